//! Ranking by scoring every document, and a check of the library against that. The fuzz target uses it too.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fibcode::Codec;
use fibcode::postings::PostingList;
use fibcode::rank::{self, Bm25, Field, Hit, Ranker};

/// A term's stored list, and what that holds.
#[derive(Default)]
pub struct Term {
    pub bytes: Vec<u8>,
    pub frequencies: BTreeMap<u32, u32>,
    /// None, unless the list has them.
    pub positions: BTreeMap<u32, Vec<u32>>,
    pub is_in_title: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Scoring {
    Bm25 { mean_length: f32, k1: f32, b: f32 },
    Sparse,
}

impl Scoring {
    fn bm25(self) -> Option<Bm25> {
        let Scoring::Bm25 { mean_length, k1, b } = self else { return None };
        Some(Bm25::new(1, mean_length).with_parameters(k1, b).unwrap())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occur {
    Must,
    Should,
    MustNot,
}

/// Terms are indices. A phrase is in the field of its first term, and ends with its most gaps.
#[derive(Clone, Debug)]
pub enum Query {
    Term(usize, f32),
    Phrase(Vec<(usize, u32)>, f32, u32),
    Group(Vec<(Occur, Query)>, usize),
}

impl Query {
    pub fn of_terms(occur: Occur, weighted: impl IntoIterator<Item = (usize, f32)>) -> Query {
        Query::Group(
            weighted.into_iter().map(|(term, weight)| (occur, Query::Term(term, weight))).collect(),
            0,
        )
    }
}

pub struct Search<'a> {
    pub terms: &'a [Term],
    /// The norms and the scoring of the ranker's own field, and of the title.
    pub fields: [(&'a [u8], Scoring); 2],
    pub filter: Option<&'a [u64]>,
}

/// Adds a score to some floats whose sum is exact. They ascend, and have no bit in common.
fn add_exactly(parts: &mut Vec<f64>, mut score: f64) {
    parts.retain_mut(|part| {
        let (lesser, greater) = if part.abs() < score.abs() { (*part, score) } else { (score, *part) };
        score = greater + lesser;
        *part = lesser - (score - greater);
        *part != 0.0 && score.is_finite()
    });
    parts.push(score);
}

/// The nearest `f32`, found by comparing the exact sum with the midpoints around a float that is near.
fn rounded(parts: &[f64]) -> f32 {
    if let [sum] = parts {
        return *sum as f32;
    }
    let near = parts.iter().sum::<f64>() as f32;
    // For rounding, infinity counts as the float after the greatest.
    let value = |float: f32| f64::from(float).min(2.0 * (1u128 << 127) as f64);
    let mut nearest = near.next_down().max(0.0);
    while nearest <= near && nearest.is_finite() {
        let (midpoint, mut excess) = ((value(nearest) + value(nearest.next_up())) / 2.0, parts.to_vec());
        add_exactly(&mut excess, -midpoint);
        match excess.into_iter().rfind(|part| *part != 0.0) {
            None => return midpoint as f32,
            Some(..0.0) => break,
            Some(_) => nearest = nearest.next_up(),
        }
    }
    nearest
}

/// Each norm stands for the least length that has it.
static LENGTHS: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let least_with = |norm: u8| {
        (0..31).rev().fold(0, |below, bit| below | u32::from(rank::norm_of(below | 1 << bit) < norm) << bit)
            + u32::from(norm > 0)
    };
    (0..=u8::MAX).map(least_with).collect()
});

/// Whether some words, in the order of their places, can follow one that stands `shift` after its `place`. Each word is its
/// positions and its place.
fn can_follow(words: &[(&[u32], i64)], place: i64, shift: i64, max_shift: i64) -> bool {
    let [(positions, next_place), later @ ..] = words else { return true };
    let allowed = shift..=if *next_place == place { shift } else { max_shift };
    let mut shifts = positions.iter().map(|position| i64::from(*position) - next_place);
    shifts.any(|shift| allowed.contains(&shift) && can_follow(later, *next_place, shift, max_shift))
}

impl Search<'_> {
    /// Rounded as in the library, so that the same documents tie.
    fn score(&self, term: usize, id: u32, frequency: u32, weight: f32) -> f32 {
        let (frequency, (norms, scoring)) =
            (frequency as f32, self.fields[usize::from(self.terms[term].is_in_title)]);
        let share = match scoring {
            Scoring::Bm25 { mean_length, k1, b } => {
                let length = LENGTHS[usize::from(norms[id as usize])] as f32;
                frequency / (frequency + (k1 * (1.0 - b) + k1 * b / mean_length * length))
            }
            Scoring::Sparse => frequency,
        };
        weight.abs() * share
    }

