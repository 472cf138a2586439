//! Pages against the lengths of the reference's code words.
#![cfg(feature = "alloc")]

use fibcode::{Error, page};
use rand::RngExt;

use crate::common;

/// How many keys fit with strict gaps, or with gaps plus one.
fn most_that_fit(keys: &[u64], page_len: usize) -> usize {
    let fit = |extra: u128| {
        let codes = keys
            .iter()
            .enumerate()
            .map(|(at, key)| if at == 0 { *key as u128 + 1 } else { (key - keys[at - 1]) as u128 + extra });
        let mut bits = 0;
        codes
            .take_while(|code| {
                bits += common::reference::code_word(*code).len();
                *code > 0 && bits <= 8 * (page_len - 6)
            })
            .count()
    };
    fit(0).max(fit(1))
}

#[test]
fn pages_take_as_many_keys_as_fit() {
    let mut rng = common::rng(1);
    for round in 0..200 {
        let count = common::length(&mut rng);
        let mut keys: Vec<u64> =
            (0..count).map(|_| rng.random_range(0..=[500, 100_000, u64::MAX][round % 3])).collect();
        keys.sort_unstable();
        let mut rest = &keys[..];
        while !rest.is_empty() {
            let mut bytes = vec![0xee; rng.random_range(18..2000)];
            let packed = page::pack(rest, &mut bytes).unwrap();
            assert_eq!((packed, page::count(&bytes)), (most_that_fit(rest, bytes.len()), Ok(packed)));
            assert_eq!(page::unpack::<u64>(&bytes).unwrap(), rest[..packed]);
            rest = &rest[packed..];
        }
    }
}

#[test]
fn a_refusal_leaves_the_page_alone() {
    let mut bytes = [7; 17];
    assert_eq!(page::pack(&[1u8, 5, 4], &mut bytes), Err(Error::Unsorted { index: 2 }));
    assert_eq!(page::pack(&[u64::MAX], &mut bytes), Err(Error::OutputTooSmall { index: 0, bit_offset: 0 }));
    assert!(page::pack(&[1u8], &mut bytes[..3]).is_err());
    assert_eq!(bytes, [7; 17]);
    assert_eq!((page::pack::<u8>(&[], &mut bytes), page::unpack::<u8>(&bytes)), (Ok(0), Ok(vec![])));
}

#[test]
fn bad_pages_are_errors() {
    let mut bytes = [0; 64];
    assert_eq!(page::count(&bytes), Err(Error::Malformed));
    assert_eq!(page::pack(&[-3i32, -3, 900], &mut bytes), Ok(3));
    assert_eq!(page::unpack(&bytes), Ok(vec![-3, -3, 900]));
    assert!(matches!(page::unpack_into(&bytes, &mut [0i32; 2]), Err(Error::OutputTooSmall { index: 2, .. })));
    for (at, byte, error) in [
        (0, 2, Error::UnknownVersion { version: 2 }),
        (1, 2, Error::Malformed),
        (2, 4, Error::Malformed),
        (5, 200, Error::Malformed),
    ] {
        let mut damaged = bytes;
        damaged[at] = byte;
        assert_eq!(page::unpack::<i32>(&damaged), Err(error));
    }
}

#[test]
fn version_1() {
    for (name, keys) in [
        ("page-v1-strict.bin", Vec::from_iter((0..60u64).map(|n| n.pow(3)))),
        ("page-v1-repeats.bin", Vec::from_iter((0..60).map(|n| n / 3))),
    ] {
        let mut bytes = [0; 256];
        assert_eq!(page::pack(&keys, &mut bytes), Ok(60));
        assert_eq!(page::unpack(&common::golden(name, &bytes)), Ok(keys));
    }
}
