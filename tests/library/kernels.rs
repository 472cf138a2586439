//! Every kernel, type and layout against the bit-by-bit reference.
#![cfg(feature = "alloc")]

use fibcode::{Codec, Error, Gaps, Kernel, Layout, Positive, Transform};
use rand::RngExt;

use crate::common::reference::{self, F, LAYOUTS};
use crate::common::{self, Number, codecs, kernels};

macro_rules! on_every_type {
    ($($check:ident),*) => {$(
        mod $check {
            #[test] fn u8() { super::$check::<u8>() }
            #[test] fn u16() { super::$check::<u16>() }
            #[test] fn u32() { super::$check::<u32>() }
            #[test] fn u64() { super::$check::<u64>() }
        }
    )*};
}
on_every_type!(
    round_trips,
    arbitrary_bytes,
    around_every_weight,
    small_outputs,
    a_few_at_a_time,
    mixed_lengths,
    one_long_word_among_short_ones,
    each_length_in_each_lane,
    ones_among_long_words,
    streams_of_a_few_bytes,
    few_long_words
);

fn assert_round_trip<T: Number>(numbers: &[u128])
where
    Positive: Transform<T>,
{
    let values: Vec<T> = numbers.iter().map(|number| T::of(*number as i128)).collect();
    let bits = reference::code_words(numbers);
    for layout in LAYOUTS {
        let bytes = reference::to_bytes(&bits, layout);
        for codec in kernels().map(|codec| codec.with_layout(layout)) {
            assert!(codec.encode(&values).unwrap() == bytes, "{codec:?}");
            let mut exact = vec![0xee; bytes.len()];
            assert_eq!(codec.encode_into(&values, &mut exact), Ok(bytes.len()));
            assert!(exact == bytes, "{codec:?}");
            let mut appended = vec![0xee];
            assert_eq!(codec.encode_onto(&values, &mut appended), Ok(bytes.len()));
            assert!(appended[0] == 0xee && appended[1..] == bytes, "{codec:?}");
            assert_eq!(codec.bit_len(&values), Ok(bits.len() as u64));
            assert_eq!(codec.encoded_len(&values), Ok(bytes.len()));
            assert!(codec.max_encoded_len::<T>(values.len()) >= bytes.len());
            assert_eq!(codec.count(&bytes), Ok(values.len()), "{codec:?}");
            assert!(codec.decode::<T>(&bytes).unwrap() == values, "{codec:?}");
        }
    }
}

fn round_trips<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(1);
    for _ in 0..150 {
        let count = common::length(&mut rng);
        assert_round_trip::<T>(&common::numbers(&mut rng, count, T::GREATEST as u128));
    }
}

fn around_every_weight<T: Number>()
where
    Positive: Transform<T>,
{
    let edges =
        F.into_iter().chain((0..=64).map(|bits| 1 << bits)).flat_map(|edge| [edge - 1, edge, edge + 1]);
    let edges: Vec<u128> = edges.filter(|number| (1..=T::GREATEST as u128).contains(number)).collect();
    assert_round_trip::<T>(&edges);
    for number in edges {
        assert_round_trip::<T>(&[number]);
        assert_round_trip::<T>(&[number; 77]);
    }
}

/// Long enough for a decoder to pass from one of its ways to another and back, and for an encoder to change lanes.
fn mixed_lengths<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(6);
    let mut numbers = Vec::new();
    for (short, bits, rarity) in
        [(1, 12, 8), (300, 11, 8), (1, 40, 30), (3, 12, 50), (1, 64, 2), (9, 23, 200)]
    {
        let long = (1 << bits).min(T::GREATEST as u128);
        for _ in 0..3500 {
            let most = if rng.random_range(0..rarity) == 0 { long } else { long.min(short) };
            numbers.push(rng.random_range(1..=most));
        }
    }
    assert_round_trip::<T>(&numbers);

    // As gaps, which add up until they overflow.
    let bytes = reference::encode(&numbers, LAYOUTS[0]);
    let mut sum = 0;
    let expected = reference::decode(&bytes, LAYOUTS[0], numbers.len(), |gap| {
        sum += gap;
        (sum - 1 <= T::GREATEST as u128).then(|| T::of(sum as i128 - 1))
    });
    for codec in kernels().map(|codec| codec.with_layout(LAYOUTS[0]).with_transform(Gaps::strict())) {
        assert!(common::decode::<T, _>(codec, &bytes, numbers.len()) == expected, "{codec:?}");
    }
}

