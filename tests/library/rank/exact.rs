//! Seeded segments, statistics and queries.

use fibcode::postings::{Builder, Contents, Posting};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::common::lists::{self, Postings};
use crate::common::ranking::{Occur, Query, Scoring, Search, Term};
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
        is_in_title: false,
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

/// A segment's first terms have positions. Those of the title come after the others.
const WITH_POSITIONS: usize = 6;
const IN_BODY: usize = 15;
const IN_TITLE: usize = 3;

fn draw_weight(rng: &mut Rng, scale: f32) -> f32 {
    scale * pick(rng, &[0.0, -0.0, 0.01, 1.0, 1.0, 2.5, 7.3, 30.0])
}

/// Terms often repeat, and so do places.
fn draw_phrase(rng: &mut Rng, scale: f32) -> Query {
    let terms = if rng.random_bool(0.2) { IN_BODY..IN_BODY + IN_TITLE } else { 0..WITH_POSITIONS };
    let places = (0..pick(rng, &[1, 2, 2, 2, 3, 4]))
        .map(|_| (rng.random_range(terms.clone()), rng.random_range(0..4)));
    Query::Phrase(
        places.collect(),
        scale * pick(rng, &[0.0, 3.3, 3.3, 3.3]),
        pick(rng, &[0, 0, 0, 1, 3, u32::MAX]),
    )
}

/// It has about so many terms and phrases as the `budget`, or fewer.
fn draw_tree(rng: &mut Rng, scale: f32, budget: usize) -> Query {
    if budget <= 1 {
        let is_phrase = rng.random_bool(0.15);
        let term = Query::Term(rng.random_range(0..IN_BODY + IN_TITLE), draw_weight(rng, scale));
        return if is_phrase { draw_phrase(rng, scale) } else { term };
    }
    let len = pick(rng, &[1, 2, 2, 3, 3, 4, budget / 2, budget, budget]).min(budget);
    let (must, must_not) = (pick(rng, &[0, 0, 0, 1, 1, 2]), pick(rng, &[0, 0, 0, 1, len / 2]));
    let clauses = (0..len).map(|index| {
        let occur = match index {
            _ if index < must => Occur::Must,
            _ if index >= (len - must_not).max(1) => Occur::MustNot,
            _ => Occur::Should,
        };
        let share = pick(rng, &[1, budget / len, 2 * budget / len]).min(budget - 1);
        (occur, draw_tree(rng, scale, share))
    });
    Query::Group(clauses.collect(), pick(rng, &[0, 0, 0, 0, 0, 1, 1, 2, 2, 3, len / 3]))
}

fn draw_query(rng: &mut Rng, is_tree: bool) -> Query {
    let scale = pick(rng, &[1.0, 1.0, 1.0, 1.0, 1e-42, 1e37]);
    let of_terms = |rng: &mut Rng, occur: Occur, lens: &[usize]| {
        Query::of_terms(
            occur,
            (0..pick(rng, lens)).map(|_| (rng.random_range(0..IN_BODY), draw_weight(rng, scale))),
        )
    };
    match rng.random_range(0..4) {
        _ if is_tree => {
            let budget = pick(rng, &[3, 4, 6, 6, 12, 12, 24, 90]);
            draw_tree(rng, scale, budget)
        }
        0 => of_terms(rng, Occur::Must, &[1, 2, 2, 3, 4]),
        1 => draw_phrase(rng, scale),
        _ => of_terms(rng, Occur::Should, &[1, 2, 3, 4, 8, 9, 12, 25]),
    }
}

/// Sorted, with repeats, and with ids that no list has.
fn draw_among(rng: &mut Rng, documents: &[u32]) -> Vec<u32> {
    let len = pick(rng, &[0, 10, 200, documents.len()]);
    let mut ids: Vec<u32> =
        (0..len).map(|_| pick(rng, documents).saturating_add(rng.random_range(0..9) / 8 * 77)).collect();
    ids.sort_unstable();
    ids
}

fn draw_filter(rng: &mut Rng, documents: usize) -> Vec<u64> {
    let (chance, of_words) = pick(rng, &[(0.0, 1.0), (0.02, 1.0), (0.5, 0.05), (0.5, 1.0), (0.99, 1.0)]);
    let mut word = || {
        (0..64).fold(0, |word, bit| word | u64::from(rng.random_bool(chance)) << bit)
            * u64::from(rng.random_bool(of_words))
    };
    (0..documents.div_ceil(64)).map(|_| word()).collect()
}

