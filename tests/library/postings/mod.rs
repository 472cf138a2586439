//! Posting lists of every version, on every kernel, against sorted vectors and a bit-by-bit reader.
#![cfg(feature = "alloc")]

mod damage;
mod format;
mod merging;
mod phrases;
mod reading;
mod sets;

use fibcode::postings::{Builder, Contents, Posting};
use rand::RngExt;

use crate::common;
use crate::common::Rng;
use crate::common::lists::{self, Postings};

/// Lists of every form, and those at the edges of blocks and of `u32`.
fn samples(rng: &mut Rng, count: usize) -> Vec<Vec<u32>> {
    let mut samples = Vec::new();
    for round in 0..count {
        let len = common::length(rng) / 2;
        samples.push(lists::ids(rng, len, [3, 8, 14, 22, 26, 31][round % 6]));
    }
    for len in [0, 1, 2, 9, 10, 16, 17, 18, 127, 128, 129, 130, 256, 257] {
        for step in [1, 3, u32::MAX / len.max(1)] {
            samples.push((0..len).map(|n| n * step).collect());
            samples.push((0..len).rev().map(|n| u32::MAX - n * step).collect());
        }
    }
    for round in 0..count / 20 {
        let len = [1024, 1025, 1152, rng.random_range(1024..4000)][round % 4];
        let ids = lists::dense_ids(rng, len);
        let shift = [0, 1 << 20, u32::MAX - ids[len - 1]][round % 3];
        samples.push(ids.into_iter().map(|id| id + shift).collect());
    }
    samples.push(vec![0, u32::MAX]);
    samples
}

/// Builds a list with random details, and gives what it should read as.
fn build(rng: &mut Rng, ids: &[u32], contents: Contents, has_bounds: bool) -> (Vec<u8>, Postings) {
    let mut builder = if has_bounds { Builder::new(contents).with_bounds() } else { Builder::new(contents) };
    if rng.random() {
        builder = builder.with_impacts();
    }
    let mut list = Postings { ids: ids.to_vec(), ..Postings::default() };
    let [most, reach, bound_reach] =
        [[1, 3, 40], [1, 300, u32::MAX], [0, 255, u32::MAX]].map(|all| all[rng.random_range(0..3)]);
    let mut bounds = Vec::new();
    for &id in ids {
        let mut positions: Vec<u32> =
            (0..rng.random_range(1..=most)).map(|_| rng.random_range(0..=reach)).collect();
        positions.sort_unstable();
        let mut posting = Posting::new(id).with_positions(&positions).with_norm(rng.random());
        bounds.push(rng.random_range(0..=bound_reach));
        if contents == Contents::Frequencies {
            list.frequencies.push(rng.random_range(1..=reach));
            posting = posting.with_frequency(*list.frequencies.last().unwrap());
        } else if contents == Contents::Positions {
            list.frequencies.push(positions.len() as u32);
            list.positions.push(positions.clone());
        }
        builder.push(posting.with_bound(*bounds.last().unwrap())).unwrap();
    }
    list.bounds =
        bounds.chunks(128).filter(|_| has_bounds).map(|block| *block.iter().max().unwrap()).collect();
    let mut bytes = Vec::new();
    assert_eq!(builder.finish(&mut bytes), bytes.len());
    (bytes, list)
}

/// The list in any version, with any contents.
fn store(rng: &mut Rng, ids: &[u32]) -> (Vec<u8>, Postings) {
    let plain = Postings { ids: ids.to_vec(), ..Postings::default() };
    match rng.random_range(0..10) {
        0 => (lists::write_version_1(ids), plain),
        1 if !ids.is_empty() => {
            let contents = if rng.random() { Contents::Frequencies } else { Contents::Positions };
            let list = build(rng, ids, contents, false).1;
            (lists::write_version_2(&list, rng.random_range(0..6)), list)
        }
        1..5 => (fibcode::postings::encode(ids).unwrap(), plain),
        kind => build(
            rng,
            ids,
            [Contents::Ids, Contents::Frequencies, Contents::Positions][kind / 2 - 2],
            kind % 2 == 1,
        ),
    }
}