    fn phrase_frequency(&self, places: &[(usize, u32)], max_gaps: u32, id: u32) -> u32 {
        let positions = |term: usize| self.terms[term].positions.get(&id).map(Vec::as_slice);
        let words = places.iter().map(|(term, place)| Some((positions(*term)?, i64::from(*place))));
        let Some(mut words) = words.collect::<Option<Vec<_>>>() else { return 0 };
        words.sort_by_key(|(_, place)| *place);
        let (starts, place) = words[0];
        let shifts = starts.chunk_by(u32::eq).map(|same| i64::from(same[0]) - place);
        shifts.filter(|shift| can_follow(&words[1..], place, *shift, shift + i64::from(max_gaps))).count()
            as u32
    }

    /// The score of each term and phrase that counts in each document that matches, by id.
    fn scores(&self, query: &Query) -> Vec<(u32, f32)> {
        match query {
            Query::Term(term, weight) => {
                let postings = self.terms[*term].frequencies.iter();
                postings.map(|(id, frequency)| (*id, self.score(*term, *id, *frequency, *weight))).collect()
            }
            Query::Phrase(places, weight, max_gaps) => {
                let ids = self.terms[places[0].0].frequencies.keys();
                let found = ids
                    .map(|id| (*id, self.phrase_frequency(places, *max_gaps, *id)))
                    .filter(|found| found.1 > 0);
                found.map(|(id, frequency)| (id, self.score(places[0].0, id, frequency, *weight))).collect()
            }
            Query::Group(clauses, min_should) => {
                let mut all = Vec::new();
                for (clause, (_, query)) in clauses.iter().enumerate() {
                    all.extend(self.scores(query).into_iter().map(|(id, score)| (id, clause, score)));
                }
                all.sort_by_key(|(id, ..)| *id);
                let required = clauses.iter().filter(|(occur, _)| *occur == Occur::Must).count();
                let matches = |scores: &&[(u32, usize, f32)]| {
                    let found =
                        scores.chunk_by(|left, right| left.1 == right.1).map(|same| clauses[same[0].1].0);
                    let count = |wanted: Occur| found.clone().filter(|occur| *occur == wanted).count();
                    count(Occur::Must) == required
                        && count(Occur::Should) >= *min_should
                        && count(Occur::MustNot) == 0
                };
                let documents = all.chunk_by(|left, right| left.0 == right.0);
                documents.filter(matches).flatten().map(|(id, _, score)| (*id, *score)).collect()
            }
        }
    }

    /// Every document that matches, by id.
    fn all_hits(&self, query: &Query) -> Vec<Hit> {
        let is_allowed =
            |id: u32| self.filter.is_none_or(|filter| filter[id as usize / 64] >> (id % 64) & 1 == 1);
        let mut sum = Vec::new();
        let hit = |scores: &[(u32, f32)]| {
            sum.clear();
            scores.iter().for_each(|(_, score)| add_exactly(&mut sum, (*score).into()));
            Hit { id: scores[0].0, score: rounded(&sum) }
        };
        let scores = self.scores(query);
        scores
            .chunk_by(|left, right| left.0 == right.0)
            .filter(|scores| is_allowed(scores[0].0))
            .map(hit)
            .collect()
    }

    fn ranker(&self) -> Ranker<'_> {
        let (norms, scoring) = self.fields[0];
        let ranker = scoring.bm25().map_or(Ranker::for_sparse_vectors(), |bm25| Ranker::new(&bm25, norms));
        self.filter.map_or(ranker, |filter| ranker.with_filter(filter))
    }

