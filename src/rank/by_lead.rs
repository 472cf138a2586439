//! The best documents that have one term, the *lead*. Its blocks are scored, and the other terms are looked up only for
//! the documents that could still be hits.

use alloc::vec::Vec;

use super::best_first::BestFirst;
use super::candidates::{Candidates, Needs, Scratch};
use super::search::Search;
use super::term::Term;
use crate::Error;
use crate::allocation::zeros;
use crate::block::BLOCK_LEN;
use crate::postings::selection::Selection;

/// How many blocks a first threshold is taken from, beside those that it takes to find the hits. On source code that saves
/// a seventh of the time of 20 terms, and more blocks save no more.
const SEED_BLOCKS: usize = 4;

/// The terms of a query while one leads.
struct Turn<'t, 'a> {
    /// These have had their turns, so a document with one of them is dealt with.
    earlier: &'t mut [Term<'a>],
    lead: &'t mut Term<'a>,
    later: &'t mut [Term<'a>],
}

impl<'t, 'a> Turn<'t, 'a> {
    fn of(terms: &'t mut [Term<'a>], lead: usize) -> Turn<'t, 'a> {
        let (earlier, rest) = terms.split_at_mut(lead);
        let (lead, later) = rest.split_at_mut(1);
        Turn { earlier, lead: &mut lead[0], later }
    }
}

pub(super) struct LeadSearch<'s, 'a> {
    search: &'s mut Search<'a>,
    needs: Needs,
    scratch: Scratch,
    /// Entry i is the most that the later terms from the i-th on add within the lead's block.
    bounds_from: Vec<f64>,
    has_scored: bool,
}

impl<'s, 'a> LeadSearch<'s, 'a> {
    pub(super) fn new(
        search: &'s mut Search<'a>,
        needs: Needs,
        terms: usize,
    ) -> Result<LeadSearch<'s, 'a>, Error> {
        Ok(LeadSearch {
            search,
            needs,
            scratch: Scratch::new(),
            bounds_from: zeros(terms as u64)?,
            has_scored: false,
        })
    }

    /// Finds the hits that have `terms[lead]`, but none of the terms before it.
    pub(super) fn run(&mut self, terms: &mut [Term<'_>], lead: usize) -> Result<(), Error> {
        let turn = &mut Turn::of(terms, lead);
        let later_bound: f64 = turn.later.iter().map(|term| f64::from(term.bounds.overall)).sum();
        let mut blocks = BestFirst::new(&turn.lead.bounds);
        while let Some((block, bound)) = blocks.next(&turn.lead.bounds, self.lead_threshold(0, later_bound)) {
            let Some(first) = self.score_block(turn, block, bound)? else { continue };
            // Without a threshold, all of the first block would be looked up. Its best postings give one.
            let mut done = Selection::EMPTY;
            if !core::mem::replace(&mut self.has_scored, true)
                && let Some(best) = self.search.scores.best(self.search.top.count())
            {
                self.complete(turn, best, first)?;
                done = best;
            }
            let promising = self.search.scores.above(self.lead_threshold(first, self.bounds_from[0]));
            self.complete(turn, promising & !done, first)?;
        }
        Ok(())
    }

    /// Finds a threshold from the best postings of the first terms' best blocks, and keeps no hits.
    pub(super) fn seed_threshold(&mut self, terms: &mut [Term<'_>]) -> Result<(), Error> {
        let count = self.search.top.count();
        let mut blocks_left = SEED_BLOCKS + count / BLOCK_LEN;
        for lead in 0..terms.len() {
            let turn = &mut Turn::of(terms, lead);
            let mut blocks = BestFirst::new(&turn.lead.bounds);
            while blocks_left > 0
                && let Some((block, bound)) = blocks.next(&turn.lead.bounds, f32::NEG_INFINITY)
            {
                blocks_left -= 1;
                if let Some(first) = self.score_block(turn, block, bound)? {
                    let scores = &self.search.scores;
                    self.complete(turn, scores.best(count).unwrap_or(Selection::first(scores.len)), first)?;
                }
            }
        }
        self.search.top.start_again();
        Ok(())
    }

    /// The lead must score above this in a document from `first` on, if the later terms add up to `later_bound`.
    #[inline]
    fn lead_threshold(&self, first: u32, later_bound: f64) -> f32 {
        let exact = f64::from(self.search.top.threshold(first)) - later_bound;
        let rounded = exact as f32;
        if f64::from(rounded) > exact { rounded.next_down() } else { rounded }
    }

    /// Scores a block of the lead that has this `bound`, if it could have a hit. Then gives a lower bound on its ids.
    fn score_block(
        &mut self,
        turn: &mut Turn<'_, '_>,
        block: usize,
        bound: f32,
    ) -> Result<Option<u32>, Error> {
        let (first, last) = turn.lead.reader.id_range(block)?;
        if !self.search.may_allow_any(first, last) {
            return Ok(None);
        }
        self.bounds_from[turn.later.len()] = 0.0;
        for (index, term) in turn.later.iter_mut().enumerate().rev() {
            let bound = term.bounds.between(first, last);
            if bound.is_none() && self.needs == Needs::All {
                return Ok(None);
            }
            self.bounds_from[index] = self.bounds_from[index + 1] + f64::from(bound.unwrap_or(0.0));
        }
        if bound <= self.lead_threshold(first, self.bounds_from[0]) {
            return Ok(None);
        }
        self.search.scores.score(
            self.search.scorer,
            turn.lead.bounds.weight,
            &mut turn.lead.reader,
            block,
        )?;
        Ok(Some(first))
    }

    /// Completes the scores of some `postings` of the block that was scored, and offers them as hits.
    fn complete(&mut self, turn: &mut Turn<'_, '_>, postings: Selection, first: u32) -> Result<(), Error> {
        if postings.is_empty() {
            return Ok(());
        }
        let ids = turn.lead.reader.ids();
        let mut selection = self.search.allowed(ids, postings);
        if self.needs == Needs::All && turn.later.len() > 1 {
            selection =
                turn.later.iter().fold(selection, |selection, term| term.reader.drop_absent(ids, selection));
        }
        let Search { scorer, top, scores, .. } = self.search;
        selection.for_each(|slot| self.scratch.sums[slot] = scores.scores[slot].into());
        let mut candidates =
            Candidates { ids, dampings: &scores.dampings, selection, scratch: &mut self.scratch };
        let threshold = f64::from(top.threshold(first));
        for (term, later_bound) in turn.later.iter_mut().zip(&self.bounds_from[1..]) {
            candidates.add(scorer.formula, term, self.needs, threshold - later_bound)?;
        }
        turn.earlier.iter_mut().try_for_each(|term| candidates.exclude(term))?;
        candidates.offer_to(top)
    }
}
