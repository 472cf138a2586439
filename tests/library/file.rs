//! The file format: round trips, damage and recovery.
#![cfg(feature = "file")]

use std::ops::Range;

use fibcode::file::{BlockTransform, Error, Found, Reader, Recovery, Writer};
use rand::RngExt;

use crate::common;
use crate::common::Number;

const BLOCK: usize = 1 << 16;

fn written<T: Number>(values: &[T]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    values.chunks(50_000).for_each(|chunk| writer.write(chunk).unwrap());
    writer.finish().unwrap()
}

fn read<T: Number>(bytes: &[u8]) -> Result<Vec<T>, Error> {
    Reader::new(bytes)?.read_to_end()
}

/// A block for each transform: strict gaps from below zero, positive, with zeros, signed, repeats.
fn transforms_of_version_1() -> Vec<i64> {
    let block = |value: fn(i64) -> i64| (0..BLOCK as i64).map(value).collect::<Vec<_>>();
    [
        block(|n| n - 9),
        block(|n| 1 + i64::from(n % 999 == 0)),
        block(|n| i64::from(n % 999 == 0)),
        block(|n| -i64::from(n % 999 == 0)),
        vec![i64::MIN, 0, 0, i64::MAX],
    ]
    .concat()
}

/// Those behind a block of differences, which goes below zero.
fn every_transform() -> Vec<i64> {
    (0..BLOCK as i64).map(|n| 20 - n / 999 % 40).chain(transforms_of_version_1()).collect()
}

/// The values of the intact blocks, and the lost indices; an unknown end is `u64::MAX`.
fn recovered(bytes: &[u8]) -> (Vec<i64>, Vec<Range<u64>>) {
    let (mut recovery, mut all, mut lost, mut values) =
        (Recovery::new(bytes).unwrap(), Vec::new(), Vec::new(), Vec::new());
    while let Some(found) = recovery.next_part().unwrap() {
        match found {
            Found::Block(block) => {
                block.decode_into::<i64>(&mut values).map(|()| all.extend(&values)).unwrap()
            }
            Found::Damage(damage) => {
                damage.salvage();
                lost.push(
                    damage.first_lost()
                        ..damage.lost_count().map_or(u64::MAX, |count| damage.first_lost() + count),
                );
            }
            _ => unreachable!(),
        }
    }
    (all, lost)
}

fn block_bytes(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut reader = Reader::new(bytes).unwrap();
    std::iter::from_fn(|| {
        reader.next_block().unwrap().map(|block| block.bytes().start as usize..block.bytes().end as usize)
    })
    .collect()
}

#[test]
fn any_values_read_back_as_any_type_that_holds_them() {
    fn check<T: Number, U: Number>(values: &[T], bytes: &[u8]) {
        let misfit = values.iter().position(|value| U::try_from((*value).into()).is_err());
        match read::<U>(bytes) {
            Ok(found) => assert!(
                found.into_iter().map(Into::<i128>::into).eq(values.iter().map(|value| (*value).into()))
            ),
            Err(error) => assert!(
                matches!(error, Error::Overflow { index } if Some(index as usize) == misfit),
                "{error}"
            ),
        }
    }
    fn round_trips<T: Number>(rng: &mut common::Rng) {
        for round in 0..60 {
            let count = [common::length(rng), BLOCK, BLOCK + 1][round / 56 * (1 + round % 2)];
            let origin = [0, 1, T::LEAST, T::LEAST.max(-100)][rng.random_range(0..4)];
            let greatest = ((T::GREATEST - origin + 1) as u128).min(1 << rng.random_range(0..80));
            let mut values: Vec<T> = common::numbers(rng, count, greatest)
                .iter()
                .map(|number| T::of(origin + *number as i128 - 1))
                .collect();
            if round % 3 > 0 {
                values.sort_unstable();
            }
            if round % 3 > 1 {
                values.dedup();
            }
            let bytes = written(&values);
            assert!(read::<T>(&bytes).unwrap() == values);
            for check in [check::<T, u8>, check::<T, i32>, check::<T, u64>, check::<T, i64>] {
                check(&values, &bytes);
            }
        }
    }
    let rng = &mut common::rng(1);
    round_trips::<i8>(rng);
    round_trips::<u32>(rng);
    round_trips::<u64>(rng);
    round_trips::<i64>(rng);
}

#[test]
fn a_file_fits_u64_or_i64() {
    let mut writer = Writer::new(Vec::new()).unwrap();
    writer.write(&[-1i8]).unwrap();
    assert!(matches!(writer.write(&[5, u64::MAX]), Err(Error::MixedRange { index: 2 })));
    writer.write(&[5u64]).unwrap();
    assert_eq!(read::<i64>(&writer.finish().unwrap()).unwrap(), [-1, 5]);
}

#[test]
fn a_million_ones_cost_under_one_percent_more() {
    assert!(written(&vec![1u8; 1_000_000]).len() < 250_000 * 101 / 100);
}