    fn list(&self, term: usize, codec: Codec) -> PostingList<'_> {
        PostingList::new(&self.terms[term].bytes).unwrap().with_kernel_of(codec)
    }

    fn lists<T: Copy>(&self, terms: &[(usize, T)], codec: Codec) -> Vec<(PostingList<'_>, T)> {
        terms.iter().map(|&(term, other)| (self.list(term, codec), other)).collect()
    }

    fn build(&self, query: &Query, codec: Codec) -> rank::Query<'_> {
        let Query::Group(clauses, min_should) = query else {
            return self.build(&Query::Group(vec![(Occur::Should, query.clone())], 0), codec);
        };
        let (norms, scoring) = self.fields[1];
        let title = scoring.bm25().map_or(Field::for_sparse_vectors(), |bm25| Field::new(&bm25, norms));
        clauses.iter().fold(rank::Query::new().with_min_should(*min_should), |built, (occur, query)| {
            let clause: rank::Clause<'_> = match query {
                Query::Term(term, weight) => {
                    let clause = rank::Term::new(self.list(*term, codec), *weight);
                    if self.terms[*term].is_in_title { clause.in_field(title) } else { clause }.into()
                }
                Query::Phrase(places, weight, max_gaps) => {
                    let clause =
                        rank::Phrase::new(&self.lists(places, codec), *weight).with_max_gaps(*max_gaps);
                    if self.terms[places[0].0].is_in_title { clause.in_field(title) } else { clause }.into()
                }
                Query::Group(..) => self.build(query, codec).into(),
            };
            match occur {
                Occur::Must => built.must(clause),
                Occur::Should => built.should(clause),
                Occur::MustNot => built.must_not(clause),
            }
        })
    }

    /// What `any`, `all` or `phrase` finds, if one of those can say the query.
    fn by_shorthand(&self, query: &Query, count: usize, codec: Codec) -> Option<Vec<Hit>> {
        let hits = match query {
            Query::Phrase(places, weight, 0) if !self.terms[places[0].0].is_in_title => {
                self.ranker().phrase(&self.lists(places, codec), *weight, count)
            }
            Query::Group(clauses, 0) => {
                let first = clauses.first()?.0;
                let weighted = clauses.iter().map(|(occur, query)| match query {
                    Query::Term(term, weight) if *occur == first && !self.terms[*term].is_in_title => {
                        Some((*term, *weight))
                    }
                    _ => None,
                });
                let terms = self.lists(&weighted.collect::<Option<Vec<_>>>()?, codec);
                match first {
                    Occur::Must => self.ranker().all(&terms, count),
                    Occur::Should => self.ranker().any(&terms, count),
                    Occur::MustNot => return None,
                }
            }
            _ => return None,
        };
        Some(hits.unwrap())
    }

    /// Checks the best `count` and every other call, with some sorted ids to search `among`. Returns how many documents match.
    pub fn check(&self, query: &Query, count: usize, among: &[u32], codecs: &[Codec]) -> usize {
        let by_id = self.all_hits(query);
        codecs.iter().for_each(|codec| self.check_against(&by_id, query, count, among, *codec));
        by_id.len()
    }

    fn check_against(&self, by_id: &[Hit], query: &Query, count: usize, among: &[u32], codec: Codec) {
        let mut all = by_id.to_vec();
        all.sort_by(|left, right| right.score.total_cmp(&left.score));
        let (ranker, built) = (self.ranker(), self.build(query, codec));
        let context = || format!("{query:?} {:?} {count} {codec:?}", self.fields.map(|field| field.1));
        let check_hits = |call: &str, found: Vec<Hit>, expected: &[Hit]| {
            let expected = &expected[..count.min(expected.len())];
            let differs_at = found.iter().zip(expected).find(|(found, expected)| found != expected);
            assert_eq!((found.len(), differs_at), (expected.len(), None), "{call}: {}", context());
        };
        let top = |ranker: Ranker<'_>| ranker.top(&built, count).unwrap();
        check_hits("top", self.by_shorthand(query, count, codec).unwrap_or_else(|| top(ranker)), &all);
        let passed = count.min(all.len()) * 2 / 3;
        let to_beat = all.get(passed).map_or(-1.0, |hit| hit.score);
        check_hits(
            "to beat",
            top(ranker.with_score_to_beat(to_beat)),
            &all[..all.partition_point(|hit| hit.score > to_beat)],
        );
        if let Some(hit) = all.get(passed) {
            check_hits("after", top(ranker.after(*hit)), &all[passed + 1..]);
        }
        let is_among = |hit: &Hit| among.binary_search(&hit.id).is_ok();
        all.retain(is_among);
        check_hits("among", top(ranker.among(among)), &all);

        for (ranker, is_limited) in [(ranker, false), (ranker.among(among), true)] {
            let ids: Vec<u32> =
                by_id.iter().filter(|hit| !is_limited || is_among(hit)).map(|hit| hit.id).collect();
            assert_eq!(ranker.count(&built), Ok(ids.len()), "{is_limited} {}", context());
            assert!(ranker.ids(&built) == Ok(ids), "{is_limited} {}", context());
        }
        let given: Vec<u32> = among.iter().rev().take(300).copied().collect();
        let score_of = |id: &u32| Some(by_id[by_id.binary_search_by_key(id, |hit| hit.id).ok()?].score);
        assert!(ranker.scores(&built, &given) == Ok(given.iter().map(score_of).collect()), "{}", context());
    }
}
