//! The calls that answer a query.

use alloc::vec::Vec;

use super::allowed::Allowed;
use super::checks::{Checked, Checks};
use super::query::Role;
use super::shape::Shape;
use super::top::Top;
use super::{Bm25, Field, Hit, Query, matching, plan};
use crate::Error;
use crate::allocation::{copy_of, room};
use crate::postings::PostingList;
use crate::postings::read::filter::Filter;

/// Answers [queries](Query) on one segment. It only borrows its data, so it is cheap to make one for each query.
///
/// A search gives up to `count` hits, the best first. If two scores are equal, the lower id comes first. A document's score is
/// the exact sum of its terms' scores, rounded once, so neither the order of the clauses nor the count nor the kernel changes it.
///
/// A query may mix lists of any version and contents; in a list of ids alone, every frequency is 1. Use [`PostingList::EMPTY`]
/// for a term that the segment lacks. Memory grows with the clauses and the hits found, so `count` may be `usize::MAX`.
///
/// # Errors
///
/// - [`Error::InvalidWeight`] for a weight that is negative, infinite or NaN. Its index counts the terms and phrases in the
///   order in which they are written.
/// - [`Error::NoPositions`] if a list of a phrase has ids but no positions.
/// - [`Error::QueryTooDeep`] past [`Query::MAX_DEPTH`].
/// - [`Error::NormsTooShort`] or [`Error::FilterTooShort`] if a field's norms or the filter end before the last id of a list.
/// - [`Error::WrongNorms`] if a list was written with other norms. A search finds that out from the blocks that it scores, and
///   it scores at least one of each list unless it skips nothing.
/// - [`Error::InvalidScoreToBeat`] or [`Error::InvalidLastHit`] if that score is NaN, and [`Error::InvalidMeanLength`] from
///   [`Bm25::check_mean_length`].
/// - [`Error::Unsorted`] if the ids to search [among](Self::among) are.
/// - [`Error::LimitExceeded`] if the memory is full, or there are more than 2^24 terms and phrases.
/// - [`Error::Malformed`] for a [damaged list](crate::postings#damage). Damage may also look like wrong norms or give wrong
///   hits, but never a panic or a hang.
#[derive(Clone, Copy, Debug)]
pub struct Ranker<'a> {
    field: Field<'a>,
    allowed: Allowed<'a>,
    score_to_beat: f32,
    last_hit: Option<Hit>,
}

