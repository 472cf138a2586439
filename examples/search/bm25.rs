//! Scores by BM25, and the bounds on them that the lists store.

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

#[inline]
fn share(frequency: u32, half_frequency: f32) -> f32 {
    // As signed numbers they convert in one instruction.
    let frequency = (frequency & i32::MAX as u32) as i32 as f32;
    frequency / (frequency + half_frequency)
}

/// Rounds a score of less than 2^26 units to a multiple of 8. Unlike a cast, this runs in vectors.
#[inline]
fn rounded(score: f32) -> u32 {
    const ABOVE: f32 = (1 << 26) as f32;
    8 * ((score + ABOVE).to_bits() - ABOVE.to_bits())
}

/// The most that a term of this weight scores in a block with this bound.
#[inline]
pub fn most_for(weight: f32, bound: u32) -> u32 {
    // A little more, for the rounding of floats.
    rounded(weight * (bound as f32 * (1.0001 / BOUND_STEPS)).min(1.0))
}

impl Bm25 {
    pub fn new(lengths: impl IntoIterator<Item = u32>, mean_length: f32) -> Bm25 {
        let half_frequency = |length| K1 * (1.0 - B + B * length as f32 / mean_length);
        Bm25 { half_frequencies: lengths.into_iter().map(half_frequency).collect() }
    }

    /// The most that a term in `count` documents can score. It is below 50, which is less than 2^26 units.
    pub fn weight(&self, count: usize) -> f32 {
        let others = self.half_frequencies.len().saturating_sub(count);
        (1.0 + (others as f32 + 0.5) / (count as f32 + 0.5)).ln() * (1.0 + K1) / SCORE_UNIT
    }

    #[inline]
    fn half_frequency(&self, id: u32) -> f32 {
        // Only a damaged list has an id past the end.
        self.half_frequencies.get(id as usize).copied().unwrap_or(K1)
    }

    /// Writes what a term scores in each document. A frequency of 0 scores 0.
    pub fn score(&self, weight: f32, ids: &[u32], frequencies: &[u32], scores: &mut [u32]) {
        // The lookups first, so that the divisions run in vectors.
        for (score, id) in scores.iter_mut().zip(ids) {
            *score = self.half_frequency(*id).to_bits();
        }
        for (score, frequency) in scores.iter_mut().zip(frequencies) {
            *score = rounded(weight * share(*frequency, f32::from_bits(*score)));
        }
    }

    /// What to store with a posting.
    pub fn bound(&self, id: u32, frequency: u32) -> u32 {
        (share(frequency, self.half_frequency(id)) * BOUND_STEPS).ceil() as u32
    }
}
