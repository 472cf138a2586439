//! ORs of many words, beside a loop that adds every posting into an array.

use std::cell::RefCell;
use std::collections::BinaryHeap;

use anyhow::Result;
use fibcode::rank;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::collection::{Collection, SEED};
use crate::plain::{Hits, best_of};
use crate::queries::{Engines, Words, mean_length_of, same_hits_within, sorted_terms};
use crate::timing::{Bench, PLAIN, each, ours};

/// The name of each task here has this in it.
pub const MARK: &str = "long OR";
/// The contender that we are set against.
pub const LOOP: &str = "a loop over all postings";

/// Reads our lists a block at a time, and keeps its array from query to query.
struct Adder<'a> {
    engines: &'a Engines<'a>,
    /// For each norm, BM25's `k1 * (1 - b + b * length / mean_length)`.
    dampings: [f32; 256],
    sums: Vec<f32>,
}

impl Adder<'_> {
    fn best(&mut self, words: &Words, count: usize) -> Result<Hits, fibcode::Error> {
        let Engines { segment, bm25, .. } = self.engines;
        let (sums, norms) = (&mut self.sums[..], &segment.norms[..]);
        for name in &words.names {
            let list = segment.list(name)?;
            let (weight, mut cursor) = (bm25.weight(list.len() as u64), list.cursor()?);
            while cursor.value().is_some() {
                let (ids, frequencies) = cursor.block_with_frequencies()?;
                for (&id, &frequency) in ids.iter().zip(frequencies) {
                    let (frequency, damping) =
                        (frequency as f32, self.dampings[usize::from(norms[id as usize])]);
                    sums[id as usize] += weight * frequency / (frequency + damping);
                }
                cursor.advance_block()?;
            }
        }
        // The worst of the best is on top.
        let (mut best, mut to_beat) = (BinaryHeap::new(), 0.0);
        for (id, sum) in (0u32..).zip(sums.iter()) {
            if *sum > to_beat {
                let entry = u64::from(!sum.to_bits()) << 32 | u64::from(id);
                if best.len() < count {
                    best.push(entry);
                } else if let Some(mut worst) = best.peek_mut() {
                    *worst = entry;
                }
                to_beat = best.peek().filter(|_| best.len() == count).map_or(0.0, |worst| score_of(*worst));
            }
        }
        sums.fill(0.0);
        let mut best = best.into_vec();
        best.sort_unstable();
        Ok(best.into_iter().map(|entry| (entry as u32, score_of(entry))).collect())
    }
}

fn score_of(entry: u64) -> f32 {
    f32::from_bits(!(entry >> 32) as u32)
}

/// Up to `len` different words, from as many random documents as that takes.
fn draw_words(collection: &Collection, rng: &mut Xoshiro256PlusPlus, len: usize) -> Vec<u32> {
    let mut terms = Vec::new();
    while terms.len() < len.min(collection.words.len()) {
        let mut document = collection.documents.choose(rng).cloned().unwrap_or_default();
        document.shuffle(rng);
        for term in document {
            terms.extend((terms.len() < len && !terms.contains(&term)).then_some(term));
        }
    }
    terms
}

/// Times so many queries of each kind.
pub fn measure(bench: &mut Bench<'_>, engines: &Engines<'_>, queries: usize) -> Result<()> {
    let (collection, rng) = (bench.collection, &mut Xoshiro256PlusPlus::seed_from_u64(SEED));
    let (sorted, mean_length) = (sorted_terms(collection), mean_length_of(&engines.segment));
    let dampings =
        std::array::from_fn(|norm| 1.2 * (0.25 + 0.75 * rank::length_of(norm as u8) as f32 / mean_length));
    let adder = RefCell::new(Adder { engines, dampings, sums: vec![0.0; collection.documents.len()] });
    let kinds = [
        ("30 words", 30),
        ("100 words", 100),
        ("300 words", 300),
        ("500 neighbours", 500),
        ("5,000 neighbours", 5000),
    ];
    for (name, len) in kinds {
        let draw = |_| match name.ends_with("words") {
            true => Words::of(collection, &draw_words(collection, rng, len)),
            false => {
                let len = len.min(sorted.len());
                Words::of(collection, &sorted[rng.random_range(0..=sorted.len() - len)..][..len])
            }
        };
        let drawn: Vec<Words> = (0..queries).map(draw).collect();
        for (top, count) in [("top 10", 10), ("top 10,000", 10_000)] {
            let mut works = ours(&drawn, |words, codec| engines.our_best_of_or(words, codec, count));
            works.push(each(LOOP, &drawn, |words| adder.borrow_mut().best(words, count).unwrap()));
            works
                .push(each(PLAIN, &drawn, |words| best_of(engines.plain.with_terms(&words.terms, 1), count)));
            // The loop rounds to `f32` after each of hundreds of terms.
            let same_hits = |ours: &Hits, theirs: &Hits| same_hits_within(ours, theirs, 1e-5);
            bench.time(&format!("query: {top} of a {MARK}, {name}"), drawn.len(), works, None, same_hits)?;
        }
    }
    Ok(())
}
