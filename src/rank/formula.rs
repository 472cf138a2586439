//! The one formula behind both kinds of score.

use super::rounding::{self, Slack};
use crate::code::tables::const_array;
use crate::postings::format::small_float::Norm;

/// The length that each norm stands for.
static LENGTHS: [f32; 256] = const_array!([f32; 256], |norm| Norm::value(norm as u8) as f32);

/// A term scores its weight times its *share*: `frequency / (saturation * frequency + damping)`. A document's *damping* grows
/// with its length. For sparse vectors the saturation is 0 and the damping 1, which leaves the frequency.
#[derive(Clone, Copy, Debug)]
pub(super) struct Formula {
    saturation: f32,
    base_damping: f32,
    damping_per_length: f32,
    slack: Slack,
    max_share: f32,
}

impl Formula {
    pub(super) const SPARSE: Formula = Formula {
        saturation: 0.0,
        base_damping: 1.0,
        damping_per_length: 0.0,
        slack: Slack::NONE,
        max_share: u32::MAX as f32,
    };

    #[inline]
    pub(super) fn bm25(base_damping: f32, damping_per_length: f32) -> Formula {
        Formula { saturation: 1.0, base_damping, damping_per_length, slack: Slack::BM25, max_share: 1.0 }
    }

    #[inline(always)]
    pub(super) fn needs_norms(self) -> bool {
        self.damping_per_length > 0.0
    }

    #[inline(always)]
    fn damping_at(self, length: f32) -> f32 {
        self.base_damping + self.damping_per_length * length
    }

    /// For a loop that runs in vectors.
    #[inline(always)]
    pub(super) fn damping(self, norm: u32) -> f32 {
        self.damping_at(Norm::value_as_f32(norm))
    }

    /// The same for one document, where a table is quicker.
    #[inline(always)]
    pub(super) fn damping_of_one(self, norm: u8) -> f32 {
        self.damping_at(LENGTHS[usize::from(norm)])
    }

    #[inline(always)]
    pub(super) fn share(self, frequency: f32, damping: f32) -> f32 {
        frequency / (self.saturation * frequency + damping)
    }

    #[inline(always)]
    pub(super) fn score(self, weight: f32, frequency: u32, damping: f32) -> f32 {
        weight * self.share(frequency as f32, damping)
    }

    /// The most that a posting scores if an impact with this share beats it.
    #[inline(always)]
    pub(super) fn bound(self, weight: f32, share: f32) -> f32 {
        weight * self.slack.above(share).min(self.max_share)
    }

    /// The most that any posting scores.
    #[inline(always)]
    pub(super) fn max_score(self, weight: f32) -> f32 {
        weight * self.max_share
    }

    /// A lower frequency beats `threshold` only where a higher one scores above this.
    #[inline(always)]
    pub(super) fn threshold_for_higher_frequency(self, threshold: f32) -> f32 {
        self.slack.below(threshold)
    }

    /// To beat `threshold`, a frequency must be more than this many times the damping.
    pub(super) fn frequency_per_damping(self, weight: f32, threshold: f64) -> f64 {
        let share = rounding::least_share(weight, threshold);
        if share > 0.0 { share / (1.0 - f64::from(self.saturation) * share).max(0.0) } else { 0.0 }
    }
}
