//! The lengths of documents, in one byte each.

use fibcode::rank::{length_of, norm_of};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::buffers::{Data, holds_bytes, is_array, new_array};
use crate::callbacks::call;
use crate::errors;
use crate::integers::array_as;

/// Each document's norm, which is its length in one byte. Lengths up to 40 are exact, and others are rounded down by less
/// than an eighth.
#[pyfunction]
pub fn norms_of<'py>(lengths: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let (py, lengths) = (lengths.py(), array_as::<u32>(lengths)?);
    new_array(py, lengths.as_slice()?.iter().copied().map(norm_of))
}

/// The length that each norm stands for in a score: the least that has this norm.
#[pyfunction]
pub fn lengths_of<'py>(norms: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<u32>>> {
    new_array(norms.py(), Data::new(&norm_bytes(norms)?)?.bytes()?.iter().copied().map(length_of))
}

/// The norms as a buffer of bytes. Other integers are refused, since they are more likely lengths.
pub fn norm_bytes<'py>(norms: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    static NORM_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if holds_bytes(norms) && !is_array(norms)? {
        return Ok(norms.clone());
    }
    let array = call(NORM_ARRAY.import(norms.py(), "fibcode._arrays", "norm_array")?, (norms,));
    array.map_err(|error| errors::in_argument(norms.py(), "norms", error))
}

/// The mean of the lengths that the norms stand for.
pub(super) fn mean_length(norms: &[u8]) -> f32 {
    let lengths: [u32; 256] = std::array::from_fn(|norm| length_of(norm as u8));
    let total: u64 = norms.iter().map(|norm| u64::from(lengths[usize::from(*norm)])).sum();
    (total as f64 / norms.len() as f64) as f32
}
