//! Zero, signed, sorted and drifting values against their definitions.
#![cfg(feature = "alloc")]

use fibcode::{Codec, Differences, Error, Gaps, NonNegative, Transform, ZigZag};
use rand::RngExt;

use crate::common::reference::{self, LAYOUTS};
use crate::common::{self, Number, kernels};

/// Decodes arbitrary bytes as `model` says, and encodes the values back to the same code words.
fn check<T: Number, X: Transform<T> + std::fmt::Debug>(
    transform: X,
    seed: u64,
    greatest: u128,
    model: impl Fn(i128, Option<i128>) -> i128,
) {
    let mut rng = common::rng(seed);
    for layout in LAYOUTS.repeat(8) {
        let bytes = common::arbitrary_bytes(&mut rng, layout, greatest);
        let numbers = reference::decode(&bytes, layout, usize::MAX, Some).0;
        let mut previous = None;
        let expected = reference::decode(&bytes, layout, numbers.len(), |number| {
            previous = Some(model(number as i128, previous));
            T::try_from(previous?).ok()
        });
        let clean = reference::encode(&numbers[..expected.0.len()], layout);
        for codec in kernels().map(|codec| codec.with_layout(layout).with_transform(transform)) {
            let found = common::decode(codec, &bytes, numbers.len());
            assert_eq!(found.1, expected.1, "{codec:?}");
            assert!(found.0 == expected.0, "{codec:?}");
            assert!(codec.encode(&expected.0).unwrap() == clean, "{codec:?}");
            assert!(codec.decode(&clean).unwrap() == expected.0, "{codec:?}");
            assert_eq!(codec.encoded_len(&expected.0), Ok(clean.len()));
        }
    }
}

fn span<T: Number>() -> u128 {
    (T::GREATEST - T::LEAST + 1) as u128
}

macro_rules! for_types {
    ($alias:ident in $($t:ty),* => $body:expr) => {$({ type $alias = $t; $body; })*};
}

#[test]
fn zero_and_up() {
    for seed in 0..5 {
        for_types!(T in u8, u16, u32, u64 => check::<T, _>(NonNegative, seed, span::<T>(), |number, _| number - 1));
    }
}

#[test]
fn signed() {
    let unfold = |number: i128, _| if number % 2 == 0 { -number / 2 } else { number / 2 };
    for seed in 0..5 {
        for_types!(T in i8, i16, i32, i64 => check::<T, _>(ZigZag, seed, span::<T>(), unfold));
    }
}

fn check_gaps<T: Number>() {
    let mut rng = common::rng(7);
    for (seed, greatest) in [1, 3, 1500, 70_000, 1 << 22, 1 << 32, 1 << 52, 1 << 64].into_iter().enumerate() {
        let (seed, greatest) = (seed as u64, span::<T>().min(greatest));
        let near_end = (T::GREATEST - rng.random_range(0..100 * greatest as i128)).max(T::LEAST);
        for (gaps, less) in [(Gaps::<T>::strict(), 0), (Gaps::non_strict(), 1)] {
            check(gaps, seed, greatest, |number, previous| {
                previous.map_or(T::LEAST + number - 1, |previous| previous + number - less)
            });
            for start in [T::LEAST, 0, near_end] {
                check(gaps.after(T::of(start)), seed, greatest, |number, previous| {
                    previous.unwrap_or(start) + number - less
                });
            }
        }
    }
}

#[test]
fn sorted() {
    for_types!(T in u8, u16, u32, u64, i8, i16, i32, i64 => check_gaps::<T>());
}

