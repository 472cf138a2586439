//! Reading one list.

use std::hash::{DefaultHasher, Hasher};
use std::ops::Deref;

use fibcode::Error;
use fibcode::block::BLOCK_LEN;
use fibcode::postings::{self, Contents};
use numpy::PyArray1;
use pyo3::exceptions::{PyIndexError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice, PyType};

use super::stored::Stored;
use super::{Array, Cursor};
use crate::allocation::collected;
use crate::buffers::{holds_bytes, new_array, new_bytes};
use crate::integers::{array_as, clamped, number};
use crate::{errors, run};

/// An encoded posting list. `bytes`, a read-only `mmap` and views of them are read in place. Other buffers are copied.
///
/// Two lists are equal if their bytes are.
#[pyclass(frozen, sequence, module = "fibcode.postings")]
pub struct PostingList(Stored);

impl AsRef<[u8]> for PostingList {
    fn as_ref(&self) -> &[u8] {
        self.0.as_ref()
    }
}

/// Appends `count` zeros, and lends them.
fn grow(values: &mut Vec<u32>, count: usize) -> Result<&mut [u32], Error> {
    let len = values.len();
    values.try_reserve(count).map_err(|_| Error::LimitExceeded { index: len as u64 })?;
    values.resize(len + count, 0);
    Ok(&mut values[len..])
}

/// Appends the positions in the cursor's document. More than `limit` in all are damage.
pub(super) fn append_positions<B: Deref<Target: AsRef<[u8]>>>(
    cursor: &mut postings::Cursor<'_, B>,
    limit: usize,
    positions: &mut Vec<u32>,
) -> Result<(), Error> {
    // Without any room, the cursor tells whether it has positions to give.
    match cursor.positions(&mut []) {
        Err(Error::OutputTooSmall { .. }) => {}
        none => return none.map(drop),
    }
    let count = cursor.frequency()? as usize;
    if count > limit - positions.len() {
        return Err(Error::Malformed);
    }
    cursor.positions(grow(positions, count)?).map(drop)
}

/// The ids at the indices from `first` to `last`, in steps.
fn ids_between(
    list: postings::PostingList<'_>,
    first: usize,
    last: usize,
    step: usize,
) -> Result<Vec<u32>, Error> {
    let mut cursor = list.cursor()?;
    cursor.seek(list.get(first)?.ok_or(Error::Malformed)?)?;
    let mut ids = Vec::new();
    if cursor.fill(grow(&mut ids, last - first + 1)?)? < ids.len() {
        return Err(Error::Malformed);
    }
    if step == 1 { Ok(ids) } else { collected(ids.into_iter().step_by(step)) }
}

impl PostingList {
    /// How many positions the list can hold, so that a damaged frequency cannot fill the memory.
    pub(super) fn position_limit(&self) -> usize {
        // A block takes at least a byte.
        self.as_ref().len().saturating_mul(BLOCK_LEN)
    }

    fn with<R>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(postings::PostingList<'_>) -> Result<R, Error>,
    ) -> PyResult<R> {
        postings::PostingList::new(self.as_ref())
            .and_then(work)
            .map_err(|error| errors::of_decoding(py, error))
    }

