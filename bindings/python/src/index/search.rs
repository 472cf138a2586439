//! Queries on all segments of a snapshot.

use std::ops::Range;

use fibcode::Error;
use fibcode::postings::PostingList;
use fibcode::rank::{Bm25, Hit, Phrase, Query, Ranker, Term};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::allowed::{Allowed, AllowedInPart};
use super::rows::{Kind, Order, Rows};
use super::snapshot::{Scoring, Snapshot};
use crate::allocation::{NO_MEMORY, collected, push};
use crate::errors;

/// The keywords that all queries of a call share.
pub struct Options<'a, 'py> {
    pub must: Option<&'a Bound<'py, PyAny>>,
    pub must_not: Option<&'a Bound<'py, PyAny>>,
    pub phrases: Option<&'a Bound<'py, PyAny>>,
    pub filter: Option<&'a Bound<'py, PyAny>>,
}

/// The arguments of a call, with nothing left that needs the GIL.
pub struct Request {
    /// The required terms, the excluded ones, each phrase, and then each query.
    rows: Rows,
    first_query: usize,
    allowed: Allowed,
}

const MUST: usize = 0;
const MUST_NOT: usize = 1;
const FIRST_PHRASE: usize = 2;

impl Request {
    /// `add_queries` appends a row for each query.
    pub fn new(
        snapshot: &Snapshot,
        options: Options<'_, '_>,
        add_queries: impl FnOnce(&mut Rows) -> PyResult<()>,
    ) -> PyResult<Request> {
        let mut rows = Rows::default();
        for (name, terms) in [("must", options.must), ("must_not", options.must_not)] {
            match terms {
                Some(terms) => rows
                    .push(terms, Order::IsFree)
                    .map_err(|error| errors::in_argument(terms.py(), name, error)),
                None => rows.push_empty(),
            }?;
        }
        options.phrases.map_or(Ok(()), |phrases| rows.extend(phrases, "phrase", Order::Matters))?;
        if rows.lengths[FIRST_PHRASE..].iter().any(|len| *len > 0) && !snapshot.scoring.has_positions() {
            return Err(PyValueError::new_err("phrases need an Index(positions=True)"));
        }
        let first_query = rows.lengths.len();
        add_queries(&mut rows)?;
        Kind::join(snapshot.kind, rows.kind)?;
        Ok(Request { rows, first_query, allowed: Allowed::of(options.filter, snapshot)? })
    }

    pub fn queries(&self) -> usize {
        self.rows.lengths.len() - self.first_query
    }
}

/// A request with its terms looked up. Many threads may use it at once.
pub struct Searcher<'a> {
    snapshot: &'a Snapshot,
    request: &'a Request,
    bm25: Option<Bm25>,
    /// Where each row starts, and then where the last one ends.
    starts: Vec<usize>,
    /// For each term, its list in each part.
    lists: Vec<PostingList<'a>>,
    /// For each term, what its weights are multiplied by.
    factors: Vec<f64>,
    allowed: Vec<AllowedInPart>,
}

