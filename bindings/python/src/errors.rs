//! The library's errors as exceptions.

use std::io;

use fibcode::Error;
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyTypeError, PyValueError};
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

/// Tells damage from the bad arguments of a query.
pub fn of_decoding(py: Python<'_>, error: Error) -> PyErr {
    match error {
        Error::LimitExceeded { .. } => no_memory(error),
        Error::NoBytes => damage(py, error.to_string().replace("::", "."), None, None),
        _ if io::Error::from(error).kind() == io::ErrorKind::InvalidInput => {
            PyValueError::new_err(error.to_string())
        }
        _ => damage(py, error.to_string(), error.index(), error.bit_offset()),
    }
}

pub fn of_encoding(error: Error) -> PyErr {
    match error {
        Error::LimitExceeded { .. } => no_memory(error),
        Error::ZeroValue { .. } => PyValueError::new_err(format!("{error}; use transform='non-negative'")),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub fn negative(index: usize) -> PyErr {
    PyValueError::new_err(format!("the value at index {index} is negative"))
}

/// Refuses `count` of the `things` unless there is one for each of the `owners`.
pub fn check_count(count: usize, things: &str, owner_count: usize, owners: &str) -> PyResult<()> {
    if count != owner_count {
        return Err(PyValueError::new_err(format!("there are {count} {things} for {owner_count} {owners}")));
    }
    Ok(())
}

/// Puts an argument's `name` before a complaint about its values.
pub fn in_argument(py: Python<'_>, name: &str, error: PyErr) -> PyErr {
    let is_about_values = error.is_instance_of::<PyValueError>(py)
        || error.is_instance_of::<PyTypeError>(py)
        || error.is_instance_of::<PyOverflowError>(py);
    if is_about_values {
        PyErr::from_type(error.get_type(py), format!("{name}: {}", error.value(py)))
    } else {
        error
    }
}

/// It has no message, since making one would take memory.
pub fn no_memory<E>(_: E) -> PyErr {
    PyMemoryError::new_err(())
}
