//! Posting lists against a sorted vector.
#![cfg(feature = "alloc")]

mod common;

use std::collections::BTreeSet;

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use rand::RngExt;

fn sorted_set(rng: &mut common::Rng, count: usize, greatest: u32) -> Vec<u32> {
    (0..count).map(|_| rng.random_range(0..=greatest)).collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn reading_and_seeking() {
    let mut rng = common::rng(1);
    let random = (0..150).map(|round| {
        let count = common::length(&mut rng);
        sorted_set(&mut rng, count, [300, 10_000, 1 << 20, u32::MAX][round % 4])
    });
    let edges = [0, 1, 127, 128, 129, 256, 257]
        .map(|len| [(0..len).collect(), (0..len).rev().map(|n| u32::MAX - n).collect()]);
    for values in random.chain(edges.concat()).collect::<Vec<Vec<u32>>>() {
        let bytes = postings::encode(&values).unwrap();
        let list = PostingList::new(&bytes).unwrap();
        assert_eq!((list.len(), list.is_empty()), (values.len(), values.is_empty()));
        assert_eq!(list.to_vec().unwrap(), values);
        for index in (0..values.len() + 2).step_by(values.len() / 300 + 1) {
            assert_eq!(list.get(index), Ok(values.get(index).copied()));
        }
        let (mut cursor, mut index) = (list.cursor().unwrap(), 0);
        let reach = rng.random_range(2..values.len() + 4);
        while index < values.len() {
            assert_eq!((cursor.value(), cursor.index()), (Some(values[index]), index));
            let found = if rng.random_bool(0.5) {
                index += 1;
                cursor.advance()
            } else {
                let near =
                    values.get((index + rng.random_range(0..reach)).saturating_sub(1)).unwrap_or(&u32::MAX);
                let target = near.saturating_add_signed(rng.random_range(-1..=1));
                index = index.max(values.partition_point(|value| *value < target));
                cursor.seek(target)
            };
            assert_eq!(found, Ok(values.get(index).copied()));
        }
        assert_eq!((cursor.advance(), cursor.seek(0), cursor.index()), (Ok(None), Ok(None), values.len()));
    }
}

#[test]
fn intersections_and_unions() {
    let mut rng = common::rng(2);
    for count in (0..5).cycle().take(100) {
        let sets: Vec<Vec<u32>> = (0..count)
            .map(|_| {
                let len = common::length(&mut rng);
                sorted_set(&mut rng, len, 5000)
            })
            .collect();
        let stored: Vec<Vec<u8>> = sets.iter().map(|set| postings::encode(set).unwrap()).collect();
        let lists: Vec<PostingList> = stored.iter().map(|bytes| PostingList::new(bytes).unwrap()).collect();
        let any: Vec<u32> = sets.concat().into_iter().collect::<BTreeSet<_>>().into_iter().collect();
        let all: Vec<u32> = any
            .iter()
            .copied()
            .filter(|value| sets.iter().all(|set| set.binary_search(value).is_ok()))
            .collect();
        assert_eq!((postings::intersection(&lists), postings::union(&lists)), (Ok(all), Ok(any)));
    }
}

#[test]
fn unsorted_input_and_bad_headers_are_refused() {
    let values: Vec<u32> = (0..300).chain([299]).chain(400..600).collect();
    assert_eq!(postings::encode(&values), Err(Error::Unsorted { index: 300 }));
    assert_eq!(postings::encode(&[2, 1]), Err(Error::Unsorted { index: 1 }));
    let open = |fields: &[u64]| PostingList::new(&fibcode::encode(fields).unwrap()).err();
    assert_eq!(open(&[]), Some(Error::Malformed));
    assert_eq!(open(&[2, 1]), Some(Error::UnknownVersion { version: 2 }));
    assert_eq!(open(&[1, 1 << 40, 1, 1]), Some(Error::Malformed));
}

#[test]
fn damage_never_panics_or_hangs() {
    let bytes = postings::encode(&sorted_set(&mut common::rng(3), 700, 9000)).unwrap();
    let flips = (0..8 * bytes.len()).map(|bit| {
        let mut damaged = bytes.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    });
    for damaged in flips.chain((0..bytes.len()).map(|len| bytes[..len].to_vec())) {
        let Ok(list) = PostingList::new(&damaged) else { continue };
        let _ = (
            list.get(400),
            postings::intersection(&[PostingList::new(&bytes).unwrap(), list]),
            postings::union(&[list, list]),
        );
        let Ok(mut cursor) = list.cursor() else { continue };
        for target in (0..10_000).step_by(300) {
            assert!(cursor.seek(target).ok().flatten().is_none_or(|found| found >= target));
        }
    }
}

#[test]
fn version_1() {
    let values: Vec<u32> = (0..400).map(|n| n * n).chain([u32::MAX]).collect();
    let stored = common::golden("postings-v1.bin", &postings::encode(&values).unwrap());
    let list = PostingList::new(&stored).unwrap();
    assert_eq!((list.to_vec(), list.get(399)), (Ok(values), Ok(Some(399 * 399))));
    assert_eq!(postings::encode(&[0, 2, 3]).unwrap(), [0b1110_1111, 0b0111_1000]);
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_kjv_lists_cost_little_more_than_their_codes() {
    let (mut bare, mut stored) = (0, 0);
    let index = common::kjv_index();
    assert_eq!(index.len(), 12_544);
    for verses in index.values() {
        let codes = fibcode::Codec::new()
            .with_transform(fibcode::Gaps::strict().after(0))
            .encoded_len(verses)
            .unwrap();
        let list = postings::encode(verses).unwrap().len();
        if verses.len() < 128 {
            assert!(list <= codes + 2);
        } else {
            (bare, stored) = (bare + codes, stored + list);
        }
    }
    println!("lists of 128 or more: {stored} bytes against {bare}");
    assert!(stored * 10 <= bare * 11);
    let lists = ["light", "darkness"].map(|term| postings::encode(&index[term]).unwrap());
    assert_eq!(
        postings::intersection(&lists.each_ref().map(|bytes| PostingList::new(bytes).unwrap()))
            .unwrap()
            .len(),
        55
    );
}
