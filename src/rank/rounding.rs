//! Every allowance for rounding in ranking, and why it is enough.
//!
//! A *term's score* is an `f32`, and [one formula](super::formula) gives it the same bits on every path. A *document's score*
//! is the exact sum of its terms' scores, rounded once to the nearest `f32`. So it depends neither on the order of the terms nor
//! on the search. Rounding could do harm in four places.
//!
//! 1. **Shares.** An impact's exact share is at least that of any posting under it, and a higher frequency has a higher exact
//!    share. For sparse vectors the rounded shares keep that order. BM25's take six roundings each, of half an epsilon, so two
//!    may swap by six epsilons. [`Slack`] allows eight. Multiplying by the weight keeps the order.
//! 2. **Skipping.** A search adds up scores and bounds as `f64`, in any order, and skips a document if that sum is at most the
//!    threshold t, which is an `f32`. The numbers are not negative, so each addition or subtraction is then wrong by at most
//!    t / 2^53, and those of [`MAX_TERMS`] terms by t / 2^28 together. The exact sum would have to be over t + t / 2^25 to
//!    be rounded above t. So skipping needs no allowance.
//! 3. **What the lead needs.** That is the threshold less the other terms' bounds. [`remainder`] rounds it down.
//! 4. **A hit's score.** The `f64` sum can fall on the other side of the midpoint between two `f32`s than the exact one.
//!    [`SumError`] tells when it cannot. The few other documents are [added up exactly](super::exact_sum).

/// The most terms and phrases of a query.
pub(super) const MAX_TERMS: usize = 1 << 24;

/// Rounding can lift a share this many times above one that beats it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slack(f32);

impl Slack {
    pub(super) const NONE: Slack = Slack(1.0);
    pub(super) const BM25: Slack = Slack(1.0 + 8.0 * f32::EPSILON);

    /// The greatest share of a posting that this `share` beats.
    #[inline(always)]
    pub(super) fn above(self, share: f32) -> f32 {
        share * self.0
    }

    /// A posting that beats one with a score above `threshold` scores above this.
    #[inline(always)]
    pub(super) fn below(self, threshold: f32) -> f32 {
        if self.0 > 1.0 { (threshold / self.0).next_down() } else { threshold }
    }
}

/// A posting scores above `threshold` only if its exact share is above this. BM25's slack also covers the one rounding of a
/// sparse vector's frequency.
pub(super) fn least_share(weight: f32, threshold: f64) -> f64 {
    threshold / f64::from(weight) / f64::from(Slack::BM25.0)
}

/// To beat `threshold`, a term must score above this if the others add at most `others`.
#[inline(always)]
pub(super) fn remainder(threshold: f32, others: f64) -> f32 {
    // With nothing to subtract the threshold stays exact, which keeps its ties out.
    if others == 0.0 {
        return threshold;
    }
    let nearest = (f64::from(threshold) - others) as f32;
    // No score is negative, so all negative numbers do alike. That spares the branches of `next_down`.
    if nearest > 0.0 { f32::from_bits(nearest.to_bits() - 1) } else { -1.0 }
}

/// How wrong the `f64` sum of a document's scores can be, in a query of three or more terms.
#[derive(Clone, Copy)]
pub(super) struct SumError {
    /// Twice the most that the sum is wrong by, as a part of it.
    relative: f64,
}

impl SumError {
    /// `None` for up to two terms. An `f64` has over twice the bits of an `f32`, so rounding one sum twice does no harm.
    #[inline]
    pub(super) fn of(terms: usize) -> Option<SumError> {
        (terms > 2).then_some(SumError { relative: terms as f64 * f64::EPSILON })
    }

    /// Whether the exact sum may round to another `f32` than `sum`. None of its scores is between 0 and `least_score`.
    #[inline(always)]
    pub(super) fn may_matter(self, sum: f64, least_score: f32) -> bool {
        // Every score is a multiple of the last bit of the least, and an `f64` has 29 bits more. One is left to spare.
        const EXACT_RATIO: f64 = (1 << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS - 1)) as f64;
        sum > EXACT_RATIO * f64::from(least_score)
            && (sum * (1.0 - self.relative)) as f32 != (sum * (1.0 + self.relative)) as f32
    }
}
