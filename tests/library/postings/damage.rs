//! Every cut and every damaged byte.

use std::collections::BTreeSet;

use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
use rand::RngExt;

use super::build;
use crate::common::{self, damaged_list, lists};

#[test]
fn damage_never_panics_or_hangs() {
    let rng = &mut common::rng(3);
    let sound = postings::encode(&lists::ids(rng, 700, 4)).unwrap();
    let sound = PostingList::new(&sound).unwrap();
    let gaps = (0..520u32).map(|n| {
        [1 + (1 << (n % 9)) / 8, 9 + n * 7 % 20, 1 + n % 3, 1 + 90 * u32::from(n % 30 == 0), 1]
            [n as usize / 128]
    });
    let ids: Vec<u32> = gaps.scan(0, |id, gap| Some(std::mem::replace(id, *id + gap))).collect();
    let high: Vec<u32> = ids.iter().map(|id| id + (u32::MAX - ids[519])).collect();
    let mut samples =
        vec![lists::write_version_1(&ids[..300]), build(rng, &ids[250..385], Contents::Frequencies, true).0];
    for part in
        [&ids[..], &high, &ids[..1], &ids[..12], &ids[..90], &high[130..135], &ids[130..200], &high[390..500]]
    {
        samples.push(postings::encode(part).unwrap());
    }
    samples.push(build(rng, &ids[..20], Contents::Positions, true).0);
    let positions: Vec<Vec<u32>> = (0..131).map(|n| (n % 3..4).collect()).collect();
    let frequencies = positions.iter().map(|all| all.len() as u32).collect();
    let list = lists::Postings { ids: ids[256..387].to_vec(), frequencies, positions, bounds: Vec::new() };
    samples.extend([lists::write_version_2(&list, 1), super::phrases::as_written_today(&list)]);
    for bytes in samples {
        for at in (0..bytes.len()).step_by(common::SLOWDOWN as usize) {
            damaged_list::check(&bytes[..at], sound, common::kernels());
            for change in BTreeSet::from([1, 8, 64, 128, bytes[at], !bytes[at], rng.random()]) {
                let mut damaged = bytes.clone();
                damaged[at] ^= change;
                damaged_list::check(&damaged, sound, common::kernels());
            }
        }
    }
}

#[test]
fn nor_does_damage_to_impacts_or_a_whole_bitmap() {
    let rng = &mut common::rng(5);
    let sound = postings::encode(&lists::ids(rng, 300, 4)).unwrap();
    let kernels: Vec<_> = common::kernels().collect();
    for (first, len, gap) in [(0, 260, 30), (300, 1030, 1), (u32::MAX - 1300, 1030, 1)] {
        let mut builder = Builder::new(Contents::Positions).with_impacts();
        for n in 0..len {
            let posting = Posting::new(first + n * gap + n / 4).with_norm((n % 50) as u8);
            builder.push(posting.with_positions(&[0, 1, 1][..if n % 60 == 0 { 3 } else { 1 }])).unwrap();
        }
        let mut bytes = Vec::new();
        builder.finish(&mut bytes);
        assert_eq!(bytes[0], 0xb4);
        for at in (0..bytes.len()).step_by(common::SLOWDOWN as usize) {
            for change in BTreeSet::from([1 << (at % 8), bytes[at], !bytes[at], rng.random()]) {
                let mut damaged = bytes.clone();
                damaged[at] ^= change;
                // These lists are long, so the kernels take turns.
                let codec = kernels[(at + usize::from(change)) % kernels.len()];
                damaged_list::check(&damaged, PostingList::new(&sound).unwrap(), [codec].into_iter());
            }
        }
    }
}

#[test]
fn a_cut_list_of_several_blocks_does_not_open() {
    let rng = &mut common::rng(4);
    for ids in [lists::ids(rng, 700, 9), lists::dense_ids(rng, 1100)] {
        for contents in [Contents::Ids, Contents::Frequencies, Contents::Positions] {
            let (bytes, _) = build(rng, &ids, contents, false);
            assert!((0..bytes.len()).all(|len| PostingList::new(&bytes[..len]).is_err()));
        }
    }
}
