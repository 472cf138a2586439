//! Sums that fall between two floats.

use std::collections::BTreeMap;

use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
use fibcode::rank::{self, Hit, Ranker};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::common;
use crate::common::ranking::{Occur, Query, Scoring, Search, Term};

fn store(postings: impl IntoIterator<Item = (u32, u32)>) -> Vec<u8> {
    let (mut builder, mut bytes) = (Builder::new(Contents::Frequencies).with_impacts(), Vec::new());
    for (id, frequency) in postings {
        builder.push(Posting::new(id).with_frequency(frequency)).unwrap();
    }
    builder.finish(&mut bytes);
    bytes
}

#[test]
fn a_score_depends_on_neither_the_count_nor_the_order_of_the_terms() {
    let long = store((0..1 << 22).map(|id| (id, if id == 0 { 32 } else { 1 })));
    let lone = postings::encode(&[0]).unwrap();
    let (long, lone) = (PostingList::new(&long).unwrap(), PostingList::new(&lone).unwrap());
    let (half_step, tiny) = (f32::EPSILON / 2.0, f64::EPSILON as f32 / 2.0);
    let best = [Hit { id: 0, score: 1f32.next_up() }, Hit { id: 1, score: 1.0 / 32.0 }];
    let ranker = Ranker::for_sparse_vectors();
    for tiny_terms in [1, 7] {
        let mut terms =
            [vec![(long, 1.0 / 32.0), (lone, half_step)], vec![(lone, tiny); tiny_terms]].concat();
        for _ in 0..terms.len() {
            terms.rotate_left(1);
            assert_eq!(ranker.any(&terms, 1).unwrap(), best[..1]);
            assert_eq!(ranker.any(&terms, 2).unwrap(), best);
            assert_eq!(ranker.all(&terms, 2).unwrap(), best[..1]);
            assert_eq!(ranker.with_score_to_beat(1.0).any(&terms, 2).unwrap(), best[..1]);
        }
    }
}

#[test]
fn weights_that_are_far_apart_give_the_exact_hits() {
    let rng = &mut common::rng(3);
    let kernels: Vec<_> = common::kernels().collect();
    let terms = [0.01, 0.03, 0.1, 0.3, 0.6, 0.9].map(|chance| {
        let ids: Vec<u32> = (0..6000).filter(|_| rng.random_bool(chance)).collect();
        let frequencies = BTreeMap::from_iter(ids.into_iter().map(|id| (id, rng.random_range(1..4))));
        Term { bytes: store(frequencies.clone()), frequencies, ..Term::default() }
    });
    for round in 0..60 {
        // With k1 = 0 every share is 1, so that sums fall on midpoints as they do with sparse vectors.
        let scoring = [Scoring::Sparse, Scoring::Bm25 { mean_length: 9.0, k1: 0.0, b: 0.5 }][round % 2];
        let scale = [0, 0, 120, -90][round / 2 % 4];
        let mut weighted: Vec<(usize, f32)> = (0..*[3, 5, 9, 14].choose(rng).unwrap())
            .map(|at| [0, -24, *[0, -23, -24, -52, -53, -54, -59].choose(rng).unwrap()][at.min(2)])
            .map(|exponent| f64::from_bits(((1023 + exponent + scale) as u64) << 52) as f32)
            .zip(0..)
            .map(|(weight, at)| ((at + round) % terms.len(), weight))
            .collect();
        weighted.shuffle(rng);
        let mut query =
            Query::of_terms(if round % 3 == 0 { Occur::Must } else { Occur::Should }, weighted.clone());
        if round % 4 == 3 {
            // An optional group that fails has to take its scores back.
            let pair = Query::of_terms(Occur::Must, weighted[..2].iter().copied());
            query = Query::Group(vec![(Occur::Must, query), (Occur::Should, pair)], 0);
        }
        let search = Search { terms: &terms, fields: [(&[9; 6000], scoring); 2], filter: None };
        for count in [1, 10, 700] {
            search.check(&query, count, &[0, 700, 701], &[kernels[round % kernels.len()]]);
        }
    }
}

#[test]
fn the_least_score_counts_when_a_large_group_is_read_ahead() {
    // The rare clauses are in the pool by the time that they add a score.
    let lists = [
        store((0..20_000).map(|id| (id, 1))),
        store((0..20_000).step_by(136).map(|id| (id, 1))),
        store([(19_992, 1)]),
    ];
    let term = |list: usize, weight: f32| rank::Term::new(PostingList::new(&lists[list]).unwrap(), weight);
    let late = |weight: f32| rank::Query::new().must(term(1, 0.0)).should(term(2, weight));
    let rare = [f32::EPSILON / 2.0, 1e-20].into_iter().chain([0.0; 70]).map(late);
    let query = rare
        .fold(rank::Query::new(), rank::Query::should)
        .should(term(0, 1.0))
        .should(term(0, 0.0))
        .with_min_should(2);
    let hits = Ranker::for_sparse_vectors().top(&query, 1).unwrap();
    assert_eq!(hits, [Hit { id: 19_992, score: 1f32.next_up() }]);
}
