//! Lists and cursors against a sorted vector.

use std::sync::Arc;

use fibcode::Error;
use fibcode::postings::{Cursor, OwnedCursor, PostingList};
use rand::RngExt;

use super::{samples, store};
use crate::common::lists::Postings;
use crate::common::{self, Rng};

/// Makes random calls until the end.
fn walk(rng: &mut Rng, mut cursor: Cursor<'_>, list: &Postings) {
    let ids = &list.ids;
    let rank = |target: u64| ids.partition_point(|id| u64::from(*id) < target);
    let reach = rng.random_range(2..ids.len() / 3 + 4);
    let mut index = 0;
    while index < ids.len() {
        let block = index..ids.len().min((index / 128 + 1) * 128);
        assert_eq!(
            (cursor.value(), cursor.index(), cursor.block()),
            (Some(ids[index]), index, &ids[block.clone()])
        );
        let near = ids.get((index + rng.random_range(0..reach)).saturating_sub(1)).unwrap_or(&u32::MAX);
        let target = near.saturating_add_signed(rng.random_range(-1..=1));
        let sought = index.max(rank(target.into()));
        let frequency = |index: usize| *list.frequencies.get(index).unwrap_or(&1);
        let found = match rng.random_range(0..20) {
            0..4 => (cursor.advance(), index += 1).0,
            4..8 => (cursor.seek(target), index = sought).0,
            8 => (cursor.advance_block(), index = block.end).0,
            9 => {
                let mut output = vec![0; rng.random_range(0..reach)];
                let len = cursor.fill(&mut output).unwrap();
                assert_eq!(output[..len], ids[index..ids.len().min(index + output.len())]);
                index += len;
                Ok(cursor.value())
            }
            10 | 11 => {
                let first = ids[index].saturating_add_signed(rng.random_range(-200..400));
                let mut words = vec![1 << 9; rng.random_range(0..reach.min(200))];
                let mut expected = words.clone();
                let end = index.max(rank(u64::from(first) + 64 * words.len() as u64));
                for place in ids[index..end].iter().filter_map(|id| id.checked_sub(first)) {
                    expected[place as usize / 64] |= 1 << (place % 64);
                }
                let next = cursor.fill_bits(first, &mut words);
                assert_eq!(words, expected);
                (next, index = end).0
            }
            12..15 => {
                let bound = *list.bounds.get(sought / 128).unwrap_or(&u32::MAX);
                let last = ids[ids.len().min(sought / 128 * 128 + 128) - 1];
                match cursor.shallow_seek(target).unwrap() {
                    Some(found) => {
                        assert_eq!((found.last, found.bound, sought < ids.len()), (last, bound, true))
                    }
                    None => assert_eq!(sought, ids.len()),
                }
                continue;
            }
            15 => {
                let expected: Vec<u32> = block.clone().map(frequency).collect();
                assert_eq!(cursor.block_with_frequencies(), Ok((&ids[block], &expected[..])));
                continue;
            }
            _ => {
                let expected =
                    list.positions.get(index).map(Vec::as_slice).ok_or(Error::NoPositions { index: None });
                assert_eq!(cursor.positions(&mut [0; 40]), expected);
                assert_eq!(cursor.frequency(), Ok(frequency(index)));
                assert!(cursor.positions(&mut []).is_err());
                continue;
            }
        };
        assert_eq!(found, Ok(ids.get(index).copied()));
    }
    assert_eq!((cursor.advance(), cursor.seek(0), cursor.index()), (Ok(None), Ok(None), ids.len()));
    assert_eq!((cursor.frequency(), cursor.shallow_seek(0), cursor.fill(&mut [0])), (Ok(0), Ok(None), Ok(0)));
}