/// Without `norms`, it ranks only sparse vectors. Returns how many simple queries and trees had far more matches than hits.
fn check_segment(rng: &mut Rng, documents: &[u32], norms: &[u8], queries: usize) -> [usize; 2] {
    let contents = [[Contents::Positions; WITH_POSITIONS], [Contents::Frequencies; 6]].concat();
    let contents = contents.into_iter().chain([Contents::Ids; 3]);
    let mut terms: Vec<Term> = contents.map(|contents| draw_term(rng, documents, norms, contents)).collect();
    // The title's norms end sooner.
    let with_title = &documents[..documents.len() - documents.len() / 8];
    let title_norms: Vec<u8> = norms.iter().rev().take(with_title.len()).map(|norm| norm / 3).collect();
    for _ in 0..IN_TITLE {
        terms.push(Term {
            is_in_title: true,
            ..draw_term(rng, with_title, &title_norms, Contents::Positions)
        });
    }
    let kernels: Vec<_> = common::kernels().collect();
    let mut pruned_queries = [0; 2];
    for round in 0..queries {
        let filter = (!norms.is_empty() && rng.random_bool(0.3)).then(|| draw_filter(rng, norms.len()));
        let fields = [norms, &title_norms]
            .map(|own| (own, if norms.is_empty() { Scoring::Sparse } else { draw_scoring(rng) }));
        let search = Search { terms: &terms, fields, filter: filter.as_deref() };
        let is_tree = rng.random_bool(0.6);
        let (query, count) =
            (draw_query(rng, is_tree), pick(rng, &[0, 1, 3, 10, 10, 10, 70, 1000, usize::MAX]));
        // On a large segment the kernels take turns, which draws no number: the queries are the same on every CPU.
        let turn = round % kernels.len();
        let codecs = if documents.len() > 5000 { &kernels[turn..=turn] } else { &kernels };
        let matches = search.check(&query, count, &draw_among(rng, documents), codecs);
        pruned_queries[usize::from(is_tree)] += usize::from(matches / 10 > count);
    }
    pruned_queries
}

#[test]
fn the_hits_are_those_of_scoring_every_document() {
    let rng = &mut common::rng(1);
    let mut pruned_queries = Vec::new();
    for (round, len) in [1, 100, 300, 3000, 3000, 3000, 3000, 9000, 9000, 40_000].into_iter().enumerate() {
        // With few different norms, many documents tie.
        let range = [5..=6, 0..=255, 1..=70, 20..=20][round % 4].clone();
        let norms: Vec<u8> = (0..len).map(|_| rng.random_range(range.clone())).collect();
        let queries = if len > 3000 { 900_000 / len } else { 150 } / common::SLOWDOWN;
        pruned_queries.push(check_segment(rng, &(0..len).collect::<Vec<_>>(), &norms, queries as usize));
    }
    let pruned = [0, 1].map(|kind| pruned_queries.iter().map(|pruned| pruned[kind]).sum::<usize>());
    assert!(pruned.iter().all(|pruned| *pruned > 100 / common::SLOWDOWN as usize), "{pruned:?}");
}

#[test]
fn ids_may_be_far_apart_and_reach_the_greatest() {
    let rng = &mut common::rng(2);
    for step in [1, 40, 1_000_000] {
        let documents: Vec<u32> = (0..3000).rev().map(|n| u32::MAX - n * step).collect();
        let pruned = check_segment(rng, &documents, &[], 90 / common::SLOWDOWN as usize);
        assert!(pruned.iter().all(|pruned| *pruned > 10 / common::SLOWDOWN.pow(2) as usize), "{pruned:?}");
    }
}