/// A decoder of dense input finds long code words by 16-bit lanes, which it takes 256 bits at a time.
fn one_long_word_among_short_ones<T: Number>()
where
    Positive: Transform<T>,
{
    // Code words of 16, 17, 18, 32, 33, 47, 65 and 93 bits, and one that is too long for any type.
    for long in [F[15] - 1, F[15], F[16], F[30], F[31], F[45], F[63], F[91], F[92]] {
        for start in (2..36).chain(224..274).chain([0]) {
            let mut numbers = vec![1; start / 2];
            if start % 2 == 1 {
                numbers[0] = 2;
            }
            numbers.push(long);
            numbers.extend([1, 3, 2].repeat(70));
            let layout = LAYOUTS[start / 2 % LAYOUTS.len()];
            let bytes = reference::encode(&numbers, layout);
            for room in [start / 2 + 1, numbers.len()] {
                assert_decodes::<T>(&bytes, layout, room);
            }
        }
    }
}

/// Every kernel gives what the reference does, whether that is values or an error.
fn assert_decodes<T: Number>(bytes: &[u8], layout: Layout, room: usize)
where
    Positive: Transform<T>,
{
    let expected = reference::decode(bytes, layout, room, common::positive::<T>);
    for codec in kernels().map(|codec| codec.with_layout(layout)) {
        assert!(common::decode::<T, _>(codec, bytes, room) == expected, "{codec:?}, {bytes:x?}");
    }
}

/// The longest code word of a group picks the way to convert it, and its windows must hold all its neighbours too. The last
/// lengths have numbers that do not fit, each of which some lane must notice.
fn each_length_in_each_lane<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(7);
    let greatest = T::GREATEST as u128;
    for (top, weights) in F.windows(2).enumerate().take_while(|(_, weights)| weights[0] <= greatest) {
        let mut numbers: Vec<u128> =
            (0..96).map(|_| rng.random_range(weights[0]..weights[1].min(greatest + 1))).collect();
        // One of another length moves the starts of those after it.
        numbers.iter_mut().step_by(33).for_each(|number| *number = rng.random_range(1..=*number));
        let layout = LAYOUTS[top % LAYOUTS.len()];
        assert_decodes::<T>(&reference::encode(&numbers, layout), layout, numbers.len());
        for lane in (32..64).filter(|_| weights[1] > greatest) {
            let mut numbers = numbers.clone();
            numbers[lane] = [greatest + 1, weights[1] - 1, weights[1]][lane % 3];
            assert_decodes::<T>(&reference::encode(&numbers, layout), layout, numbers.len());
        }
    }
}

/// The sparse ways do not carry an unpaired 1 through a word of ones, and must give up before one.
fn ones_among_long_words<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(8);
    for bits in [8, 16, 32, 64] {
        let most = ((1 << bits) - 1).min(T::GREATEST as u128);
        let mut numbers = Vec::new();
        for ones in (0..70).chain([200]) {
            numbers.extend((0..4000 / bits).map(|_| rng.random_range(most / 2..=most)));
            numbers.extend(vec![1; ones]);
        }
        assert_decodes::<T>(&reference::encode(&numbers, LAYOUTS[0]), LAYOUTS[0], numbers.len());
    }
}

/// Up to three machine words, sound or not, with too little room, enough and more.
fn streams_of_a_few_bytes<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(9);
    for layout in LAYOUTS.repeat(20) {
        let bytes = common::arbitrary_bytes(&mut rng, layout, T::GREATEST as u128);
        for len in (0..=bytes.len().min(24)).step_by(reference::unit(layout)) {
            let count = reference::decode(&bytes[..len], layout, usize::MAX, Some).0.len();
            assert_decodes::<T>(&bytes[..len], layout, (count + rng.random_range(0..3)).saturating_sub(1));
        }
    }
}

