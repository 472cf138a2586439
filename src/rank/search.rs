//! What every way to search needs for one query.

use super::scores::{BlockScores, Scorer};
use super::top::Top;
use crate::postings::filter::Filter;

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
}
