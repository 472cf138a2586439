//! Any buffer as bytes.

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

pub enum Data<'py> {
    Bytes(Bound<'py, PyBytes>),
    Array(PyReadonlyArray1<'py, u8>),
}

/// A `bytes` as it is, and any other buffer copied.
pub fn to_bytes<'py>(data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    match data.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.clone()),
        Err(_) => Ok(PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?),
    }
}

impl<'py> Data<'py> {
    /// Copies only a buffer that is not contiguous.
    pub fn new(data: &Bound<'py, PyAny>) -> PyResult<Data<'py>> {
        if data.is_instance_of::<PyBytes>()
            || !PyMemoryView::from(data)?.getattr("c_contiguous")?.is_truthy()?
        {
            return to_bytes(data).map(Data::Bytes);
        }
        let array = data.py().import("numpy")?.call_method1("frombuffer", (data, "u1"))?;
        Ok(Data::Array(array.cast::<PyArray1<u8>>()?.try_readonly()?))
    }

    pub fn bytes(&self) -> PyResult<&[u8]> {
        match self {
            Data::Bytes(bytes) => Ok(bytes.as_bytes()),
            Data::Array(array) => Ok(array.as_slice()?),
        }
    }
}

/// Refuses an output of `len` bytes from `start` that shares memory with `input`.
pub fn check_apart(input: &[u8], start: usize, len: usize) -> PyResult<()> {
    if start.max(input.as_ptr().addr()) < (start + len).min(input.as_ptr_range().end.addr()) {
        return Err(PyValueError::new_err("out shares memory with the data"));
    }
    Ok(())
}
