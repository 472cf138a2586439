//! Ranking.

mod filter;
mod ranker;

pub use filter::Filter;
use numpy::PyArray1;
use pyo3::prelude::*;
pub use ranker::Ranker;

use crate::buffers::new_array;
use crate::integers::array_as;

/// Each document's norm, which is its length in one byte. Lengths up to 40 are exact, and others are rounded down by less
/// than an eighth.
#[pyfunction]
pub fn norms_of<'py>(lengths: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let (py, lengths) = (lengths.py(), array_as::<u32>(lengths)?);
    new_array(py, lengths.as_slice()?.iter().copied().map(fibcode::rank::norm_of))
}
