//! A frequent term of a long OR, on its way through the windows.

use super::score_window::ScoreWindow;
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::rank::batch::Sums;
use crate::rank::bounds::Bounds;
use crate::rank::scores::{ALL, BlockScores};
use crate::rank::tree::term::ScoredTerm;

/// Beyond every id.
pub(super) const ENDED: u64 = 1 << 32;

pub(super) struct Walker<'q> {
    pub term: ScoredTerm<'q>,
    scores: BlockScores,
    /// The block that `scores` belong to.
    scored: Option<usize>,
    /// It has no id from the window's first up to this.
    pub next_id: u64,
}

impl<'q> Walker<'q> {
    #[inline(always)]
    pub(super) fn new(bounds: Bounds<'q>) -> Walker<'q> {
        let scores = BlockScores::new(bounds.list.kernel());
        Walker { term: ScoredTerm::new(bounds), scores, scored: None, next_id: 0 }
    }

    /// Moves `next_id` to its first id from `target` on, and gives that id's index in the loaded block.
    pub(super) fn seek(&mut self, target: u32) -> Result<Option<usize>, Error> {
        let posting = self.term.reader.seek(target)?;
        self.next_id = posting.map_or(ENDED, |posting| self.term.reader.ids()[posting].into());
        Ok(posting)
    }

    /// Adds its scores from `first` to `last`, and tells the `sums` of the least.
    pub(super) fn add_to(
        &mut self,
        window: &mut ScoreWindow,
        (first, last): (u32, u32),
        sums: &mut Sums,
    ) -> Result<(), Error> {
        let Some(mut start) = self.seek(first)?.filter(|_| self.next_id <= last.into()) else {
            return Ok(());
        };
        let ScoredTerm { reader, bounds } = &mut self.term;
        for block in reader.location_of(0).block()..reader.list.block_count() {
            if self.scored.replace(block) != Some(block) {
                let bound = bounds.of_blocks(block, block);
                bounds.score(reader, block, bound, ALL, &mut self.scores)?;
                sums.note(self.scores.least);
            } else {
                reader.load(block)?;
            }
            let (ids, block_last) = (reader.ids(), reader.ids()[BLOCK_LEN - 1]);
            let end = if block_last <= last { self.scores.len } else { reader.count_below(last + 1) };
            window.add(ids[start..end].iter().copied().zip(self.scores.scores[start..end].iter().copied()));
            if block_last >= last {
                self.next_id = if block_last > last { ids[end].into() } else { u64::from(last) + 1 };
                return Ok(());
            }
            start = 0;
        }
        self.next_id = ENDED;
        Ok(())
    }
}
