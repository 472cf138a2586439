//! Scores against known values, and bad arguments.

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
use fibcode::rank::{self, Bm25, Hit, Ranker};

use crate::common::lists::small_float;

fn with_positions(postings: &[(u32, &[u32])]) -> Vec<u8> {
    let mut builder = Builder::new(Contents::Positions).with_impacts();
    postings
        .iter()
        .for_each(|(id, positions)| builder.push(Posting::new(*id).with_positions(positions)).unwrap());
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    bytes
}

#[test]
fn norms_are_those_of_lucene_and_tantivy() {
    for norm in 1..=u8::MAX {
        let length = small_float(norm.into(), 24) as u32;
        assert_eq!([length - 1, length].map(rank::norm_of), [norm - 1, norm]);
        assert_eq!(rank::length_of(norm), length);
    }
    assert_eq!([0, 42, 56, 60, 2_013_265_944, u32::MAX].map(rank::norm_of), [0, 41, 48, 49, 255, 255]);
}

#[test]
fn scores_follow_the_formula() {
    let (light, world) =
        (with_positions(&[(0, &[1, 4, 9]), (2, &[0])]), with_positions(&[(0, &[2, 5]), (1, &[0])]));
    let (light, world) = (PostingList::new(&light).unwrap(), PostingList::new(&world).unwrap());
    // 101 is rounded down to 96.
    let norms = [101, 8, 30].map(rank::norm_of);
    let bm25 = Bm25::new(1000, 25.5).with_parameters(0.9, 0.4).unwrap();
    let weight = |with_term: f64| 1.9 * (1.0 + (1000.0 - with_term + 0.5) / (with_term + 0.5)).ln();
    let share = |frequency: f64, length: f64| frequency / (frequency + 0.9 * (0.6 + 0.4 * length / 25.5));
    let check = |hits: Result<Vec<Hit>, Error>, expected: &[(u32, f64)]| {
        let hits = hits.unwrap();
        let is_close = |(hit, (id, score)): (&Hit, &(u32, f64))| {
            hit.id == *id && (f64::from(hit.score) / score - 1.0).abs() < 1e-6
        };
        assert!(
            hits.len() == expected.len() && hits.iter().zip(expected).all(is_close),
            "{hits:?} {expected:?}"
        );
    };
    let ranker = Ranker::new(&bm25, &norms);
    let terms = [(light, bm25.weight(20)), (world, bm25.weight(700))];
    let both = (0, weight(20.0) * share(3.0, 96.0) + weight(700.0) * share(2.0, 96.0));
    check(
        ranker.any(&terms, 9),
        &[both, (2, weight(20.0) * share(1.0, 30.0)), (1, weight(700.0) * share(1.0, 8.0))],
    );
    check(ranker.all(&terms, 9), &[both]);
    check(ranker.phrase(&[(light, 0), (world, 1)], 2.0, 9), &[(0, 2.0 * share(2.0, 96.0))]);
    check(Ranker::for_sparse_vectors().any(&[(light, 0.5), (world, 4.0)], 2), &[(0, 9.5), (1, 4.0)]);
    for (documents, with_term) in [(0, 0), (0, 9), (u64::MAX, 0), (u64::MAX, u64::MAX)] {
        assert!((0.0..100.0).contains(&Bm25::new(documents, 1.0).weight(with_term)));
    }
}

#[test]
fn a_phrase_of_one_term_counts_a_repeated_position_once() {
    let many: Vec<u32> = (0..100).map(|position| position / 2).collect();
    let bytes = with_positions(&[(0, &[5, 5]), (1, &[0, 0, 7]), (2, &many)]);
    let hits = Ranker::for_sparse_vectors().phrase(&[(PostingList::new(&bytes).unwrap(), 3)], 1.0, 9);
    assert_eq!(hits.unwrap(), [(2, 50.0), (1, 2.0), (0, 1.0)].map(|(id, score)| Hit { id, score }));
}

