//! The best documents with any of many terms, by block-max MAXSCORE over windows of ids.
//!
//! In each window, the *weak* terms together score no more than the threshold. So only the documents of the *essential* terms
//! are candidates. Those terms' scores are added up in an array, and the weak terms are looked up for the documents that
//! could still be hits.

mod score_window;

use alloc::vec::Vec;

use score_window::ScoreWindow;

use super::candidates::{Candidates, Needs};
use super::scores::{BlockScores, Scorer};
use super::search::Search;
use super::term::ScoredTerm;
use crate::Error;
use crate::allocation::room;
use crate::block::BLOCK_LEN;
use crate::kernels::DetectedKernel;

/// A term, and how far it has come as an essential one.
struct Walker<'w, 'a> {
    term: &'w mut ScoredTerm<'a>,
    scores: BlockScores,
    /// The block that `scores` belong to.
    scored: Option<usize>,
    /// It has no id from the window's first up to this.
    next_id: u64,
}

/// Beyond every id.
const ENDED: u64 = 1 << 32;

impl<'w, 'a> Walker<'w, 'a> {
    fn new(term: &'w mut ScoredTerm<'a>) -> Walker<'w, 'a> {
        Walker { term, scores: BlockScores::new(), scored: None, next_id: 0 }
    }

    /// Moves `next_id` to its first id from `target` on, and gives that id's index in the loaded block.
    fn seek(&mut self, target: u32) -> Result<Option<usize>, Error> {
        let reader = &mut self.term.reader;
        if !reader.reach(target)? {
            self.next_id = ENDED;
            return Ok(None);
        }
        let posting = reader.count_below(target);
        self.next_id = reader.ids()[posting].into();
        Ok(Some(posting))
    }

    /// Adds its scores from the window's first id to its last.
    fn add_to(&mut self, window: &mut ScoreWindow, scorer: Scorer<'_>) -> Result<(), Error> {
        let mut target = window.first;
        while let Some(start) = self.seek(target)?
            && self.next_id <= window.last.into()
        {
            let ScoredTerm { reader, bounds } = self.term;
            let block = reader.location_of(0).block();
            if self.scored.replace(block) != Some(block) {
                let bound = bounds.of_blocks(block, block);
                self.scores.score(scorer, bounds, reader, block, bound)?;
            }
            let (ids, last) = (reader.ids(), reader.ids()[BLOCK_LEN - 1]);
            let end = if last <= window.last { self.scores.len } else { reader.count_below(window.last + 1) };
            window.add(&ids[start..end], &self.scores.scores[start..end]);
            if last >= window.last {
                self.next_id = if last > window.last { ids[end].into() } else { u64::from(last) + 1 };
                break;
            }
            target = last + 1;
        }
        Ok(())
    }
}

struct WindowSearch<'s, 'q, 'c, 'a> {
    search: &'s mut Search<'q>,
    kernel: DetectedKernel,
    /// By bound per posting, highest first.
    walkers: Vec<Walker<'s, 'a>>,
    /// The window's weak terms, in the opposite order. Each has the sum of the bounds of those before it.
    weak: Vec<(usize, f64)>,
    window: ScoreWindow,
    candidates: &'s mut Candidates<'c>,
}

/// There are one or more `terms`, by bound per posting, highest first.
pub(super) fn search(
    search: &mut Search<'_>,
    candidates: &mut Candidates<'_>,
    terms: &mut [ScoredTerm<'_>],
) -> Result<(), Error> {
    let kernel = terms[0].reader.list.kernel();
    let (mut walkers, weak) = (room(terms.len())?, room(terms.len())?);
    walkers.extend(terms.iter_mut().map(Walker::new));
    let window = ScoreWindow::new()?;
    WindowSearch { search, kernel, walkers, weak, window, candidates }.run()
}

impl WindowSearch<'_, '_, '_, '_> {
    fn run(&mut self) -> Result<(), Error> {
        let mut from = Some(0);
        while let Some(target) = from
            && let Ok(first) = u32::try_from(self.next_start(target)?)
        {
            let last = self.window.move_to(first);
            if self.search.may_allow_any(first, last) {
                let weak_bound = self.add_essential_terms()?;
                self.complete_window(weak_bound)?;
            }
            from = last.checked_add(1);
        }
        Ok(())
    }

    /// A hit needs a term that is essential over whole lists, so a window starts at the next id of one.
    fn next_start(&mut self, target: u32) -> Result<u64, Error> {
        let threshold = f64::from(self.search.top.threshold(target));
        let mut weak_bound = 0.0;
        let mut start = ENDED;
        for walker in self.walkers.iter_mut().rev().filter(|walker| walker.next_id < ENDED) {
            let with_this = weak_bound + f64::from(walker.term.bounds.overall);
            if with_this <= threshold {
                weak_bound = with_this;
                continue;
            }
            if walker.next_id <= target.into() {
                walker.seek(target)?;
            }
            start = start.min(walker.next_id);
        }
        Ok(start)
    }

    /// Tells the weak terms from the essential ones, and adds up the latter. Returns the most that the former add.
    fn add_essential_terms(&mut self) -> Result<f64, Error> {
        let ScoreWindow { first, last, .. } = self.window;
        let threshold = f64::from(self.search.top.threshold(first));
        let mut weak_bound = 0.0;
        self.weak.clear();
        for (index, walker) in self.walkers.iter_mut().enumerate().rev() {
            if walker.next_id > last.into() {
                continue;
            }
            let Some(bound) = walker.term.bounds.between(first, last) else {
                walker.next_id = ENDED;
                continue;
            };
            if weak_bound + f64::from(bound) <= threshold {
                self.weak.push((index, weak_bound));
                weak_bound += f64::from(bound);
            } else {
                walker.add_to(&mut self.window, self.search.scorer)?;
            }
        }
        Ok(weak_bound)
    }

    /// Empties the window into batches of candidates.
    fn complete_window(&mut self, weak_bound: f64) -> Result<(), Error> {
        loop {
            let threshold = f64::from(self.search.top.threshold(self.window.first)) - weak_bound;
            self.window.drain(self.kernel, threshold, self.candidates);
            if self.candidates.len == 0 {
                return Ok(());
            }
            self.complete_batch()?;
        }
    }

    /// Adds the weak terms to the candidates, and offers those as hits.
    fn complete_batch(&mut self) -> Result<(), Error> {
        let WindowSearch { search, candidates, .. } = self;
        candidates.close(search.filter);
        self.kernel.enable(
            #[inline(always)]
            || search.scorer.fill_dampings(&candidates.ids, &mut candidates.dampings),
        );
        let threshold = f64::from(search.top.threshold(candidates.ids[0]));
        for &(index, later_bound) in self.weak.iter().rev() {
            candidates.add(
                search.scorer.formula,
                self.walkers[index].term,
                Needs::Any,
                threshold - later_bound,
            )?;
        }
        candidates.offer_to(search.scorer.formula, &mut search.top)
    }
}
