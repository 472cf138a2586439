//! The best documents that have one term, the *lead*. Its blocks are scored, and the other terms are looked up only for
//! the documents that could still be hits.

use alloc::vec::Vec;

use super::best_first::BestFirst;
use super::candidates::{Candidates, Needs};
use super::rounding;
use super::search::Search;
use super::term::ScoredTerm;
use crate::Error;
use crate::allocation::room;
use crate::block::BLOCK_LEN;
use crate::postings::read::selection::Selection;

/// How many blocks a first threshold is taken from, beside those that it takes to find the hits. On source code that saves
/// a seventh of the time of 20 terms, and more blocks save no more.
const SEED_BLOCKS: usize = 4;

/// The terms of a query while one leads.
struct Turn<'t, 'a> {
    /// These have had their turns, so a document with one of them is dealt with.
    earlier: &'t mut [ScoredTerm<'a>],
    lead: &'t mut ScoredTerm<'a>,
    later: &'t mut [ScoredTerm<'a>],
}

impl<'t, 'a> Turn<'t, 'a> {
    fn of(terms: &'t mut [ScoredTerm<'a>], lead: usize) -> Turn<'t, 'a> {
        let (earlier, rest) = terms.split_at_mut(lead);
        let (lead, later) = rest.split_at_mut(1);
        Turn { earlier, lead: &mut lead[0], later }
    }
}

pub(super) struct LeadSearch<'s, 'q, 'a> {
    search: &'s mut Search<'a>,
    needs: Needs,
    /// Most blocks give only a few, so those of several blocks are completed together.
    candidates: &'s mut Candidates<'q>,
    /// One for each later term, and one more of zeros.
    later_bounds: Vec<LaterBound>,
    has_scored: bool,
}

/// The most that the later terms add, from one of them on.
#[derive(Clone, Copy, Default)]
struct LaterBound {
    in_block: f64,
    in_batch: f64,
}

