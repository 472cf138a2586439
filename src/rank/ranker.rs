//! The calls that rank, and the checks of their arguments.

use alloc::vec::Vec;

use super::bounds::Bounds;
use super::candidates::{Candidates, Needs};
use super::formula::Formula;
use super::rounding::MAX_TERMS;
use super::scores::{BlockScores, Scorer};
use super::search::Search;
use super::top::Top;
use super::{Bm25, Hit, phrase, plan};
use crate::Error;
use crate::allocation::room;
use crate::postings::PostingList;
use crate::postings::phrase::matcher::Matcher;
use crate::postings::read::filter::Filter;

/// Finds the best documents of one segment. It only borrows its data, so it is cheap to make one for each query.
///
/// Every query gives up to `count` hits, the best first. If two scores are equal, the lower id comes first. A document's score is
/// the exact sum of its terms' scores, rounded once, so neither the order of the terms nor the count nor the kernel changes it.
///
/// A query may mix lists of any version and contents; in a list of ids alone, every frequency is 1. Use [`PostingList::EMPTY`]
/// for a term that the segment lacks. Memory grows with the terms and the hits found, so `count` may be `usize::MAX`.
///
/// # Errors
///
/// - [`Error::InvalidWeight`] for a weight that is negative, infinite or NaN.
/// - [`Error::NormsTooShort`] or [`Error::FilterTooShort`] if the norms or the filter end before the last id of a list.
/// - [`Error::WrongNorms`] if a list was written with other norms. A query finds that out from the blocks that it scores, and it
///   scores at least one of each list unless it skips nothing.
/// - [`Error::InvalidScoreToBeat`] if that is NaN, and [`Error::InvalidMeanLength`] from [`Bm25::check_mean_length`].
/// - [`Error::LimitExceeded`] if the memory is full, or there are more than 2^24 terms.
/// - [`Error::Malformed`] for a [damaged list](crate::postings#damage). Damage may also look like wrong norms or give wrong
///   hits, but never a panic or a hang.
#[derive(Clone, Copy, Debug)]
pub struct Ranker<'a> {
    formula: Result<Formula, Error>,
    /// `None` for sparse vectors.
    norms: Option<&'a [u8]>,
    filter: Option<Filter<'a>>,
    score_to_beat: f32,
}

impl<'a> Ranker<'a> {
    /// Ranks by BM25. `norms[id]` is the [norm](super::norm_of) of that document of the segment.
    pub fn new(bm25: &Bm25, norms: &'a [u8]) -> Ranker<'a> {
        Ranker { formula: bm25.formula(), norms: Some(norms), ..Ranker::for_sparse_vectors() }
    }

    /// Ranks learned sparse vectors, such as SPLADE's: a term scores its weight times its frequency, and no norms are needed.
    /// Store each document's quantised value as the frequency.
    ///
    /// ```
    /// use fibcode::postings::{Builder, Contents, Posting, PostingList};
    /// use fibcode::rank::{Hit, Ranker};
    ///
    /// let mut builder = Builder::new(Contents::Frequencies).with_impacts();
    /// builder.push(Posting::new(4).with_frequency(30))?;
    /// builder.push(Posting::new(9).with_frequency(200))?;
    /// let mut bytes = Vec::new();
    /// builder.finish(&mut bytes);
    ///
    /// let hits = Ranker::for_sparse_vectors().any(&[(PostingList::new(&bytes)?, 0.5)], 1)?;
    /// assert_eq!(hits, [Hit { id: 9, score: 100.0 }]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    pub fn for_sparse_vectors() -> Ranker<'a> {
        Ranker { formula: Ok(Formula::SPARSE), norms: None, filter: None, score_to_beat: f32::NEG_INFINITY }
    }

    /// Gives only the documents whose bit is set: bit `id % 64` of `filter[id / 64]`.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{self, Bm25, Ranker};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // The documents are "light", "light of the world" and "the world".
    /// let (bm25, norms) = (Bm25::new(3, 7.0 / 3.0), [1, 4, 2].map(rank::norm_of));
    /// let terms = [(light, bm25.weight(2)), (world, bm25.weight(2))];
    /// let all_but_1 = [0b101];
    /// let hits = Ranker::new(&bm25, &norms).with_filter(&all_but_1).any(&terms, 10)?;
    /// assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.id)), [0, 2]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    #[must_use]
    pub fn with_filter(self, filter: &'a [u64]) -> Ranker<'a> {
        Ranker { filter: Some(Filter(filter)), ..self }
    }

    /// Gives only the documents that score more than `score`. Once earlier segments have given `count` hits, pass the last
    /// one's score, and this segment can skip blocks from its start.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{self, Bm25, Ranker};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // The documents are "light", "light of the world" and "the world".
    /// let (bm25, norms) = (Bm25::new(3, 7.0 / 3.0), [1, 4, 2].map(rank::norm_of));
    /// let terms = [(light, bm25.weight(2)), (world, bm25.weight(2))];
    /// let ranker = Ranker::new(&bm25, &norms);
    /// let hits = ranker.any(&terms, 10)?;
    /// assert_eq!(ranker.with_score_to_beat(hits[1].score).any(&terms, 10)?, hits[..1]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    #[must_use]
    pub fn with_score_to_beat(self, score: f32) -> Ranker<'a> {
        Ranker { score_to_beat: score, ..self }
    }

