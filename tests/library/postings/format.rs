//! What is written.

use std::collections::BTreeSet;

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Form, Posting, PostingList};
use fibcode::rank::{self, Bm25, Ranker};
use rand::RngExt;

use super::{build, samples};
use crate::common;
use crate::common::lists::{self, Extras};

#[test]
fn every_coding_is_written_as_specified_and_read_by_every_kernel() {
    let rng = &mut common::rng(1);
    let mut codings = BTreeSet::new();
    let mut builder = Builder::new(Contents::Ids);
    // Even gaps and one far greater suit the Fibonacci code at any width.
    let wide = (10..26).map(|bits| (0..40).map(|n| (n << bits) + ((n / 20) << 31)).collect());
    for ids in samples(rng, 1500).into_iter().chain(wide) {
        let bytes = postings::encode(&ids).unwrap();
        assert_eq!(lists::read(&bytes, &mut codings).ids, ids);
        for codec in common::kernels() {
            assert!(
                PostingList::new(&bytes).unwrap().with_kernel_of(codec).to_vec().unwrap() == ids,
                "{codec:?}"
            );
        }
        let mut appended = vec![7];
        ids.iter().for_each(|id| builder.push(*id).unwrap());
        assert_eq!(builder.finish(&mut appended), bytes.len());
        assert!(appended[1..] == bytes && appended[0] == 7);
    }
    let missing: Vec<u64> =
        (0..=24).chain(32..=56).chain(63..100).filter(|coding| !codings.contains(coding)).collect();
    assert_eq!(missing, []);
    for (round, ids) in samples(rng, 200).iter().enumerate() {
        let contents = [Contents::Ids, Contents::Frequencies, Contents::Positions][round % 3];
        let (bytes, expected) = build(rng, ids, contents, round % 2 == 0);
        assert!(lists::read(&bytes, &mut codings) == expected);
        assert_eq!(PostingList::new(&bytes).unwrap().contents(), contents);
    }
}

#[test]
fn bad_postings_are_left_out_and_bad_headers_refused() {
    let ids: Vec<u32> = (0..300).chain([299]).chain(400..600).collect();
    assert_eq!(postings::encode(&ids), Err(Error::Unsorted { index: 300 }));
    let mut builder = Builder::new(Contents::Positions);
    for id in 0..129 {
        let index = u64::from(id);
        assert_eq!(builder.push(id), Err(Error::ZeroValue { index }));
        assert_eq!(builder.push(Posting::new(id).with_positions(&[2, 1])), Err(Error::Unsorted { index }));
        builder.push(Posting::new(id).with_positions(&[id])).unwrap();
        assert_eq!(
            builder.push(Posting::new(id).with_positions(&[0])),
            Err(Error::Unsorted { index: index + 1 })
        );
    }
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    assert_eq!(
        lists::read(&bytes, &mut BTreeSet::new()).positions,
        (0..129).map(|id| [id]).collect::<Vec<_>>()
    );

    let open = |fields: &[u64]| PostingList::new(&fibcode::encode(fields).unwrap()).err();
    assert_eq!(open(&[]), Some(Error::NoBytes));
    assert_eq!(open(&[5, 1]), Some(Error::UnknownVersion { version: 5 }));
    assert_eq!(open(&[1, 1 << 40, 1, 1]), Some(Error::Malformed));
}

#[test]
fn version_1() {
    let ids: Vec<u32> = (0..400).map(|n| n * n).chain([u32::MAX]).collect();
    let stored = common::golden("postings-v1.bin", &lists::write_version_1(&ids));
    let list = PostingList::new(&stored).unwrap();
    assert_eq!((list.to_vec(), list.get(399)), (Ok(ids), Ok(Some(399 * 399))));
    assert_eq!(PostingList::new(&[0b1110_1111, 0b0111_1000]).unwrap().to_vec(), Ok(vec![0, 2, 3]));
}

#[test]
fn version_2() {
    check_golden(include_bytes!("../../golden/postings-v2.bin"), Form::Rice);
}

#[test]
fn version_3() {
    let mut written = Vec::new();
    for (index, ids) in golden_ids().iter().enumerate() {
        let contents =
            [Contents::Frequencies, Contents::Positions][usize::from(index % 2 == 0 || index >= 7)];
        let mut builder =
            if index < 4 { Builder::new(contents) } else { Builder::new(contents).with_bounds() };
        for id in ids {
            builder
                .push(Posting::new(*id).with_positions(&golden_positions(*id)).with_bound(id % 200))
                .unwrap();
        }
        let mut bytes = Vec::new();
        written.extend((builder.finish(&mut bytes) as u16).to_le_bytes().iter().chain(&bytes));
    }
    check_golden(&common::golden("postings-v3.bin", &written), Form::Packed);
    assert_eq!(postings::encode(&[1000]).unwrap(), [0x60, 0x7d]);
}