fn check_differences<T: Number>() {
    let mut rng = common::rng(8);
    let step = |number: i128| if number % 2 == 0 { -number / 2 } else { number / 2 };
    for (seed, greatest) in [3, 1500, 1 << 20, 1 << 33, 1 << 64].into_iter().enumerate() {
        let greatest = (2 * span::<T>()).min(greatest);
        let near = rng.random_range(0..20 * greatest as i128).min(T::GREATEST);
        for start in [0, T::LEAST + near, T::GREATEST - near] {
            check(Differences::new().after(T::of(start)), seed as u64, greatest, |number, previous| {
                previous.unwrap_or(start) + step(number)
            });
        }
    }
    // Long walks that stay in range: small steps with some leaps, and then nothing but leaps.
    for leaps in [0.0, 0.001, 0.05, 1.0] {
        let mut value: i128 = 0;
        let mut numbers = Vec::new();
        let mut walk = |_| {
            let leap =
                [T::LEAST, T::GREATEST, rng.random_range(T::LEAST..=T::GREATEST)][rng.random_range(0..3)];
            let next = if rng.random_bool(leaps) { leap } else { value + rng.random_range(-6..=6) };
            let next = next.clamp(T::LEAST, T::GREATEST);
            numbers.push(2 * next.abs_diff(value) + u128::from(next >= value));
            value = next;
            T::of(value)
        };
        let values: Vec<T> = (0..5000).map(&mut walk).collect();
        for (codec, layout) in kernels().zip(LAYOUTS.into_iter().cycle()) {
            let codec = codec.with_layout(layout).with_transform(Differences::new());
            let bytes = codec.encode(&values).unwrap();
            assert!(bytes == reference::encode(&numbers, layout) && codec.decode(&bytes).unwrap() == values);
            assert_eq!(codec.encoded_len(&values), Ok(bytes.len()));
        }
    }
    let codec = Codec::new().with_transform(Differences::new().after(T::of(T::GREATEST)));
    let widest = [T::of(T::LEAST), T::of(T::GREATEST)].repeat(4);
    assert_eq!(codec.encoded_len(&widest), Ok(codec.max_encoded_len::<T>(8)));
}

#[test]
fn drifting() {
    for_types!(T in u8, u16, u32, u64, i8, i16, i32, i64 => check_differences::<T>());
}

#[test]
fn the_ends_of_the_range_at_every_position() {
    for (codec, len) in kernels().flat_map(|codec| (1..100).map(move |len| (codec, len))) {
        fn round_trip<T: Number, X: Transform<T>>(codec: Codec<X>, values: Vec<T>) {
            assert_eq!(codec.decode(&codec.encode(&values).unwrap()), Ok(values));
        }
        for_types!(T in u8, u16, u32, u64 => round_trip(codec.with_transform(NonNegative), [vec![0; len], vec![T::MAX; len]].concat()));
        for_types!(T in i8, i16, i32, i64 => round_trip(codec.with_transform(ZigZag), [vec![T::MAX; len], vec![T::MIN; len]].concat()));
        for_types!(T in u8, u32, u64, i64 => {
            round_trip(codec.with_transform(Gaps::strict()), (T::MAX - len as T + 1..=T::MAX).collect());
            round_trip(codec.with_transform(Gaps::non_strict()), [vec![T::MIN; len], vec![T::MAX; len]].concat());
            let error = Error::Overflow { index: len as u64, bit_offset: 2 * len as u64 };
            assert_eq!(codec.with_transform(Gaps::strict().after(T::MAX - len as T)).decode::<T>(&[0xff; 80]), Err(error));
        });
    }
}

#[test]
fn unsorted_input_is_named() {
    for index in 1..1100 {
        let mut values: Vec<i32> = (-500..600).collect();
        let error = Err(Error::Unsorted { index: index as u64 });
        let (strict, loose) =
            (Codec::new().with_transform(Gaps::strict()), Codec::new().with_transform(Gaps::non_strict()));
        values[index] -= 1;
        assert_eq!(strict.encode(&values), error);
        assert!(loose.encode(&values).is_ok());
        values[index] -= 1;
        assert_eq!(loose.encode(&values), error);
    }
    assert_eq!(
        Codec::new().with_transform(Gaps::strict().after(5u8)).encode(&[5]),
        Err(Error::Unsorted { index: 0 })
    );
}
