//! A batch of up to 128 documents, to which term after term adds its score while they can still be hits.

use super::formula::Formula;
use super::scores::BlockScores;
use super::term::Term;
use super::top::{Hit, Top};
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::postings::block_reader::{Location, Locations};
use crate::postings::filter::Filter;
use crate::postings::selection::Selection;

/// Whether a document needs all the terms of a query, or any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    All,
    Any,
}

/// The first `len` slots count, and their ids ascend.
pub(super) struct Candidates {
    pub len: usize,
    pub ids: Buffer,
    pub dampings: [f32; BLOCK_LEN],
    /// Scores are added up as `f64`. That is exact unless they differ by a factor of 2^29, so the order of terms plays no part.
    pub sums: [f64; BLOCK_LEN],
    /// The slots that are still in the running, once the batch is closed.
    selection: Selection,
    locations: Locations,
}

impl Candidates {
    pub(super) fn new() -> Candidates {
        Candidates {
            len: 0,
            ids: [0; _],
            dampings: [0.0; _],
            sums: [0.0; _],
            selection: Selection::EMPTY,
            locations: [Location::NONE; _],
        }
    }

    /// Whether so many more fit, if their ids are from `first` on.
    #[inline(always)]
    pub(super) fn can_take(&self, count: usize, first: u32) -> bool {
        self.len + count <= BLOCK_LEN && self.ids[..self.len].last().is_none_or(|last| *last < first)
    }

    /// Appends some `postings` of a scored block.
    #[inline(always)]
    pub(super) fn take(&mut self, ids: &Buffer, scores: &BlockScores, postings: Selection) {
        let mut len = self.len;
        postings.for_each(
            #[inline(always)]
            |posting| {
                self.ids[len % BLOCK_LEN] = ids[posting];
                self.dampings[len % BLOCK_LEN] = scores.dampings[posting];
                self.sums[len % BLOCK_LEN] = scores.scores[posting].into();
                len += 1;
            },
        );
        self.len = len;
    }

    /// Starts the running with those of one or more candidates that a filter allows.
    #[inline(always)]
    pub(super) fn close(&mut self, filter: Option<Filter<'_>>) {
        self.selection = Filter::apply(filter, &self.ids, Selection::first(self.len));
    }

    /// Adds a term's scores, and keeps the candidates whose sum is then above `threshold`.
    pub(super) fn add(
        &mut self,
        formula: Formula,
        term: &mut Term<'_>,
        needs: Needs,
        threshold: f64,
    ) -> Result<(), Error> {
        let Candidates { ids, dampings, sums, selection, locations, .. } = self;
        if selection.is_empty() {
            return Ok(());
        }
        let (reader, weight) = (&mut term.reader, term.bounds.weight);
        let present = reader.locate(ids, *selection, locations)?;
        let running = if needs == Needs::All { present } else { *selection };
        *selection = reader.list.kernel().enable(
            #[inline(always)]
            || {
                reader.for_each_frequency(
                    present,
                    locations,
                    #[inline(always)]
                    |slot, frequency| {
                        sums[slot] += f64::from(formula.score(weight, frequency, dampings[slot]))
                    },
                )?;
                Ok(running.filter(|slot| sums[slot] > threshold))
            },
        )?;
        Ok(())
    }

    /// Drops those that have a term.
    pub(super) fn exclude(&mut self, term: &mut Term<'_>) -> Result<(), Error> {
        if !self.selection.is_empty() {
            self.selection =
                self.selection & !term.reader.locate(&self.ids, self.selection, &mut self.locations)?;
        }
        Ok(())
    }

    /// Offers those that are left as hits, and empties the batch.
    pub(super) fn offer_to(&mut self, top: &mut Top) -> Result<(), Error> {
        self.len = 0;
        top.offer(self.selection, |slot| Hit { id: self.ids[slot], score: self.sums[slot] as f32 })
    }
}
