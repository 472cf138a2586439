//! Merging and slices of postings, against pushing them one by one.

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, IdMap, Posting, PostingList, Postings};
use rand::RngExt;

use super::{build, samples, store};
use crate::common::{self, Rng, lists};

const CONTENTS: [Contents; 3] = [Contents::Ids, Contents::Frequencies, Contents::Positions];

fn finish(builder: &mut Builder) -> Vec<u8> {
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    bytes
}

fn builder_of(contents: Contents, has_bounds: bool, has_impacts: bool) -> Builder {
    let builder = if has_bounds { Builder::new(contents).with_bounds() } else { Builder::new(contents) };
    if has_impacts { builder.with_impacts() } else { builder }
}

/// Nothing, few, most or all are deleted, or long stretches.
fn liveness(rng: &mut Rng, documents: usize) -> Vec<bool> {
    let (share, stretch) =
        ([0.0, 0.01, 0.1, 0.5, 0.98, 1.0][rng.random_range(0..6)], [1, 1, 700][rng.random_range(0..3)]);
    (0..documents.div_ceil(stretch))
        .flat_map(|_| vec![!rng.random_bool(share); stretch])
        .take(documents)
        .collect()
}

fn filter_of(live: &[bool]) -> Vec<u64> {
    live.chunks(64).map(|bits| bits.iter().rev().fold(0, |word, bit| word << 1 | u64::from(*bit))).collect()
}

#[test]
fn a_merge_has_the_bytes_of_a_rebuild() {
    let rng = &mut common::rng(1);
    let samples: Vec<_> = samples(rng, 200).into_iter().filter(|ids| ids.last() < Some(&(1 << 17))).collect();
    let kernels: Vec<_> = common::kernels().collect();
    let mut seen = std::collections::HashSet::new();
    for round in 0..400 {
        let (contents, has_bounds) = (CONTENTS[round % 3], round % 4 == 0);
        let mut merged = builder_of(contents, has_bounds, rng.random());
        let mut rebuilt = merged.clone();
        let mut next_id = [0, 77, u32::MAX - (1 << 19)][rng.random_range(0..3)];
        for _ in 0..rng.random_range(1..=4) {
            let ids = &samples[rng.random_range(0..samples.len())];
            let has_enough = |(_, list): &(_, lists::Postings)| {
                let has = [true, !list.frequencies.is_empty(), !list.positions.is_empty()];
                ids.is_empty() || has[round % 3] && !(has_bounds && list.bounds.is_empty())
            };
            let (bytes, list) = Some(store(rng, ids))
                .filter(has_enough)
                .unwrap_or_else(|| build(rng, ids, contents, has_bounds));
            seen.insert(bytes[0] >> 4);
            let documents = ids.last().map_or(0, |last| *last as usize + 1);
            let (live, norms) =
                (liveness(rng, documents), (0..documents).map(|_| rng.random()).collect::<Vec<u8>>());
            let map = IdMap::new(next_id);
            let map =
                if live.contains(&false) || rng.random() { map.with_filter(&filter_of(&live)) } else { map };
            let opened =
                PostingList::new(&bytes).unwrap().with_kernel_of(kernels[round / 12 % kernels.len()]);
            merged.append(opened, &map, &norms).unwrap();

            let new_ids: Vec<_> = live.iter().map(|live| live.then(|| (next_id, next_id += 1).0)).collect();
            for (index, id) in ids.iter().map(|id| *id as usize).enumerate() {
                assert_eq!(map.get(id as u32), Ok(new_ids[id]));
                let Some(new_id) = new_ids[id] else { continue };
                let posting =
                    Posting::new(new_id).with_positions(list.positions.get(index).map_or(&[], Vec::as_slice));
                let posting = posting.with_frequency(list.frequencies.get(index).copied().unwrap_or(1));
                let posting = posting.with_bound(list.bounds.get(index / 128).copied().unwrap_or(0));
                rebuilt.push(posting.with_norm(norms[id])).unwrap();
            }
            assert_eq!((merged.len(), merged.is_empty()), (rebuilt.len(), rebuilt.is_empty()));
        }
        assert!(finish(&mut merged) == finish(&mut rebuilt), "{round}");
    }
    // The high bits of the first byte in versions 1 to 4.
    assert!([0xe, 0x7, 0x3, 0xb].iter().all(|mark| seen.contains(mark)), "{seen:x?}");
}

#[test]
fn what_cannot_be_merged_is_named_and_the_builder_goes_on() {
    let rng = &mut common::rng(2);
    let ids: Vec<u32> = (0..300).map(|n| 2 * n).collect();
    let stored = CONTENTS.map(|contents| build(rng, &ids, contents, false).0);
    let [plain, counted, placed] = stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap());
    let (norms, all) = ([7; 599], IdMap::new(10));
    // Document 0 is deleted, so document 400 is the 400th that is live.
    let from = |first_id| IdMap::new(first_id).with_filter(&[[!1].as_slice(), &[u64::MAX; 9]].concat());
    let full = || builder_of(Contents::Positions, false, true);
    let cases = [
        (Builder::new(Contents::Frequencies), plain, &all, 599, Error::NoFrequencies),
        (full(), counted, &all, 599, Error::NoPositions { index: None }),
        (full().with_bounds(), placed, &all, 599, Error::NoBounds),
        (full(), placed, &all, 598, Error::NormsTooShort { id: 598 }),
        (full(), placed, &IdMap::new(10).with_filter(&[1; 9]), 599, Error::FilterTooShort { id: 598 }),
        (full(), placed, &IdMap::new(10).with_filter(&[]), 599, Error::FilterTooShort { id: 254 }),
        (full(), placed, &IdMap::new(9), 599, Error::Unsorted { index: 1 }),
        (full(), placed, &IdMap::new(u32::MAX - 597), 599, Error::IdOverflow { id: 598 }),
        (full(), placed, &from(u32::MAX - 398), 599, Error::IdOverflow { id: 400 }),
    ];
    for (mut builder, list, map, norm_count, error) in cases {
        let mut fresh = builder.clone();
        builder.push(Posting::new(9).with_positions(&[3])).unwrap();
        assert_eq!(builder.append(PostingList::EMPTY, map, &[]), Ok(()));
        assert_eq!(builder.append(list, map, &norms[..norm_count]), Err(error));
        builder.clear();
        for builder in [&mut builder, &mut fresh] {
            builder.push_all(Postings::new(&ids).with_positions(&ids).with_bounds(&ids)).unwrap();
        }
        assert!(finish(&mut builder) == finish(&mut fresh), "{error}");
    }
    let mut builder = Builder::new(Contents::Positions);
    builder.append(placed, &from(u32::MAX - 597), &[]).unwrap();
    assert_eq!(PostingList::new(&finish(&mut builder)).unwrap().get(298), Ok(Some(u32::MAX)));
    assert_eq!(from(0).get(640), Err(Error::FilterTooShort { id: 640 }));
}

