//! The coded body of a Zarr chunk. `_chunk.py` adds the header, and `docs/zarr.md` has the format.

mod body;
mod choice;
mod model;
mod numbers;

use bytemuck::Pod;
use numpy::{PyArray1, PyArrayDescr, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::{Data, new_bytes};
use crate::integers::{array_of, in_order_of, with_type};
use crate::{errors, run};

/// An integer type of NumPy's.
trait Item: Pod + Ord + Into<i128> {
    /// The value in 64 bits, with its sign extended.
    fn to_bits(self) -> u64 {
        self.into() as u64
    }

    fn from_low_bits(bits: u64) -> Self {
        let bytes = bits.to_ne_bytes();
        let start = if cfg!(target_endian = "big") { bytes.len() - size_of::<Self>() } else { 0 };
        bytemuck::pod_read_unaligned(&bytes[start..][..size_of::<Self>()])
    }
}

impl<T: Pod + Ord + Into<i128>> Item for T {}

/// The body for these integers.
#[pyfunction]
pub fn pack_chunk<'py>(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    let array = array_of(values)?;
    let bytes = with_type!(&array.dtype(), |T, U| {
        let borrowed = array.cast::<PyArray1<T>>()?.try_readonly()?;
        let slice = borrowed.as_slice()?;
        run(values.py(), size_of_val(slice), || body::write(slice)).map_err(errors::of_encoding)
    })?;
    new_bytes(values.py(), &bytes)
}

/// The `count` values of a body.
#[pyfunction]
pub fn unpack_chunk<'py>(
    data: &Bound<'py, PyAny>,
    dtype: &Bound<'py, PyAny>,
    count: usize,
) -> PyResult<Bound<'py, PyAny>> {
    let py = data.py();
    let (data, dtype) = (Data::new(data)?, PyArrayDescr::new(py, dtype)?);
    let bytes = data.bytes()?;
    with_type!(&dtype, |T, U| {
        let values = run(py, count, || body::read::<T>(bytes, count));
        let values = values.map_err(|error| errors::of_decoding(py, error))?;
        in_order_of(&dtype, PyArray1::from_vec(py, values).into_any())
    })
}
