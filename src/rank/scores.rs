//! Scoring all postings of a block at once.

use super::bounds::Bounds;
use super::formula::Formula;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::memory::{gather_bytes, load};
use crate::kernels::vectors::Vectors;
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;

/// How a segment's documents score.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scorer<'a> {
    pub formula: Formula,
    pub norms: &'a [u8],
}

impl Scorer<'_> {
    /// Writes the dampings of some documents of the segment.
    #[inline(always)]
    pub(super) fn fill_dampings(self, ids: &Buffer, dampings: &mut [f32; BLOCK_LEN]) {
        // The loads first, so that the arithmetic runs in vectors.
        let mut norms = [0; BLOCK_LEN];
        if self.formula.needs_norms() {
            // Only a damaged list has an id past the end.
            gather_bytes(self.norms, ids, &mut norms);
        }
        for (damping, norm) in dampings.iter_mut().zip(norms) {
            *damping = self.formula.damping(norm.into());
        }
    }
}

/// What each posting of a block scores, and its document's damping. Entries past `len` have no meaning.
pub(super) struct BlockScores {
    pub scores: [f32; BLOCK_LEN],
    pub dampings: [f32; BLOCK_LEN],
    pub len: usize,
    kernel: DetectedKernel,
}

impl BlockScores {
    pub(super) fn new() -> BlockScores {
        BlockScores { scores: [0.0; _], dampings: [0.0; _], len: 0, kernel: DetectedKernel::best() }
    }

    /// Moves `reader` to a block that has this `bound`, and scores it.
    #[inline(always)]
    pub(super) fn score(
        &mut self,
        scorer: Scorer<'_>,
        bounds: &mut Bounds<'_>,
        reader: &mut BlockReader<'_>,
        block: usize,
        bound: f32,
    ) -> Result<(), Error> {
        let weight = bounds.weight;
        bounds.needs_check = false;
        self.kernel = reader.list.kernel();
        self.kernel.enable(
            #[inline(always)]
            || {
                reader.load(block)?;
                self.len = reader.list.len_of(block);
                scorer.fill_dampings(reader.ids(), &mut self.dampings);
                let frequencies = reader.frequencies_around(reader.location_of(0))?;
                let mut greatest = 0;
                for ((score, frequency), damping) in
                    self.scores.iter_mut().zip(frequencies).zip(&self.dampings)
                {
                    *score = scorer.formula.score(weight, *frequency, *damping);
                    greatest = greatest.max(score.to_bits());
                }
                if greatest > bound.to_bits() {
                    self.check_bound(scorer, reader.ids(), bound)
                } else {
                    Ok(())
                }
            },
        )
    }

    /// In a sound list, only a smaller norm than the list was written with lifts a posting above its bound.
    #[inline(never)]
    fn check_bound(&self, scorer: Scorer<'_>, ids: &Buffer, bound: f32) -> Result<(), Error> {
        match self.above(bound).ends() {
            None => Ok(()),
            Some([first, _]) if scorer.formula.needs_norms() => Err(Error::WrongNorms { id: ids[first] }),
            Some(_) => Err(Error::Malformed),
        }
    }

    /// The postings that score above `threshold`.
    #[inline(always)]
    pub(super) fn above(&self, threshold: f32) -> Selection {
        self.kernel.run(Above { scores: &self.scores, threshold }) & Selection::first(self.len)
    }

    /// The best `count` postings and those that tie with them, or all if that would leave few out.
    pub(super) fn best(&self, count: usize) -> Selection {
        if count > self.len / 2 {
            return Selection::first(self.len);
        }
        let bits = &mut self.scores.map(f32::to_bits)[..self.len];
        self.above(f32::from_bits(*bits.select_nth_unstable(self.len - count).1).next_down())
    }
}

struct Above<'a> {
    scores: &'a [f32; BLOCK_LEN],
    threshold: f32,
}

impl Task for Above<'_> {
    type Output = Selection;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Selection {
        let (halves, _) = self.scores.as_chunks();
        let passes = |score: f32| score > self.threshold;
        Selection([
            mask_of(backend.vectors(), &halves[0], passes),
            mask_of(backend.vectors(), &halves[1], passes),
        ])
    }
}

/// A bit for each value that passes.
#[inline(always)]
pub(super) fn mask_of<V: Vectors, T: Copy>(vectors: V, values: &[T; 64], passes: impl Fn(T) -> bool) -> u64 {
    let mut lanes = [0; 64];
    for (lane, value) in lanes.iter_mut().zip(values) {
        *lane = if passes(*value) { u32::MAX } else { 0 };
    }
    let mut mask = 0;
    for index in (0..64).step_by(V::LANES) {
        mask |= u64::from(vectors.equal_mask(load(&lanes[index..]), u32::MAX)) << index;
    }
    mask
}