#[test]
fn positions_past_u32_and_a_frequency_of_0_are_damage() {
    let mut builder = Builder::new(Contents::Positions);
    builder.push(Posting::new(0).with_positions(&[1 << 31, u32::MAX])).unwrap();
    let mut bytes = finish(&mut builder);
    let append =
        |contents, bytes: &[u8]| Builder::new(contents).append(PostingList::new(bytes)?, &IdMap::new(0), &[]);
    assert_eq!(append(Contents::Positions, &bytes), Ok(()));
    // The second step is packed in the last 32 bits.
    *bytes.last_mut().unwrap() = 0xff;
    assert_eq!(append(Contents::Positions, &bytes), Err(Error::Malformed));

    let mut builder = Builder::new(Contents::Frequencies);
    builder.push_all(Postings::new(&Vec::from_iter(0..99)).with_frequencies(&[u32::MAX; 99])).unwrap();
    let mut bytes = finish(&mut builder);
    assert_eq!(append(Contents::Frequencies, &bytes), Ok(()));
    bytes[100..110].fill(0xff);
    assert_eq!(append(Contents::Frequencies, &bytes), Err(Error::Malformed));
}

#[test]
fn slices_give_the_bytes_and_errors_of_single_postings() {
    let rng = &mut common::rng(3);
    let mut faults = 0;
    for (round, mut ids) in samples(rng, 300).into_iter().enumerate() {
        let mut positions = build(rng, &ids, Contents::Positions, false).1.positions;
        if round % 2 == 1 && !ids.is_empty() {
            let at = rng.random_range(0..ids.len());
            match rng.random_range(0..3) {
                0 => ids[at] = ids[at.saturating_sub(1)],
                1 => positions[at].clear(),
                _ => positions[at].extend([9, 8]),
            }
        }
        let frequencies: Vec<u32> = positions.iter().map(|positions| positions.len() as u32).collect();
        let (bounds, norms): (Vec<u32>, Vec<u8>) =
            ids.iter().map(|_| (rng.random_range(0..9999), rng.random::<u8>())).unzip();
        let mut by_slices = builder_of(CONTENTS[round % 3], rng.random(), rng.random());
        let mut singly = by_slices.clone();
        let mut start = 0;
        while start < ids.len() {
            let range = start..ids.len().min(start + [3, 60, 128, 900][rng.random_range(0..4)]);
            let flat = positions[range.clone()].concat();
            let postings = Postings::new(&ids[range.clone()])
                .with_frequencies(&frequencies[range.clone()])
                .with_positions(&flat);
            let result = by_slices
                .push_all(postings.with_bounds(&bounds[range.clone()]).with_norms(&norms[range.clone()]));
            let posting = |at: usize| {
                Posting::new(ids[at])
                    .with_positions(&positions[at])
                    .with_bound(bounds[at])
                    .with_norm(norms[at])
            };
            assert_eq!(result, range.clone().try_for_each(|at| singly.push(posting(at))), "{round}");
            faults += usize::from(result.is_err());
            start = range.end;
        }
        assert!(finish(&mut by_slices) == finish(&mut singly), "{round}");
    }
    assert!(faults > 80, "{faults}");
}

#[test]
fn slices_have_the_defaults_of_a_posting_and_must_be_of_one_length() {
    let ids: Vec<u32> = (0..300).collect();
    let mut builder = builder_of(Contents::Frequencies, true, true);
    ids.iter().for_each(|id| builder.push(*id).unwrap());
    let expected = finish(&mut builder);
    builder.push_all(Postings::new(&ids)).unwrap();
    assert!(finish(&mut builder) == expected);

    let (mut builder, two) =
        (Builder::new(Contents::Positions), Postings::new(&[3, 4]).with_positions(&[0, 0]));
    let wrong = [
        two.with_frequencies(&[2]),
        two.with_norms(&[1; 3]),
        two.with_bounds(&[]),
        two.with_frequencies(&[1, 2]),
    ];
    for (postings, (expected, found)) in wrong.into_iter().zip([(2, 1), (2, 3), (2, 0), (3, 2)]) {
        assert_eq!(builder.push_all(postings), Err(Error::WrongCount { expected, found }));
    }
    assert!(builder.is_empty());
    let mut builder = Builder::new(Contents::Ids);
    builder.push_all(Postings::new(&ids)).unwrap();
    assert_eq!(Ok(finish(&mut builder)), postings::encode(&ids));
}
