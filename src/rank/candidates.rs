//! Up to 128 documents, to which term after term adds its score while they can still be hits.

use super::formula::Formula;
use super::term::Term;
use super::top::{Hit, Top};
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::postings::block_reader::{Location, Locations};
use crate::postings::selection::Selection;

/// Whether a document needs all the terms of a query, or any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    All,
    Any,
}

/// Room to work in, which lasts for a query.
pub(super) struct Scratch {
    /// Scores are added up as `f64`. That is exact unless they differ by a factor of 2^29, so the order of terms plays no part.
    pub sums: [f64; BLOCK_LEN],
    locations: Locations,
}

impl Scratch {
    pub(super) fn new() -> Scratch {
        Scratch { sums: [0.0; _], locations: [Location::NONE; _] }
    }
}

pub(super) struct Candidates<'c> {
    pub ids: &'c Buffer,
    pub dampings: &'c [f32; BLOCK_LEN],
    /// The slots that are still in the running.
    pub selection: Selection,
    pub scratch: &'c mut Scratch,
}

impl Candidates<'_> {
    /// Adds a term's scores, and keeps the candidates whose sum is then above `threshold`.
    pub(super) fn add(
        &mut self,
        formula: Formula,
        term: &mut Term<'_>,
        needs: Needs,
        threshold: f64,
    ) -> Result<(), Error> {
        if self.selection.is_empty() {
            return Ok(());
        }
        let Scratch { sums, locations } = self.scratch;
        let Term { reader, bounds } = term;
        let present = reader.locate(self.ids, self.selection, locations)?;
        let (dampings, selection) =
            (self.dampings, if needs == Needs::All { present } else { self.selection });
        self.selection = reader.list.kernel().enable(
            #[inline(always)]
            || {
                let weight = bounds.weight;
                present.try_for_each(
                    #[inline(always)]
                    |slot| {
                        sums[slot] += f64::from(formula.score(
                            weight,
                            reader.frequency_at(locations[slot])?,
                            dampings[slot],
                        ));
                        Ok(())
                    },
                )?;
                Ok(selection.filter(|slot| sums[slot] > threshold))
            },
        )?;
        Ok(())
    }

    /// Drops the candidates that have a term.
    pub(super) fn exclude(&mut self, term: &mut Term<'_>) -> Result<(), Error> {
        if !self.selection.is_empty() {
            self.selection = self.selection
                & !term.reader.locate(self.ids, self.selection, &mut self.scratch.locations)?;
        }
        Ok(())
    }

    pub(super) fn offer_to(&self, top: &mut Top) -> Result<(), Error> {
        top.offer(self.selection, |slot| Hit { id: self.ids[slot], score: self.scratch.sums[slot] as f32 })
    }
}
