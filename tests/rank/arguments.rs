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
fn bad_arguments_are_named() {
    let (bytes, ids, absent) = (
        with_positions(&[(3, &[0]), (64, &[0, 1])]),
        postings::encode(&[3]).unwrap(),
        postings::encode(&[]).unwrap(),
    );
    let [list, ids, absent] = [&bytes, &ids, &absent].map(|bytes| PostingList::new(bytes).unwrap());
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
    check(ranker.with_score_to_beat(f32::NAN), 1.0, Error::InvalidParameter);
    for mean_length in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        check(Ranker::new(&Bm25::new(65, mean_length), &norms), 1.0, Error::InvalidParameter);
        assert_eq!(Ranker::new(&Bm25::new(0, mean_length), &[]).any(&[(absent, 1.0)], 1), Ok(vec![]));
    }
    for (k1, b) in [(-0.1, 0.5), (f32::NAN, 0.5), (2e9, 0.5), (1.0, -0.1), (1.0, 1.1), (1.0, f32::NAN)] {
        assert_eq!(bm25.with_parameters(k1, b), Err(Error::InvalidParameter));
    }
    for terms in [&[(ids, 0)][..], &[(list, 0), (ids, 1)]] {
        assert_eq!(ranker.phrase(terms, 1.0, 1), Err(Error::InvalidParameter));
    }
    assert_eq!(
        [ranker.any(&[], 1), ranker.all(&[], 1), ranker.phrase(&[], 1.0, 1)],
        [const { Ok(Vec::new()) }; 3]
    );
    assert_eq!(ranker.with_score_to_beat(f32::INFINITY).any(&[(list, 1.0)], 1), Ok(vec![]));
}
