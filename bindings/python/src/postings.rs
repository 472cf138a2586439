//! Posting lists.

use std::sync::Arc;

use fibcode::Error;
use fibcode::postings::{self, OwnedCursor};
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::{PyIndexError, PyTypeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::buffers::{holds_bytes, new_bytes, to_bytes};
use crate::integers::{array_of, converted, with_type};
use crate::{errors, run};

type Ids<'py> = Bound<'py, PyArray1<u32>>;

/// Encode strictly ascending ids, from 0 to 2**32 - 1, as a posting list.
#[pyfunction]
pub fn encode_postings<'py>(ids: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    let py = ids.py();
    let array = array_of(ids)?;
    let encode =
        |ids: &[u32]| run(py, size_of_val(ids), || postings::encode(ids)).map_err(errors::of_encoding);
    let bytes = match array.cast::<PyArray1<u32>>() {
        Ok(ids) => encode(ids.try_readonly()?.as_slice()?),
        Err(_) => with_type!(&array.dtype(), |T, U| encode(&converted(
            array.cast::<PyArray1<T>>()?.try_readonly()?.as_slice()?
        )?)),
    }?;
    new_bytes(py, &bytes)
}

/// An encoded posting list. `bytes` are read in place, and any other buffer is copied.
#[pyclass(frozen, sequence, module = "fibcode.postings")]
pub struct PostingList(Arc<PyBackedBytes>);

impl PostingList {
    fn with<R>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(postings::PostingList<'_>) -> Result<R, Error>,
    ) -> PyResult<R> {
        postings::PostingList::new(&self.0).and_then(work).map_err(|error| errors::of_decoding(py, error))
    }
}

#[pymethods]
impl PostingList {
    #[new]
    fn new(data: &Bound<'_, PyAny>) -> PyResult<PostingList> {
        if !holds_bytes(data) {
            return Err(PyTypeError::new_err(
                "a PostingList reads bytes; encode ids first, with postings.encode",
            ));
        }
        let list = PostingList(Arc::new(to_bytes(data)?.into()));
        list.with(data.py(), |_| Ok(())).map(|()| list)
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        self.with(py, |list| Ok(list.len()))
    }

    fn __getitem__(&self, py: Python<'_>, index: isize) -> PyResult<u32> {
        let id = self.with(py, |list| {
            let start = if index < 0 { list.len() } else { 0 };
            start.checked_add_signed(index).map_or(Ok(None), |index| list.get(index))
        })?;
        id.ok_or_else(|| PyIndexError::new_err(format!("the list has no index {index}")))
    }

    fn __contains__(&self, py: Python<'_>, id: i128) -> PyResult<bool> {
        u32::try_from(id).map_or(Ok(false), |id| Ok(self.seek(py, id)? == Some(id)))
    }

    fn __iter__(&self, py: Python<'_>) -> PyResult<Cursor> {
        self.cursor(py)
    }

    fn __getnewargs__(&self) -> (&[u8],) {
        (&self.0,)
    }

    /// The first id that is `target` or more, or None. For many seeks, a cursor is quicker.
    fn seek(&self, py: Python<'_>, target: u32) -> PyResult<Option<u32>> {
        self.with(py, |list| list.cursor()?.seek(target))
    }

    /// A cursor at the first id.
    fn cursor(&self, py: Python<'_>) -> PyResult<Cursor> {
        OwnedCursor::new(self.0.clone())
            .map(|cursor| Cursor(Box::new(cursor)))
            .map_err(|error| errors::of_decoding(py, error))
    }

    /// All ids, as an array of uint32.
    fn to_numpy<'py>(&self, py: Python<'py>) -> PyResult<Ids<'py>> {
        Ok(PyArray1::from_vec(py, self.with(py, |list| run(py, self.0.len(), || list.to_vec()))?))
    }
}

/// A place in a posting list, which only moves forward. Iterating gives the ids from there on.
#[pyclass(module = "fibcode.postings")]
pub struct Cursor(Box<OwnedCursor<Arc<PyBackedBytes>>>);

#[pymethods]
impl Cursor {
    /// The id that the cursor is at, or None at the end.
    #[getter]
    fn value(&self) -> Option<u32> {
        self.0.value()
    }

    /// Move to the next id and return it, or None at the end.
    fn advance(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        self.0.advance().map_err(|error| errors::of_decoding(py, error))
    }

    /// Move on to the first id that is `target` or more and return it, or None at the end.
    fn seek(&mut self, py: Python<'_>, target: u32) -> PyResult<Option<u32>> {
        self.0.seek(target).map_err(|error| errors::of_decoding(py, error))
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<u32>> {
        let id = self.0.value();
        self.advance(py).map(|_| id)
    }
}

fn combine<'py>(
    lists: &Bound<'py, PyAny>,
    operation: fn(&[postings::PostingList<'_>]) -> Result<Vec<u32>, Error>,
) -> PyResult<Ids<'py>> {
    let bytes_of = |list: Bound<'py, PyAny>| match list.cast::<PostingList>() {
        Ok(list) => Ok(list.get().0.clone()),
        Err(_) if holds_bytes(&list) => Ok(PostingList::new(&list)?.0),
        Err(_) => Ok(PostingList::new(encode_postings(&list)?.as_any())?.0),
    };
    let py = lists.py();
    let mut all = Vec::new();
    for list in lists.try_iter()? {
        py.check_signals()?;
        all.try_reserve(1).map_err(errors::no_memory)?;
        all.push(PyResult::<_>::Ok(list?).and_then(bytes_of)?);
    }
    let ids = run(py, all.iter().map(|bytes| bytes.len()).sum(), || {
        operation(&all.iter().map(|bytes| postings::PostingList::new(bytes)).collect::<Result<Vec<_>, _>>()?)
    });
    Ok(PyArray1::from_vec(py, ids.map_err(|error| errors::of_decoding(py, error))?))
}

/// AND: the ids that are in all the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn intersection<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Ids<'py>> {
    combine(lists, postings::intersection)
}

/// OR: the ids that are in any of the lists, each a PostingList, its bytes, or an array of ids.
#[pyfunction]
pub fn union<'py>(lists: &Bound<'py, PyAny>) -> PyResult<Ids<'py>> {
    combine(lists, postings::union)
}
