//! The kinds of fault that other codecs have shipped, each at every position in a vector block.
#![cfg(feature = "alloc")]

use fibcode::{Error, Positive, Transform};

use crate::common::reference::{self, code_word, code_words, to_bytes};
use crate::common::{Number, codecs, kernels};

/// Code words that put the next one at every bit of a 64-byte chunk and in every lane.
fn prefixes() -> impl Iterator<Item = Vec<u128>> {
    (0..=300)
        .flat_map(|ones| [vec![1; ones], [vec![2], vec![1; ones]].concat()])
        .chain((0..70).map(|count| vec![200; count]))
}

fn assert_overflow<T: Number>(word: &[bool])
where
    Positive: Transform<T>,
{
    for prefix in prefixes() {
        let before = code_words(&prefix);
        let error = Error::Overflow { index: prefix.len() as u64, bit_offset: before.len() as u64 };
        for after in [0, 300] {
            let bits = [&before, word, &vec![true; after]].concat();
            for codec in codecs() {
                assert_eq!(codec.decode::<T>(&to_bytes(&bits, codec.layout())), Err(error), "{codec:?}");
            }
        }
    }
}

#[test]
fn one_past_the_type_is_an_overflow() {
    assert_overflow::<u8>(&code_word(1 << 8));
    assert_overflow::<u16>(&code_word(1 << 16));
    assert_overflow::<u32>(&code_word(1 << 32));
    assert_overflow::<u64>(&code_word(1 << 64));
}

#[test]
fn the_greatest_word_of_full_length_is_an_overflow() {
    assert_overflow::<u32>(&code_word(reference::F[46] - 1));
    assert_overflow::<u64>(&code_word(reference::F[92] - 1));
}

#[test]
fn a_hundred_zeros_then_a_terminator_is_an_overflow() {
    let word = [vec![false; 100], vec![true; 2]].concat();
    assert_overflow::<u32>(&word);
    assert_overflow::<u64>(&word);
}

#[test]
fn a_word_longer_than_a_block_is_an_overflow() {
    let bytes = [vec![0xff; 3], vec![0; 70_000], vec![0xff; 100]].concat();
    for codec in kernels() {
        assert_eq!(codec.decode::<u64>(&bytes), Err(Error::Overflow { index: 12, bit_offset: 24 }));
        assert_eq!(codec.decode::<u64>(&bytes[..70_003]), Ok(vec![1; 12]));
    }
}

fn assert_last<T: Number>(last: u128)
where
    Positive: Transform<T>,
{
    for prefix in prefixes() {
        let numbers = [prefix, vec![last]].concat();
        let values: Vec<T> = numbers.iter().map(|number| T::of(*number as i128)).collect();
        for codec in codecs() {
            let bytes = reference::encode(&numbers, codec.layout());
            assert_eq!(codec.encode(&values).as_ref(), Ok(&bytes), "{codec:?}");
            assert_eq!(codec.decode(&bytes).as_ref(), Ok(&values), "{codec:?}");
        }
    }
}

#[test]
fn the_tail_is_as_right_as_the_body() {
    assert_last::<u32>(u32::MAX.into());
}

#[test]
fn the_tables_reach_the_largest_values() {
    for last in [27_777_890_035_288, 27_777_890_035_289, u64::MAX.into()] {
        assert_last::<u64>(last);
    }
}

#[test]
fn the_last_byte_is_judged_right() {
    for (codec, lead) in kernels().flat_map(|codec| (0..140).map(move |lead| (codec, lead))) {
        let decode = |last: &[u8]| codec.decode::<u32>(&[&vec![0xff; lead], last].concat());
        let cut = |values: u64, bits: u64| {
            Err(Error::Truncated { index: 4 * lead as u64 + values, bit_offset: 8 * lead as u64 + bits })
        };
        assert_eq!(decode(&[]), Ok(vec![1; 4 * lead]));
        assert_eq!(decode(&[0x6f]), Ok([vec![1; 4 * lead], vec![2, 2, 1]].concat()));
        assert_eq!(decode(&[0xc1]), cut(1, 2));
        assert_eq!(decode(&[0xaa]), cut(0, 0));
    }
}

#[test]
fn a_zero_is_named() {
    assert_eq!(fibcode::encode(&[3u32, 0]), Err(Error::ZeroValue { index: 1 }));
    for (codec, index) in kernels().flat_map(|codec| (0..600).map(move |index| (codec, index))) {
        for fill in [3, 60_000, 3_000_000, u32::MAX] {
            let mut values = vec![fill; 600];
            values[index] = 0;
            let error = Err(Error::ZeroValue { index: index as u64 });
            assert_eq!(codec.encode(&values), error);
            assert_eq!(
                codec.encode(&values.iter().map(|value| u64::from(*value).pow(2)).collect::<Vec<_>>()),
                error
            );
        }
    }
}

#[test]
fn an_exact_output_is_enough_and_a_smaller_one_is_an_error() {
    for codec in codecs() {
        for room in 0..=128 {
            let mut slots = [7u32; 200];
            let error = Error::OutputTooSmall { index: room as u64, bit_offset: 2 * room as u64 };
            assert_eq!(
                codec.decode_into(&[0xff; 32], &mut slots[..room]),
                if room == 128 { Ok(128) } else { Err(error) }
            );
            assert_eq!(slots.to_vec(), [vec![1; room], vec![7; 200 - room]].concat());
        }
    }
}

#[cfg(unix)]
#[test]
fn nothing_is_touched_beside_the_slices() {
    const PAGE: usize = 1 << 16;
    let (bytes, values) =
        (crate::common::guarded(), bytemuck::cast_slice_mut::<u8, u32>(crate::common::guarded()));
    for codec in codecs() {
        for len in (1..=200).filter(|len| len % reference::unit(codec.layout()) == 0) {
            for (byte_at, value_at) in [(0, 0), (PAGE - len, PAGE / 4 - 4 * len)] {
                let (bytes, values) = (&mut bytes[byte_at..][..len], &mut values[value_at..][..4 * len]);
                bytes.fill(0xff);
                values.fill(0);
                assert_eq!(codec.count(bytes), Ok(4 * len));
                assert_eq!(codec.decode_into(bytes, values), Ok(4 * len));
                bytes.fill(0);
                assert_eq!(codec.encode_into(values, bytes), Ok(len));
                assert!(values.iter().all(|value| *value == 1) && bytes.iter().all(|byte| *byte == 0xff));
            }
        }
    }
}
