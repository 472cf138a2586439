//! A query as its caller builds it.

use alloc::vec::Vec;

use super::Field;
use crate::Error;
use crate::allocation::{copy_of, push};
use crate::postings::PostingList;

/// A clause that matches the documents of a list.
#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    pub(super) list: PostingList<'a>,
    pub(super) weight: f32,
    pub(super) field: Option<Field<'a>>,
}

impl<'a> Term<'a> {
    /// The `weight` is usually from [`Bm25::weight`](super::Bm25::weight). With a weight of 0, the term only matches.
    pub fn new(list: PostingList<'a>, weight: f32) -> Term<'a> {
        Term { list, weight, field: None }
    }

    /// Scores it in this `field`, and not in the ranker's own.
    #[must_use]
    pub fn in_field(self, field: Field<'a>) -> Term<'a> {
        Term { field: Some(field), ..self }
    }
}

/// A clause that matches the documents in which terms stand at given distances. It scores as one term, whose frequency is the
/// number of positions at which the phrase starts.
#[derive(Clone, Debug)]
pub struct Phrase<'a> {
    pub(super) terms: Result<Vec<(PostingList<'a>, u32)>, Error>,
    pub(super) weight: f32,
    pub(super) max_gaps: u32,
    pub(super) field: Option<Field<'a>>,
}

impl<'a> Phrase<'a> {
    /// The `terms` are as for [`postings::phrase`](crate::postings::phrase()). The `weight` is usually the sum of theirs.
    pub fn new(terms: &[(PostingList<'a>, u32)], weight: f32) -> Phrase<'a> {
        Phrase { terms: copy_of(terms), weight, max_gaps: 0, field: None }
    }

    /// Allows up to so many other words in all between the terms, which stay in order. A place that the phrase leaves out is
    /// not counted, and terms of the same place stay together.
    ///
    /// Lucene's slop also lets terms change places, and counts a match the less the wider it is. Here each start counts as 1.
    #[must_use]
    pub fn with_max_gaps(self, max_gaps: u32) -> Phrase<'a> {
        Phrase { max_gaps, ..self }
    }

    /// Scores it in this `field`, and not in the ranker's own.
    #[must_use]
    pub fn in_field(self, field: Field<'a>) -> Phrase<'a> {
        Phrase { field: Some(field), ..self }
    }
}

/// A [`Term`], a [`Phrase`] or a [`Query`], as a part of a query.
#[derive(Clone, Debug)]
pub struct Clause<'a>(pub(super) Kind<'a>);

#[derive(Clone, Debug)]
pub(super) enum Kind<'a> {
    Term(Term<'a>),
    Phrase(Phrase<'a>),
    Group(Query<'a>),
}

impl<'a> From<Term<'a>> for Clause<'a> {
    fn from(term: Term<'a>) -> Clause<'a> {
        Clause(Kind::Term(term))
    }
}

impl<'a> From<Phrase<'a>> for Clause<'a> {
    fn from(phrase: Phrase<'a>) -> Clause<'a> {
        Clause(Kind::Phrase(phrase))
    }
}

impl<'a> From<Query<'a>> for Clause<'a> {
    fn from(query: Query<'a>) -> Clause<'a> {
        Clause(Kind::Group(query))
    }
}

/// What a group asks of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Must,
    Should,
    MustNot,
}

/// A group of clauses, which match and add up as in Lucene and tantivy.
///
/// A document matches if it has every [`must`](Self::must) clause, no [`must_not`](Self::must_not) clause, and
/// [enough](Self::with_min_should) of the [`should`](Self::should) clauses. Without a `must` clause it needs at least one of those,
/// so an empty query and one that only excludes match nothing. Its score is the sum over the `must` and `should` clauses that it
/// matches.
///
/// ```
/// use fibcode::postings::{self, PostingList};
/// use fibcode::rank::{Hit, Query, Ranker, Term};
///
/// let stored = [postings::encode(&[1, 2, 3])?, postings::encode(&[3, 4])?, postings::encode(&[1])?];
/// let term = |index: usize, weight| PostingList::new(&stored[index]).map(|list| Term::new(list, weight));
/// // +light world -darkness
/// let query = Query::new().must(term(0, 1.0)?).should(term(1, 0.5)?).must_not(term(2, 0.0)?);
/// let hits = Ranker::for_sparse_vectors().top(&query, 10)?;
/// assert_eq!(hits, [Hit { id: 3, score: 1.5 }, Hit { id: 2, score: 1.0 }]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// Building a query cannot fail. If the memory is full or the groups are nested [too deep](Self::MAX_DEPTH), the query keeps that
/// error in place of its clauses, and a [`Ranker`](super::Ranker) gives it.
#[derive(Clone, Debug)]
pub struct Query<'a> {
    pub(super) clauses: Result<Vec<(Role, Clause<'a>)>, Error>,
    pub(super) min_should: usize,
    depth: u32,
}

impl Default for Query<'_> {
    fn default() -> Self {
        Query::new()
    }
}

impl<'a> Query<'a> {
    /// How deep groups may be nested, the outermost included.
    pub const MAX_DEPTH: u32 = 32;

    /// A query without clauses.
    pub fn new() -> Query<'a> {
        Query { clauses: Ok(Vec::new()), min_should: 0, depth: 1 }
    }

    /// Adds a clause that a document must match.
    #[must_use]
    pub fn must(self, clause: impl Into<Clause<'a>>) -> Query<'a> {
        self.with(Role::Must, clause.into())
    }

    /// Adds a clause that raises the score of the documents that match it.
    #[must_use]
    pub fn should(self, clause: impl Into<Clause<'a>>) -> Query<'a> {
        self.with(Role::Should, clause.into())
    }

    /// Adds a clause that a document must not match. Its weights and fields play no part.
    #[must_use]
    pub fn must_not(self, clause: impl Into<Clause<'a>>) -> Query<'a> {
        self.with(Role::MustNot, clause.into())
    }

    /// Asks for at least so many of the `should` clauses. If there are fewer, nothing matches.
    #[must_use]
    pub fn with_min_should(self, min_should: usize) -> Query<'a> {
        Query { min_should, ..self }
    }

    #[inline]
    fn with(mut self, role: Role, clause: Clause<'a>) -> Query<'a> {
        if let Kind::Group(group) = &clause.0 {
            self.depth = self.depth.max(group.depth.saturating_add(1));
        }
        let added = match &mut self.clauses {
            // Dropping the clauses also keeps the recursion of `Clone` and `Drop` within the limit.
            Ok(_) if self.depth > Query::MAX_DEPTH => Err(Error::QueryTooDeep { limit: Query::MAX_DEPTH }),
            Ok(clauses) => push(clauses, (role, clause)),
            Err(_) => Ok(()),
        };
        if let Err(error) = added {
            self.clauses = Err(error);
        }
        self
    }
}
