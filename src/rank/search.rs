//! What every way to search needs for one query.

use super::bounds::Bounds;
use super::scores::{BlockScores, Scorer};
use super::top::Top;
use crate::Error;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::filter::Filter;

pub(super) struct Search<'a> {
    pub scorer: Scorer<'a>,
    pub filter: Option<Filter<'a>>,
    pub top: Top,
    /// Of the lead's current block.
    pub scores: BlockScores,
}

impl Search<'_> {
    /// Whether the filter may allow an id from `first` to `last`.
    #[inline]
    pub(super) fn may_allow_any(&self, first: u32, last: u32) -> bool {
        self.filter.is_none_or(|filter| filter.may_allow_any(first, last))
    }

    /// Ends a search that may have relied on a term's bounds. If it has scored no block of the term, this scores one, since
    /// bounds that are too low for the norms are just what makes a search skip them all.
    #[inline]
    pub(super) fn check_norms(
        &mut self,
        bounds: &mut Bounds<'_>,
        reader: &mut BlockReader<'_>,
    ) -> Result<(), Error> {
        if !bounds.needs_check || !self.top.has_threshold() {
            return Ok(());
        }
        let block = bounds.recent_full_block();
        let bound = bounds.of_blocks(block, block);
        self.scores.score(self.scorer, bounds, reader, block, bound)
    }
}
