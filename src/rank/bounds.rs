//! The most that a term scores in a part of its list, from its impacts.

use super::scores::{ALL, BlockScores, Scorer};
use crate::Error;
use crate::kernels::{Backend, Task};
use crate::postings::format::impacts::{self, FAN_OUT, FAN_OUT_BITS, MAX_IMPACTS};
use crate::postings::format::whole_bitmap::WholeBitmap;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::impacts::{Impacts, ROOM};
use crate::postings::read::list_reader::ListReader;
use crate::postings::read::selection::Selection;

/// A range of blocks is judged at the lowest level where it has about so many nodes. With 16, the tighter bounds save less
/// than they cost.
const NODES_A_RANGE: usize = 4;

/// The bounds of the nodes of one level that have the same parent. Those past the level's end have no meaning.
pub(super) type Siblings = [f32; FAN_OUT];

pub(super) struct Bounds<'a> {
    pub list: ListReader<'a>,
    bitmap: Option<WholeBitmap<'a>>,
    impacts: Option<Impacts<'a>>,
    pub scorer: Scorer<'a>,
    /// The bound of the whole list.
    pub overall: f32,
    /// Whether the bounds hold only for some norms, and no scored block has been compared with its bound yet.
    needs_check: bool,
    /// Where the last search in the skip table ended.
    last_found: usize,
    /// How many blocks ended in the range that was last asked for.
    pub blocks_in_range: usize,
    /// The siblings that were last needed at an even and at an odd level, each with that level and their parent.
    cached: [((u32, usize), Siblings); 2],
}

impl<'a> Bounds<'a> {
    #[inline]
    pub(super) fn new(list: ListReader<'a>, scorer: Scorer<'a>) -> Bounds<'a> {
        Bounds::with_impacts(list, scorer, Impacts::of(list).filter(|_| scorer.weight > 0.0))
    }

    /// The bound of a whole list.
    #[inline]
    pub(super) fn overall_of(list: ListReader<'_>, scorer: Scorer<'_>) -> f32 {
        match list.block_count() {
            1 => scorer.formula.max_score(scorer.weight),
            _ => Bounds::new(list, scorer).overall,
        }
    }

    /// Without `impacts`, its bounds hold for any frequency.
    pub(super) fn with_impacts(
        list: ListReader<'a>,
        scorer: Scorer<'a>,
        impacts: Option<Impacts<'a>>,
    ) -> Bounds<'a> {
        let overall = scorer.formula.max_score(scorer.weight);
        let cached = [((u32::MAX, 0), [0.0; _]); 2];
        let mut bounds = Bounds {
            list,
            bitmap: list.whole_bitmap(),
            impacts,
            scorer,
            overall,
            needs_check: scorer.formula.needs_norms() && impacts.is_some_and(Impacts::have_norms),
            last_found: 0,
            blocks_in_range: 0,
            cached,
        };
        bounds.overall = bounds.of_blocks(0, list.block_count() - 1);
        bounds
    }

    /// For the ids from `first` to `last`, or `None` if the list is known to end before those.
    #[inline(always)]
    pub(super) fn between(&mut self, first: u32, last: u32) -> Option<f32> {
        let [first_block, last_block] = self.list.blocks_around(self.bitmap, self.last_found, first, last)?;
        self.last_found = last_block;
        self.blocks_in_range = last_block - first_block;
        Some(self.of_blocks(first_block, last_block))
    }

    /// As [`BlockScores::score`].
    #[inline(always)]
    pub(super) fn score(
        &mut self,
        reader: &mut BlockReader<'_>,
        block: usize,
        bound: f32,
        threshold: f32,
        scores: &mut BlockScores,
    ) -> Result<Selection, Error> {
        self.needs_check = false;
        scores.score(&self.scorer, reader, block, bound, threshold)
    }

    /// Ends a search that may have relied on the bounds. If it has scored no block of the list, this scores one, since bounds
    /// that are too low for the norms are just what makes a search skip them all.
    #[inline]
    pub(super) fn check_norms(
        &mut self,
        reader: &mut BlockReader<'_>,
        scores: &mut BlockScores,
    ) -> Result<(), Error> {
        if !self.needs_check {
            return Ok(());
        }
        // A block of 128 postings that is probably in the cache.
        let block = self.last_found.min(self.list.block_count() - 2);
        let bound = self.of_blocks(block, block);
        self.score(reader, block, bound, ALL, scores).map(drop)
    }

    /// Many blocks are judged by the nodes that cover them, and so by some others too.
    #[inline(always)]
    pub(super) fn of_blocks(&mut self, first: usize, last: usize) -> f32 {
        if self.impacts.is_none() {
            return self.overall;
        }
        let level =
            impacts::top_level(self.list.block_count().min((last + 1 - first) * (FAN_OUT / NODES_A_RANGE)));
        let mut greatest = 0;
        for node in first >> (FAN_OUT_BITS * level)..(last >> (FAN_OUT_BITS * level)) + 1 {
            greatest = greatest.max(self.siblings(level, node / FAN_OUT)[node % FAN_OUT].to_bits());
        }
        f32::from_bits(greatest)
    }

    /// Those at `level` whose parent has this index.
    #[inline(always)]
    pub(super) fn siblings(&mut self, level: u32, parent: usize) -> &Siblings {
        let slot = level as usize % self.cached.len();
        if self.cached[slot].0 != (level, parent) {
            self.evaluate(slot, level, parent);
        }
        &self.cached[slot].1
    }

    #[inline(never)]
    fn evaluate(&mut self, slot: usize, level: u32, parent: usize) {
        self.cached[slot].0 = (level, parent);
        self.list.kernel().run(Evaluate { bounds: self, slot });
    }
}

/// Fills a slot of the cache with the siblings that it names.
struct Evaluate<'e, 'a> {
    bounds: &'e mut Bounds<'a>,
    slot: usize,
}

impl Task for Evaluate<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, backend: impl Backend) {
        /// Shares are worked out so many at once.
        const GROUP: usize = 8;
        let Bounds { impacts, scorer: Scorer { formula, weight, .. }, overall, .. } = *self.bounds;
        let ((level, parent), siblings) = &mut self.bounds.cached[self.slot];
        let Some(impacts) = impacts else { return siblings.fill(overall) };
        // First the impacts, and then the bits of their shares. As integers those compare as they should.
        let mut shares = [0; ROOM];
        let count = impacts.unpack_siblings(backend.vectors(), *level, *parent, &mut shares);
        for group in shares.as_chunks_mut::<GROUP>().0.iter_mut().take(count.div_ceil(GROUP)) {
            for slot in group {
                let (frequency, norm) = impacts.split(*slot);
                *slot = formula.share(frequency, formula.damping(norm)).to_bits();
            }
        }
        let greatest = match impacts.per_node() {
            1 => greatest_of_each::<1>(&shares),
            2 => greatest_of_each::<2>(&shares),
            3 => greatest_of_each::<3>(&shares),
            _ => greatest_of_each::<MAX_IMPACTS>(&shares),
        };
        for (bound, share) in siblings.iter_mut().zip(greatest) {
            *bound = formula.bound(weight, f32::from_bits(share));
        }
    }
}

/// With the count as a constant, this runs in vectors.
#[inline(always)]
fn greatest_of_each<const PER_NODE: usize>(shares: &[u32; ROOM]) -> [u32; FAN_OUT] {
    let mut greatest = [0; FAN_OUT];
    for (greatest, shares) in greatest.iter_mut().zip(shares.as_chunks::<PER_NODE>().0) {
        for share in shares {
            *greatest = (*greatest).max(*share);
        }
    }
    greatest
}