/// The short paths end at 64 and at 128 bytes, and none may stop there in a longer stream.
fn few_long_words<T: Number>()
where
    Positive: Transform<T>,
{
    for (count, layout) in (1..=90).zip(LAYOUTS.into_iter().cycle()) {
        // Code words of 32 bits end exactly there.
        for number in [F[30].min(T::GREATEST as u128), T::GREATEST as u128] {
            assert_decodes::<T>(&reference::encode(&vec![number; count], layout), layout, count);
        }
    }
}

fn arbitrary_bytes<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(2);
    for layout in LAYOUTS.repeat(150) {
        let bytes = common::arbitrary_bytes(&mut rng, layout, T::GREATEST as u128);
        let whole = reference::decode(&bytes, layout, usize::MAX, Some);
        let room =
            [whole.0.len(), whole.0.len() + 50, rng.random_range(0..=whole.0.len())][rng.random_range(0..3)];
        let expected = reference::decode(&bytes, layout, room, common::positive::<T>);
        for codec in kernels().map(|codec| codec.with_layout(layout)) {
            let found = common::decode::<T, _>(codec, &bytes, room);
            assert_eq!(found.1, expected.1, "{codec:?}");
            assert!(found.0 == expected.0, "{codec:?}");
            let mut iter = codec.iter::<T>(&bytes);
            let items: Vec<_> = iter.clone().collect();
            let skipped = iter.by_ref().take(room % 300).count();
            let (least, most) = iter.size_hint();
            assert!((least..=most.unwrap()).contains(&(items.len() - skipped)));
            let mut folded = Vec::new();
            iter.for_each(|item| folded.push(item));
            assert!(folded == items[skipped..], "{codec:?}");
            assert_eq!(codec.count(&bytes), whole.1.map_or(Ok(whole.0.len()), Err), "{codec:?}");
        }
    }
}

/// `decode_at` on short and long inputs, sound or not, up to the first error.
fn a_few_at_a_time<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(5);
    for layout in LAYOUTS.repeat(60) {
        let mut bytes = common::arbitrary_bytes(&mut rng, layout, T::GREATEST as u128);
        bytes.truncate(
            bytes.len().min(rng.random_range(0..400)) / reference::unit(layout) * reference::unit(layout),
        );
        let (values, error) = reference::decode(&bytes, layout, usize::MAX, common::positive::<T>);
        for codec in kernels().map(|codec| codec.with_layout(layout)) {
            let (mut index, mut bit) = (0, 0);
            loop {
                let mut output = vec![T::default(); rng.random_range(0..25)];
                let result = codec.decode_at(&bytes, bit, &mut output);
                let Some(expected) = values.get(index..index + output.len()) else {
                    assert_eq!(result.unwrap_err().index(), Some((values.len() - index) as u64), "{codec:?}");
                    assert_eq!(
                        matches!(result, Err(Error::Overflow { .. })),
                        matches!(error, Some(Error::Overflow { .. }))
                    );
                    break;
                };
                bit += expected
                    .iter()
                    .map(|value| reference::code_word((*value).into() as u128).len() as u64)
                    .sum::<u64>();
                assert_eq!((result, &output[..]), (Ok(bit), expected), "{codec:?}");
                index += output.len();
            }
        }
    }
}

fn small_outputs<T: Number>()
where
    Positive: Transform<T>,
{
    let mut rng = common::rng(3);
    for codec in codecs() {
        let numbers = common::numbers(&mut rng, 1500, T::GREATEST as u128);
        let values: Vec<T> = numbers.iter().map(|number| T::of(*number as i128)).collect();
        let bytes = codec.encode(&values).unwrap();
        for room in (0..20).chain([bytes.len() / 2, bytes.len() - 1]) {
            let kept = &bytes[..room - room % reference::unit(codec.layout())];
            let fit = reference::decode(kept, codec.layout(), usize::MAX, Some).0.len();
            let bit_offset = reference::code_words(&numbers[..fit]).len() as u64;
            let error = Error::OutputTooSmall { index: fit as u64, bit_offset };
            assert_eq!(codec.encode_into(&values, &mut vec![0; room]), Err(error));
        }
    }
}

