//! AND, OR, AND NOT and phrases.

use std::sync::Arc;

use fibcode::Error;
use fibcode::postings;
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::stored::{Accepted, Stored};
use super::{Array, PostingList, encode_postings, lacks_positions};
use crate::integers::array_of_u32;
use crate::{errors, run};

type Lists<'a> = &'a [postings::PostingList<'a>];

fn stored(list: &Bound<'_, PyAny>) -> PyResult<Arc<Stored>> {
    if let Ok(list) = list.cast::<PostingList>() {
        return Ok(list.get().0.clone());
    }
    let stored = match Stored::new(list, Accepted::BytesOrIds)? {
        Some(stored) => stored,
        None => encode_postings(list, None, None, None)?.into(),
    };
    Ok(PostingList::open(list.py(), stored)?.0)
}

/// Runs `work` on `first`, if there is one, and `lists`.
fn query<R: Send>(
    first: Option<&Bound<'_, PyAny>>,
    lists: &Bound<'_, PyAny>,
    work: impl FnOnce(Lists<'_>) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let py = lists.py();
    let mut all = Vec::new();
    for list in first.cloned().map(Ok).into_iter().chain(lists.try_iter()?) {
        py.check_signals()?;
        all.try_reserve(1).map_err(errors::no_memory)?;
        all.push(stored(&list?)?);
    }
    let bytes = || all.iter().map(|stored| Stored::as_ref(stored));
    let result = run(py, bytes().map(<[u8]>::len).sum(), || {
        work(&bytes().map(postings::PostingList::new).collect::<Result<Vec<_>, _>>()?)
    });
    result.map_err(|error| errors::of_decoding(py, error))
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
    work: impl FnOnce(&[(postings::PostingList<'_>, u32)]) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let places = places.map(array_of_u32).transpose()?;
    let places = places.as_ref().map(|places| places.as_slice()).transpose()?;
    let outcome = query(None, lists, |lists| {
        if let Some(places) = places.filter(|places| places.len() != lists.len()) {
            return Ok(Err(format!("there are {} places for {} lists", places.len(), lists.len())));
        }
        if let Some(index) = lists.iter().position(lacks_positions) {
            return Ok(Err(format!("the list at index {index} has no positions")));
        }
        let place = |index: usize| places.map_or(index as u32, |places| places[index]);
        work(&lists.iter().enumerate().map(|(index, list)| (*list, place(index))).collect::<Vec<_>>()).map(Ok)
    });
    outcome?.map_err(PyValueError::new_err)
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