#[test]
fn large_groups_match_in_every_role() {
    let rng = &mut common::rng(3);
    let documents: Vec<u32> = (0..2500).map(|n| 30 * n).collect();
    let norms: Vec<u8> = (0..75_000).map(|_| rng.random_range(1..60)).collect();
    let mut terms: Vec<Term> =
        (0..12).map(|_| draw_term(rng, &documents, &norms, Contents::Positions)).collect();
    let frequent = terms.len();
    // Rare terms, each in a stretch of its own, so that most of a group has nothing in a batch.
    for _ in 0..60 {
        let (start, len) = (rng.random_range(0..2000), pick(rng, &[20, 500]));
        terms.push(draw_term(rng, &documents[start..][..len], &norms, Contents::Positions));
    }
    let scoring = Scoring::Bm25 { mean_length: 20.0, k1: 1.2, b: 0.75 };
    let search = Search { terms: &terms, fields: [(&norms, scoring); 2], filter: None };
    let (kernels, mut with_matches) = (common::kernels().collect::<Vec<_>>(), 0);
    for round in 0..36 {
        let term = |rng: &mut Rng, first: usize| rng.random_range(first..terms.len());
        let clause = |_| {
            let pair = [(term(rng, 0) % frequent, 2.0), (term(rng, frequent), 5.0)];
            let query = match round % 3 {
                0 => Query::Term(pair[1].0, 5.0),
                1 => Query::of_terms(Occur::Must, pair),
                _ => Query::Phrase(vec![(pair[0].0, 0), (pair[1].0, 1)], 7.0, 0),
            };
            (Occur::Should, query)
        };
        let large = Query::Group((0..[40, 70][round / 18]).map(clause).collect(), [1, 3][round / 9 % 2]);
        let occur = [Occur::Must, Occur::Should, Occur::MustNot][round / 3 % 3];
        let query =
            Query::Group(vec![(Occur::Must, Query::Term(round % frequent, 1.0)), (occur, large.clone())], 0);
        for query in [query, large].iter().take(1 + usize::from(occur == Occur::Must)) {
            let codec = kernels[round % kernels.len()];
            with_matches += usize::from(search.check(query, 10, &draw_among(rng, &documents), &[codec]) > 0);
        }
    }
    assert!(with_matches > 24, "{with_matches}");
}

/// Over so many windows and batches, the clauses move to a pool one after another, and that is refilled several times.
#[test]
fn rare_clauses_of_large_groups_match_when_they_are_read_ahead() {
    let rng = &mut common::rng(4);
    let documents: Vec<u32> = (0..4000).rev().map(|n| u32::MAX - n * 700).collect();
    let mut draw = |len: usize| draw_term(rng, &documents[4000 - len..], &[], Contents::Positions);
    let terms: Vec<Term> = [4000, 4000, 1500, 300].repeat(12).into_iter().map(&mut draw).collect();
    let mut by_length = Vec::from_iter(0..terms.len());
    by_length.sort_by_key(|term| std::cmp::Reverse(terms[*term].frequencies.len()));
    // Both lead in turn, so the large group has to start again.
    let leads =
        [(Occur::Must, Query::Term(by_length[0], 1.0)), (Occur::Should, Query::Term(by_length[6], 1.0))];
    let search = Search { terms: &terms, fields: [(&[], Scoring::Sparse); 2], filter: None };
    let kernels: Vec<_> = common::kernels().collect();
    for round in (0..12).step_by(common::SLOWDOWN as usize) {
        // Sums of the second weights have to be added up exactly.
        let weights = [[1.0, 2.5, 7.3], [1.0, f32::EPSILON / 2.0, 1e-20]][round % 4 / 3];
        let clause = |_| {
            let some = [(); 3].map(|()| (rng.random_range(0..terms.len()), pick(rng, &weights)));
            let query = match rng.random_range(0..6) {
                0 => Query::of_terms(Occur::Must, some[..2].iter().copied()),
                1 => Query::Group(
                    some.map(|(term, weight)| (Occur::Should, Query::Term(term, weight))).into(),
                    2,
                ),
                2 => Query::Phrase(vec![(some[0].0, 0), (some[1].0, 1)], some[0].1, 0),
                _ => Query::Term(some[0].0, some[0].1),
            };
            (Occur::Should, query)
        };
        let large = Query::Group((0..45).map(clause).collect(), [1, 2, 11, 5][round % 4]);
        let occur = [Occur::Must, Occur::Should, Occur::MustNot][round % 3];
        let query = Query::Group([&leads[..], &[(occur, large)]].concat(), 0);
        let (count, codec) = ([10, usize::MAX][round / 6], kernels[round % kernels.len()]);
        search.check(&query, count, &draw_among(rng, &documents), &[codec]);
    }
}
