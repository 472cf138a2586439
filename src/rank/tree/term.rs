//! A term of a query, with its reader.

use crate::Error;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;
use crate::rank::batch::Batch;
use crate::rank::bounds::Bounds;
use crate::rank::scores::{ALL, BlockScores};

pub(in crate::rank) struct ScoredTerm<'a> {
    pub reader: BlockReader<'a>,
    pub bounds: Bounds<'a>,
}

impl<'a> ScoredTerm<'a> {
    #[inline(always)]
    pub(in crate::rank) fn new(bounds: Bounds<'a>) -> ScoredTerm<'a> {
        ScoredTerm { reader: BlockReader::new(bounds.list), bounds }
    }

    /// A list of one block has no impacts, so this scores it to learn its bound.
    pub(super) fn tighten_bound(&mut self, scores: &mut BlockScores) -> Result<(), Error> {
        if self.reader.list.block_count() == 1 && self.bounds.overall > 0.0 {
            self.bounds.score(&mut self.reader, 0, self.bounds.overall, ALL, scores)?;
            self.bounds.overall = scores.greatest;
        }
        Ok(())
    }

    /// Gives the selected documents that have it, and adds its scores if it `is_scored`.
    pub(in crate::rank) fn complete(
        &mut self,
        batch: &mut Batch,
        selection: Selection,
        is_scored: bool,
    ) -> Result<Selection, Error> {
        let Batch { ids, sums, locations, .. } = batch;
        let (reader, scorer) = (&mut self.reader, self.bounds.scorer);
        let selection = reader.narrow(ids, selection)?;
        let present = reader.locate(ids, selection, locations)?;
        if is_scored && scorer.weight > 0.0 && !present.is_empty() {
            reader.list.kernel().enable(
                #[inline(always)]
                || {
                    reader.for_each_frequency(
                        present,
                        locations,
                        #[inline(always)]
                        |slot, frequency| sums.add(slot, scorer.score(ids[slot], frequency)),
                    )
                },
            )?;
        }
        Ok(present)
    }
}
