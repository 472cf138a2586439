//! Any buffer as bytes, and new buffers for results.

use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyMemoryView, PyType};

use crate::allocation::collected;
use crate::callbacks::call_in;
use crate::errors;

pub enum Data<'py> {
    Bytes(Bound<'py, PyBytes>),
    Array(PyReadonlyArray1<'py, u8>),
}

/// A copy, or `MemoryError` where `PyBytes::new` would panic.
pub fn new_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}

/// A copy that nothing can change, so that queries read it in place.
pub fn read_only_array<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyArray1<u8>>> {
    Ok(py.import("numpy")?.call_method1("frombuffer", (new_bytes(py, bytes)?, "u1"))?.cast_into()?)
}

/// A new array, or `MemoryError` where `PyArray1::from_iter` would end the process.
pub fn new_array<T: Element>(
    py: Python<'_>,
    items: impl ExactSizeIterator<Item = T>,
) -> PyResult<Bound<'_, PyArray1<T>>> {
    Ok(PyArray1::from_vec(py, collected(items).map_err(errors::no_memory)?))
}

/// Whether `data` is an array of numbers, unlike a bare buffer.
pub fn is_array(data: &Bound<'_, PyAny>) -> PyResult<bool> {
    static ARRAY: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if data.is_instance_of::<PyBytes>() || data.is_instance_of::<PyMemoryView>() {
        return Ok(false);
    }
    Ok(data.hasattr("__array__")? || data.is_instance(ARRAY.import(data.py(), "array", "array")?)?)
}

/// Whether `data` is a buffer whose items are single bytes, and not truth values.
pub fn holds_bytes(data: &Bound<'_, PyAny>) -> bool {
    let has_byte_items = || -> PyResult<bool> {
        let view = PyMemoryView::from(data)?;
        Ok(view.getattr("itemsize")?.eq(1)? && !view.getattr("format")?.contains("?")?)
    };
    data.is_instance_of::<PyBytes>() || has_byte_items().unwrap_or(false)
}

impl<'py> Data<'py> {
    /// A raw stream, which has no header to show that wider items were misread.
    pub fn of_stream(data: &Bound<'py, PyAny>) -> PyResult<Data<'py>> {
        if !holds_bytes(data) {
            call_in(
                data.py().import("fibcode._arrays")?.as_any(),
                "refuse_widened_bytes",
                (PyMemoryView::from(data)?,),
            )?;
        }
        Data::new(data)
    }

    /// Copies only a buffer that is not contiguous.
    pub fn new(data: &Bound<'py, PyAny>) -> PyResult<Data<'py>> {
        if let Ok(bytes) = data.cast::<PyBytes>() {
            return Ok(Data::Bytes(bytes.clone()));
        }
        let view = PyMemoryView::from(data)?;
        if !view.getattr("c_contiguous")?.is_truthy()? {
            return Ok(Data::Bytes(view.call_method0("tobytes")?.cast_into()?));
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
