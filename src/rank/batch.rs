//! Up to 128 documents, to which clause after clause adds its score while they can still be hits.

use alloc::vec::Vec;

use super::exact_sum::ExactSum;
use super::scores::{BlockScores, mask_of};
use crate::Error;
use crate::allocation::copy_of;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::postings::read::block_cache::{Location, Locations};
use crate::postings::read::filter::Filter;
use crate::postings::read::selection::Selection;

/// The first `len` slots count, and their ids ascend.
///
/// In this order no run of zeros is over 2 KiB. A longer one is cleared by a string instruction, which slows a tiny query.
#[repr(C)]
pub(super) struct Batch {
    pub len: usize,
    pub ids: Buffer,
    pub sums: Sums,
    /// Room for the term that is looked up.
    pub locations: Locations,
}

impl Batch {
    #[inline(always)]
    pub(super) fn new(kernel: DetectedKernel) -> Batch {
        Batch {
            len: 0,
            ids: [0; _],
            sums: Sums { values: [0.0; _], exact: Vec::new(), least_score: f32::INFINITY, kernel },
            locations: [Location::NONE; _],
        }
    }

    /// Its first and its last id. It is not empty.
    #[inline]
    pub(super) fn id_range(&self) -> (u32, u32) {
        (self.ids[0], self.ids[self.len - 1])
    }

    /// Whether so many more fit, if their ids are from `first` on.
    #[inline(always)]
    pub(super) fn can_take(&self, count: usize, first: u32) -> bool {
        self.len + count <= BLOCK_LEN && self.ids[..self.len].last().is_none_or(|last| *last < first)
    }

    /// Appends some `postings` of a block, with their `scores` or none yet.
    #[inline(always)]
    pub(super) fn take(&mut self, ids: &Buffer, scores: Option<&BlockScores>, postings: Selection) {
        let mut len = self.len;
        postings.for_each(
            #[inline(always)]
            |posting| {
                let slot = in_range::<BLOCK_LEN>(len);
                self.ids[slot] = ids[posting];
                self.sums.values[slot] = scores.map_or(0.0, |scores| scores.scores[posting].into());
                len += 1;
            },
        );
        self.len = len;
        scores.inspect(|scores| self.sums.note(scores.least));
    }

    /// Starts again with 1 to 128 ascending `ids`, which have no score yet. Gives those that the `filter` allows.
    #[inline]
    pub(super) fn set(&mut self, ids: &[u32], filter: Option<Filter<'_>>) -> Selection {
        self.ids[..ids.len()].copy_from_slice(ids);
        let all = self.start(ids.len());
        Filter::apply(filter, &self.ids, all)
    }

    /// Starts again with so many ids that are in place, and gives them all.
    #[inline]
    pub(super) fn start(&mut self, len: usize) -> Selection {
        self.len = len;
        self.sums.values[..len].fill(0.0);
        Selection::first(len)
    }

    /// Hands `visit` all the sorted `ids`, without their repeats, a batch at a time.
    pub(super) fn for_each_of(
        ids: &[u32],
        mut visit: impl FnMut(&[u32]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut distinct, mut before) = ([0; BLOCK_LEN], None);
        for ids in ids.chunks(BLOCK_LEN) {
            let mut len = 0;
            for id in ids {
                distinct[len] = *id;
                len += usize::from(before.replace(*id) != Some(*id));
            }
            if len > 0 {
                visit(&distinct[..len])?;
            }
        }
        Ok(())
    }
}

/// What each document of a batch has scored so far.
#[repr(C, align(16))]
pub(super) struct Sums {
    pub values: [f64; BLOCK_LEN],
    /// The same without rounding, while that is wanted. Else it is empty.
    pub exact: Vec<ExactSum>,
    /// No score that went into any sum is less, unless its weight is 0.
    pub least_score: f32,
    pub kernel: DetectedKernel,
}

impl Sums {
    #[inline(always)]
    pub(super) fn note(&mut self, score: f32) {
        // The bits of floats from 0 up ascend as the floats do.
        self.least_score = f32::from_bits(self.least_score.to_bits().min(score.to_bits()));
    }

    #[inline(always)]
    pub(super) fn add(&mut self, slot: usize, score: f32) {
        self.values[slot] += f64::from(score);
        self.note(score);
        if let Some(exact) = self.exact.get_mut(slot) {
            exact.add(score);
        }
    }

    /// Those of the `selection` that are above `floor`.
    #[inline]
    pub(super) fn above(&self, selection: Selection, floor: f64) -> Selection {
        if floor < 0.0 || selection.is_empty() {
            return selection;
        }
        self.kernel.run(Above { sums: &self.values, selection, floor })
    }

    pub(super) fn try_clone(&self) -> Result<Sums, Error> {
        Ok(Sums { exact: copy_of(&self.exact)?, ..*self })
    }

    /// Takes back what some `slots` have scored since `before`.
    pub(super) fn restore(&mut self, before: &Sums, slots: Selection) {
        slots.for_each(|slot| self.values[slot] = before.values[slot]);
        if !self.exact.is_empty() {
            slots.for_each(|slot| self.exact[slot] = before.exact[slot]);
        }
    }
}

struct Above<'a> {
    sums: &'a [f64; BLOCK_LEN],
    selection: Selection,
    floor: f64,
}

impl Task for Above<'_> {
    type Output = Selection;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Selection {
        /// Up to so many sums are quicker to test one by one.
        const FEW: usize = 24;
        let Above { sums, selection, floor } = self;
        if selection.len() <= FEW {
            return selection.filter(|slot| sums[slot] > floor);
        }
        let mut above = Selection::EMPTY;
        for (bits, half) in above.0.iter_mut().zip(sums.as_chunks().0) {
            *bits = mask_of(backend.vectors(), half, |sum| sum > floor);
        }
        above & selection
    }
}
