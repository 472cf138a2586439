//! The rare terms of a long OR, which fill a [pool](crate::rank::pool) through one reader.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::{push, reserve};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::list_reader::ListReader;
use crate::rank::bounds::Bounds;
use crate::rank::pool::{Pool, Source};
use crate::rank::scores::{ALL, Scorer};
use crate::rank::search::Search;

struct Pending<'q> {
    list: ListReader<'q>,
    scorer: Scorer<'q>,
    bound: f32,
    next_block: usize,
}

pub(super) struct RareTerms<'q> {
    reader: BlockReader<'q>,
    /// Those of several blocks.
    terms: Vec<Pending<'q>>,
}

impl<'q> RareTerms<'q> {
    /// Any list will do for a start.
    #[inline(always)]
    pub(super) fn new(list: ListReader<'q>) -> RareTerms<'q> {
        RareTerms { reader: BlockReader::new(list), terms: Vec::new() }
    }

    /// Puts a term in the `pool`.
    pub(super) fn add(
        &mut self,
        pool: &mut Pool<f32>,
        search: &mut Search<'q>,
        (list, scorer): (ListReader<'q>, Scorer<'q>),
    ) -> Result<(), Error> {
        let index = self.terms.len();
        push(
            &mut self.terms,
            Pending { list, scorer, bound: Bounds::overall_of(list, scorer), next_block: 0 },
        )?;
        if list.block_count() > 1 {
            return pool.add(index, 0);
        }
        pool.read(&mut (&mut *self, search), index, 0)?;
        self.terms.pop();
        Ok(())
    }
}

impl Source<f32> for (&mut RareTerms<'_>, &mut Search<'_>) {
    /// It passes over no block, so each term's norms are checked.
    fn read(&mut self, index: usize, _: u32, postings: &mut Vec<(u32, f32)>) -> Result<Option<u32>, Error> {
        let (RareTerms { reader, terms }, Search { scores, batch, .. }) = self;
        let term = &mut terms[index];
        reader.reset(term.list);
        scores.score(&term.scorer, reader, term.next_block, term.bound, ALL)?;
        batch.sums.note(scores.least);
        reserve(postings, scores.len)?;
        postings.extend(
            reader.ids()[..scores.len].iter().copied().zip(scores.scores[..scores.len].iter().copied()),
        );
        term.next_block += 1;
        Ok((term.next_block < term.list.block_count()).then(|| term.list.least_id(term.next_block)))
    }
}