impl<'a> Ranker<'a> {
    /// Ranks by BM25. `norms[id]` is the [norm](super::norm_of) of that document of the segment. These make the ranker's own
    /// [`Field`], in which every clause is that names no other.
    pub fn new(bm25: &Bm25, norms: &'a [u8]) -> Ranker<'a> {
        Ranker { field: Field::new(bm25, norms), ..Ranker::for_sparse_vectors() }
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
        Ranker {
            field: Field::for_sparse_vectors(),
            allowed: Allowed::default(),
            score_to_beat: f32::NEG_INFINITY,
            last_hit: None,
        }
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
        Ranker { allowed: Allowed { filter: Some(Filter(filter)), ..self.allowed }, ..self }
    }

    /// Gives only documents among these sorted `ids`, which may repeat, and need not be in the segment. A few ids cost about as
    /// many look-ups. A [filter](Self::with_filter) applies too.
    #[must_use]
    pub fn among(self, ids: &'a [u32]) -> Ranker<'a> {
        Ranker { allowed: Allowed { ids: Some(ids), ..self.allowed }, ..self }
    }

    /// Gives only the hits that come after this one, which is usually the last of a page.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{Query, Ranker, Term};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // Documents 0 and 1 have "light", and 1 and 2 have "world".
    /// let query = Query::new().should(Term::new(light, 2.0)).should(Term::new(world, 1.0));
    /// let ranker = Ranker::for_sparse_vectors();
    /// let all = ranker.top(&query, 10)?;
    /// assert_eq!(ranker.after(all[0]).top(&query, 10)?, all[1..]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    #[must_use]
    pub fn after(self, hit: Hit) -> Ranker<'a> {
        Ranker { last_hit: Some(hit), ..self }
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

    /// The best `count` documents that match.
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn top(&self, query: &Query<'_>, count: usize) -> Result<Vec<Hit>, Error> {
        self.search(count, None, |checks| checks.query(query))
    }

    /// How many documents match. Nothing is scored, so the norms, the score to beat and the last hit play no part.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{Query, Ranker, Term};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // Documents 0 and 1 have "light", and 1 and 2 have "world".
    /// let query = Query::new().should(Term::new(light, 2.0)).should(Term::new(world, 1.0));
    /// let ranker = Ranker::for_sparse_vectors();
    /// assert_eq!((ranker.count(&query)?, ranker.among(&[2, 7]).count(&query)?), (3, 1));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn count(&self, query: &Query<'_>) -> Result<usize, Error> {
        let (shape, _) = self.check(false, |checks| checks.query(query))?;
        shape.map_or(Ok(0), |shape| matching::count(&shape, self.allowed))
    }

    /// The documents that [`count`](Self::count) counts, ascending. They are for sorting by something else, and for facets.
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn ids(&self, query: &Query<'_>) -> Result<Vec<u32>, Error> {
        let (shape, _) = self.check(false, |checks| checks.query(query))?;
        shape.map_or(Ok(Vec::new()), |shape| matching::ids(&shape, self.allowed))
    }

    /// The score of each of these documents, which may come in any order. It is `None` for one that is not among the query's
    /// [`ids`](Self::ids). The score to beat and the last hit play no part.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// # use fibcode::rank::{Query, Ranker, Term};
    /// # let (light, world) = (postings::encode(&[0, 1])?, postings::encode(&[1, 2])?);
    /// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
    /// // Documents 0 and 1 have "light", and 1 and 2 have "world".
    /// let query = Query::new().should(Term::new(light, 2.0)).should(Term::new(world, 1.0));
    /// let ranker = Ranker::for_sparse_vectors();
    /// assert_eq!(ranker.scores(&query, &[2, 9, 1])?, [Some(1.0), None, Some(3.0)]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [Those of every query](Self#errors).
    pub fn scores(&self, query: &Query<'_>, ids: &[u32]) -> Result<Vec<Option<f32>>, Error> {
        let mut sorted = copy_of(ids)?;
        sorted.sort_unstable();
        sorted.retain(|id| self.allowed.ids.is_none_or(|allowed| allowed.binary_search(id).is_ok()));
        let unlimited = Ranker { score_to_beat: f32::NEG_INFINITY, last_hit: None, ..*self };
        let mut hits = unlimited.search(usize::MAX, Some(&sorted), |checks| checks.query(query))?;
        hits.sort_unstable_by_key(|hit| hit.id);
        let mut scores = room(ids.len())?;
        scores
            .extend(ids.iter().map(|id| Some(hits[hits.binary_search_by_key(id, |hit| hit.id).ok()?].score)));
        Ok(scores)
    }

    /// OR: the best documents with any of the `terms`. Each term is a list and its weight. A document's score is the sum of
    /// the scores of the terms that it has. A term that is given twice counts twice. This is [`top`](Self::top) for `should` terms.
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
        self.search(count, None, |checks| checks.terms(terms, Role::Should))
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
        self.search(count, None, |checks| checks.terms(terms, Role::Must))
    }

    /// The best documents with a phrase, whose `terms` are as for [`postings::phrase`](crate::postings::phrase()). It scores as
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
    /// [Those of every query](Self#errors).
    pub fn phrase(
        &self,
        terms: &[(PostingList<'_>, u32)],
        weight: f32,
        count: usize,
    ) -> Result<Vec<Hit>, Error> {
        self.search(count, None, |checks| checks.phrase(terms, weight, 0, None))
    }

    /// Checks its own parts, and the query that `shape_of` goes through.
    #[inline(always)]
    fn check<'q>(
        &'q self,
        is_scored: bool,
        shape_of: impl FnOnce(&mut Checks<'q>) -> Checked<'q>,
    ) -> Result<(Option<Shape<'q>>, Checks<'q>), Error> {
        let mut checks = Checks::new(self.field, self.allowed.filter, is_scored);
        let shape = shape_of(&mut checks)?;
        checks.finish()?;
        self.allowed.check_order()?;
        Ok((shape, checks))
    }

    /// The best `count` documents, of all or of those that are `given`.
    #[inline(always)]
    fn search<'q>(
        &'q self,
        count: usize,
        given: Option<&[u32]>,
        shape_of: impl FnOnce(&mut Checks<'q>) -> Checked<'q>,
    ) -> Result<Vec<Hit>, Error> {
        let (shape, checks) = self.check(true, shape_of)?;
        let top = Top::new(count, self.score_to_beat, self.last_hit)?;
        match shape.filter(|_| count > 0) {
            Some(shape) => plan::find_hits(&shape, &checks, self.allowed, top, given),
            None => Ok(Vec::new()),
        }
    }
}
