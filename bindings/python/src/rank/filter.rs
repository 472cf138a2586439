//! The documents that a query may give.

use bytemuck::allocation::try_zeroed_vec;
use fibcode::Error;
use fibcode::postings::PostingList;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;

use crate::buffers::new_array;
use crate::callbacks::call;
use crate::errors;

/// A copy of an array of `bool`, packed for many queries. `allowed[id]` tells whether that document may be a hit.
#[pyclass(frozen, module = "fibcode.rank")]
pub struct Filter {
    pub words: Vec<u64>,
    pub len: usize,
}

impl Filter {
    /// Packs `filter` unless it is packed already.
    pub fn of<'py>(filter: &Bound<'py, PyAny>) -> PyResult<Bound<'py, Filter>> {
        filter.cast().cloned().or_else(|_| Bound::new(filter.py(), Filter::new(filter)?))
    }

    /// Its bits, if they reach the last id of the `lists`. The library knows a filter's length only in whole words.
    pub fn words_for<'l>(
        &self,
        lists: impl IntoIterator<Item = &'l PostingList<'l>>,
    ) -> Result<&[u64], Error> {
        for list in lists {
            if let Some(id) = list.get(list.len().saturating_sub(1))?.filter(|id| *id as usize >= self.len) {
                return Err(Error::FilterTooShort { id });
            }
        }
        Ok(&self.words)
    }
}

#[pymethods]
impl Filter {
    #[new]
    fn new(allowed: &Bound<'_, PyAny>) -> PyResult<Filter> {
        static PACK_FILTER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let pack_filter = PACK_FILTER.import(allowed.py(), "fibcode._arrays", "pack_filter")?;
        let (bytes, len): (PyReadonlyArray1<'_, u8>, usize) = call(pack_filter, (allowed,))?.extract()?;
        let bytes = bytes.as_slice()?;
        let mut words: Vec<u64> = try_zeroed_vec(bytes.len().div_ceil(8)).map_err(errors::no_memory)?;
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
        words.iter_mut().for_each(|word| *word = u64::from_le(*word));
        Ok(Filter { words, len })
    }

    fn __len__(&self) -> usize {
        self.len
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let allowed = new_array(py, (0..self.len).map(|id| self.words[id / 64] >> (id % 64) & 1 == 1))?;
        (py.get_type::<Filter>(), (allowed,)).into_pyobject(py)
    }
}
