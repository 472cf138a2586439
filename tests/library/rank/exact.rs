//! Seeded segments, statistics and queries.

use fibcode::postings::{Builder, Contents, Posting};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::lists::{self, Postings};
use crate::common::ranking::{Query, Scoring, Search, Term};
use crate::common::{self, Rng};

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

/// Some of the `documents`: evenly spread or in clusters, from none to all.
fn draw_ids(rng: &mut Rng, documents: &[u32]) -> Vec<u32> {
    let (chance, switch) =
        (pick(rng, &[0.0, 0.0005, 0.01, 0.05, 0.1, 0.3, 0.9, 1.0]), pick(rng, &[0.0, 0.002]));
    let mut is_in_cluster = true;
    let mut has_term = || {
        is_in_cluster ^= rng.random_bool(switch);
        is_in_cluster && rng.random_bool(chance)
    };
    documents.iter().copied().filter(|_| has_term()).collect()
}

fn draw_term(rng: &mut Rng, documents: &[u32], norms: &[u8], contents: Contents) -> Term {
    let mut list = Postings { ids: draw_ids(rng, documents), ..Postings::default() };
    let (usual, rare) = match contents {
        Contents::Ids => (1, 1),
        Contents::Frequencies => (pick(rng, &[1, 3, 250]), pick(rng, &[9, 70_000, u32::MAX])),
        _ => (pick(rng, &[1, 2, 5]), pick(rng, &[9, 60])),
    };
    for _ in &list.ids {
        let max = if rng.random_bool(0.003) { rare } else { usual };
        let frequency = rng.random_range(1..=max);
        list.frequencies.push(frequency);
        if contents == Contents::Positions {
            let mut positions: Vec<u32> = (0..frequency).map(|_| rng.random_range(0..4 + max)).collect();
            positions.sort_unstable();
            list.positions.push(positions);
        }
    }
    Term {
        bytes: store(rng, &list, norms, contents),
        frequencies: list.ids.iter().copied().zip(list.frequencies).collect(),
        positions: list.ids.into_iter().zip(list.positions).collect(),
    }
}

/// Mostly with impacts, and else in any version without them.
fn store(rng: &mut Rng, list: &Postings, norms: &[u8], contents: Contents) -> Vec<u8> {
    let mut builder = match (rng.random_range(0..10), contents) {
        (0, Contents::Ids) => return lists::write_version_1(&list.ids),
        (0, _) if (1..5000).contains(&list.ids.len()) => return lists::write_version_2(list, 1),
        (1, _) => Builder::new(contents).with_bounds(),
        (2, _) => Builder::new(contents).with_bounds().with_impacts(),
        _ => Builder::new(contents).with_impacts(),
    };
    // A list whose postings were given no norms must rank rightly too.
    let norms = if rng.random_bool(0.1) { &[] } else { norms };
    for (index, id) in list.ids.iter().enumerate() {
        let posting = Posting::new(*id).with_positions(list.positions.get(index).map_or(&[], Vec::as_slice));
        let posting = posting.with_frequency(list.frequencies[index]).with_bound(0);
        builder.push(norms.get(*id as usize).map_or(posting, |norm| posting.with_norm(*norm))).unwrap();
    }
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    bytes
}

fn draw_scoring(rng: &mut Rng) -> Scoring {
    if rng.random_bool(0.2) {
        return Scoring::Sparse;
    }
    Scoring::Bm25 {
        mean_length: pick(rng, &[1e-12, 0.3, 20.0, 20.0, 333.3, 1e9]),
        k1: pick(rng, &[0.0, 0.01, 0.9, 1.2, 1.2, 40.0, 1e9]),
        b: pick(rng, &[0.0, 0.4, 0.75, 0.75, 1.0]),
    }
}