impl<'s, 'q, 'a> LeadSearch<'s, 'q, 'a> {
    pub(super) fn new(
        search: &'s mut Search<'a>,
        candidates: &'s mut Candidates<'q>,
        needs: Needs,
        terms: usize,
    ) -> Result<LeadSearch<'s, 'q, 'a>, Error> {
        let mut later_bounds = room(terms)?;
        later_bounds.resize(terms, LaterBound::default());
        Ok(LeadSearch { search, needs, candidates, later_bounds, has_scored: false })
    }

    /// Finds the hits that have `terms[lead]`, but none of the terms before it.
    pub(super) fn run(&mut self, terms: &mut [ScoredTerm<'_>], lead: usize) -> Result<(), Error> {
        let turn = &mut Turn::of(terms, lead);
        let later_bound: f64 = turn.later.iter().map(|term| f64::from(term.bounds.overall)).sum();
        let mut blocks = BestFirst::new(&turn.lead.bounds, turn.later.is_empty())?;
        turn.lead.reader.list.kernel().enable(
            #[inline(always)]
            || {
                while let Some((block, bound)) =
                    blocks.next(&mut turn.lead.bounds, self.lead_threshold(0, later_bound))
                {
                    let Some(first) = self.score_block(turn, block, bound)? else { continue };
                    let done = if core::mem::replace(&mut self.has_scored, true) {
                        Selection::EMPTY
                    } else {
                        self.complete_best(turn, first)?
                    };
                    let promising =
                        self.search.scores.above(self.lead_threshold(first, self.later_bounds[0].in_block));
                    self.take(turn, promising & !done, first)?;
                    if blocks.is_best_first() {
                        self.complete(turn)?;
                    }
                }
                self.complete(turn)
            },
        )
    }

    /// Finds a threshold from the best postings of the first terms' best blocks, and keeps no hits.
    pub(super) fn seed_threshold(&mut self, terms: &mut [ScoredTerm<'_>]) -> Result<(), Error> {
        let mut blocks_left = SEED_BLOCKS + self.search.top.count() / BLOCK_LEN;
        for lead in 0..terms.len().min(blocks_left) {
            let turn = &mut Turn::of(terms, lead);
            let mut blocks = BestFirst::new(&turn.lead.bounds, turn.later.is_empty())?;
            while blocks_left > 0
                && let Some((block, bound)) = blocks.next(&mut turn.lead.bounds, f32::NEG_INFINITY)
            {
                blocks_left -= 1;
                if let Some(first) = self.score_block(turn, block, bound)? {
                    self.complete_best(turn, first)?;
                }
            }
        }
        self.search.top.start_again();
        Ok(())
    }

    /// The lead must score above this in a document from `first` on, if the later terms add up to `later_bound`.
    #[inline(always)]
    fn lead_threshold(&self, first: u32, later_bound: f64) -> f32 {
        rounding::remainder(self.search.top.threshold(first), later_bound)
    }

    /// Scores a block of the lead that has this `bound`, if it could have a hit. Then gives a lower bound on its ids.
    #[inline(always)]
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
        let mut sum = 0.0;
        self.later_bounds[turn.later.len()] = LaterBound::default();
        for (term, later_bound) in turn.later.iter_mut().zip(&mut self.later_bounds).rev() {
            let bound = term.bounds.between(first, last);
            if bound.is_none() && self.needs == Needs::All {
                return Ok(None);
            }
            sum += f64::from(bound.unwrap_or(0.0));
            later_bound.in_block = sum;
        }
        if bound <= self.lead_threshold(first, sum) {
            return Ok(None);
        }
        let ScoredTerm { reader, bounds } = turn.lead;
        self.search.scores.score(self.search.scorer, bounds, reader, block, bound)?;
        Ok(Some(first))
    }

    /// Completes the best postings of the scored block, and returns them. Without the threshold that they give, all of the
    /// first block would be looked up.
    #[inline(never)]
    fn complete_best(&mut self, turn: &mut Turn<'_, '_>, first: u32) -> Result<Selection, Error> {
        let best = self.search.scores.best(self.search.top.count());
        self.take(turn, best, first)?;
        self.complete(turn).map(|()| best)
    }

    /// Makes candidates of some `postings` of the scored block, whose ids are from `first` on.
    #[inline(always)]
    fn take(&mut self, turn: &mut Turn<'_, '_>, mut postings: Selection, first: u32) -> Result<(), Error> {
        // Bitmaps tell at once which documents lack a term. That spares reading the frequencies of the terms before it.
        if self.needs == Needs::All && turn.later.len() > 1 {
            for term in turn.later.iter() {
                postings = term.reader.drop_absent(turn.lead.reader.ids(), postings);
            }
        }
        if postings.is_empty() {
            return Ok(());
        }
        if !self.candidates.can_take(postings.len(), first) {
            self.complete(turn)?;
        }
        for bound in &mut self.later_bounds[..turn.later.len()] {
            bound.in_batch =
                if self.candidates.len == 0 { bound.in_block } else { bound.in_batch.max(bound.in_block) };
        }
        self.candidates.take(turn.lead.reader.ids(), &self.search.scores, postings);
        Ok(())
    }

    /// Adds the later terms to the candidates, and offers those as hits.
    #[inline(never)]
    fn complete(&mut self, turn: &mut Turn<'_, '_>) -> Result<(), Error> {
        let LeadSearch { search, candidates, .. } = self;
        if candidates.len == 0 {
            return Ok(());
        }
        candidates.close(search.filter);
        let threshold = f64::from(search.top.threshold(candidates.ids[0]));
        for (term, later_bound) in turn.later.iter_mut().zip(&self.later_bounds[1..]) {
            candidates.add(search.scorer.formula, term, self.needs, threshold - later_bound.in_batch)?;
        }
        turn.earlier.iter_mut().try_for_each(|term| candidates.exclude(term))?;
        candidates.offer_to(search.scorer.formula, &mut search.top)
    }
}
