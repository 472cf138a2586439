//! Trees of clauses.

use codec::rank;

use crate::errors::{Error, Fault, Status, call};
use crate::lists::{List, open, phrase_terms};
use crate::pointers::{check_apart, input, optional_input, output};
use crate::rank::{Bm25, Hit, Ranker, write_hits};

/// A query may name a group many times, so a small one could stand for more clauses than the memory holds.
const MAX_CLAUSES: usize = 1 << 20;

/// What a query asks of a clause.
#[repr(C)]
pub enum Occur {
    /// A document scores more if it matches.
    Should = 0,
    Must = 1,
    MustNot = 2,
}

/// How the lists of one field score, such as those of the titles. Each field has its own mean length and norms.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Field {
    /// Null for sparse vectors, which take no norms.
    pub bm25: *const Bm25,
    pub norms: *const u8,
    pub norms_len: usize,
}

/// A term, a phrase or a group, as a part of a query. Leave zeros in what you do not need.
#[repr(C)]
pub struct Clause {
    /// A `fibcode_occur`.
    pub occur: u32,
    /// Of a term or a phrase. With 0 it only matches.
    pub weight: f32,
    /// A term's list, or the two or more of a phrase.
    pub lists: *const List,
    pub lists_len: usize,
    /// Null for the ranker's own.
    pub field: *const Field,
    /// As for `fibcode_postings_phrase`.
    pub places: *const u32,
    /// How many other words may stand between a phrase's terms in all. The terms stay in order.
    pub max_gaps: u32,
    /// In place of all but `occur`.
    pub group: *const Query,
}

/// A group of clauses, which match and add up as in Lucene. A document needs every clause that it must match, none that it
/// must not, and `min_should` of the others. If there is none that it must match, it needs at least one of the others.
///
/// Groups nest up to 32 deep, and a query has up to 2^20 clauses in all.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Query {
    pub clauses: *const Clause,
    pub clauses_len: usize,
    pub min_should: usize,
}

impl Field {
    /// Its statistics, unless it has sparse vectors, and its norms.
    ///
    /// # Safety
    ///
    /// The header's rules.
    pub(crate) unsafe fn parse<'a>(self) -> Result<(Option<rank::Bm25>, &'a [u8]), Fault> {
        // SAFETY: the caller's promise.
        let (bm25, norms) =
            unsafe { (optional_input(self.bm25, 1)?.first(), input(self.norms, self.norms_len)?) };
        if bm25.is_none() && !norms.is_empty() {
            return Err(Fault::Argument(
                "a ranker or a field has norms but no bm25; sparse vectors take no norms",
            ));
        }
        Ok((bm25.map(|bm25| bm25.parse()).transpose()?, norms))
    }
}

/// Makes the library's query of a caller's.
struct Parser {
    /// The output, which nothing that is read may overlap.
    hits: *mut Hit,
    capacity: usize,
    clauses: usize,
}

impl Parser {
    fn apart<'a, T>(&self, values: &'a [T]) -> Result<&'a [T], Fault> {
        check_apart(self.hits, self.capacity, &[values]).map(|()| values)
    }

    /// # Safety
    ///
    /// The header's rules.
    unsafe fn group<'a>(&mut self, group: Query, depth: u32) -> Result<rank::Query<'a>, Fault> {
        if depth > rank::Query::MAX_DEPTH {
            return Err(codec::Error::QueryTooDeep { limit: rank::Query::MAX_DEPTH }.into());
        }
        self.clauses = self.clauses.saturating_add(group.clauses_len);
        if self.clauses > MAX_CLAUSES {
            return Err(codec::Error::LimitExceeded { index: MAX_CLAUSES as u64 }.into());
        }
        let mut query = rank::Query::new().with_min_should(group.min_should);
        // SAFETY: the caller's promise.
        for clause in self.apart(unsafe { input(group.clauses, group.clauses_len) }?)? {
            // SAFETY: as above.
            let parsed = unsafe { self.clause(clause, depth) }?;
            query = match clause.occur {
                occur if occur == Occur::Should as u32 => query.should(parsed),
                occur if occur == Occur::Must as u32 => query.must(parsed),
                occur if occur == Occur::MustNot as u32 => query.must_not(parsed),
                _ => return Err(Fault::Argument("a clause's occur is unknown")),
            };
        }
        Ok(query)
    }

    /// # Safety
    ///
    /// The header's rules.
    unsafe fn clause<'a>(&mut self, clause: &Clause, depth: u32) -> Result<rank::Clause<'a>, Fault> {
        // SAFETY: the caller's promise.
        let (group, field, places, lists) = unsafe {
            (
                optional_input(clause.group, 1)?.first(),
                optional_input(clause.field, 1)?.first(),
                optional_input(clause.places, clause.lists_len)?,
                open(None, input(clause.lists, clause.lists_len)?)?,
            )
        };
        if let Some(group) = group {
            if !lists.is_empty() || field.is_some() || clause.weight != 0.0 || clause.max_gaps != 0 {
                return Err(Fault::Argument(
                    "a group takes no lists, field, weight or gaps; give those to its clauses",
                ));
            }
            // SAFETY: as above.
            return Ok(unsafe { self.group(*group, depth + 1) }?.into());
        }
        self.apart(places)?;
        lists.iter().try_for_each(|list| self.apart(list.as_bytes()).map(drop))?;
        // SAFETY: as above.
        let field = match field.map(|field| unsafe { field.parse() }).transpose()? {
            Some((Some(bm25), norms)) => Some(rank::Field::new(&bm25, self.apart(norms)?)),
            Some((None, _)) => Some(rank::Field::for_sparse_vectors()),
            None => None,
        };
        match lists[..] {
            [] => Err(Fault::Argument("a clause has neither a list nor a group")),
            [list] => {
                Ok(field.into_iter().fold(rank::Term::new(list, clause.weight), rank::Term::in_field).into())
            }
            _ => {
                let phrase = rank::Phrase::new(&phrase_terms(&lists, places)?, clause.weight)
                    .with_max_gaps(clause.max_gaps);
                Ok(field.into_iter().fold(phrase, rank::Phrase::in_field).into())
            }
        }
    }
}

/// Writes the best `capacity` documents that match a query, and gives how many there are. The best hit comes first, and of
/// equal scores the lower id. A field's norms must reach the last id of its lists, and the filter that of every list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_query_top(
    ranker: Ranker,
    query: Query,
    hits: *mut Hit,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let query = Parser { hits, capacity, clauses: 0 }.group(query, 1)?;
            let found = ranker.parse(hits, capacity)?.top(&query, capacity)?;
            Ok(write_hits(&found, output::<Hit, u8>(hits, capacity, &[])?))
        })
    }
}

/// Gives how many documents match a query and pass the ranker's filter. Nothing is scored, so a score to beat plays no part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_query_count(
    ranker: Ranker,
    query: Query,
    count: *mut usize,
    error: *mut Error,
) -> Status {
    let hits = std::ptr::null_mut();
    // SAFETY: the header's rules.
    unsafe {
        call(count, error, || {
            let query = Parser { hits, capacity: 0, clauses: 0 }.group(query, 1)?;
            Ok(ranker.parse(hits, 0)?.count(&query)?)
        })
    }
}
