//! Ranking by scoring every document, and a check of the library against that. The fuzz target uses it too.

use std::collections::BTreeMap;

use fibcode::Codec;
use fibcode::postings::PostingList;
use fibcode::rank::{self, Bm25, Hit, Ranker};

/// A term's stored list, and what that holds.
pub struct Term {
    pub bytes: Vec<u8>,
    pub frequencies: BTreeMap<u32, u32>,
    /// None, unless the list has them.
    pub positions: BTreeMap<u32, Vec<u32>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Scoring {
    Bm25 { mean_length: f32, k1: f32, b: f32 },
    Sparse,
}

/// Terms are indices.
#[derive(Debug)]
pub enum Query {
    Any(Vec<(usize, f32)>),
    All(Vec<(usize, f32)>),
    Phrase(Vec<(usize, u32)>, f32),
}

pub struct Search<'a> {
    pub terms: &'a [Term],
    pub norms: &'a [u8],
    pub scoring: Scoring,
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

impl Search<'_> {
    /// Rounded as in the library, so that the same documents tie.
    fn score(&self, lengths: &[u32], id: u32, frequency: u32, weight: f32) -> f64 {
        let frequency = frequency as f32;
        let share = match self.scoring {
            Scoring::Bm25 { mean_length, k1, b } => {
                let length = lengths[usize::from(self.norms[id as usize])] as f32;
                frequency / (frequency + (k1 * (1.0 - b) + k1 * b / mean_length * length))
            }
            Scoring::Sparse => frequency,
        };
        (weight.abs() * share).into()
    }

    fn phrase_frequency(&self, places: &[(usize, u32)], id: u32) -> u32 {
        let (first_term, first_place) = places[0];
        let mut starts = self.terms[first_term].positions[&id].clone();
        starts.dedup();
        for (term, place) in places {
            let positions = self.terms[*term].positions.get(&id).map_or(&[][..], Vec::as_slice);
            let wanted =
                |start: u32| u32::try_from(i64::from(start) - i64::from(first_place) + i64::from(*place));
            starts
                .retain(|start| wanted(*start).is_ok_and(|wanted| positions.binary_search(&wanted).is_ok()));
        }
        starts.len() as u32
    }

    /// Every document that matches, the best first.
    pub fn all_hits(&self, query: &Query) -> Vec<Hit> {
        // Each norm stands for the least length that has it.
        let least_with = |norm: u8| {
            (0..31)
                .rev()
                .fold(0, |below, bit| below | u32::from(rank::norm_of(below | 1 << bit) < norm) << bit)
                + u32::from(norm > 0)
        };
        let lengths: Vec<u32> = (0..=u8::MAX).map(least_with).collect();
        let mut sums = BTreeMap::<u32, (usize, Vec<f64>)>::new();
        let mut add = |id: u32, frequency: u32, weight: f32| {
            let (count, sum) = sums.entry(id).or_default();
            *count += 1;
            add_exactly(sum, self.score(&lengths, id, frequency, weight));
        };
        match query {
            Query::Any(weighted) | Query::All(weighted) => {
                for (term, weight) in weighted {
                    self.terms[*term]
                        .frequencies
                        .iter()
                        .for_each(|(id, frequency)| add(*id, *frequency, *weight));
                }
            }
            Query::Phrase(places, weight) => {
                for &id in self.terms[places[0].0].frequencies.keys() {
                    let frequency = self.phrase_frequency(places, id);
                    (frequency > 0).then(|| add(id, frequency, *weight));
                }
            }
        }
        let needed = if let Query::All(weighted) = query { weighted.len() } else { 1 };
        let is_allowed =
            |id: u32| self.filter.is_none_or(|filter| filter[id as usize / 64] >> (id % 64) & 1 == 1);
        sums.retain(|id, (count, _)| *count >= needed && is_allowed(*id));
        let mut hits: Vec<Hit> =
            sums.into_iter().map(|(id, (_, sum))| Hit { id, score: rounded(&sum) }).collect();
        hits.sort_by(|left, right| right.score.total_cmp(&left.score));
        hits
    }

    /// What the library finds.
    pub fn run(&self, query: &Query, count: usize, score_to_beat: Option<f32>, codec: Codec) -> Vec<Hit> {
        let mut ranker = match self.scoring {
            Scoring::Bm25 { mean_length, k1, b } => {
                Ranker::new(&Bm25::new(1, mean_length).with_parameters(k1, b).unwrap(), self.norms)
            }
            Scoring::Sparse => Ranker::for_sparse_vectors(),
        };
        ranker = self.filter.map_or(ranker, |filter| ranker.with_filter(filter));
        ranker = score_to_beat.map_or(ranker, |score| ranker.with_score_to_beat(score));
        let hits = match query {
            Query::Any(weighted) => ranker.any(&self.open(weighted, codec), count),
            Query::All(weighted) => ranker.all(&self.open(weighted, codec), count),
            Query::Phrase(places, weight) => ranker.phrase(&self.open(places, codec), *weight, count),
        };
        hits.unwrap()
    }

    fn open<T: Copy>(&self, terms: &[(usize, T)], codec: Codec) -> Vec<(PostingList<'_>, T)> {
        let list = |term: usize| PostingList::new(&self.terms[term].bytes).unwrap().with_kernel_of(codec);
        terms.iter().map(|&(term, other)| (list(term), other)).collect()
    }

    /// Checks the best `count`, also with the score of a hit to beat. Returns how many documents match.
    pub fn check(&self, query: &Query, count: usize, codecs: impl Iterator<Item = Codec>) -> usize {
        let all = self.all_hits(query);
        let best = &all[..count.min(all.len())];
        let to_beat = best.get(best.len() * 2 / 3).map_or(-1.0, |hit| hit.score);
        let better = &best[..best.partition_point(|hit| hit.score > to_beat)];
        for codec in codecs {
            for (expected, score_to_beat) in [(best, None), (better, Some(to_beat))] {
                let found = self.run(query, count, score_to_beat, codec);
                let differs_at = found.iter().zip(expected).find(|(found, expected)| found != expected);
                assert_eq!(
                    (found.len(), differs_at),
                    (expected.len(), None),
                    "{query:?} {:?} {count} {score_to_beat:?} {codec:?}",
                    self.scoring
                );
            }
        }
        all.len()
    }
}
