//! Every kernel against the bit-by-bit reference.
#![no_main]

#[path = "../../tests/common/reference.rs"]
#[allow(dead_code)]
mod reference;

use fibcode::{Codec, Differences, Gaps, Integer, Kernel, Layout, NonNegative, Positive, Transform};

/// `model` gives a value from its number and the value before it.
fn check<T: Integer + TryFrom<u128>, X: Transform<T>>(
    transform: X,
    model: fn(u128, u128) -> u128,
    layout: Layout,
    bytes: &[u8],
    room: usize,
) {
    let mut previous: u128 = 0;
    let (expected, error) = reference::decode(bytes, layout, room, |number| {
        previous = model(number, previous);
        T::try_from(previous).ok()
    });
    let native = Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    for codec in native.chain(fibcode::internals::modelled_avx512()) {
        let codec = codec.with_layout(layout).with_transform(transform);
        let mut values = vec![T::default(); room];
        assert_eq!(codec.decode_into(bytes, &mut values), error.map_or(Ok(expected.len()), Err));
        assert!(values.starts_with(&expected));
        let mut first = vec![T::default(); expected.len().min(room % 32)];
        let end = codec.decode_at(bytes, 0, &mut first);
        assert!(expected.starts_with(&first) && (first.is_empty() || end == codec.bit_len(&first)));
        let encoded = codec.encode(&expected).unwrap();
        assert!(error.is_some() || bytes.starts_with(&encoded));
        assert_eq!(codec.count(&encoded), Ok(expected.len()));
    }
}

fn drift(number: u128, before: u128) -> u128 {
    if number.is_multiple_of(2) { before.wrapping_sub(number / 2) } else { before + number / 2 }
}

macro_rules! check_type {
    ($type:ty, $transform:expr, $($argument:expr),*) => {
        match $transform {
            0 => check::<$type, _>(Differences::new(), drift, $($argument),*),
            1 => check::<$type, _>(Positive, |number: u128, _: u128| number, $($argument),*),
            2 => check::<$type, _>(NonNegative, |number: u128, _: u128| number - 1, $($argument),*),
            _ => check::<$type, _>(Gaps::non_strict(), |number: u128, before: u128| before + number - 1, $($argument),*),
        }
    };
}

libfuzzer_sys::fuzz_target!(|data| {
    let [choice, slots, bytes @ ..] = data else { return };
    let layout = reference::LAYOUTS[usize::from(choice % 4)];
    let room = if *slots < 128 { usize::from(*slots) * 3 } else { 4 * bytes.len() };
    match choice / 4 % 4 {
        0 => check_type!(u8, choice / 64, layout, bytes, room),
        1 => check_type!(u16, choice / 64, layout, bytes, room),
        2 => check_type!(u32, choice / 64, layout, bytes, room),
        _ => check_type!(u64, choice / 64, layout, bytes, room),
    }
});
