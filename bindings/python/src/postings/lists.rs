//! The lists of a query.

use std::sync::Arc;

use fibcode::Error;
use fibcode::postings;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::stored::{Accepted, Stored};
use super::{PostingList, encode_postings, lacks_positions};
use crate::errors;
use crate::integers::array_as;

/// It keeps their bytes in place while other threads run.
pub struct Lists(Vec<Arc<Stored>>);

impl Lists {
    pub fn gather<'py>(
        py: Python<'py>,
        lists: impl Iterator<Item = PyResult<Bound<'py, PyAny>>>,
        accepted: Accepted,
    ) -> PyResult<Lists> {
        let mut all = Vec::new();
        for (index, list) in lists.enumerate() {
            py.check_signals()?;
            all.try_reserve(1).map_err(errors::no_memory)?;
            all.push(stored(index, &list?, accepted)?);
        }
        Ok(Lists(all))
    }

    pub fn open(&self, py: Python<'_>) -> PyResult<Vec<postings::PostingList<'_>>> {
        let lists = self.bytes().map(postings::PostingList::new).collect::<Result<_, _>>();
        lists.map_err(|error| errors::of_decoding(py, error))
    }

    /// Runs a query on these lists, and lets other threads run if they are long.
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce() -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        crate::run(py, self.bytes().map(<[u8]>::len).sum(), query)
            .map_err(|error| errors::of_query(py, error))
    }

    fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|stored| Stored::as_ref(stored))
    }
}

fn stored(index: usize, list: &Bound<'_, PyAny>, accepted: Accepted) -> PyResult<Arc<Stored>> {
    if let Ok(list) = list.cast::<PostingList>() {
        return Ok(list.get().0.clone());
    }
    Ok(Arc::new(match (Stored::new(list, accepted)?, accepted) {
        (Some(stored), _) => stored,
        (None, Accepted::BytesOrIds) => encode_postings(list, None, None, None, None)?.into(),
        (None, Accepted::Bytes) => {
            return Err(PyTypeError::new_err(format!(
                "the list at index {index} is neither a PostingList nor its bytes"
            )));
        }
    }))
}

/// Each list with its place in the phrase: that of `places`, or else its index.
pub fn phrase_terms<'a>(
    lists: &[postings::PostingList<'a>],
    places: Option<&Bound<'_, PyAny>>,
) -> PyResult<Vec<(postings::PostingList<'a>, u32)>> {
    let places = match places {
        Some(places) => array_as::<u32>(places)?.as_slice()?.to_vec(),
        None => (0..lists.len() as u32).collect(),
    };
    errors::check_count(places.len(), "places", lists.len(), "lists")?;
    if let Some(index) = lists.iter().position(lacks_positions) {
        return Err(PyValueError::new_err(format!("the list at index {index} has no positions")));
    }
    Ok(lists.iter().copied().zip(places).collect())
}
