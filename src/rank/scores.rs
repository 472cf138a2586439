//! Scoring all postings of a block at once.

use core::hint::select_unpredictable;

use super::formula::Formula;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::memory::{gather_bytes, load};
use crate::kernels::vectors::Vectors;
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;

/// So many postings are quicker to score one by one than as a block.
const FEW: usize = 12;
/// A threshold that every posting beats.
pub(super) const ALL: f32 = f32::NEG_INFINITY;

/// How a term or a phrase scores in a segment's documents.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scorer<'a> {
    pub formula: Formula,
    pub norms: &'a [u8],
    pub weight: f32,
}

impl Scorer<'_> {
    /// Of a clause that only matches.
    pub(super) const NONE: Scorer<'static> = Scorer { formula: Formula::SPARSE, norms: &[], weight: 0.0 };

    #[inline(always)]
    pub(super) fn damping_of(self, id: u32) -> f32 {
        // Sparse vectors have no norms, and a damaged list may have an id past their end.
        self.formula.damping_of_one(self.norms.get(id as usize).copied().unwrap_or(0))
    }

    #[inline(always)]
    pub(super) fn score(self, id: u32, frequency: u32) -> f32 {
        self.formula.score(self.weight, frequency, self.damping_of(id))
    }
}

/// The bits of the least and the greatest of some scores. As integers, scores compare as they should.
#[derive(Clone, Copy)]
struct Extremes {
    least: u32,
    greatest: u32,
}

impl Extremes {
    const NONE: Extremes = Extremes { least: u32::MAX, greatest: 0 };

    #[inline(always)]
    fn with(self, score: f32) -> Extremes {
        Extremes { least: self.least.min(score.to_bits()), greatest: self.greatest.max(score.to_bits()) }
    }
}

/// What each posting of a block scores. Entries past `len` have no meaning.
#[repr(C, align(16))]
pub(super) struct BlockScores {
    pub scores: [f32; BLOCK_LEN],
    pub len: usize,
    /// Of the scores. With a weight of 0 the least is infinite, since such scores cannot be rounded.
    pub least: f32,
    pub greatest: f32,
    kernel: DetectedKernel,
}

impl BlockScores {
    #[inline(always)]
    pub(super) fn new(kernel: DetectedKernel) -> BlockScores {
        BlockScores { scores: [0.0; _], len: 0, least: 0.0, greatest: 0.0, kernel }
    }

    /// Moves `reader` to a block that has this `bound`, and scores it. Gives the postings that score above `threshold`.
    #[inline(never)]
    pub(super) fn score(
        &mut self,
        scorer: &Scorer<'_>,
        reader: &mut BlockReader<'_>,
        block: usize,
        bound: f32,
        threshold: f32,
    ) -> Result<Selection, Error> {
        self.kernel.run(Score { scores: self, scorer, reader, block, bound, threshold })
    }

    /// Scores the loaded block.
    #[inline(always)]
    fn score_loaded(
        &mut self,
        scorer: &Scorer<'_>,
        reader: &mut BlockReader<'_>,
        bound: f32,
    ) -> Result<(), Error> {
        if scorer.weight == 0.0 {
            self.scores = [0.0; _];
            self.least = f32::INFINITY;
            self.greatest = 0.0;
            return Ok(());
        }
        let (ids, frequencies) = reader.ids_and_frequencies()?;
        let range = if self.len > FEW { self.score_all(*scorer, ids, frequencies) } else { None };
        if range.is_none() {
            for posting in 0..self.len {
                self.scores[posting] = scorer.score(ids[posting], frequencies[posting]);
            }
        }
        let Extremes { least, greatest } = match range.filter(|_| self.len == BLOCK_LEN) {
            Some(range) => range,
            None => self.scores[..self.len].iter().copied().fold(Extremes::NONE, Extremes::with),
        };
        self.least = f32::from_bits(least);
        self.greatest = f32::from_bits(greatest);
        if greatest > bound.to_bits() { self.check_bound(scorer, ids, bound) } else { Ok(()) }
    }

    /// Gives up on a frequency of 2^31 or more. Vectors convert signed integers far more quickly.
    #[inline(always)]
    fn score_all(
        &mut self,
        Scorer { formula, norms: all, weight }: Scorer<'_>,
        ids: &Buffer,
        frequencies: &Buffer,
    ) -> Option<Extremes> {
        // The loads first, so that the arithmetic runs in vectors.
        let mut norms = [0; BLOCK_LEN];
        if formula.needs_norms() {
            // Only a damaged list has an id past the end.
            gather_bytes(all, ids, &mut norms);
        }
        let (mut range, mut all_bits) = (Extremes::NONE, 0);
        for ((score, frequency), norm) in self.scores.iter_mut().zip(frequencies).zip(&norms) {
            *score = weight * formula.share(*frequency as i32 as f32, formula.damping((*norm).into()));
            range = range.with(*score);
            all_bits |= *frequency as i32;
        }
        (all_bits >= 0).then_some(range)
    }

    /// In a sound list, only a smaller norm than the list was written with lifts a posting above its bound.
    #[inline(never)]
    fn check_bound(&self, scorer: &Scorer<'_>, ids: &Buffer, bound: f32) -> Result<(), Error> {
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

    /// At least the best `count` postings, and few others unless they score about the same. All, if that would leave few out.
    pub(super) fn best(&self, count: usize) -> Selection {
        if count > self.len / 2 {
            return Selection::first(self.len);
        }
        self.kernel.run(Best { scores: self, count })
    }
}

/// [`BlockScores::best`]. It halves the range of the scores, which mispredicts far fewer branches than partitioning them.
struct Best<'s> {
    scores: &'s BlockScores,
    count: usize,
}

impl Task for Best<'_> {
    type Output = Selection;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Selection {
        /// So many find the threshold to a 64th of the range.
        const HALVINGS: usize = 6;
        let (BlockScores { scores, len, least, greatest, .. }, count) = (self.scores, self.count);
        let (mut best, mut low, mut high) = (Selection::first(*len), *least, *greatest);
        for _ in 0..HALVINGS {
            let threshold = 0.5 * low + 0.5 * high;
            let above = best & Above { scores, threshold }.run(backend);
            (best, low, high) =
                select_unpredictable(above.len() >= count, (above, threshold, high), (best, low, threshold));
        }
        best
    }
}

/// [`BlockScores::score`].
struct Score<'s, 'a> {
    scores: &'s mut BlockScores,
    scorer: &'s Scorer<'s>,
    reader: &'s mut BlockReader<'a>,
    block: usize,
    bound: f32,
    threshold: f32,
}

impl Task for Score<'_, '_> {
    type Output = Result<Selection, Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<Selection, Error> {
        let Score { scores, scorer, reader, block, bound, threshold } = self;
        scores.len = reader.list.len_of(block);
        reader.load(block)?;
        scores.score_loaded(scorer, reader, bound)?;
        let all = Selection::first(scores.len);
        Ok(match threshold {
            ..0.0 => all,
            _ if scores.greatest <= threshold => Selection::EMPTY,
            _ => all & Above { scores: &scores.scores, threshold }.run(backend),
        })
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
