//! The checksummed file, in memory.

use std::io::{self, Write};

use fibcode::file::{Error, Reader, Writer};
use numpy::{PyArray1, PyArrayDescr, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::{Data, new_bytes};
use crate::integers::{array_of, in_order_of, with_type};
use crate::{errors, run};

/// A sink that fails when memory runs out, where a `Vec` would abort.
struct Memory(Vec<u8>);

impl Write for Memory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The bytes of a file that holds any integers.
#[pyfunction]
pub fn pack_file<'py>(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    let array = array_of(values)?;
    let bytes = with_type!(&array.dtype(), |T, U| {
        let borrowed = array.cast::<PyArray1<T>>()?.try_readonly()?;
        let slice = borrowed.as_slice()?;
        let write = || {
            let mut writer = Writer::new(Memory(Vec::new()))?;
            writer.write(slice)?;
            writer.finish()
        };
        Ok(run(values.py(), size_of_val(slice), write).map_err(io::Error::from)?)
    })?;
    new_bytes(values.py(), &bytes.0)
}

/// The values in the bytes of a file, or if `joined` of several in a row.
#[pyfunction]
#[pyo3(signature = (data, dtype = None, *, joined = false))]
pub fn unpack_file<'py>(
    data: &Bound<'py, PyAny>,
    dtype: Option<&Bound<'py, PyAny>>,
    joined: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let py = data.py();
    let data = Data::new(data)?;
    let input = data.bytes()?;
    let Some(dtype) = dtype else {
        return match read::<u64>(py, input, joined) {
            Err(Error::Overflow { .. }) => read::<i64>(py, input, joined),
            result => result,
        }
        .map_err(|error| exception(py, input, joined, error));
    };
    let dtype = PyArrayDescr::new(py, dtype)?;
    with_type!(&dtype, |T, U| in_order_of(
        &dtype,
        read::<T>(py, input, joined).map_err(|error| exception(py, input, joined, error))?
    ))
}

fn open(input: &[u8], joined: bool) -> Result<Reader<&[u8]>, Error> {
    Reader::new(input).map(|reader| if joined { reader.with_joined_files() } else { reader })
}

fn read<'py, T: fibcode::Integer + numpy::Element>(
    py: Python<'py>,
    input: &[u8],
    joined: bool,
) -> Result<Bound<'py, PyAny>, Error> {
    let values = run(py, input.len(), || open(input, joined)?.read_to_end::<T>())?;
    Ok(PyArray1::from_vec(py, values).into_any())
}

/// How many values come before the first block that fails its checks.
fn sound_values(input: &[u8], joined: bool) -> u64 {
    let Ok(mut reader) = open(input, joined) else { return 0 };
    std::iter::from_fn(|| Some(reader.next_block().ok()??.indices().end)).last().unwrap_or(0)
}

fn exception(py: Python<'_>, input: &[u8], joined: bool, error: Error) -> PyErr {
    let byte_offset = match error {
        Error::Io(error) => return error.into(),
        Error::Overflow { index } => return errors::damage(py, error.to_string(), Some(index), None),
        Error::Truncated { byte_offset, .. }
        | Error::Damaged { byte_offset, .. }
        | Error::TooLarge { byte_offset, .. }
        | Error::TrailingBytes { byte_offset } => byte_offset,
        _ => 0,
    };
    errors::damage(py, error.to_string(), Some(sound_values(input, joined)), Some(8 * byte_offset))
}
