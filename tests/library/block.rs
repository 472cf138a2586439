//! The block codec on every kernel, against a bit-by-bit reader.

use std::collections::BTreeSet;

use fibcode::block::{BLOCK_LEN, BlockCodec, MAX_ENCODED_LEN};
use fibcode::{Codec, Error, Kernel, Layout};
use rand::RngExt;

use crate::common::blocks::{check_any_bytes, check_round_trip};
use crate::common::{self, Rng, lists};

fn codecs() -> Vec<BlockCodec> {
    let native = Kernel::available().map(|kernel| BlockCodec::new().with_kernel(kernel).unwrap());
    #[cfg(feature = "models")]
    let native = native.chain(common::modelled().map(fibcode::internals::block_codec));
    native.collect()
}

/// A `least` and values: constant, uniform, geometric, clustered or in runs, at any scale and up to either end of `u32`.
fn sample(rng: &mut Rng, is_sorted: bool) -> (u32, Vec<u32>) {
    let count = if rng.random() { BLOCK_LEN } else { rng.random_range(1..=BLOCK_LEN) };
    let (kind, bits, chance) = (rng.random_range(0..6), rng.random_range(0..=32), rng.random_range(0.0..0.6));
    let mut number = || -> u64 {
        match kind {
            0 => (1 << bits) - 1,
            1 => rng.random_range(0..1 << bits),
            2 => (-rng.random_range(1e-9..1f64).ln() * 2f64.powf(f64::from(bits) * 0.9 - chance)) as u64,
            3 => rng.random_range(0..1 << bits) * u64::from(rng.random_bool(chance)),
            4 => 2f64.powf(rng.random_range(0.0..=f64::from(bits))) as u64 - 1,
            _ if rng.random_bool(chance / 8.0) => rng.random_range(0..1 << 32),
            _ => rng.random_range(0..1 << (bits * 3 / 4)),
        }
    };
    let mut next = 0;
    let values = (0..count).map(|_| {
        let value = next + number().min(u32::MAX.into());
        next = if is_sorted { value + 1 } else { 0 };
        value
    });
    let values: Vec<u32> = values.map_while(|value| value.try_into().ok()).collect();
    let room = u32::MAX - values.iter().max().unwrap();
    let least = [0, room.min(1), room, rng.random_range(0..=room)][rng.random_range(0..4)];
    (least, values.iter().map(|value| value + least).collect())
}

#[test]
fn every_coding_is_as_specified_and_no_larger_than_bit_packing() {
    let (rng, codecs) = (&mut common::rng(1), codecs());
    let mut codings = BTreeSet::new();
    for round in 0..12_000 {
        let is_sorted = round % 2 == 0;
        let (least, values) = sample(rng, is_sorted);
        let bytes = check_round_trip(least, &values, is_sorted, &codecs);
        let (numbers, len) = lists::read_block(&bytes, values.len());
        let mut floor = u64::from(least);
        for (number, value) in numbers.iter().zip(&values) {
            assert_eq!(floor + number, u64::from(*value));
            floor = if is_sorted { u64::from(*value) + 1 } else { floor };
        }
        assert_eq!(len, bytes.len());
        codings.insert(bytes[0]);
    }
    let all = (0..=22).chain(32..=56).chain(63..=119).chain(128..=160);
    assert_eq!(all.filter(|coding| !codings.contains(coding)).collect::<Vec<_>>(), [0u8; 0]);
    assert_eq!(check_round_trip(0, &[u32::MAX; BLOCK_LEN], false, &codecs).len(), MAX_ENCODED_LEN);
}

#[test]
fn the_examples_of_the_manual() {
    let codecs = codecs();
    assert_eq!(check_round_trip(1, &[1; 128], false, &codecs), [128]);
    assert_eq!(check_round_trip(10, &[10, 14, 17, 19], true, &codecs), [130, 0b01_10_11_00]);
}

/// The writer would give such numbers low bits, but the format allows them without.
#[test]
fn long_code_words_anywhere_in_a_fibonacci_block() {
    let (rng, codecs) = (&mut common::rng(4), codecs());
    let block_of = |numbers: &[u64]| {
        let plus_one: Vec<u64> = numbers.iter().map(|number| number + 1).collect();
        [vec![0], Codec::new().with_layout(Layout::LsbFirst).encode(&plus_one).unwrap()].concat()
    };
    // The greatest numbers of 16, 33 and 47 bits, and the least of 17 and 34.
    for long in [1595, 1596, 5_702_885, 5_702_886, u32::MAX] {
        for (count, chance) in [17, 33, 127, 128].into_iter().flat_map(|n| [0.1, 0.6, 1.0].map(|p| (n, p))) {
            let number = |_| if rng.random_bool(chance) { long } else { rng.random_range(0..1596) };
            let expected: Vec<u32> = (0..count).map(number).collect();
            let mut numbers: Vec<u64> = expected.iter().copied().map(u64::from).collect();
            let sound = block_of(&numbers);
            numbers[rng.random_range(0..count)] = 1 << rng.random_range(32..40);
            let too_large = block_of(&numbers);
            for codec in &codecs {
                let mut values = vec![0; count];
                assert_eq!(codec.decode(0, &sound, &mut values), Ok(sound.len()), "{codec:?}");
                assert_eq!(values, expected, "{codec:?}");
                assert_eq!(codec.decode(0, &too_large, &mut values), Err(Error::Malformed), "{codec:?}");
            }
        }
    }
}