/// The encoder guesses each 16 upper digits by a multiplication; try both sides of every step.
#[test]
fn numbers_at_the_encoders_splits() {
    let mut rng = common::rng(4);
    let shifted = |upper: u128, by: usize| -> u128 {
        let word = reference::code_word(upper);
        (0..word.len() - 1).filter(|k| word[*k]).map(|k| F[k + by]).sum()
    };
    for by in [8, 10, 12, 16, 23, 24, 32, 48, 64, 80] {
        let uppers = (1..2600).chain(common::numbers(&mut rng, 3000, F[44]));
        let numbers = uppers
            .filter(|upper| *upper < F[93 - by])
            .flat_map(|upper| [shifted(upper, by) - 1, shifted(upper, by)]);
        let numbers: Vec<u128> = numbers.filter(|number| *number <= u64::MAX.into()).collect();
        assert_round_trip::<u64>(&numbers);
        assert_round_trip::<u32>(
            &numbers.into_iter().filter(|number| *number <= u32::MAX.into()).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn every_16_bit_value() {
    assert_round_trip::<u16>(&(1..=65535).collect::<Vec<_>>());
}

/// The vector encoders split these in fixed point, which leaves little to spare.
#[test]
fn every_value_of_up_to_31_digits() {
    let values: Vec<u32> = (1..F[31] as u32).collect();
    let expected = Codec::new().with_kernel(Kernel::Scalar).unwrap().encode(&values).unwrap();
    for codec in Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap()) {
        assert!(codec.encode(&values).unwrap() == expected, "{codec:?}");
        assert!(codec.decode::<u32>(&expected).unwrap() == values, "{codec:?}");
    }
}

#[test]
fn a_refused_value_leaves_the_vector_as_it_was() {
    let mut bytes = vec![7];
    let values: Vec<u32> = (0..2000).rev().collect();
    assert_eq!(Codec::new().encode_onto(&values, &mut bytes), Err(Error::ZeroValue { index: 1999 }));
    assert_eq!(bytes, [7]);
}

#[test]
fn the_greatest_size_is_reached() {
    for codec in codecs() {
        assert_eq!(codec.max_encoded_len::<u32>(9), codec.encode(&[u32::MAX; 9]).unwrap().len());
        assert_eq!(codec.max_encoded_len::<u64>(9), codec.encode(&[u64::MAX; 9]).unwrap().len());
        assert_eq!(codec.max_encoded_len::<u64>(usize::MAX), usize::MAX);
    }
}

#[test]
fn the_best_kernel_is_chosen_and_a_missing_one_refused() {
    assert_eq!(Some(Codec::new().kernel()), Kernel::available().last());
    let kernel = if cfg!(target_arch = "aarch64") { Kernel::Avx2 } else { Kernel::Neon };
    assert_eq!(Codec::new().with_kernel(kernel), Err(Error::UnsupportedKernel { kernel }));
    // Set by the scripts that run this under an emulated CPU.
    if let Ok(expected) = std::env::var("FIBCODE_EXPECT_KERNEL") {
        assert_eq!(Codec::new().kernel().to_string(), expected);
    }
}

#[test]
#[cfg(feature = "internals")]
fn every_available_kernel_is_tested_and_the_others_are_named() {
    let tested: Vec<Kernel> = kernels().map(|codec| codec.kernel()).collect();
    assert!(Kernel::available().all(|kernel| tested.contains(&kernel)));
    let names = |is_native, is_tested| {
        let is_such = |kernel| {
            (Codec::new().with_kernel(kernel).is_ok(), tested.contains(&kernel)) == (is_native, is_tested)
        };
        let names: Vec<_> =
            fibcode::internals::kernels().filter(|entry| is_such(entry.0)).map(|entry| entry.1).collect();
        if names.is_empty() { "none".into() } else { names.join(", ") }
    };
    let report = format!(
        "\nkernels run: {}; on models: {}; not run: {}\n",
        names(true, true),
        names(false, true),
        names(false, false)
    );
    // Written directly, since the harness would hide it.
    std::io::Write::write_all(&mut std::io::stderr(), report.as_bytes()).unwrap();
}