#[test]
fn every_cut_and_changed_byte_is_noticed() {
    let bytes = written(&[3, -1, 4, 1, -5, 9, 2, 6]);
    for at in 0..bytes.len() {
        assert!(read::<i32>(&bytes[..at]).is_err());
        for change in 1..=255 {
            let mut damaged = bytes.clone();
            damaged[at] ^= change;
            assert!(read::<i32>(&damaged).is_err());
        }
    }
    assert!(matches!(read::<i32>(&[&bytes[..], &[0]].concat()), Err(Error::TrailingBytes { .. })));
}

#[test]
fn forged_headers_are_refused() {
    let forged = |header: Range<usize>, at: usize, value: u32| {
        let mut bytes = written(&[3, 1, 4]);
        bytes[header.start + at..][..4].copy_from_slice(&value.to_le_bytes());
        let checksum = crc32fast::hash(&bytes[header.start..header.end - 4]);
        bytes[header.end - 4..header.end].copy_from_slice(&checksum.to_le_bytes());
        read::<i32>(&bytes).unwrap_err()
    };
    assert!(matches!(forged(0..16, 8, 3), Error::UnknownVersion { version: 3 }));
    assert!(matches!(forged(16..56, 8, u32::MAX), Error::TooLarge { block: 0, byte_offset: 16 }));
    assert!(matches!(forged(16..56, 12, u32::MAX), Error::TooLarge { block: 0, byte_offset: 16 }));
    for (at, value) in [(8, 0), (8, 2), (8, 4), (16, 1), (4, 9)] {
        assert!(matches!(forged(16..56, at, value), Error::Damaged { block: 0, byte_offset: 16 }));
    }
}

#[test]
fn recovery_loses_only_the_damaged_block() {
    let values = every_transform();
    let bytes = written(&values);
    assert!(recovered(&bytes) == (values.clone(), vec![]));
    for (number, span) in block_bytes(&bytes).into_iter().enumerate() {
        let lost = number * BLOCK..values.len().min((number + 1) * BLOCK);
        let expected = (
            [&values[..lost.start], &values[lost.end..]].concat(),
            Vec::from_iter(Some(lost.start as u64..lost.end as u64)),
        );
        let mut edits: Vec<(Range<usize>, Vec<u8>)> = vec![(span.clone(), vec![])];
        for at in [0, 4, 9, 13, 17, 33, 39, 41, span.len() - 2].map(|at| span.start + at) {
            edits.extend([
                (at..at + 1, vec![!bytes[at]]),
                (at..at + 1, vec![]),
                (at + 1..at + 1, vec![0x55; 70_000]),
            ]);
        }
        for (range, replacement) in edits {
            let mut damaged = bytes.clone();
            damaged.splice(range.clone(), replacement);
            assert!(read::<i64>(&damaged).is_err());
            assert!(
                recovered(&damaged) == expected,
                "block {number}, bytes {range:?}: {:?}",
                recovered(&damaged).1
            );
        }
    }
}

#[test]
fn recovery_at_the_ends_of_a_file() {
    let values = every_transform();
    let (bytes, total) = (written(&values), values.len() as u64);
    let check = |damaged: &[u8], kept: usize, lost: Range<u64>| {
        assert!(recovered(damaged) == (values[..kept].to_vec(), vec![lost]))
    };
    for start in [1, 9, 16] {
        check(&bytes[start..], values.len(), 0..0);
    }
    check(&[&bytes[..], b"more"].concat(), values.len(), total..total);
    check(&bytes[..bytes.len() - 1], values.len(), total..u64::MAX);
    check(&bytes[..block_bytes(&bytes)[2].start + 99], 2 * BLOCK, 2 * BLOCK as u64..u64::MAX);
    check(&[], 0, 0..u64::MAX);
}

#[test]
fn salvage_is_right_away_from_the_damage() {
    let values: Vec<i128> = (0..1000).map(|n| n * 7919 % 1009 - 500).collect();
    let mut bytes = written(&values.iter().map(|value| *value as i16).collect::<Vec<_>>());
    bytes[800..820].fill(0);
    let mut recovery = Recovery::new(&bytes[..]).unwrap();
    let Some(Found::Damage(damage)) = recovery.next_part().unwrap() else { panic!() };
    let salvaged = damage.salvage();
    assert!(salvaged.starts_with(&values[..400]) && salvaged.ends_with(&values[500..]) && salvaged != values);
}

fn transforms(bytes: &[u8]) -> Vec<BlockTransform> {
    let mut reader = Reader::new(bytes).unwrap();
    std::iter::from_fn(|| reader.next_block().unwrap().map(|block| block.transform())).collect()
}

#[test]
fn version_1() {
    assert!(
        read::<i64>(include_bytes!("../golden/file-v1-signed.fib")).unwrap() == transforms_of_version_1()
    );
    assert_eq!(
        read::<u64>(include_bytes!("../golden/file-v1-unsigned.fib")).unwrap(),
        [u64::MAX, 0, 1 << 63]
    );
}

