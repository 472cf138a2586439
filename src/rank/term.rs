//! A term of a query.

use super::bounds::Bounds;
use super::scores::{BlockScores, Scorer};
use crate::Error;
use crate::postings::read::block_reader::BlockReader;

pub(super) struct ScoredTerm<'a> {
    pub reader: BlockReader<'a>,
    pub bounds: Bounds<'a>,
}

impl<'a> ScoredTerm<'a> {
    pub(super) fn new(bounds: Bounds<'a>) -> ScoredTerm<'a> {
        ScoredTerm { reader: BlockReader::new(bounds.list), bounds }
    }

    /// A list of one block has no impacts, so this scores it to learn its bound.
    pub(super) fn tighten_bound(
        &mut self,
        scorer: Scorer<'_>,
        scores: &mut BlockScores,
    ) -> Result<(), Error> {
        if self.reader.list.block_count() == 1 {
            let bound = self.bounds.overall;
            scores.score(scorer, &mut self.bounds, &mut self.reader, 0, bound)?;
            self.bounds.overall = scores.scores[..scores.len].iter().copied().fold(0.0, f32::max);
        }
        Ok(())
    }
}