impl<'a> Searcher<'a> {
    pub fn new(snapshot: &'a Snapshot, request: &'a Request) -> Result<Searcher<'a>, Error> {
        let (rows, parts, bm25) = (&request.rows, &snapshot.parts, snapshot.bm25()?);
        let mut end = 0;
        let ends = rows.lengths.iter().map(|len| {
            end += *len as usize;
            end
        });
        let starts = collected([0].into_iter().chain(ends))?;
        let terms = rows.keys().len();
        let mut lists = collected(std::iter::repeat_n(
            PostingList::EMPTY,
            terms.checked_mul(parts.len()).ok_or(NO_MEMORY)?,
        ))?;
        let scale =
            if let Scoring::SparseVectors { scale: Some(scale) } = snapshot.scoring { scale } else { 1.0 };
        let mut factors = collected(std::iter::repeat_n(scale, terms))?;
        for (key, term) in rows.keys() {
            let mut documents = 0;
            for (list, part) in lists[term as usize * parts.len()..].iter_mut().zip(parts) {
                *list = part.segment.list_of(key)?;
                documents += list.len() as u64;
            }
            if let Some(bm25) = bm25 {
                factors[term as usize] = bm25.weight(documents).into();
            }
        }
        let mut allowed = Vec::new();
        parts.iter().try_for_each(|part| push(&mut allowed, request.allowed.in_part(part)?))?;
        Ok(Searcher { snapshot, request, bm25, starts, lists, factors, allowed })
    }

    fn entries_of(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The list in a part, and the weight, of each term of a row. A term with the weight 0 is left out of a query's own.
    fn terms_of(&self, row: usize, part: usize) -> impl Iterator<Item = (PostingList<'a>, f32)> {
        let rows = &self.request.rows;
        self.entries_of(row).filter_map(move |entry| {
            let term = rows.terms[entry] as usize;
            let given = rows.weights.as_ref().map_or(1.0, |weights| weights[entry]);
            let weight = (f64::from(given) * self.factors[term]) as f32;
            (given > 0.0 || row < self.request.first_query)
                .then(|| (self.lists[term * self.snapshot.parts.len() + part], weight))
        })
    }

    /// One of the request's queries, in a part.
    fn query_in(&self, part: usize, query: usize) -> Result<Query<'a>, Error> {
        let terms = |row: usize| self.terms_of(row, part).map(|(list, weight)| Term::new(list, weight));
        let mut built = terms(self.request.first_query + query).fold(Query::new(), Query::should);
        built = terms(MUST_NOT).fold(terms(MUST).fold(built, Query::must), Query::must_not);
        for row in (FIRST_PHRASE..self.request.first_query).filter(|row| !self.entries_of(*row).is_empty()) {
            let places = collected(self.terms_of(row, part).map(|(list, _)| list).zip(0..))?;
            built =
                built.must(Phrase::new(&places, self.terms_of(row, part).map(|(_, weight)| weight).sum()));
        }
        Ok(built)
    }

    fn ranker_of(&self, index: usize) -> Ranker<'_> {
        let part = &self.snapshot.parts[index];
        let mut ranker =
            self.bm25.map_or(Ranker::for_sparse_vectors(), |bm25| Ranker::new(&bm25, &part.segment.norms));
        if let Some(live) = &part.live {
            ranker = ranker.with_filter(live);
        }
        match &self.allowed[index] {
            AllowedInPart::Live => ranker,
            AllowedInPart::Bits(bits) => ranker.with_filter(bits),
            AllowedInPart::Sorted(numbers) => ranker.among(numbers),
        }
    }

    /// The best `count` hits of one of the request's queries, with their ids.
    pub fn top(&self, query: usize, count: usize) -> Result<Vec<Hit>, Error> {
        let mut best: Vec<Hit> = Vec::new();
        for (index, part) in self.snapshot.parts.iter().enumerate() {
            let mut ranker = self.ranker_of(index);
            // Later segments have greater ids, so they lose ties.
            if let Some(worst) = best.last().filter(|_| best.len() == count) {
                ranker = ranker.with_score_to_beat(worst.score);
            }
            let mut hits = ranker.top(&self.query_in(index, query)?, count)?;
            for hit in &mut hits {
                let number = Some(hit.id as usize).filter(|number| *number < part.segment.len());
                hit.id = part.segment.id_of(number.ok_or(Error::Malformed)?);
            }
            if best.is_empty() {
                best = hits;
            } else if !hits.is_empty() {
                best.try_reserve(hits.len()).map_err(|_| NO_MEMORY)?;
                best.extend(hits);
                best.sort_unstable_by_key(|hit| (!hit.score.to_bits(), hit.id));
                best.truncate(count);
            }
        }
        Ok(best)
    }

    /// How many documents match one of the request's queries.
    pub fn count(&self, query: usize) -> Result<usize, Error> {
        (0..self.snapshot.parts.len())
            .map(|part| self.ranker_of(part).count(&self.query_in(part, query)?))
            .sum()
    }
}
