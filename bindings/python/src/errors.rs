//! The library's errors as exceptions.

use fibcode::Error;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    fibcode,
    DecodeError,
    PyValueError,
    "The data is damaged, or a value in it does not fit.\n\n`index` and `bit_offset` say where, or are None."
);

pub fn damage(py: Python<'_>, message: String, index: Option<u64>, bit_offset: Option<u64>) -> PyErr {
    let error = DecodeError::new_err(message);
    let value = error.value(py);
    let set = value.setattr("index", index).and_then(|()| value.setattr("bit_offset", bit_offset));
    set.err().unwrap_or(error)
}

pub fn of_decoding(py: Python<'_>, error: Error) -> PyErr {
    match error {
        Error::LimitExceeded { .. } => PyMemoryError::new_err(error.to_string()),
        _ => damage(py, error.to_string(), error.index(), error.bit_offset()),
    }
}

pub fn of_encoding(error: Error) -> PyErr {
    match error {
        Error::LimitExceeded { .. } => PyMemoryError::new_err(error.to_string()),
        Error::ZeroValue { .. } => PyValueError::new_err(format!("{error}; use transform='non-negative'")),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn negative(index: usize) -> PyErr {
    PyValueError::new_err(format!("the value at index {index} is negative"))
}

pub fn no_memory(_: std::collections::TryReserveError) -> PyErr {
    PyMemoryError::new_err("the values do not fit the memory")
}
