//! A turn in which a term or a phrase leads. The lead's blocks are scored, and the other clauses are looked up only for the
//! documents that could still be hits.

use super::best_first::BestFirst;
use super::rounding;
use super::search::Search;
use super::tree::Node;
use super::turn::Turn;
use crate::Error;
use crate::postings::read::selection::Selection;

struct LeadSearch<'s, 't, 'q> {
    search: &'s mut Search<'q>,
    turn: Turn<'t, 'q>,
}

/// Finds the turn's hits, and takes so many nodes of the lead's impacts `best_first`.
pub(super) fn search<'q>(
    search: &mut Search<'q>,
    turn: Turn<'_, 'q>,
    best_first: usize,
) -> Result<(), Error> {
    let mut lead_search = LeadSearch { search, turn };
    lead_search.mark_phrase(true);
    lead_search.search.batch.sums.kernel.enable(
        #[inline(always)]
        || lead_search.run(best_first),
    )?;
    lead_search.mark_phrase(false);
    Ok(())
}

impl LeadSearch<'_, '_, '_> {
    fn mark_phrase(&mut self, leads: bool) {
        if let Node::Phrase(phrase) = &mut self.turn.nodes[self.turn.lead.node] {
            phrase.leads = leads;
        }
    }

    /// The lead must score above this in a document from `first` on, if the others add up to `others`.
    #[inline(always)]
    fn lead_threshold(&self, first: u32, others: f64) -> f32 {
        rounding::remainder(self.search.top.threshold(first), others)
    }

    #[inline(always)]
    fn run(&mut self, best_first: usize) -> Result<(), Error> {
        let (lead, others) = (self.turn.lead, self.turn.others_bound());
        let Some((bounds, _)) = self.turn.nodes[lead.node].lead() else { return Ok(()) };
        let mut blocks = BestFirst::new(bounds, best_first)?;
        let mut threshold = self.lead_threshold(0, others);
        while lead.bound > threshold.into()
            && let Some((bounds, reader)) = self.turn.nodes[lead.node].lead()
            && let Some((block, bound)) = blocks.next(bounds, threshold)
        {
            let (first, last) = reader.id_range(block)?;
            let of_lead = lead.bound.min(bound.into());
            if self.search.allowed.may_allow_any(first, last)
                && let Some(others_here) = self.turn.enter(first, last, of_lead)
                && of_lead + others_here > self.search.top.threshold(first).into()
            {
                self.search_block(block, bound, first, others_here)?;
                if blocks.is_best_first() {
                    self.complete()?;
                }
                threshold = self.lead_threshold(0, others);
            }
        }
        self.complete()
    }

    /// The block has this `bound` and ids from `first` on, and the other clauses add at most `others` there.
    #[inline(always)]
    fn search_block(&mut self, block: usize, bound: f32, first: u32, others: f64) -> Result<(), Error> {
        let mut threshold = self.lead_threshold(first, others);
        let (lead, mut is_first) = (&mut self.turn.nodes[self.turn.lead.node], false);
        match lead {
            Node::Phrase(phrase) => threshold = phrase.threshold_of_lead(threshold),
            _ => is_first = !core::mem::replace(&mut self.search.has_scored, true),
        }
        let Some((bounds, reader)) = lead.lead() else { return Ok(()) };
        let mut promising = bounds.score(reader, block, bound, threshold, &mut self.search.scores)?;
        if is_first {
            promising = promising & !self.complete_best(first)?;
            if !promising.is_empty() {
                promising = promising & self.search.scores.above(self.lead_threshold(first, others));
            }
        }
        self.take(promising, first)
    }

    /// Completes the best postings of the scored block, and returns them. Without the threshold that they give, all of the
    /// first block would be looked up.
    #[inline(never)]
    fn complete_best(&mut self, first: u32) -> Result<Selection, Error> {
        let best = self.search.scores.best(self.search.top.count());
        self.take(best, first)?;
        self.complete().map(|()| best)
    }

    /// Puts some `postings` of the scored block in the batch. Most blocks give only a few, so those of several are
    /// completed together. Their ids are from `first` on.
    #[inline(always)]
    fn take(&mut self, mut postings: Selection, first: u32) -> Result<(), Error> {
        if postings.is_empty() {
            return Ok(());
        }
        postings = self.search.allowed.select(self.turn.lead_reader().ids(), postings);
        postings = self.turn.drop_by_bitmaps(self.turn.lead_reader().ids(), postings);
        if postings.is_empty() {
            return Ok(());
        }
        if !self.search.batch.can_take(postings.len(), first) {
            self.complete()?;
        }
        self.turn.extend_batch(self.search.batch.len == 0);
        let Search { batch, scores, .. } = self.search;
        if let Node::Phrase(phrase) = &mut self.turn.nodes[self.turn.lead.node] {
            phrase.matcher.place_leads(postings, batch.len);
            batch.take(phrase.matcher.lead().ids(), None, postings);
        } else {
            batch.take(self.turn.lead_reader().ids(), Some(scores), postings);
        }
        Ok(())
    }

    #[inline(always)]
    fn complete(&mut self) -> Result<(), Error> {
        match self.search.batch.len {
            0 => Ok(()),
            len => self.turn.complete(self.search, Selection::first(len)),
        }
    }
}