    /// OR: the best documents with any of the `terms`. Each term is a list and its weight. A document's score is the sum of
    /// the scores of the terms that it has. A term that is given twice counts twice.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{self, Bm25, Ranker};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // The documents are "light", "light of the world" and "the world".
    /// let (bm25, norms) = (Bm25::new(3, 7.0 / 3.0), [1, 4, 2].map(rank::norm_of));
    /// let terms = [(light, bm25.weight(2)), (world, bm25.weight(2))];
    /// let hits = Ranker::new(&bm25, &norms).any(&terms, 2)?;
    /// assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.id)), [1, 0]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn any(&self, terms: &[(PostingList<'_>, f32)], count: usize) -> Result<Vec<Hit>, Error> {
        self.rank_terms(terms, Needs::Any, count)
    }

    /// AND: the best documents with all of the `terms`, scored as by [`any`](Self::any). Without terms there are no hits.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{self, Bm25, Ranker};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // The documents are "light", "light of the world" and "the world".
    /// let (bm25, norms) = (Bm25::new(3, 7.0 / 3.0), [1, 4, 2].map(rank::norm_of));
    /// let terms = [(light, bm25.weight(2)), (world, bm25.weight(2))];
    /// let hits = Ranker::new(&bm25, &norms).all(&terms, 10)?;
    /// assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.id)), [1]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn all(&self, terms: &[(PostingList<'_>, f32)], count: usize) -> Result<Vec<Hit>, Error> {
        self.rank_terms(terms, Needs::All, count)
    }

    /// The best documents with a phrase, whose `terms` are as for [`postings::phrase`](crate::postings::phrase). It scores as
    /// one term of this `weight`, whose frequency is the number of positions at which the phrase starts.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Posting, PostingList};
    /// # use fibcode::rank::{self, Bm25, Ranker};
    /// # let mut builder = Builder::new(Contents::Positions);
    /// # let mut store = |positions: [u32; 2]| -> Result<Vec<u8>, fibcode::Error> {
    /// #     builder.push(Posting::new(0).with_positions(&positions[..1]))?;
    /// #     builder.push(Posting::new(1).with_positions(&positions[1..]))?;
    /// #     let mut bytes = Vec::new();
    /// #     builder.finish(&mut bytes);
    /// #     Ok(bytes)
    /// # };
    /// # let (light, world) = (store([0, 1])?, store([3, 0])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // Document 0 is "light of the world", and document 1 is "world light".
    /// let (bm25, norms) = (Bm25::new(2, 3.0), [4, 2].map(rank::norm_of));
    /// let weight = bm25.weight(2) + bm25.weight(2);
    /// let hits = Ranker::new(&bm25, &norms).phrase(&[(world, 0), (light, 1)], weight, 10)?;
    /// assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.id)), [1]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Beside [those of every query](Self#errors), [`Error::NoPositions`] if a list has ids but no positions.
    pub fn phrase(
        &self,
        terms: &[(PostingList<'_>, u32)],
        weight: f32,
        count: usize,
    ) -> Result<Vec<Hit>, Error> {
        check_weights([weight])?;
        // A term that follows itself at no distance counts a repeated position once, as any phrase does.
        let twice;
        let terms = if let [term] = *terms {
            twice = [term; 2];
            &twice
        } else {
            terms
        };
        let matcher = Matcher::new(terms)?;
        let search = self.search_in(terms.iter().map(|(list, _)| list), count)?;
        let (Some(mut matcher), Some(mut search)) = (matcher, search) else { return Ok(Vec::new()) };
        phrase::search(&mut search, &mut matcher, weight)?;
        search.top.into_hits()
    }

    fn rank_terms(
        &self,
        terms: &[(PostingList<'_>, f32)],
        needs: Needs,
        count: usize,
    ) -> Result<Vec<Hit>, Error> {
        if terms.len() > MAX_TERMS {
            return Err(Error::LimitExceeded { index: MAX_TERMS as u64 });
        }
        check_weights(terms.iter().map(|(_, weight)| *weight))?;
        let Some(mut search) = self.search_in(terms.iter().map(|(list, _)| list), count)? else {
            return Ok(Vec::new());
        };
        let mut bounds = room(terms.len())?;
        let present = terms.iter().filter(|(list, _)| !list.is_empty());
        bounds
            .extend(present.map(|(list, weight)| Bounds::new(list.reader(), search.scorer.formula, *weight)));
        if needs == Needs::Any || bounds.len() == terms.len() {
            plan::search(&mut search, &mut Candidates::new(terms), bounds, needs)?;
        }
        search.top.into_hits()
    }

    /// Checks that it can rank these lists. `None` if they have no ids, or no hits are wanted.
    #[inline(always)]
    fn search_in<'l>(
        &self,
        lists: impl Iterator<Item = &'l PostingList<'l>>,
        count: usize,
    ) -> Result<Option<Search<'a>>, Error> {
        if self.score_to_beat.is_nan() {
            return Err(Error::InvalidScoreToBeat);
        }
        let Some(id) = PostingList::last_id_of_all(lists)? else { return Ok(None) };
        if self.norms.is_some_and(|norms| norms.len() <= id as usize) {
            return Err(Error::NormsTooShort { id });
        }
        self.filter.map_or(Ok(()), |filter| filter.check_reaches(id))?;
        let formula = self.formula?;
        Ok((count > 0).then(|| Search {
            scorer: Scorer { formula, norms: self.norms.unwrap_or_default() },
            filter: self.filter,
            top: Top::new(count, self.score_to_beat),
            scores: BlockScores::new(),
        }))
    }
}

fn check_weights(weights: impl IntoIterator<Item = f32>) -> Result<(), Error> {
    match weights.into_iter().position(|weight| !(0.0..=f32::MAX).contains(&weight)) {
        Some(index) => Err(Error::InvalidWeight { index: index as u64 }),
        None => Ok(()),
    }
}