    /// An array that `work` fills while other threads run.
    fn array<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(postings::PostingList<'_>) -> Result<Vec<u32>, Error> + Send,
    ) -> PyResult<Array<'py>> {
        Ok(PyArray1::from_vec(py, self.with(py, |list| run(py, self.as_ref().len(), || work(list)))?))
    }

    fn slice<'py>(&self, slice: &Bound<'py, PySlice>) -> PyResult<Array<'py>> {
        let py = slice.py();
        let range = slice.indices(self.__len__(py)?.try_into()?)?;
        self.array(py, |list| {
            let Some(steps) = range.slicelength.checked_sub(1) else { return Ok(Vec::new()) };
            let (start, end) = (range.start as usize, (range.start + steps as isize * range.step) as usize);
            let mut ids = ids_between(list, start.min(end), start.max(end), range.step.unsigned_abs())?;
            if range.step < 0 {
                ids.reverse();
            }
            Ok(ids)
        })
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
        let list = PostingList(Stored::new(data)?);
        list.with(data.py(), |_| Ok(())).map(|()| list)
    }

    /// A list of no ids. In any query, it stands for a term that no document has.
    #[classattr]
    #[pyo3(name = "EMPTY")]
    fn empty(py: Python<'_>) -> PyResult<PostingList> {
        Ok(PostingList(new_bytes(py, postings::PostingList::EMPTY.as_bytes())?.into()))
    }

    fn __eq__(&self, other: &PostingList) -> bool {
        self.as_ref() == other.as_ref()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        hasher.write(self.as_ref());
        hasher.finish()
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        self.with(py, |list| Ok(list.len()))
    }

    fn __getitem__<'py>(&self, index: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        if let Ok(slice) = index.cast::<PySlice>() {
            return self.slice(slice).map(Bound::into_any);
        }
        let (py, index): (Python<'_>, isize) = (index.py(), number(index)?);
        let id = self.with(py, |list| {
            let start = if index < 0 { list.len() } else { 0 };
            start.checked_add_signed(index).map_or(Ok(None), |index| list.get(index))
        })?;
        let id = id.ok_or_else(|| PyIndexError::new_err(format!("the list has no index {index}")))?;
        Ok(id.into_pyobject(py)?.into_any())
    }

    fn __contains__(&self, id: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(self.seek(id)?.map(i64::from) == Some(clamped(id)?))
    }

    fn __iter__(this: Bound<'_, Self>) -> PyResult<Cursor> {
        Cursor::new(this)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Bound<'py, PyBytes>,))> {
        Ok((py.get_type::<PostingList>(), (new_bytes(py, self.as_ref())?,)))
    }

    /// The first id that is `target` or more, or None. For many seeks, a cursor is quicker.
    fn seek(&self, target: &Bound<'_, PyAny>) -> PyResult<Option<u32>> {
        let Ok(least) = clamped(target)?.max(0).try_into() else { return Ok(None) };
        self.with(target.py(), |list| list.cursor()?.seek(least))
    }

    /// A cursor at the first id.
    fn cursor(this: Bound<'_, Self>) -> PyResult<Cursor> {
        Cursor::new(this)
    }

    /// All ids, as an array of uint32.
    fn to_numpy<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.array(py, |list| list.to_vec())
    }

    /// What is stored with each id: "ids", "frequencies", or "positions", which includes frequencies.
    #[getter]
    fn contents(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(match self.with(py, |list| Ok(list.contents()))? {
            Contents::Positions => "positions",
            Contents::Frequencies => "frequencies",
            _ => "ids",
        })
    }

    /// The greatest bound of any id, or 2**32 - 1 in a list without bounds.
    #[getter]
    fn bound(&self, py: Python<'_>) -> PyResult<u32> {
        self.with(py, |list| Ok(list.bound()))
    }

    /// Two arrays: the last id of each block, and the greatest bound in it.
    fn block_bounds<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        let blocks = self.with(py, |list| list.block_bounds())?;
        let last_ids = new_array(py, blocks.iter().map(|block| block.last))?;
        Ok((last_ids, new_array(py, blocks.iter().map(|block| block.bound))?))
    }

    /// The frequency of each id. In a list of ids alone, all are 1.
    fn frequencies<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        self.array(py, |list| {
            let (mut all, mut cursor) = (Vec::new(), list.cursor()?);
            while cursor.value().is_some() {
                let frequencies = cursor.block_with_frequencies()?.1;
                grow(&mut all, frequencies.len())?.copy_from_slice(frequencies);
                cursor.advance_block()?;
            }
            Ok(all)
        })
    }

    /// The frequency of each of the strictly ascending `ids`, or 0 for one that the list lacks. Only their blocks are read.
    fn frequencies_of<'py>(&self, ids: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let (py, ids) = (ids.py(), array_as::<u32>(ids)?);
        let ids = ids.as_slice()?;
        if let Some(before) = ids.windows(2).position(|pair| pair[0] >= pair[1]) {
            return Err(errors::of_encoding(Error::Unsorted { index: before as u64 + 1 }));
        }
        self.array(py, |list| {
            let mut frequencies = Vec::new();
            list.cursor()?.frequencies_of(ids, grow(&mut frequencies, ids.len())?)?;
            Ok(frequencies)
        })
    }

    /// The positions of the first id, then those of the second, and so on: as many as each one's frequency.
    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        let limit = self.position_limit();
        self.array(py, |list| {
            let (mut all, mut cursor) = (Vec::new(), list.cursor()?);
            while cursor.value().is_some() {
                append_positions(&mut cursor, limit, &mut all)?;
                cursor.advance()?;
            }
            Ok(all)
        })
    }
}
