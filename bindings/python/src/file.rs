//! The checksummed file, in memory.

use fibcode::file::{Error, Reader, Writer};
use numpy::{PyArray1, PyArrayDescr, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::Data;
use crate::integers::{array_of, in_order_of, with_type};
use crate::{errors, run};

/// The bytes of a file that holds any integers.
#[pyfunction]
pub fn pack_file<'py>(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    let array = array_of(values)?;
    let bytes = with_type!(&array.dtype(), |T, U| {
        let borrowed = array.cast::<PyArray1<T>>()?.try_readonly()?;
        let slice = borrowed.as_slice()?;
        let write = || {
            let mut writer = Writer::new(Vec::new())?;
            writer.write(slice)?;
            writer.finish()
        };
        Ok(run(values.py(), size_of_val(slice), write).map_err(std::io::Error::from)?)
    })?;
    Ok(PyBytes::new(values.py(), &bytes))
}

/// The values in the bytes of a file.
#[pyfunction]
#[pyo3(signature = (data, dtype = None))]
pub fn unpack_file<'py>(
    data: &Bound<'py, PyAny>,
    dtype: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = data.py();
    let data = Data::new(data)?;
    let input = data.bytes()?;
    let Some(dtype) = dtype else {
        return match read::<u64>(py, input) {
            Err(Error::Overflow { .. }) => read::<i64>(py, input),
            result => result,
        }
        .map_err(|error| exception(py, input, error));
    };
    let dtype = PyArrayDescr::new(py, dtype)?;
    with_type!(&dtype, |T, U| in_order_of(
        &dtype,
        read::<T>(py, input).map_err(|error| exception(py, input, error))?
    ))
}

fn read<'py, T: fibcode::Integer + numpy::Element>(
    py: Python<'py>,
    input: &[u8],
) -> Result<Bound<'py, PyAny>, Error> {
    let values = run(py, input.len(), || Reader::new(input)?.read_to_end::<T>())?;
    Ok(PyArray1::from_vec(py, values).into_any())
}

/// How many values come before the first block that fails its checks.
fn sound_values(input: &[u8]) -> u64 {
    let Ok(mut reader) = Reader::new(input) else { return 0 };
    std::iter::from_fn(|| Some(reader.next_block().ok()??.indices().end)).last().unwrap_or(0)
}

fn exception(py: Python<'_>, input: &[u8], error: Error) -> PyErr {
    let byte_offset = match error {
        Error::Io(error) => return error.into(),
        Error::Overflow { index } => return errors::damage(py, error.to_string(), Some(index), None),
        Error::Truncated { byte_offset, .. }
        | Error::Damaged { byte_offset, .. }
        | Error::TooLarge { byte_offset, .. }
        | Error::TrailingBytes { byte_offset } => byte_offset,
        _ => 0,
    };
    errors::damage(py, error.to_string(), Some(sound_values(input)), Some(8 * byte_offset))
}
