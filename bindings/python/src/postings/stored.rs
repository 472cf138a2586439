//! The bytes of a list, in place wherever Python code cannot change them.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::buffers::{holds_bytes, to_bytes};

/// Whether `data` is a list's bytes, rather than its ids.
pub fn holds_list(data: &Bound<'_, PyAny>) -> PyResult<bool> {
    if data.is_instance_of::<PyBytes>() {
        return Ok(true);
    }
    Ok(holds_bytes(data)
        && data.py().import("fibcode._lists")?.call_method1("holds_list", (data,))?.is_truthy()?)
}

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
    pub fn new(data: &Bound<'_, PyAny>) -> PyResult<Stored> {
        let view: Option<Bound<'_, PyArray1<u8>>> = if data.is_instance_of::<PyBytes>() {
            None
        } else {
            data.py().import("fibcode._lists")?.call_method1("unchanging_view", (data,))?.extract()?
        };
        let Some(array) = view else { return Ok(Stored(Source::Bytes(to_bytes(data)?.into()))) };
        let bytes: *const [u8] = array.try_readonly()?.as_slice()?;
        #[allow(unsafe_code)]
        // SAFETY: only this value has the array, which keeps the read-only memory where it is. `as_ref` lends the bytes for
        // no longer than this value lives.
        let bytes = unsafe { &*bytes };
        Ok(Stored(Source::View { bytes, _array: array.unbind() }))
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