#[test]
fn version_4() {
    // Impacts over two levels, a bitmap from the second chunk on, and both.
    let ids = |len: u32, gap: u32| (0..len).map(|n| 300 + n * gap + n * n % 7 % gap).collect::<Vec<u32>>();
    let samples = [(ids(2100, 40), true, false), (ids(1100, 3), false, true), (ids(1030, 2), true, true)];
    let all_contents = [Contents::Ids, Contents::Frequencies, Contents::Positions];
    let samples = || samples.iter().flat_map(|sample| all_contents.map(|contents| (sample, contents)));
    let norms: Vec<u8> = (0..90_000u32).map(|id| (id % 97 + id % 11) as u8).collect();
    let mut written = Vec::new();
    for (&(ref ids, has_impacts, _), contents) in samples() {
        let builder =
            if has_impacts { Builder::new(contents).with_impacts() } else { Builder::new(contents) };
        let mut builder = if ids.len() == 1030 { builder.with_bounds() } else { builder };
        for &id in ids {
            let positions = golden_positions(id);
            let posting = Posting::new(id).with_positions(&positions).with_norm(norms[id as usize]);
            builder.push(posting.with_bound(id % 200)).unwrap();
        }
        let mut bytes = Vec::new();
        written.extend((builder.finish(&mut bytes) as u16).to_le_bytes().iter().chain(&bytes));
    }
    let mut rest = &common::golden("postings-v4.bin", &written)[..];
    let ranker = Ranker::new(&Bm25::new(90_000, 50.0), &norms);
    for (&(ref ids, has_impacts, is_bitmap), contents) in samples() {
        let bytes = next_golden(&mut rest);
        let extras = &mut Extras::default();
        assert!(lists::read_with_extras(bytes, &mut BTreeSet::new(), extras).ids == *ids);
        assert_eq!(
            (bytes[0] >> 4, !extras.impacts.is_empty(), extras.is_bitmap),
            (0xb, has_impacts, is_bitmap)
        );
        let list = PostingList::new(bytes).unwrap();
        assert!(list.contents() == contents && list.to_vec().unwrap() == *ids);
        assert!(!is_bitmap || list.forms().all(|block| block.unwrap().0 == Form::Bitmap));
        check_golden_details(list, ids);
        let best = |count| ranker.any(&[(list, 1.0)], count).unwrap();
        assert_eq!(best(30), best(usize::MAX)[..30]);
    }
    assert!(rest.is_empty());
}

#[test]
fn which_lists_become_whole_bitmaps() {
    let is_bitmap = |ids: &mut dyn Iterator<Item = u32>, contents| {
        let mut builder = Builder::new(contents);
        ids.for_each(|id| builder.push(Posting::new(id).with_positions(&[id % 251, 300])).unwrap());
        let (mut bytes, mut extras) = (Vec::new(), Extras::default());
        builder.finish(&mut bytes);
        lists::read_with_extras(&bytes, &mut BTreeSet::new(), &mut extras);
        extras.is_bitmap
    };
    let spaced = |len: u32, gap: u32| (0..len).map(move |n| 5000 + n * gap + n % 3);
    assert!(is_bitmap(&mut spaced(1024, 7), Contents::Ids));
    assert!(!is_bitmap(&mut spaced(1023, 7), Contents::Ids));
    assert!(!is_bitmap(&mut spaced(5000, 9), Contents::Positions));
    // Runs stay where they are much smaller, unless the positions outweigh both.
    let runs = |period: u32, len: u32| (0..100_000).filter(move |id| id % period < len);
    assert!(!is_bitmap(&mut runs(1000, 999), Contents::Ids));
    assert!(!is_bitmap(&mut runs(1000, 999), Contents::Frequencies));
    assert!(is_bitmap(&mut runs(1000, 999), Contents::Positions));
    assert!(!is_bitmap(&mut runs(7000, 1000), Contents::Positions));
    assert!(is_bitmap(&mut runs(10, 9), Contents::Ids));
}

#[test]
fn every_node_has_an_impact_that_beats_its_postings() {
    let rng = &mut common::rng(2);
    for (round, len) in [129, 2048, 2049, 33_000, 700, 700, 700, 700].repeat(2).into_iter().enumerate() {
        let mut builder = Builder::new(Contents::Frequencies).with_impacts();
        let mut points = Vec::new();
        for id in 0..len {
            let widest = [3, 6, 12, 32][round % 4];
            let frequency = (rng.random::<u32>() >> (32 - rng.random_range(1..=widest))).max(1);
            // On a parabola, every point is a corner of the hull.
            let norm =
                if round < 8 { rng.random() } else { rank::norm_of(frequency.saturating_mul(frequency)) };
            builder.push(Posting::new(20 * id).with_frequency(frequency).with_norm(norm)).unwrap();
            points.push([u64::from(frequency), lists::small_float(norm.into(), 24)]);
        }
        let (mut bytes, mut extras) = (Vec::new(), Extras::default());
        builder.finish(&mut bytes);
        lists::read_with_extras(&bytes, &mut BTreeSet::new(), &mut extras);
        assert_eq!(extras.impacts.len(), 1 + usize::from(len > 2048) + usize::from(len > 32_768));
        for (level, nodes) in extras.impacts.iter().enumerate() {
            for (impacts, points) in nodes.iter().zip(points.chunks(128 << (4 * level))) {
                for base in [0, 1, 7, 60, 5000, 1 << 40] {
                    let beats = |[f, length]: [u64; 2], [other_f, other_length]: [u64; 2]| {
                        (base + u128::from(length)) * u128::from(other_f)
                            <= (base + u128::from(other_length)) * u128::from(f)
                    };
                    assert!(points.iter().all(|point| impacts.iter().any(|impact| beats(*impact, *point))));
                }
            }
        }
    }
}

