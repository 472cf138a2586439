//! The sums of scores for a range of ids.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::{room, zeros};
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::rank::scores::mask_of;

/// After a score for one id in so many, looking at all sums is quicker than going back to those that got one.
const IDS_A_LISTED_ONE: usize = 8;
/// The sum of no scores. Adding any score, even 0, clears its sign.
const UNSCORED: f64 = -0.0;

/// It serves as many ids as it has sums, from any multiple of that.
pub(super) struct ScoreWindow {
    /// Their number is a power of two, and at least 64.
    sums: Vec<f64>,
    /// How many scores were added, and their ids unless they are too many.
    added: usize,
    listed: Vec<u32>,
    /// A bit for each id, as [`find_above`](Self::find_above) left them.
    pub above: Vec<u64>,
}

#[inline(always)]
fn place_of(id: u32, sums: &[f64]) -> usize {
    id as usize & (sums.len() - 1)
}

impl ScoreWindow {
    pub(super) fn new(len: usize) -> Result<ScoreWindow, Error> {
        let mut sums = room(len)?;
        sums.resize(len, UNSCORED);
        Ok(ScoreWindow {
            sums,
            added: 0,
            listed: room(len / IDS_A_LISTED_ONE)?,
            above: zeros(len as u64 / 64)?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.sums.len()
    }

    #[inline(always)]
    fn has_listed_all(&self) -> bool {
        self.added <= self.sums.len() / IDS_A_LISTED_ONE
    }

    pub(super) fn is_empty(&self) -> bool {
        self.added == 0
    }

    #[inline(always)]
    pub(super) fn add(&mut self, postings: impl ExactSizeIterator<Item = (u32, f32)> + Clone) {
        self.added += postings.len();
        if self.has_listed_all() {
            self.listed.extend(postings.clone().map(|(id, _)| id));
        }
        let sums = &mut self.sums[..];
        assert!(!sums.is_empty(), "this spares a check for each posting");
        for (id, score) in postings {
            sums[place_of(id, sums)] += f64::from(score);
        }
    }

    #[inline(always)]
    pub(super) fn sum_of(&self, id: u32) -> f64 {
        self.sums[place_of(id, &self.sums)]
    }

    /// Marks just the ids that have a sum above `threshold`, and returns how many.
    pub(super) fn find_above(&mut self, kernel: DetectedKernel, threshold: f64) -> usize {
        kernel.run(FindAbove { window: self, threshold })
    }

    pub(super) fn clear(&mut self, kernel: DetectedKernel) {
        let (has_listed_all, sums) = (self.has_listed_all(), &mut self.sums[..]);
        if has_listed_all {
            self.listed.iter().for_each(|id| sums[place_of(*id, sums)] = UNSCORED);
        } else {
            kernel.enable(
                #[inline(always)]
                || sums.fill(UNSCORED),
            );
        }
        self.listed.clear();
        self.added = 0;
    }
}

struct FindAbove<'f> {
    window: &'f mut ScoreWindow,
    threshold: f64,
}

impl Task for FindAbove<'_> {
    type Output = usize;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> usize {
        let FindAbove { window, threshold } = self;
        // As signed integers, sums compare as they should, and `UNSCORED` is below them all.
        let threshold = if threshold < 0.0 { -1 } else { threshold.abs().to_bits() as i64 };
        let is_above = |sum: f64| sum.to_bits() as i64 > threshold;
        let (has_listed_all, sums, bits) = (window.has_listed_all(), &window.sums[..], &mut window.above[..]);
        if has_listed_all {
            bits.fill(0);
            for place in window.listed.iter().map(|id| place_of(*id, sums)) {
                bits[place / 64] |= u64::from(is_above(sums[place])) << (place % 64);
            }
        } else {
            for (word, sums) in bits.iter_mut().zip(sums.as_chunks::<64>().0) {
                // With a high threshold most words have none, which is quicker to tell than their bits.
                let mut any = 0;
                for sum in sums {
                    any |= if is_above(*sum) { u64::MAX } else { 0 };
                }
                *word = if any == 0 { 0 } else { mask_of(backend.vectors(), sums, is_above) };
            }
        }
        let mut count = 0;
        for word in bits {
            count += word.count_ones() as usize;
        }
        count
    }
}
