//! A batch of up to 128 documents, to which term after term adds its score while they can still be hits.

use super::exact_sum::ExactSum;
use super::formula::Formula;
use super::rounding::SumError;
use super::scores::BlockScores;
use super::term::ScoredTerm;
use super::top::{Hit, Top};
use crate::Error;
use crate::allocation::room;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::postings::PostingList;
use crate::postings::read::block_cache::{Location, Locations};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::filter::Filter;
use crate::postings::read::selection::Selection;

/// Whether a document needs all the terms of a query, or any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    All,
    Any,
}

/// The first `len` slots count, and their ids ascend.
pub(super) struct Candidates<'q> {
    pub len: usize,
    pub ids: Buffer,
    pub dampings: [f32; BLOCK_LEN],
    pub sums: [f64; BLOCK_LEN],
    /// The slots that are still in the running, once the batch is closed.
    selection: Selection,
    locations: Locations,
    /// The query's lists and weights.
    terms: &'q [(PostingList<'q>, f32)],
    sum_error: Option<SumError>,
}

impl<'q> Candidates<'q> {
    pub(super) fn new(terms: &'q [(PostingList<'q>, f32)]) -> Candidates<'q> {
        Candidates {
            len: 0,
            ids: [0; _],
            dampings: [0.0; _],
            sums: [0.0; _],
            selection: Selection::EMPTY,
            locations: [Location::NONE; _],
            terms,
            sum_error: SumError::of(terms.iter().map(|(_, weight)| *weight)),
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
                let slot = in_range::<BLOCK_LEN>(len);
                self.ids[slot] = ids[posting];
                self.dampings[slot] = scores.dampings[posting];
                self.sums[slot] = scores.scores[posting].into();
                len += 1;
            },
        );
        self.len = len;
    }

    /// Starts the running with those of one or more candidates that a filter allows.
    #[inline(always)]
    pub(super) fn close(&mut self, filter: Option<Filter<'_>>) {
        debug_assert!(self.ids[..self.len].is_sorted_by(|before, id| before < id));
        self.selection = Filter::apply(filter, &self.ids, Selection::first(self.len));
    }

    /// Adds a term's scores, and keeps the candidates whose sum is then above `threshold`.
    pub(super) fn add(
        &mut self,
        formula: Formula,
        term: &mut ScoredTerm<'_>,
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
    pub(super) fn exclude(&mut self, term: &mut ScoredTerm<'_>) -> Result<(), Error> {
        if !self.selection.is_empty() {
            self.selection =
                self.selection & !term.reader.locate(&self.ids, self.selection, &mut self.locations)?;
        }
        Ok(())
    }

    /// Offers those that are left as hits, and empties the batch.
    pub(super) fn offer_to(&mut self, formula: Formula, top: &mut Top) -> Result<(), Error> {
        self.len = 0;
        if let Some(error) = self.sum_error {
            let is_unsure =
                |slot: usize| error.may_matter(self.sums[slot], formula.share(1.0, self.dampings[slot]));
            let unsure = self.selection.filter(is_unsure);
            if !unsure.is_empty() {
                self.add_up_exactly(formula, unsure)?;
            }
        }
        top.offer(self.selection, |slot| Hit { id: self.ids[slot], score: self.sums[slot] as f32 })
    }

    /// Looks all terms up again. It has readers of its own, since the lead's must stay at its block.
    #[cold]
    fn add_up_exactly(&mut self, formula: Formula, unsure: Selection) -> Result<(), Error> {
        let mut sums = room(BLOCK_LEN)?;
        sums.resize(BLOCK_LEN, ExactSum::default());
        for (list, weight) in self.terms.iter().filter(|(list, _)| !list.is_empty()) {
            let mut reader = BlockReader::new(list.reader());
            let present = reader.locate(&self.ids, unsure, &mut self.locations)?;
            reader.for_each_frequency(present, &self.locations, |slot, frequency| {
                sums[slot].add(formula.score(*weight, frequency, self.dampings[slot]))
            })?;
        }
        unsure.for_each(|slot| self.sums[slot] = sums[slot].rounded().into());
        Ok(())
    }
}
