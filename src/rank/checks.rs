//! Checking a query's clauses, on the way to its [shape](super::shape). No clause is spared because another rules it out.

use super::query::{Kind, Role};
use super::rounding::MAX_TERMS;
use super::scores::Scorer;
use super::shape::Shape;
use super::{Field, Query};
use crate::Error;
use crate::allocation::room;
use crate::postings::PostingList;
use crate::postings::phrase::matcher;
use crate::postings::read::filter::Filter;

/// A shape, or `None` if nothing can match.
pub(super) type Checked<'q> = Result<Option<Shape<'q>>, Error>;

pub(super) struct Checks<'q> {
    field: Field<'q>,
    filter: Option<Filter<'q>>,
    /// Whether the clause at hand counts in a score. If not, it gets a weight of 0, and needs no norms.
    is_scored: bool,
    /// How many terms and phrases there have been.
    pub leaves: usize,
    /// Of all lists that had to be asked, and of those that score in the ranker's own field.
    pub last_id: Option<u32>,
    last_in_own_field: Option<u32>,
}

impl<'q> Checks<'q> {
    pub(super) fn new(field: Field<'q>, filter: Option<Filter<'q>>, is_scored: bool) -> Checks<'q> {
        Checks { field, filter, is_scored, leaves: 0, last_id: None, last_in_own_field: None }
    }

    pub(super) fn query(&mut self, query: &'q Query<'q>) -> Checked<'q> {
        let clauses = query.clauses.as_ref().map_err(|error| *error)?;
        self.group(clauses, query.min_should, |checks, (role, clause)| {
            let is_scored = checks.is_scored;
            checks.is_scored &= *role != Role::MustNot;
            let shape = match &clause.0 {
                Kind::Term(term) => checks.term(&term.list, term.weight, term.field.as_ref()),
                Kind::Phrase(phrase) => {
                    let terms = phrase.terms.as_ref().map_err(|error| *error)?;
                    checks.phrase(terms, phrase.weight, phrase.max_gaps, phrase.field.as_ref())
                }
                Kind::Group(group) => checks.query(group),
            };
            checks.is_scored = is_scored;
            Ok((*role, shape?))
        })
    }

    /// A group of weighted terms that all have this `role`.
    pub(super) fn terms(&mut self, terms: &'q [(PostingList<'q>, f32)], role: Role) -> Checked<'q> {
        self.group(terms, 0, |checks, (list, weight)| Ok((role, checks.term(list, *weight, None)?)))
    }

    fn group<C>(
        &mut self,
        clauses: &'q [C],
        min_should: usize,
        check: impl Fn(&mut Self, &'q C) -> Result<(Role, Option<Shape<'q>>), Error>,
    ) -> Checked<'q> {
        if clauses.len() > MAX_TERMS {
            return Err(TOO_MANY_TERMS);
        }
        let (mut present, mut may_match) = (room(clauses.len())?, true);
        for clause in clauses {
            match check(self, clause)? {
                (role, Some(shape)) => present.push((role, shape)),
                (role, None) => may_match &= role != Role::Must,
            }
        }
        if may_match { Shape::of_group(present, min_should, self.is_scored) } else { Ok(None) }
    }

    #[inline(always)]
    fn term(&mut self, list: &'q PostingList<'q>, weight: f32, field: Option<&Field<'q>>) -> Checked<'q> {
        let scorer = self.scorer(weight, field)?;
        self.lists([list], field)?;
        Ok((!list.is_empty()).then_some(Shape::Term(list, scorer)))
    }

    pub(super) fn phrase(
        &mut self,
        terms: &'q [(PostingList<'q>, u32)],
        weight: f32,
        max_gaps: u32,
        field: Option<&Field<'q>>,
    ) -> Checked<'q> {
        let scorer = self.scorer(weight, field)?;
        let may_match = matcher::may_match(terms)?;
        self.lists(terms.iter().map(|(list, _)| list), field)?;
        Ok(may_match.then_some(Shape::Phrase { terms, max_gaps, scorer }))
    }

    #[inline(always)]
    fn scorer(&mut self, weight: f32, field: Option<&Field<'q>>) -> Result<Scorer<'q>, Error> {
        if self.leaves == MAX_TERMS {
            return Err(TOO_MANY_TERMS);
        }
        if !(0.0..=f32::MAX).contains(&weight) {
            return Err(Error::InvalidWeight { index: self.leaves as u64 });
        }
        self.leaves += 1;
        Ok(if self.is_scored { field.unwrap_or(&self.field).scorer(weight) } else { Scorer::NONE })
    }

    #[inline(always)]
    fn lists(
        &mut self,
        lists: impl IntoIterator<Item = &'q PostingList<'q>>,
        field: Option<&Field<'q>>,
    ) -> Result<(), Error> {
        if !self.is_scored && self.filter.is_none() {
            return Ok(());
        }
        let last_id = PostingList::last_id_of_all(lists)?;
        self.last_id = self.last_id.max(last_id);
        match (field, last_id.filter(|_| self.is_scored)) {
            (Some(field), Some(id)) => field.check_reaches(id)?,
            (_, id) => self.last_in_own_field = self.last_in_own_field.max(id),
        }
        Ok(())
    }

    /// Checks the ranker's own field and its filter, once all lists are known.
    pub(super) fn finish(&self) -> Result<(), Error> {
        self.last_in_own_field.map_or(Ok(()), |id| self.field.check_reaches(id))?;
        self.filter.zip(self.last_id).map_or(Ok(()), |(filter, id)| filter.check_reaches(id))
    }
}

const TOO_MANY_TERMS: Error = Error::LimitExceeded { index: MAX_TERMS as u64 };
