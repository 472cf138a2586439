//! A phrase of a query, with its terms' readers.
//!
//! A phrase occurs no more often than any of its terms, or with gaps than its first. So such a term's score, at the phrase's
//! weight, is a bound on the phrase's, and most documents are dropped before a position is decoded.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::room;
use crate::block::BLOCK_LEN;
use crate::postings::PostingList;
use crate::postings::phrase::matcher::{Counting, Matcher};
use crate::postings::read::selection::Selection;
use crate::rank::batch::Batch;
use crate::rank::bounds::Bounds;
use crate::rank::scores::{ALL, BlockScores, Scorer};

pub(in crate::rank) struct ScoredPhrase<'a> {
    pub matcher: Matcher<'a>,
    /// One for each of the matcher's readers.
    pub bounds: Vec<Bounds<'a>>,
    /// Whether the batches come from its rarest term, so that the matcher is told where that has them.
    pub leads: bool,
}

impl<'a> ScoredPhrase<'a> {
    pub(super) fn new(
        terms: &'a [(PostingList<'a>, u32)],
        max_gaps: u32,
        scorer: Scorer<'a>,
    ) -> Result<ScoredPhrase<'a>, Error> {
        let mut matcher = Matcher::new(terms, max_gaps)?;
        let mut bounds = room(matcher.readers().len())?;
        bounds.extend(matcher.lists().enumerate().map(|(term, list)| match matcher.is_bounded_by(term) {
            true => Bounds::new(list, scorer),
            false => Bounds::with_impacts(list, scorer, None),
        }));
        Ok(ScoredPhrase { matcher, bounds, leads: false })
    }

    pub(super) fn overall_bound(&self) -> f32 {
        self.bounds.iter().map(|bounds| bounds.overall).fold(f32::INFINITY, f32::min)
    }

    /// As [`Bounds::between`].
    #[inline]
    pub(super) fn bound_between(&mut self, first: u32, last: u32) -> Option<f32> {
        self.bounds
            .iter_mut()
            .try_fold(f32::INFINITY, |least, bounds| Some(least.min(bounds.between(first, last)?)))
    }

    /// For it to beat `threshold`, its rarest term must score above this.
    #[inline(always)]
    pub(in crate::rank) fn threshold_of_lead(&self, threshold: f32) -> f32 {
        match self.matcher.is_bounded_by(0) {
            true => self.bounds[0].scorer.formula.threshold_for_higher_frequency(threshold),
            false => ALL,
        }
    }

    pub(super) fn check_norms(&mut self, scores: &mut BlockScores) -> Result<(), Error> {
        let mut terms = self.bounds.iter_mut().zip(self.matcher.readers());
        terms.try_for_each(|(bounds, reader)| bounds.check_norms(reader, scores))
    }

    /// As [`complete`](super::complete::complete).
    #[inline(never)]
    pub(in crate::rank) fn complete(
        &mut self,
        batch: &mut Batch,
        selection: Selection,
        floor: Option<f64>,
    ) -> Result<Selection, Error> {
        let Batch { ids, sums, .. } = batch;
        let scorer = self.bounds[0].scorer;
        let selection = self.matcher.with_terms(ids, selection, self.leads)?;
        let Some(floor) = floor.filter(|_| scorer.weight > 0.0 && !selection.is_empty()) else {
            return self.matcher.with_phrase(ids, selection, None);
        };
        let [min_frequencies, frequencies] = &mut [[0; BLOCK_LEN]; 2];
        let per_damping_at = |sum: f64| scorer.formula.frequency_per_damping(scorer.weight, floor - sum);
        let if_alone = per_damping_at(0.0);
        sums.kernel.enable(
            #[inline(always)]
            || {
                selection.for_each(
                    #[inline(always)]
                    |slot| {
                        let sum = sums.values[slot];
                        let per_damping = if sum == 0.0 { if_alone } else { per_damping_at(sum) };
                        let too_low = per_damping * f64::from(scorer.damping_of(ids[slot]));
                        min_frequencies[slot] = (too_low as u32).saturating_add(1);
                    },
                )
            },
        );
        let found =
            self.matcher.with_phrase(ids, selection, Some(Counting { min_frequencies, frequencies }))?;
        found.for_each(|slot| sums.add(slot, scorer.score(ids[slot], frequencies[slot])));
        Ok(found)
    }
}
