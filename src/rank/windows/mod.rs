//! A turn in which a long OR leads, by block-max MAXSCORE over windows of ids.
//!
//! In each window, the *weak* terms together score no more than the threshold. So only the documents of the other, *essential*
//! terms are candidates. Those terms' scores are added up in an array, and the weak terms are looked up for the documents that
//! could still be hits. If those are many, weak terms are added up too. Rare terms are always essential, and come from a [`Pool`].

mod rare_terms;
mod score_window;
mod walker;

use alloc::vec::Vec;

use rare_terms::RareTerms;
use score_window::ScoreWindow;
use walker::{ENDED, Walker};

use super::bounds::Bounds;
use super::pool::Pool;
use super::query::Role;
use super::search::Search;
use super::shape::{Shape, terms_of};
use super::turn::Turn;
use crate::Error;
use crate::allocation::room;
use crate::block::BLOCK_LEN;
use crate::postings::read::selection::Selection;

/// A short window has tight bounds, and its sums fit L1. A long one is quicker with many terms, since it visits each less often.
/// The longest takes 256 KB, and so leaves half of a small L2 to the lists and the norms.
const MIN_WINDOW_LEN: usize = 1 << 12;
const MAX_WINDOW_LEN: usize = 1 << 15;
const IDS_A_TERM: usize = 256;
/// A term is *rare* with up to so many postings a window on average.
const MAX_RARE_POSTINGS: usize = 8;
/// So many scored postings take no more memory than a walker.
const ALWAYS_RARE: usize = 2 * BLOCK_LEN;
/// Looking a candidate up in a term takes about as long as adding so many of its postings.
const POSTINGS_A_LOOK_UP: usize = 3;
/// A term counts as so many postings more than the blocks that end in a window have.
const POSTINGS_A_VISIT: usize = BLOCK_LEN / 4;
/// So few candidates are quicker to look up than to count again.
const FEW_CANDIDATES: usize = 32;

/// A weak term of a window.
struct Weak {
    walker: usize,
    /// The most that it adds together with the weak terms before it.
    bound: f64,
}

struct WindowSearch<'s, 't, 'q> {
    search: &'s mut Search<'q>,
    turn: Turn<'t, 'q>,
    rare: RareTerms<'q>,
    pool: Pool<f32>,
    /// By bound per posting, lowest first.
    walkers: Vec<Walker<'q>>,
    /// In the same order.
    weak: Vec<Weak>,
    window: ScoreWindow,
}

/// Finds the turn's hits. Its lead has these `terms`.
#[inline(never)]
pub(super) fn search<'q>(
    search: &mut Search<'q>,
    terms: &'q [(Role, Shape<'q>)],
    turn: Turn<'_, 'q>,
) -> Result<(), Error> {
    let len = (IDS_A_TERM * terms.len()).clamp(MIN_WINDOW_LEN, MAX_WINDOW_LEN).min(search.last_id as usize);
    let len = len.max(64).next_power_of_two();
    let terms = terms_of(terms).map(|(list, scorer)| (list.reader(), scorer));
    let Some((any_list, _)) = terms.clone().next() else { return Ok(()) };
    let max_rare = (MAX_RARE_POSTINGS * (search.last_id as usize / len + 1)).max(ALWAYS_RARE);
    let (mut rare, mut pool) = (RareTerms::new(any_list), Pool::new(len));
    let mut frequent = room(terms.clone().filter(|(list, _)| list.len() > max_rare).count())?;
    for (list, scorer) in terms {
        if list.len() > max_rare {
            frequent.push(Bounds::new(list, scorer));
        } else {
            rare.add(&mut pool, search, (list, scorer))?;
        }
    }
    frequent.sort_unstable_by_key(|bounds| (bounds.overall / bounds.list.len() as f32).to_bits());
    let (mut walkers, weak) = (room(frequent.len())?, room(frequent.len())?);
    walkers.extend(frequent.into_iter().map(Walker::new));
    WindowSearch { search, turn, rare, pool, walkers, weak, window: ScoreWindow::new(len)? }.run()
}