/// The first `with_positions` of the `terms` have positions. Terms often repeat.
fn draw_query(rng: &mut Rng, terms: usize, with_positions: usize) -> Query {
    let scale = pick(rng, &[1.0, 1.0, 1.0, 1.0, 1e-42, 1e37]);
    let mut weighted = |lens: &[usize]| -> Vec<(usize, f32)> {
        let term = |rng: &mut Rng| {
            (rng.random_range(0..terms), scale * pick(rng, &[0.0, -0.0, 0.01, 1.0, 1.0, 2.5, 7.3, 30.0]))
        };
        (0..pick(rng, lens)).map(|_| term(rng)).collect()
    };
    let (any, all) = (weighted(&[1, 2, 3, 4, 8, 9, 12, 25]), weighted(&[1, 2, 2, 3, 4]));
    let places = (0..pick(rng, &[1, 2, 2, 3, 4]))
        .map(|_| (rng.random_range(0..with_positions), rng.random_range(0..4)))
        .collect();
    match rng.random_range(0..4) {
        0 => Query::All(all),
        1 => Query::Phrase(places, scale * pick(rng, &[0.0, 3.3, 3.3, 3.3])),
        _ => Query::Any(any),
    }
}

fn draw_filter(rng: &mut Rng, documents: usize) -> Vec<u64> {
    let (chance, of_words) = pick(rng, &[(0.0, 1.0), (0.02, 1.0), (0.5, 0.05), (0.5, 1.0), (0.99, 1.0)]);
    let mut word = || {
        (0..64).fold(0, |word, bit| word | u64::from(rng.random_bool(chance)) << bit)
            * u64::from(rng.random_bool(of_words))
    };
    (0..documents.div_ceil(64)).map(|_| word()).collect()
}

/// Without `norms`, it ranks only sparse vectors.
fn check_segment(rng: &mut Rng, documents: &[u32], norms: &[u8], queries: usize) -> usize {
    let contents =
        [[Contents::Positions; 6], [Contents::Frequencies; 6]].concat().into_iter().chain([Contents::Ids; 3]);
    let terms: Vec<Term> = contents.map(|contents| draw_term(rng, documents, norms, contents)).collect();
    let kernels: Vec<_> = common::kernels().collect();
    let mut pruned_queries = 0;
    for _ in 0..queries {
        let filter = (!norms.is_empty() && rng.random_bool(0.3)).then(|| draw_filter(rng, norms.len()));
        let scoring = if norms.is_empty() { Scoring::Sparse } else { draw_scoring(rng) };
        let search = Search { terms: &terms, norms, scoring, filter: filter.as_deref() };
        let (query, count) =
            (draw_query(rng, terms.len(), 6), pick(rng, &[0, 1, 3, 10, 10, 10, 70, 1000, usize::MAX]));
        // On a large segment the kernels take turns, which draws no number: the queries are the same on every CPU.
        let turn = pruned_queries % kernels.len();
        let codecs = if documents.len() > 5000 { &kernels[turn..=turn] } else { &kernels };
        pruned_queries += usize::from(search.check(&query, count, codecs.iter().copied()) / 10 > count);
    }
    pruned_queries
}

#[test]
fn the_hits_are_those_of_scoring_every_document() {
    let rng = &mut common::rng(1);
    let mut pruned_queries = 0;
    for (round, len) in [1, 100, 300, 3000, 3000, 3000, 3000, 9000, 9000, 40_000].into_iter().enumerate() {
        // With few different norms, many documents tie.
        let range = [5..=6, 0..=255, 1..=70, 20..=20][round % 4].clone();
        let norms: Vec<u8> = (0..len).map(|_| rng.random_range(range.clone())).collect();
        pruned_queries +=
            check_segment(rng, &(0..len).collect::<Vec<_>>(), &norms, if len > 9000 { 40 } else { 100 });
    }
    assert!(pruned_queries > 200, "{pruned_queries}");
}

#[test]
fn ids_may_be_far_apart_and_reach_the_greatest() {
    let rng = &mut common::rng(2);
    for step in [1, 1_000_000] {
        let documents: Vec<u32> = (0..3000).rev().map(|n| u32::MAX - n * step).collect();
        assert!(check_segment(rng, &documents, &[], 60) > 10);
    }
}
