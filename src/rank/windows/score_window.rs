//! The sums of scores for a range of ids.

use alloc::vec::Vec;
use core::ops::Range;

use crate::Error;
use crate::allocation::room;
use crate::block::{BLOCK_LEN, in_range};
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::rank::candidates::Candidates;
use crate::rank::scores::mask_of;

/// Ids in a window. Their sums take as much as L1 has.
const LEN: usize = 4096;
/// Sums are tested so many at once, as the bits of a word.
const GROUP: usize = 64;
/// The sum of no scores. Adding any score, even 0, clears its sign.
const UNSCORED: f64 = -0.0;

pub(super) struct ScoreWindow {
    pub first: u32,
    pub last: u32,
    sums: Vec<f64>,
    /// The groups that may have a score.
    scored: Range<usize>,
}

impl ScoreWindow {
    pub(super) fn new() -> Result<ScoreWindow, Error> {
        let mut sums = room(LEN)?;
        sums.resize(LEN, UNSCORED);
        Ok(ScoreWindow { first: 0, last: 0, sums, scored: 0..0 })
    }

    /// Moves a window that is drained, and returns its last id.
    pub(super) fn move_to(&mut self, first: u32) -> u32 {
        self.first = first;
        self.last = first.saturating_add(LEN as u32 - 1);
        self.scored = 0..0;
        self.last
    }

    /// The `ids` ascend, and are inside.
    #[inline]
    pub(super) fn add(&mut self, ids: &[u32], scores: &[f32]) {
        let sums = &mut self.sums[..LEN];
        let place_of = |id: &u32| in_range::<LEN>(id.wrapping_sub(self.first) as usize);
        for (id, score) in ids.iter().zip(scores) {
            sums[place_of(id)] += f64::from(*score);
        }
        self.scored.end = ids.last().map_or(0, |id| place_of(id) / GROUP + 1).max(self.scored.end);
    }

    /// Fills an empty batch with the next ids whose sums are above `threshold`. It stays empty once the window is drained.
    pub(super) fn drain(&mut self, kernel: DetectedKernel, threshold: f64, candidates: &mut Candidates<'_>) {
        kernel.run(Drain { window: self, threshold, candidates });
    }
}

struct Drain<'d, 'q> {
    window: &'d mut ScoreWindow,
    threshold: f64,
    candidates: &'d mut Candidates<'q>,
}

impl Task for Drain<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, backend: impl Backend) {
        let Drain { window, threshold, candidates } = self;
        // As signed integers, sums compare as they should, and `UNSCORED` is below them all.
        let threshold = if threshold < 0.0 { -1 } else { threshold.abs().to_bits() as i64 };
        let mut len = 0;
        for group in &mut window.sums.as_chunks_mut::<GROUP>().0[window.scored.clone()] {
            let mut above = mask_of(backend.vectors(), group, |sum| sum.to_bits() as i64 > threshold);
            if len + above.count_ones() as usize > BLOCK_LEN {
                break;
            }
            let first = window.first.wrapping_add((GROUP * window.scored.start) as u32);
            while above != 0 {
                let slot = in_range::<BLOCK_LEN>(len);
                candidates.ids[slot] = first.wrapping_add(above.trailing_zeros());
                candidates.sums[slot] = group[above.trailing_zeros() as usize];
                len += 1;
                above &= above - 1;
            }
            *group = [UNSCORED; GROUP];
            window.scored.start += 1;
        }
        candidates.len = len;
    }
}