#[test]
fn impacts_are_the_corners_of_the_hull_and_start_with_a_whole_list() {
    let push = |builder: &mut Builder, ids: std::ops::Range<u32>| {
        for id in ids {
            let (frequency, norm) = [(1, 10), (2, 38), (3, 40), (1, 30)][id as usize % 4];
            builder.push(Posting::new(20 * id).with_frequency(frequency).with_norm(norm)).unwrap();
        }
    };
    let impacts = |builder: &mut Builder| {
        let (mut bytes, mut extras) = (Vec::new(), Extras::default());
        builder.finish(&mut bytes);
        lists::read_with_extras(&bytes, &mut BTreeSet::new(), &mut extras);
        extras.impacts.concat()
    };
    let mut builder = Builder::new(Contents::Frequencies);
    push(&mut builder, 0..200);
    builder = builder.with_impacts();
    push(&mut builder, 200..400);
    assert!(impacts(&mut builder).is_empty());
    push(&mut builder, 0..256);
    assert_eq!(impacts(&mut builder), [[[1, 10], [3, 40]]; 2]);
    push(&mut builder, 0..128);
    assert!(impacts(&mut builder).is_empty());
}

fn golden_positions(id: u32) -> Vec<u32> {
    [id % 5, 9, 9 + id % 70][..1 + id as usize % 3].to_vec()
}

fn golden_ids() -> [Vec<u32>; 9] {
    let gap = |n: u32| {
        [1 + (1 << (n % 13)) / 8, 20 + n * 7 % 40, 1 + n % 3, 1 + 900 * u32::from(n.is_multiple_of(50))]
            [n as usize / 128]
    };
    let all: Vec<u32> = (0..500).map(|len| (0..=len).map(gap).sum()).collect();
    [0..500, 499..500, 130..134, 0..9, 130..170, 390..500, 0..0, 0..200, 0..3].map(|part| all[part].to_vec())
}

/// A later writer may choose other forms, and must read these.
fn check_golden(mut rest: &[u8], second_form: Form) {
    for (index, ids) in golden_ids().into_iter().enumerate() {
        let list = PostingList::new(next_golden(&mut rest)).unwrap();
        assert_eq!(list.to_vec().unwrap(), ids);
        if index == 0 {
            let forms: Vec<Form> = list.forms().map(|block| block.unwrap().0).collect();
            assert_eq!(forms, [Form::Fibonacci, second_form, Form::Bitmap, Form::Runs]);
        } else if index >= 7 {
            assert_eq!(
                (list.contents(), Some(list.bound())),
                (Contents::Positions, ids.iter().map(|id| id % 200).max())
            );
        }
        check_golden_details(list, &ids);
    }
    assert!(rest.is_empty());
}

/// A golden file is lists, each after its length.
fn next_golden<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let len = u16::from_le_bytes(rest.split_off(..2).unwrap().try_into().unwrap());
    rest.split_off(..len.into()).unwrap()
}

fn check_golden_details(list: PostingList<'_>, ids: &[u32]) {
    let mut cursor = list.cursor().unwrap();
    for &id in ids.iter().filter(|_| list.contents() != Contents::Ids) {
        assert_eq!((cursor.seek(id), cursor.frequency()), (Ok(Some(id)), Ok(1 + id % 3)));
        if list.contents() == Contents::Positions {
            assert_eq!(cursor.positions(&mut [0; 3]).unwrap(), golden_positions(id));
        }
    }
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_kjv_lists_cost_little_more_than_their_codes() {
    let index = common::kjv_index();
    assert_eq!(index.len(), 12_544);
    let size_of = |verses: &Vec<u32>| postings::encode(verses).unwrap().len();
    // Headers and skip tables add under 2% to the codes, and the whole bitmaps of the frequent words 6%.
    let size: usize = index.values().map(size_of).sum();
    assert!(size < 497_362 * 107 / 100, "{size}");
    let rarer = || index.values().filter(|verses| verses.len() <= 31_102 / 16);
    let gaps = fibcode::Codec::new().with_transform(fibcode::Gaps::strict());
    let code_bits: u64 = rarer().map(|verses| gaps.bit_len(verses).unwrap()).sum();
    let size: usize = rarer().map(size_of).sum();
    assert!(800 * (size as u64) < 102 * code_bits, "{size} bytes for {code_bits} bits");
    let lists = ["light", "darkness"].map(|term| postings::encode(&index[term]).unwrap());
    assert_eq!(
        postings::intersection_count(&lists.each_ref().map(|bytes| PostingList::new(bytes).unwrap())),
        Ok(55)
    );
}
