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
    assert_eq!(open(&[3, 1]), Some(Error::UnknownVersion { version: 3 }));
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

/// The golden file is lists, each after its length. A later writer may choose other forms, and must read these.
#[test]
fn version_2() {
    let gap = |n: u32| {
        [1 + (1 << (n % 13)) / 8, 20 + n * 7 % 40, 1 + n % 3, 1 + 900 * u32::from(n.is_multiple_of(50))]
            [n as usize / 128]
    };
    let all: Vec<u32> = (0..500).map(|len| (0..=len).map(gap).sum()).collect();
    let ids = [
        &all[..],
        &all[499..],
        &all[130..134],
        &all[..9],
        &all[130..170],
        &all[390..],
        &[],
        &all[..200],
        &all[..3],
    ];
    let positions = |id: u32| [id % 5, 9, 9 + id % 70][..1 + id as usize % 3].to_vec();
    let mut written = Vec::new();
    for (index, ids) in ids.iter().enumerate() {
        let mut builder = if index < 7 {
            Builder::new(Contents::Ids)
        } else {
            Builder::new(Contents::Positions).with_bounds()
        };
        ids.iter().for_each(|id| {
            builder.push(Posting::new(*id).with_positions(&positions(*id)).with_bound(id % 200)).unwrap()
        });
        let mut bytes = Vec::new();
        written.extend((builder.finish(&mut bytes) as u16).to_le_bytes().iter().chain(&bytes));
    }
    let stored = common::golden("postings-v2.bin", &written);
    let mut rest = &stored[..];
    for (index, ids) in ids.into_iter().enumerate() {
        let (len, after) = rest.split_first_chunk().unwrap();
        let bytes;
        (bytes, rest) = after.split_at(u16::from_le_bytes(*len).into());
        let list = PostingList::new(bytes).unwrap();
        assert_eq!(list.to_vec().unwrap(), ids);
        if index == 0 {
            let forms: Vec<Form> = list.forms().map(|block| block.unwrap().0).collect();
            assert_eq!(forms, [Form::Fibonacci, Form::Rice, Form::Bitmap, Form::Runs]);
        } else if index >= 7 {
            let (mut cursor, last) = (list.cursor().unwrap(), ids[ids.len() - 1]);
            cursor.seek(last).unwrap();
            assert_eq!(cursor.positions(&mut [0; 3]).unwrap(), positions(last));
            assert_eq!(Some(list.bound()), ids.iter().map(|id| id % 200).max());
        }
    }
    assert_eq!(postings::encode(&[1000]).unwrap(), [0x60, 0x7d]);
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
