//! AND, OR, AND NOT and phrases.

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use fibcode::rank::{Query, Ranker, Term};
use numpy::PyArray1;
use pyo3::prelude::*;

use super::{Accepted, Array, Lists, phrase_terms};
use crate::rank::Filter;

/// Runs `work` on `first`, if there is one, and `lists`.
fn query<R: Send>(
    first: Option<&Bound<'_, PyAny>>,
    lists: &Bound<'_, PyAny>,
    work: impl FnOnce(&[PostingList<'_>]) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let py = lists.py();
    let stored = Lists::gather(first, lists, Accepted::BytesOrIds)?;
    let lists = stored.open(py)?;
    stored.run(py, || work(&lists))
}

/// [`query`] for a count with a `filter` or without.
fn count(
    first: Option<&Bound<'_, PyAny>>,
    lists: &Bound<'_, PyAny>,
    filter: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&[PostingList<'_>], Option<&[u64]>) -> Result<usize, Error> + Send,
) -> PyResult<usize> {
    let filter = filter.map(Filter::of).transpose()?;
    let filter = filter.as_ref().map(Bound::get);
    query(first, lists, |lists| work(lists, filter.map(|filter| filter.words_for(lists)).transpose()?))
}

/// AND: the ids that are in all the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn intersection<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_vec(lists.py(), query(None, lists, postings::intersection)?))
}

/// How many ids are in all the lists. `filter` is a rank.Filter, or an array with a `bool` for each id.
#[pyfunction]
#[pyo3(signature = (lists, *, filter = None))]
pub fn intersection_count(lists: &Bound<'_, PyAny>, filter: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
    count(None, lists, filter, |lists, filter| match filter {
        Some(filter) => postings::intersection_count_with_filter(lists, filter),
        None => postings::intersection_count(lists),
    })
}

/// OR: the ids that are in any of the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn union<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_vec(lists.py(), query(None, lists, postings::union)?))
}

/// How many ids are in any of the lists. `filter` is a rank.Filter, or an array with a `bool` for each id.
#[pyfunction]
#[pyo3(signature = (lists, *, filter = None))]
pub fn union_count(lists: &Bound<'_, PyAny>, filter: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
    count(None, lists, filter, |lists, filter| match filter {
        Some(filter) => postings::union_count_with_filter(lists, filter),
        None => postings::union_count(lists),
    })
}

/// AND NOT: the ids of `list` that are in none of the lists in `excluded`.
#[pyfunction]
pub fn difference<'py>(list: &Bound<'py, PyAny>, excluded: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    let ids = query(Some(list), excluded, |all| postings::difference(&all[0], &all[1..]))?;
    Ok(PyArray1::from_vec(list.py(), ids))
}

/// How many ids of `list` are in none of the lists in `excluded`. `filter` is as for `union_count`.
#[pyfunction]
#[pyo3(signature = (list, excluded, *, filter = None))]
pub fn difference_count(
    list: &Bound<'_, PyAny>,
    excluded: &Bound<'_, PyAny>,
    filter: Option<&Bound<'_, PyAny>>,
) -> PyResult<usize> {
    count(Some(list), excluded, filter, |all, filter| {
        let Some(filter) = filter else { return postings::difference_count(&all[0], &all[1..]) };
        let excluded = all[1..].iter().map(|list| Term::new(*list, 0.0));
        let query = excluded.fold(Query::new().must(Term::new(all[0], 0.0)), Query::must_not);
        Ranker::for_sparse_vectors().with_filter(filter).count(&query)
    })
}

fn on_terms<R: Send>(
    lists: &Bound<'_, PyAny>,
    places: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&[(PostingList<'_>, u32)]) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let py = lists.py();
    let stored = Lists::gather(None, lists, Accepted::Bytes)?;
    let terms = phrase_terms(&stored.open(py)?, places)?;
    stored.run(py, || work(&terms))
}

/// The ids of the documents that have the lists' terms one after the other. The lists need positions,
/// unless they are empty.
///
/// `places` gives each term's place in the phrase instead, so that a stop word can be left out.
#[pyfunction]
#[pyo3(signature = (lists, places = None))]
pub fn phrase<'py>(lists: &Bound<'py, PyAny>, places: Option<&Bound<'py, PyAny>>) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_vec(lists.py(), on_terms(lists, places, postings::phrase)?))
}

/// How many documents have the phrase. `filter` is as for `union_count`.
#[pyfunction]
#[pyo3(signature = (lists, places = None, *, filter = None))]
pub fn phrase_count(
    lists: &Bound<'_, PyAny>,
    places: Option<&Bound<'_, PyAny>>,
    filter: Option<&Bound<'_, PyAny>>,
) -> PyResult<usize> {
    let filter = filter.map(Filter::of).transpose()?;
    let filter = filter.as_ref().map(Bound::get);
    on_terms(lists, places, |terms| {
        let Some(filter) = filter else { return postings::phrase_count(terms) };
        postings::phrase_count_with_filter(terms, filter.words_for(terms.iter().map(|(list, _)| list))?)
    })
}
