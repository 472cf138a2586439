//! Moving through one list.

use std::ops::Deref;

use fibcode::postings::OwnedCursor;
use numpy::PyArray1;
use pyo3::prelude::*;

use super::list::append_positions;
use super::{Array, PostingList};
use crate::errors;
use crate::integers::clamped;

/// A place in a posting list, which only moves forward. Iterating gives the ids from there on.
///
/// An id that iteration has given lies behind the cursor. To read an id's frequency or positions, move with `advance` or `seek`.
#[pyclass(module = "fibcode.postings")]
pub struct Cursor {
    cursor: OwnedCursor<Shared>,
    position_limit: usize,
}

/// Keeps a list alive, and lends its bytes.
struct Shared(Py<PostingList>);

impl Deref for Shared {
    type Target = PostingList;

    fn deref(&self) -> &PostingList {
        self.0.get()
    }
}

impl Cursor {
    pub(super) fn new(list: Bound<'_, PostingList>) -> PyResult<Cursor> {
        let (py, position_limit) = (list.py(), list.get().position_limit());
        let cursor =
            OwnedCursor::new(Shared(list.unbind())).map_err(|error| errors::of_decoding(py, error))?;
        Ok(Cursor { cursor, position_limit })
    }
}

#[pymethods]
impl Cursor {
    /// The id that the cursor is at, or None at the end.
    #[getter]
    fn value(&self) -> Option<u32> {
        self.cursor.value()
    }

    /// Move to the next id and return it, or None at the end.
    fn advance(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        self.cursor.advance().map_err(|error| errors::of_decoding(py, error))
    }

    /// Move on to the first id that is `target` or more and return it, or None at the end.
    fn seek(&mut self, target: &Bound<'_, PyAny>) -> PyResult<Option<u32>> {
        let found = match clamped(target)?.max(0).try_into() {
            Ok(least) => self.cursor.seek(least),
            Err(_) => self.cursor.seek(u32::MAX).and_then(|_| self.cursor.advance()),
        };
        found.map_err(|error| errors::of_decoding(target.py(), error))
    }

    /// How often the term occurs in the current document: 1 in a list of ids alone, and 0 at the end.
    fn frequency(&mut self, py: Python<'_>) -> PyResult<u32> {
        self.cursor.frequency().map_err(|error| errors::of_decoding(py, error))
    }

    /// Where the term occurs in the current document, as an array of uint32. At the end it is empty.
    fn positions<'py>(&mut self, py: Python<'py>) -> PyResult<Array<'py>> {
        let mut positions = Vec::new();
        append_positions(&mut self.cursor, self.position_limit, &mut positions)
            .map_err(|error| errors::of_decoding(py, error))?;
        Ok(PyArray1::from_vec(py, positions))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        let id = self.cursor.value();
        self.advance(py).map(|_| id)
    }
}
