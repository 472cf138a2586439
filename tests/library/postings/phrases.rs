//! Phrases, against a look at every position.

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
use rand::RngExt;

use crate::common::lists::{self, Postings};
use crate::common::{self, Rng};

pub fn as_written_today(list: &Postings) -> Vec<u8> {
    let mut builder = Builder::new(Contents::Positions);
    for (id, positions) in list.ids.iter().zip(&list.positions) {
        builder.push(Posting::new(*id).with_positions(positions)).unwrap();
    }
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    bytes
}

/// A term in some of the `documents`, at positions from `first` up.
fn term(rng: &mut Rng, documents: &[u32], first: u32) -> Postings {
    let chance = [0.01, 0.2, 0.7, 1.0][rng.random_range(0..4)];
    let mut list = Postings {
        ids: documents.iter().copied().filter(|_| rng.random_bool(chance)).collect(),
        ..Postings::default()
    };
    for _ in &list.ids {
        let most = if rng.random_bool(0.02) { 300 } else { [1, 3, 20, 40][rng.random_range(0..4)] };
        let mut positions: Vec<u32> =
            (0..rng.random_range(1..=most)).map(|_| first + rng.random_range(0..8 + most)).collect();
        positions.sort_unstable();
        list.frequencies.push(positions.len() as u32);
        list.positions.push(positions);
    }
    list
}

#[test]
fn phrases_with_repeats_and_gaps_in_every_version() {
    let rng = &mut common::rng(1);
    let mut hits = 0;
    for round in 0..60 / common::SLOWDOWN as usize {
        let mut documents = if round % 4 == 1 {
            lists::dense_ids(rng, 2000)
        } else {
            lists::ids(rng, [40, 2000][round % 2], 6)
        };
        let filter: Vec<u64> = (0..=documents[documents.len() - 1] / 64).map(|_| rng.random()).collect();
        documents.extend((round % 3 == 0).then_some(u32::MAX));
        let firsts = [0, 0, 0, 0, if round % 4 == 0 { u32::MAX - 307 } else { 0 }];
        let terms = firsts.map(|first| term(rng, &documents, first));
        let stored = terms.each_ref().map(|list| match rng.random_bool(0.3) && !list.ids.is_empty() {
            true => lists::write_version_2(list, rng.random_range(0..4)),
            false => as_written_today(list),
        });
        for _ in 0..12 {
            let mut place =
                |term: usize| rng.random_range(0..5) + if round % 8 == 0 { firsts[term] } else { 0 };
            let query: Vec<(usize, u32)> = [0, 1, 2, 3, 4, 0, 1, 4].map(|term| (term, place(term))).into();
            let query: Vec<_> = (0..rng.random_range(1..5)).map(|_| query[rng.random_range(0..8)]).collect();
            let positions = |term: usize, id: &u32| {
                terms[term].ids.binary_search(id).map_or(&[][..], |at| &terms[term].positions[at])
            };
            let has_phrase = |id: &u32| {
                positions(query[0].0, id).iter().any(|first| {
                    let start = i64::from(*first) - i64::from(query[0].1);
                    query.iter().all(|&(term, place)| {
                        positions(term, id).iter().any(|at| i64::from(*at) == start + i64::from(place))
                    })
                })
            };
            let expected: Vec<u32> = documents.iter().copied().filter(has_phrase).collect();
            hits += expected.len() * (query.len() - 1);
            for codec in common::kernels() {
                let open = |&(term, place): &(usize, u32)| {
                    (PostingList::new(&stored[term]).unwrap().with_kernel_of(codec), place)
                };
                let lists: Vec<_> = query.iter().map(open).collect();
                assert!(postings::phrase(&lists).unwrap() == expected, "{round} {query:?} {codec:?}");
                assert_eq!(postings::phrase_count(&lists), Ok(expected.len()));
                let allowed = match query.iter().any(|(term, _)| terms[*term].ids.last() == Some(&u32::MAX)) {
                    true => Err(Error::FilterTooShort { id: u32::MAX }),
                    false => Ok(expected.iter().filter(|id| common::allows(&filter, **id)).count()),
                };
                assert_eq!(postings::phrase_count_with_filter(&lists, &filter), allowed);
            }
        }
    }
    assert!(hits > 10_000 / common::SLOWDOWN as usize, "{hits}");
}

#[test]
fn a_phrase_needs_positions_and_does_not_wrap() {
    assert_eq!(postings::phrase(&[]), Ok(vec![]));
    let ids = postings::encode(&[1]).unwrap();
    assert_eq!(
        postings::phrase_count(&[(PostingList::new(&ids).unwrap(), 0)]),
        Err(Error::NoPositions { index: Some(0) })
    );
    let absent = postings::encode(&[]).unwrap();
    let (absent, ids) = (PostingList::new(&absent).unwrap(), PostingList::new(&ids).unwrap());
    assert_eq!(postings::phrase(&[(absent, 0), (ids, 1)]), Err(Error::NoPositions { index: Some(1) }));
    let ends = as_written_today(&Postings {
        ids: vec![1],
        positions: vec![vec![0, u32::MAX]],
        ..Postings::default()
    });
    let list = PostingList::new(&ends).unwrap();
    assert_eq!(postings::phrase(&[(list, 0), (absent, 1)]), Ok(vec![]));
    assert_eq!(postings::phrase_count(&[(absent, 0)]), Ok(0));
    let count = |places: [u32; 2]| postings::phrase_count(&places.map(|place| (list, place))).unwrap();
    assert_eq!([[0, 1], [1, 0], [0, u32::MAX]].map(count), [0, 0, 1]);
}