#[test]
fn a_list_that_was_written_with_other_norms_is_refused() {
    // The lists of long bodies beside those of short titles, which the query takes its norms from.
    let store = |step: usize, norm: u8| {
        let (mut builder, mut bytes) = (Builder::new(Contents::Positions).with_impacts(), Vec::new());
        for id in (0..20_000).step_by(step) {
            builder.push(Posting::new(id).with_positions(&[0]).with_norm(norm)).unwrap();
        }
        builder.finish(&mut bytes);
        bytes
    };
    let ranker = Ranker::new(&Bm25::new(20_000, 4.0), &[4; 20_000]);
    for (title_step, body_step) in [(3, 50), (50, 3), (1000, 11), (11, 13)] {
        let (title, body) = (store(title_step, 4), store(body_step, 90));
        let (title, body) = (PostingList::new(&title).unwrap(), PostingList::new(&body).unwrap());
        let mixed = [[(body, 1.0)].as_slice(), &[(title, 1.0); 11]].concat();
        // With a score to beat, the body's bounds alone would rule every block out.
        for ranker in [ranker, ranker.with_score_to_beat(0.4), ranker.with_score_to_beat(50.0)] {
            let results = [1, 2, 12].into_iter().flat_map(|len| {
                let places: Vec<_> = mixed[..len].iter().map(|(list, _)| (*list, 0)).collect();
                [ranker.any(&mixed[..len], 1), ranker.all(&mixed[..len], 1), ranker.phrase(&places, 1.0, 1)]
            });
            for result in results {
                assert!(
                    matches!(result, Err(Error::WrongNorms { id }) if id % body_step as u32 == 0),
                    "{result:?}"
                );
            }
        }
        // Greater norms than a list was written with only loosen its bounds.
        let by_body = Ranker::new(&Bm25::new(20_000, 4.0), &[90; 20_000]);
        assert_eq!(by_body.any(&mixed, 1).unwrap()[0].id, 0);
    }
}

#[test]
fn bad_arguments_are_named() {
    let (bytes, ids) = (with_positions(&[(3, &[0]), (64, &[0, 1])]), postings::encode(&[3]).unwrap());
    let ([list, ids], absent) =
        ([&bytes, &ids].map(|bytes| PostingList::new(bytes).unwrap()), PostingList::EMPTY);
    let (bm25, norms) = (Bm25::new(65, 2.0), [2; 65]);
    let ranker = Ranker::new(&bm25, &norms);
    let check = |ranker: Ranker<'_>, weight: f32, error: Error| {
        // Neither a count of 0 nor a term that rules every hit out may hide an error.
        for (count, other) in [(1, list), (0, list), (1, absent)] {
            assert_eq!(ranker.any(&[(list, weight), (other, 1.0)], count), Err(error));
            assert_eq!(ranker.all(&[(list, weight), (other, 1.0)], count), Err(error));
            assert_eq!(ranker.phrase(&[(list, 0), (other, 1)], weight, count), Err(error));
        }
    };
    for weight in [f32::NAN, -1e-30, f32::INFINITY] {
        check(ranker, weight, Error::InvalidWeight { index: 0 });
        assert_eq!(ranker.any(&[(list, 1.0), (absent, weight)], 1), Err(Error::InvalidWeight { index: 1 }));
    }
    check(Ranker::new(&bm25, &norms[1..]), 1.0, Error::NormsTooShort { id: 64 });
    check(ranker.with_filter(&[u64::MAX]), 1.0, Error::FilterTooShort { id: 64 });
    check(ranker.with_score_to_beat(f32::NAN), 1.0, Error::InvalidScoreToBeat);
    for mean_length in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        check(Ranker::new(&Bm25::new(65, mean_length), &norms), 1.0, Error::InvalidMeanLength);
        assert_eq!(Ranker::new(&Bm25::new(0, mean_length), &[]).any(&[(absent, 1.0)], 1), Ok(vec![]));
    }
    assert_eq!([-0.1, f32::NAN, 2e9].map(|k1| bm25.with_parameters(k1, 0.5)), [Err(Error::InvalidK1); 3]);
    assert_eq!([-0.1, 1.1, f32::NAN].map(|b| bm25.with_parameters(1.0, b)), [Err(Error::InvalidB); 3]);
    for (terms, index) in [(&[(ids, 0)][..], Some(0)), (&[(list, 0), (ids, 1)], Some(1))] {
        assert_eq!(ranker.phrase(terms, 1.0, 1), Err(Error::NoPositions { index }));
    }
    assert_eq!(
        [ranker.any(&[], 1), ranker.all(&[], 1), ranker.phrase(&[], 1.0, 1)],
        [const { Ok(Vec::new()) }; 3]
    );
    assert_eq!(ranker.with_score_to_beat(f32::INFINITY).any(&[(list, 1.0)], 1), Ok(vec![]));
}
