//! AND, OR, AND NOT and phrases.

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use numpy::PyArray1;
use pyo3::prelude::*;

use super::{Accepted, Array, Lists, phrase_terms};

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

/// AND: the ids that are in all the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn intersection<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_vec(lists.py(), query(None, lists, postings::intersection)?))
}

/// How many ids are in all the lists.
#[pyfunction]
pub fn intersection_count(lists: &Bound<'_, PyAny>) -> PyResult<usize> {
    query(None, lists, postings::intersection_count)
}

/// OR: the ids that are in any of the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn union<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    Ok(PyArray1::from_vec(lists.py(), query(None, lists, postings::union)?))
}

/// How many ids are in any of the lists.
#[pyfunction]
pub fn union_count(lists: &Bound<'_, PyAny>) -> PyResult<usize> {
    query(None, lists, postings::union_count)
}

/// AND NOT: the ids of `list` that are in none of the lists in `excluded`.
#[pyfunction]
pub fn difference<'py>(list: &Bound<'py, PyAny>, excluded: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    let ids = query(Some(list), excluded, |all| postings::difference(&all[0], &all[1..]))?;
    Ok(PyArray1::from_vec(list.py(), ids))
}

/// How many ids of `list` are in none of the lists in `excluded`.
#[pyfunction]
pub fn difference_count(list: &Bound<'_, PyAny>, excluded: &Bound<'_, PyAny>) -> PyResult<usize> {
    query(Some(list), excluded, |all| postings::difference_count(&all[0], &all[1..]))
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

/// How many documents have the phrase.
#[pyfunction]
#[pyo3(signature = (lists, places = None))]
pub fn phrase_count(lists: &Bound<'_, PyAny>, places: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
    on_terms(lists, places, postings::phrase_count)
}