#[test]
fn version_2() {
    let signed = every_transform();
    let stored = common::golden("file-v2-signed.fib", &written(&signed));
    assert!(read::<i64>(&stored).unwrap() == signed);
    assert_eq!(
        block_bytes(&stored).iter().map(|span| stored[span.start + 4]).collect::<Vec<_>>(),
        [6, 4, 1, 2, 3, 5]
    );
    let unsigned = [u64::MAX, u64::MAX - 2, u64::MAX, 0, 1];
    let stored = common::golden("file-v2-unsigned.fib", &written(&unsigned));
    assert_eq!(
        (read::<u64>(&stored).unwrap(), transforms(&stored)),
        (unsigned.into(), vec![BlockTransform::Differences])
    );
}

#[test]
fn a_block_has_differences_where_they_are_smaller() {
    let rng = &mut common::rng(5);
    let mut value: u32 = 500_000;
    let mut step = |_| {
        value = value.wrapping_add_signed(rng.random_range(-6..=6));
        value
    };
    let walk: Vec<u32> = (0..200_000).map(&mut step).collect();
    let bytes = written(&walk);
    assert!(bytes.len() < 130_000 && read::<u32>(&bytes).unwrap() == walk);
    assert_eq!(transforms(&bytes), [BlockTransform::Differences; 4]);

    // Noise above a floor gains only once the floor is high enough.
    for (floor, count) in [1, 20, 60, 300].into_iter().flat_map(|floor| [(floor, 3000), (floor, BLOCK)]) {
        let values: Vec<u32> = (0..count).map(|_| floor + rng.random_range(0..256)).collect();
        let steps = fibcode::Codec::new().with_transform(fibcode::Differences::new().after(values[0]));
        let smaller = steps.encoded_len(&values[1..]).unwrap().min(fibcode::encode(&values).unwrap().len());
        assert_eq!(written(&values).len(), 96 + smaller);
    }

    let mut damaged = bytes.clone();
    damaged[1000] ^= 4;
    let mut recovery = Recovery::new(&damaged[..]).unwrap();
    let Some(Found::Damage(damage)) = recovery.next_part().unwrap() else { panic!() };
    assert!(damage.salvage().into_iter().take(1000).eq(walk[..1000].iter().map(|value| i128::from(*value))));
}

/// The file and the first index of each block, and for damage how many values it lost.
fn parts(bytes: &[u8]) -> String {
    let mut recovery = Recovery::new(bytes).unwrap();
    let describe = |found: Found| match found {
        Found::Block(block) => format!("{}:{}", block.file(), block.indices().start / BLOCK as u64),
        Found::Damage(damage) => {
            format!("{}-{}", damage.file(), damage.lost_count().map_or("?".into(), |count| count.to_string()))
        }
        _ => unreachable!(),
    };
    std::iter::from_fn(|| recovery.next_part().unwrap().map(describe)).collect::<Vec<_>>().join(" ")
}

#[test]
fn recovery_of_joined_files_and_moved_blocks() {
    let (a, b) = (written(&vec![1u8; 3 * BLOCK]), written(&vec![2u8; 2 * BLOCK]));
    let spans = block_bytes(&a);
    let [first, second, third] = [0, 1, 2].map(|block| &a[spans[block].clone()]);
    let (head, end, cut) = (&a[..16], &a[spans[2].end..], &a[..spans[1].start + 99]);
    for (pieces, expected) in [
        (vec![&a[..], &b], "0:0 0:1 0:2 1:0 1:1"),
        (vec![cut, &b], "0:0 0-? 1:0 1:1"),
        (vec![&a[..spans[1].start], &b], "0:0 0-? 1:0 1:1"),
        (vec![&a, &b[3..]], "0:0 0:1 0:2 1-0 1:0 1:1"),
        (vec![cut, &b[3..]], "0:0 0-? 1-0 1:0 1:1"),
        (vec![&a, b"noise", &b], "0:0 0:1 0:2 0-0 1:0 1:1"),
        (vec![head, first, third, second, end], "0:0 0-65536 0:2 0:1"),
        (vec![head, first, third, end, second], "0:0 0-65536 0:2 0:1"),
        (vec![head, first, second, first, third, end], "0:0 0:1 0-0 0:2"),
    ] {
        assert_eq!(parts(&pieces.concat()), expected);
    }
    assert!(matches!(read::<u8>(&[&a[..], &b].concat()), Err(Error::TrailingBytes { .. })));
}

#[test]
fn salvage_survives_a_forged_length() {
    let mut bytes = written(&[3, 1, 4]);
    bytes[28..32].fill(0xff);
    let checksum = crc32fast::hash(&bytes[16..52]);
    bytes[52..56].copy_from_slice(&checksum.to_le_bytes());
    let mut recovery = Recovery::new(&bytes[..]).unwrap();
    let Some(Found::Damage(damage)) = recovery.next_part().unwrap() else { panic!() };
    assert_eq!(damage.salvage(), [3, 1, 4]);
}
