//! The bytes of a list, in place wherever Python code cannot change them.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;

use crate::callbacks::call;

pub struct Stored(Source);

enum Source {
    Bytes(PyBackedBytes),
    /// The array holds the buffer, so a map cannot be closed or resized under `bytes`.
    View {
        bytes: &'static [u8],
        _array: Py<PyArray1<u8>>,
    },
}

impl Stored {
    /// `data` is a buffer of one-byte items.
    pub fn new(data: &Bound<'_, PyAny>) -> PyResult<Stored> {
        static UNCHANGING: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        if let Ok(bytes) = data.cast::<PyBytes>() {
            return Ok(bytes.clone().into());
        }
        let found = call(UNCHANGING.import(data.py(), "fibcode._lists", "unchanging")?, (data,))?;
        match found.cast::<PyBytes>() {
            Ok(copy) => Ok(copy.clone().into()),
            Err(_) => Stored::of_view(found.cast_into()?),
        }
    }

    fn of_view(array: Bound<'_, PyArray1<u8>>) -> PyResult<Stored> {
        let bytes: *const [u8] = array.try_readonly()?.as_slice()?;
        #[allow(unsafe_code)]
        // SAFETY: only this value has the array, which keeps the read-only memory where it is. `as_ref` lends the bytes for
        // no longer than this value lives.
        let bytes = unsafe { &*bytes };
        Ok(Stored(Source::View { bytes, _array: array.unbind() }))
    }
}

impl From<Bound<'_, PyBytes>> for Stored {
    fn from(bytes: Bound<'_, PyBytes>) -> Stored {
        Stored(Source::Bytes(bytes.into()))
    }
}

impl AsRef<[u8]> for Stored {
    fn as_ref(&self) -> &[u8] {
        match &self.0 {
            Source::Bytes(bytes) => bytes,
            Source::View { bytes, .. } => bytes,
        }
    }
}