#[test]
fn bad_arguments_are_named_and_nothing_is_written() {
    let codec = BlockCodec::new();
    let bytes = &mut [7; MAX_ENCODED_LEN];
    let ids: Vec<u32> = (5..134).collect();
    for (count, error) in [(0, Error::InvalidParameter), (129, Error::LimitExceeded { index: 128 })] {
        let encoded = [codec.encode(0, &ids[..count], bytes), codec.encode_sorted(0, &ids[..count], bytes)];
        let output = &mut vec![0; count];
        assert_eq!(
            [encoded, [codec.decode(0, &[128], output), codec.decode_sorted(0, &[128], output)]],
            [[Err(error); 2]; 2]
        );
        assert_eq!(codec.fill_bits(0, &[128], count, 0, &mut [0; 4]), Err(error));
    }
    assert_eq!(codec.encode_sorted(6, &ids[..9], bytes), Err(Error::BelowLeast { index: 0 }));
    for index in 1..128 {
        let mut faulty = ids[..128].to_vec();
        faulty[index] -= 1;
        assert_eq!(codec.encode_sorted(5, &faulty, bytes), Err(Error::Unsorted { index: index as u64 }));
        faulty[index] = 4;
        assert_eq!(codec.encode(5, &faulty, bytes), Err(Error::BelowLeast { index: index as u64 }));
    }
    let len = codec.encode(0, &ids[..128], &mut [0; MAX_ENCODED_LEN]).unwrap();
    for short in 0..len {
        assert!(matches!(
            codec.encode(0, &ids[..128], &mut bytes[..short]),
            Err(Error::OutputTooSmall { .. })
        ));
    }
    assert_eq!(bytes, &[7; MAX_ENCODED_LEN]);
}

#[test]
fn every_cut_is_an_error_and_no_damage_panics() {
    let (rng, codecs) = (&mut common::rng(2), codecs());
    for round in 0..120 {
        let (least, values) = sample(rng, round % 2 == 0);
        let bytes = check_round_trip(least, &values, round % 2 == 0, &codecs);
        let output = &mut vec![0; values.len()];
        for at in 0..bytes.len() {
            for codec in &codecs {
                let cut = [
                    codec.decode(least, &bytes[..at], output),
                    codec.decode_sorted(least, &bytes[..at], output),
                ];
                assert_eq!(cut, [Err(Error::Malformed); 2]);
            }
            let mut damaged = [&bytes[..], &vec![rng.random(); 300 * (at % 2)]].concat();
            damaged[at] ^= [1 << (at % 8), bytes[at], rng.random()][rng.random_range(0..3)];
            check_any_bytes(&damaged, least, values.len(), &codecs);
        }
    }
    for coding in (0..=255).cycle().take(2000) {
        let density = rng.random_range(0.0..1.0);
        let mut byte = || (0..8).fold(0, |byte, _| byte << 1 | u8::from(rng.random_bool(density)));
        let noise: Vec<u8> = [coding].into_iter().chain((0..900).map(|_| byte())).collect();
        check_any_bytes(
            &noise,
            rng.random::<u32>() >> rng.random_range(0..32),
            rng.random_range(1..=128),
            &codecs,
        );
    }
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_slices_is_touched() {
    let (rng, codecs) = (&mut common::rng(3), codecs());
    let (byte_page, value_page) = (common::guarded(), bytemuck::cast_slice_mut::<u8, u32>(common::guarded()));
    for round in 0..1500 {
        let (least, ids) = sample(rng, true);
        let len = codecs[0].encode_sorted(least, &ids, byte_page).unwrap();
        let start = |room: usize, len: usize| if round % 2 == 0 { 0 } else { room - len };
        let (bytes_at, values_at) = (start(byte_page.len(), len), start(value_page.len(), ids.len()));
        let (bytes, values) = (&mut byte_page[bytes_at..][..len], &mut value_page[values_at..][..ids.len()]);
        for codec in &codecs {
            values.copy_from_slice(&ids);
            assert_eq!(codec.encode_sorted(least, values, bytes), Ok(len));
            _ = codec.decode(least, bytes, values);
            assert!(codec.decode_sorted(least, bytes, values) == Ok(len) && *values == ids);
        }
    }
}

/// Blocks in a row, of each form. A later writer may choose other forms, and must read these.
#[test]
fn version_1() {
    let numbers: [fn(u32) -> u32; 6] = [
        |n| (1 << (n % 13)) / 8,
        |n| 300 / (1 + n * 7 % 40) + n % 9,
        |n| [0, 1, 0, 3, 0, 2, 7][n as usize % 7],
        |n| 900 * u32::from(n % 50 == 0),
        |n| n * 37 % 64,
        |n| (n * 2_654_435) % (1 << 24),
    ];
    let codec = BlockCodec::new();
    let mut cases = Vec::new();
    for (number, count) in numbers.into_iter().flat_map(|number| [128, 77, 5].map(|count| (number, count))) {
        cases.push((false, (0..count).map(|n| 9 + number(n)).collect::<Vec<u32>>()));
        cases.push((true, (0..count).map(|last| 9 + last + (0..=last).map(number).sum::<u32>()).collect()));
    }
    let written: Vec<u8> = cases
        .iter()
        .flat_map(|(is_sorted, values)| check_round_trip(9, values, *is_sorted, &[codec]))
        .collect();
    let stored = common::golden("blocks-v1.bin", &written);
    for codec in codecs() {
        let (mut rest, mut forms) = (&stored[..], BTreeSet::new());
        for (is_sorted, expected) in &cases {
            let mut values = vec![0; expected.len()];
            let decode = if *is_sorted { BlockCodec::decode_sorted } else { BlockCodec::decode };
            forms.insert([32, 63, 64, 128].partition_point(|first| *first <= rest[0]));
            rest = &rest[decode(&codec, 9, rest, &mut values).unwrap()..];
            assert_eq!(&values, expected);
        }
        assert_eq!((rest.len(), forms.len()), (0, 5));
    }
}