impl WindowSearch<'_, '_, '_> {
    fn run(&mut self) -> Result<(), Error> {
        let (mut from, others) = (Some(0), self.turn.others_bound());
        while let Some(target) = from
            && let Ok(next) = u32::try_from(self.next_id(target, others)?)
        {
            let places = self.window.len() as u32 - 1;
            let (first, last) = (next & !places, next | places);
            if self.search.allowed.may_allow_any(first, last)
                && let Some(others) = self.turn.enter(first, last, self.turn.lead.bound)
            {
                self.search_window(first, last, others)?;
            }
            from = last.checked_add(1);
        }
        if self.search.top.has_threshold() {
            for Walker { term, .. } in &mut self.walkers {
                term.bounds.check_norms(&mut term.reader, &mut self.search.scores)?;
            }
        }
        Ok(())
    }

    /// A hit needs a term that is essential over whole lists, so the next window is that of such a term's next id. The clauses
    /// beside the lead add at most `others`.
    fn next_id(&mut self, target: u32, others: f64) -> Result<u64, Error> {
        let threshold = f64::from(self.search.top.threshold(target));
        let mut next =
            self.pool.next_id(&mut (&mut self.rare, &mut *self.search), target)?.map_or(ENDED, u64::from);
        let mut weak_bound = others;
        for walker in self.walkers.iter_mut().filter(|walker| walker.next_id < ENDED) {
            if next < u64::from(target) + self.window.len() as u64 {
                break;
            }
            let with_this = weak_bound + f64::from(walker.term.bounds.overall);
            if with_this <= threshold {
                weak_bound = with_this;
                continue;
            }
            if walker.next_id < target.into() {
                walker.seek(target)?;
            }
            next = next.min(walker.next_id);
        }
        Ok(next)
    }

    fn weak_bound(&self) -> f64 {
        self.weak.last().map_or(0.0, |weak| weak.bound)
    }

    fn search_window(&mut self, first: u32, last: u32, others: f64) -> Result<(), Error> {
        let (floor, kernel) =
            (f64::from(self.search.top.threshold(first)) - others, self.search.batch.sums.kernel);
        self.add_essential_terms(first, last, floor)?;
        if self.window.is_empty() {
            return Ok(());
        }
        loop {
            let count = self.window.find_above(kernel, floor - self.weak_bound());
            if count == 0 {
                break;
            }
            if count <= FEW_CANDIDATES || !self.add_weak_terms(first, last, count * POSTINGS_A_LOOK_UP)? {
                self.complete_candidates(first, others)?;
                break;
            }
        }
        self.window.clear(kernel);
        Ok(())
    }

    /// Tells the weak terms, which together do not get above `floor`, from the essential ones, and adds up the latter.
    fn add_essential_terms(&mut self, first: u32, last: u32, floor: f64) -> Result<(), Error> {
        self.window.add(self.pool.take(last).iter().copied());
        self.weak.clear();
        let mut weak_bound = 0.0;
        for (index, walker) in self.walkers.iter_mut().enumerate() {
            if walker.next_id > last.into() {
                continue;
            }
            let bounds = &mut walker.term.bounds;
            // A window's bound is seldom below half the list's, and takes time to find.
            let may_be_weak = weak_bound + f64::from(bounds.overall) / 2.0 <= floor;
            let bound = if may_be_weak { bounds.between(first, last) } else { Some(bounds.overall) };
            match bound.map(|bound| weak_bound + f64::from(bound)) {
                None => walker.next_id = ENDED,
                Some(bound) if bound <= floor => {
                    self.weak.push(Weak { walker: index, bound });
                    weak_bound = bound;
                }
                Some(_) => walker.add_to(&mut self.window, (first, last), &mut self.search.batch.sums)?,
            }
        }
        Ok(())
    }

    /// Adds up the weak term that would be looked up first, if it has at most so many `postings`, and tells whether it did.
    /// More terms follow up to half of that in all, since each leaves fewer candidates for the next.
    fn add_weak_terms(&mut self, first: u32, last: u32, postings: usize) -> Result<bool, Error> {
        let (before, mut added) = (self.weak.len(), 0);
        while let Some(weak) = self.weak.last()
            && let walker = &mut self.walkers[weak.walker]
            && let with_this = added + walker.term.bounds.blocks_in_range * BLOCK_LEN + POSTINGS_A_VISIT
            && with_this <= if added == 0 { postings } else { postings / 2 }
        {
            walker.add_to(&mut self.window, (first, last), &mut self.search.batch.sums)?;
            self.weak.pop();
            added = with_this;
        }
        Ok(self.weak.len() < before)
    }

    fn complete_candidates(&mut self, first: u32, others: f64) -> Result<(), Error> {
        self.turn.extend_batch(true);
        for word in 0..self.window.above.len() {
            let mut bits = self.window.above[word];
            while bits != 0 {
                let id = first + 64 * word as u32 + bits.trailing_zeros();
                bits &= bits - 1;
                let batch = &mut self.search.batch;
                batch.ids[batch.len] = id;
                batch.sums.values[batch.len] = self.window.sum_of(id);
                batch.len += 1;
                if batch.len == BLOCK_LEN {
                    self.complete_batch(others)?;
                }
            }
        }
        if self.search.batch.len > 0 { self.complete_batch(others) } else { Ok(()) }
    }

    /// Adds the weak terms to the batch, and hands it to the turn.
    fn complete_batch(&mut self, others: f64) -> Result<(), Error> {
        let floor = self.search.floor() - others;
        let Search { batch, allowed, .. } = self.search;
        let mut selection = allowed.select(&batch.ids, Selection::first(batch.len));
        for weak in self.weak.iter().rev() {
            selection = batch.sums.above(selection, floor - weak.bound);
            if selection.is_empty() {
                break;
            }
            self.walkers[weak.walker].term.complete(batch, selection, true)?;
        }
        let selection = batch.sums.above(selection, floor);
        self.turn.complete(self.search, selection)
    }
}
