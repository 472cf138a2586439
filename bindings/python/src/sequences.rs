//! Arguments whose items have an order, and the kinds of object that only look so.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyTuple, PyType};

use crate::callbacks::{call, items};

/// An iterator that is written in C never looks for Ctrl-C itself.
const ITEMS_BETWEEN_SIGNALS: usize = 1024;

/// Each item after its index. A mapping and a set are refused, and Ctrl-C ends the items with an error.
pub fn items_of<'py>(
    values: &Bound<'py, PyAny>,
) -> PyResult<impl Iterator<Item = PyResult<(usize, Bound<'py, PyAny>)>> + use<'py>> {
    static REFUSE_UNORDERED: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let py = values.py();
    if !values.is_instance_of::<PyList>() && !values.is_instance_of::<PyTuple>() {
        call(REFUSE_UNORDERED.import(py, "fibcode._arrays", "refuse_unordered")?, (values,))?;
    }
    Ok(items(values.try_iter()?).enumerate().map(move |(index, item)| {
        if index % ITEMS_BETWEEN_SIGNALS == ITEMS_BETWEEN_SIGNALS - 1 {
            py.check_signals()?;
        }
        Ok((index, item?))
    }))
}

/// Python's truth values pass for the numbers 0 and 1, and so do NumPy's in some versions.
#[inline]
pub fn refuse_truth_value(value: &Bound<'_, PyAny>) -> PyResult<()> {
    static NUMPY_BOOL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if value.is_exact_instance_of::<PyInt>() || value.is_exact_instance_of::<PyFloat>() {
        return Ok(());
    }
    if value.is_instance_of::<PyBool>()
        || value.is_exact_instance(NUMPY_BOOL.import(value.py(), "numpy", "bool_")?)
    {
        return Err(PyTypeError::new_err(format!("{value} is a truth value, not a number")));
    }
    Ok(())
}
