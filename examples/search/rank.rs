//! The best documents by BM25, skipping those that the blocks' bounds rule out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fibcode::Error;
use fibcode::postings::{Cursor, PostingList};

const K1: f32 = 1.2;
const B: f32 = 0.75;
/// Scores are integers in this unit, so that their sums do not depend on the order of the terms.
pub const SCORE_UNIT: f32 = 1.0 / (1 << 20) as f32;
/// A bound is the share of its weight that a term can earn, rounded up to one of this many steps.
const BOUND_STEPS: f32 = 255.0;

pub struct Bm25 {
    /// For each document, the frequency at which a term earns half its weight.
    half_frequencies: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub id: u32,
    pub score: u64,
}

struct Term<'a> {
    cursor: Cursor<'a>,
    weight: f32,
    /// The most that it can add to a document in the current stretch of ids.
    most: u64,
}

/// By reference, since a cursor is too large to sort quickly.
type Terms<'t, 'a> = [&'t mut Term<'a>];

impl Term<'_> {
    fn most_for(&self, bound: u32) -> u64 {
        // A little more, for the rounding of floats.
        (self.weight * (bound as f32 / BOUND_STEPS * 1.0001).min(1.0)) as u64
    }
}

/// The best hits so far. Of equal scores, the lower id wins.
struct Best {
    heap: BinaryHeap<(Reverse<u64>, u32)>,
    count: usize,
    /// A hit must score at least this.
    needed: u64,
}

impl Best {
    fn add(&mut self, id: u32, score: u64) {
        if self.heap.len() == self.count {
            self.heap.pop();
        }
        self.heap.push((Reverse(score), id));
        if let Some((Reverse(worst), _)) = self.heap.peek().filter(|_| self.heap.len() == self.count) {
            self.needed = worst + 1;
        }
    }
}

impl Bm25 {
    pub fn new(lengths: impl IntoIterator<Item = u32>, mean_length: f32) -> Bm25 {
        let half_frequency = |length| K1 * (1.0 - B + B * length as f32 / mean_length);
        Bm25 { half_frequencies: lengths.into_iter().map(half_frequency).collect() }
    }

    /// The most that a term in `count` documents can score.
    pub fn weight(&self, count: usize) -> f32 {
        let others = self.half_frequencies.len().saturating_sub(count);
        (1.0 + (others as f32 + 0.5) / (count as f32 + 0.5)).ln() * (1.0 + K1) / SCORE_UNIT
    }

    fn share(&self, id: u32, frequency: u32) -> f32 {
        // Only a damaged list has an id past the end.
        frequency as f32 / (frequency as f32 + self.half_frequencies.get(id as usize).unwrap_or(&K1))
    }

    pub fn score(&self, weight: f32, id: u32, frequency: u32) -> u64 {
        ((weight * self.share(id, frequency)) as u32).into()
    }

    /// What to store with a posting.
    pub fn bound(&self, id: u32, frequency: u32) -> u32 {
        (self.share(id, frequency) * BOUND_STEPS).ceil() as u32
    }

    /// The `count` best documents with any of the terms, the best first.
    pub fn top(&self, lists: &[PostingList<'_>], count: usize) -> Result<Vec<Hit>, Error> {
        let mut opened = Vec::with_capacity(lists.len());
        for list in lists {
            opened.push(Term { cursor: list.cursor()?, weight: self.weight(list.len()), most: 0 });
        }
        let mut terms: Vec<&mut Term<'_>> = opened.iter_mut().collect();
        let mut best = Best { heap: BinaryHeap::new(), count, needed: 0 };
        let mut from = (count > 0).then_some(0);
        while let Some(target) = from {
            // Over whole lists, the weak terms cannot make a hit, so go to the next id of a strong one.
            terms.iter_mut().for_each(|term| term.most = term.most_for(term.cursor.list_bound()));
            let mut first = None;
            for term in split(&mut terms, best.needed).1 {
                let next = term.cursor.value().map(|id| id.max(target));
                first = first.into_iter().chain(next).min();
            }
            let Some(first) = first else { break };
            // From there to the nearest end of a block, each term has one bound.
            let mut last = u32::MAX;
            for term in &mut terms {
                let block = term.cursor.shallow_seek(first)?;
                term.most = block.map_or(0, |block| term.most_for(block.bound));
                last = block.map_or(last, |block| block.last.min(last));
            }
            self.score_stretch(&mut terms, first, last, &mut best)?;
            from = last.checked_add(1);
        }
        Ok(best.heap.into_sorted_vec().into_iter().map(|(Reverse(score), id)| Hit { id, score }).collect())
    }

    fn score_stretch(
        &self,
        terms: &mut Terms<'_, '_>,
        first: u32,
        last: u32,
        best: &mut Best,
    ) -> Result<(), Error> {
        let (weak, strong) = split(terms, best.needed);
        let weak_most: u64 = weak.iter().map(|term| term.most).sum();
        for term in strong.iter_mut() {
            term.cursor.seek(first)?;
        }
        // The strongest weak term first, and only while the rest could still make a hit.
        let mut finish = |id: u32, mut score: u64, best: &mut Best| {
            let mut rest = weak_most;
            for term in weak.iter_mut().rev() {
                if score + rest < best.needed {
                    break;
                }
                rest -= term.most;
                if term.cursor.seek(id)? == Some(id) {
                    score += self.score(term.weight, id, term.cursor.frequency()?);
                }
            }
            if score >= best.needed {
                best.add(id, score);
            }
            Ok::<(), Error>(())
        };
        if let [term] = strong {
            if term.cursor.value().is_some_and(|id| id <= last) {
                let (ids, frequencies) = term.cursor.block_with_frequencies()?;
                for (&id, &frequency) in ids.iter().zip(frequencies).take_while(|(id, _)| **id <= last) {
                    let score = self.score(term.weight, id, frequency);
                    if score + weak_most >= best.needed {
                        finish(id, score, best)?;
                    }
                }
            }
            return Ok(());
        }
        while let Some(id) =
            strong.iter().filter_map(|term| term.cursor.value()).min().filter(|id| *id <= last)
        {
            let mut score = 0;
            for term in strong.iter_mut().filter(|term| term.cursor.value() == Some(id)) {
                score += self.score(term.weight, id, term.cursor.frequency()?);
                term.cursor.advance()?;
            }
            finish(id, score, best)?;
        }
        Ok(())
    }
}

/// The weak terms, which all together stay below `needed`, and the strong ones. Both go from the weakest up.
fn split<'s, 't, 'a>(
    terms: &'s mut Terms<'t, 'a>,
    needed: u64,
) -> (&'s mut Terms<'t, 'a>, &'s mut Terms<'t, 'a>) {
    terms.sort_unstable_by_key(|term| term.most);
    let mut sum = 0;
    let weak = terms.iter().take_while(|term| {
        sum += term.most;
        sum < needed
    });
    terms.split_at_mut(weak.count())
}
