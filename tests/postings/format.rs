//! What is written.

use std::collections::BTreeSet;

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Form, Posting, PostingList};

use crate::common::{self, lists};
use crate::{build, samples};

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
    assert_eq!(open(&[]), Some(Error::Malformed));
    assert_eq!(open(&[4, 1]), Some(Error::UnknownVersion { version: 4 }));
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
    check_golden(include_bytes!("../golden/postings-v2.bin"), Form::Rice);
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

/// A golden file is lists, each after its length. A later writer may choose other forms, and must read these.
fn check_golden(mut rest: &[u8], second_form: Form) {
    for (index, ids) in golden_ids().into_iter().enumerate() {
        let len = u16::from_le_bytes(rest.split_off(..2).unwrap().try_into().unwrap());
        let list = PostingList::new(rest.split_off(..len.into()).unwrap()).unwrap();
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
        let mut cursor = list.cursor().unwrap();
        for id in ids.into_iter().filter(|_| list.contents() != Contents::Ids) {
            assert_eq!((cursor.seek(id), cursor.frequency()), (Ok(Some(id)), Ok(1 + id % 3)));
            if list.contents() == Contents::Positions {
                assert_eq!(cursor.positions(&mut [0; 3]).unwrap(), golden_positions(id));
            }
        }
    }
    assert!(rest.is_empty());
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_kjv_lists_cost_little_more_than_their_codes() {
    let index = common::kjv_index();
    assert_eq!(index.len(), 12_544);
    let size: usize = index.values().map(|verses| postings::encode(verses).unwrap().len()).sum();
    assert!(size < 497_362 * 102 / 100, "{size}");
    let lists = ["light", "darkness"].map(|term| postings::encode(&index[term]).unwrap());
    assert_eq!(
        postings::intersection_count(&lists.each_ref().map(|bytes| PostingList::new(bytes).unwrap())),
        Ok(55)
    );
}