#[test]
fn every_way_to_read() {
    let rng = &mut common::rng(1);
    for ids in samples(rng, 300) {
        let (bytes, expected) = store(rng, &ids);
        for codec in common::kernels() {
            let list = PostingList::new(&bytes).unwrap().with_kernel_of(codec);
            assert_eq!((list.len(), list.is_empty()), (ids.len(), ids.is_empty()));
            let mut output = vec![0; ids.len()];
            assert!(list.decode_into(&mut output) == Ok(ids.len()) && output == ids, "{codec:?}");
            assert!(ids.is_empty() || list.decode_into(&mut output[1..]).is_err());
            for index in (0..ids.len() + 2).step_by(ids.len() / 20 + 1) {
                assert_eq!(list.get(index), Ok(ids.get(index).copied()));
            }
            walk(rng, list.cursor().unwrap(), &expected);
        }
        let mut iter = PostingList::new(&bytes).unwrap().iter();
        let mut found = Vec::new();
        for id in 0..rng.random_range(0..=ids.len()) {
            let (least, most) = iter.size_hint();
            assert!((least..=most.unwrap()).contains(&(ids.len() - id)));
            found.push(iter.next().unwrap().unwrap());
        }
        iter.for_each(|id| found.push(id.unwrap()));
        assert!(found == ids);
        let owned: OwnedCursor<Arc<Vec<u8>>> = OwnedCursor::new(Arc::new(bytes)).unwrap();
        assert!(owned.list_len() == ids.len() && owned.into_iter().map(Result::unwrap).eq(ids));
    }
}

#[cfg(unix)]
#[test]
fn nothing_is_touched_beside_the_slices() {
    let rng = &mut common::rng(2);
    let (page, output) = (common::guarded(), bytemuck::cast_slice_mut::<u8, u32>(common::guarded()));
    for ids in samples(rng, 150) {
        let (bytes, expected) = store(rng, &ids);
        let Some(last_start) = page.len().checked_sub(bytes.len()) else { continue };
        for (start, output_start) in [(0, 0), (last_start, output.len() - ids.len())] {
            page[start..][..bytes.len()].copy_from_slice(&bytes);
            for codec in common::kernels() {
                let list = PostingList::new(&page[start..][..bytes.len()]).unwrap().with_kernel_of(codec);
                assert_eq!(list.decode_into(&mut output[output_start..][..ids.len()]), Ok(ids.len()));
                assert_eq!(
                    fibcode::postings::intersection_into(&[list, list], &mut output[output_start..]),
                    Ok(ids.len())
                );
                walk(rng, list.cursor().unwrap(), &expected);
            }
        }
    }
}

#[test]
fn block_bounds_and_frequencies_of_many_ids() {
    let rng = &mut common::rng(7);
    for ids in samples(rng, 200) {
        let (bytes, expected) = store(rng, &ids);
        for codec in common::kernels() {
            let list = PostingList::new(&bytes).unwrap().with_kernel_of(codec);
            let bounds = expected.bounds.iter().copied().chain([u32::MAX; 99]);
            let blocks = ids.chunks(128).map(|block| block[block.len() - 1]).zip(bounds);
            assert!(list.block_bounds().unwrap().iter().map(|block| (block.last, block.bound)).eq(blocks));

            let chance = rng.random_range(0.0..1f64).powi(3);
            let near = ids.iter().flat_map(|id| [id.saturating_sub(1), *id, id.saturating_add(1)]);
            let mut wanted: Vec<u32> = near.chain([u32::MAX]).filter(|_| rng.random_bool(chance)).collect();
            wanted.sort_unstable();
            let mut cursor = list.cursor().unwrap();
            assert_eq!(cursor.frequencies_of(&[2, 1], &mut [0; 2]), Err(Error::Unsorted { index: 1 }));
            assert!(matches!(cursor.frequencies_of(&[1, 2], &mut [0]), Err(Error::OutputTooSmall { .. })));
            for piece in wanted.chunks(rng.random_range(1..300)) {
                let mut found = vec![7; piece.len()];
                cursor.frequencies_of(piece, &mut found).unwrap();
                let frequency =
                    |id| ids.binary_search(id).map_or(0, |at| *expected.frequencies.get(at).unwrap_or(&1));
                assert_eq!(found, piece.iter().map(frequency).collect::<Vec<_>>());
                assert_eq!(cursor.index(), ids.partition_point(|id| id < piece.last().unwrap()));
            }
        }
    }
}

#[test]
fn the_empty_list_is_a_constant_and_no_bytes_are_none() {
    let (empty, stored) = (PostingList::EMPTY, fibcode::postings::encode(&[]).unwrap());
    assert_eq!(empty.as_bytes(), stored);
    let opened = PostingList::new(&stored).unwrap();
    let on_one_kernel = |list: PostingList<'_>| format!("{:?}", list.with_kernel_of(fibcode::Codec::new()));
    assert_eq!(on_one_kernel(empty), on_one_kernel(opened));
    assert_eq!((empty.to_vec(), empty.cursor().unwrap().value()), (Ok(vec![]), None));
    assert_eq!(PostingList::new(&[]).unwrap_err(), Error::NoBytes);
}
