//! Running Python code from Rust, in a thread that may outlive the interpreter.
//!
//! Before 3.14, Python ends a daemon thread that asks for the GIL at exit, by unwinding its stack. That aborts the process
//! once it reaches Rust's frames. So these calls park the thread in the first of them, as later Pythons do themselves. Use
//! them for all that runs bytecode or releases the GIL.
#![allow(unsafe_code)]

use std::hint::black_box;
use std::mem::{forget, transmute};

use pyo3::BoundObject;
use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyTuple};

type Object = *mut PyObject;

struct ParkOnDrop;

impl Drop for ParkOnDrop {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

#[inline]
fn parking_on_unwind(call: impl FnOnce() -> Object) -> Object {
    let guard = ParkOnDrop;
    let result = call();
    forget(guard);
    result
}

pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py, Target = PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    type Call = unsafe extern "C-unwind" fn(Object, Object) -> Object;
    let py = function.py();
    let arguments = arguments.into_pyobject(py).map_err(Into::into)?.into_bound();
    // SAFETY: the type only adds that it may unwind, and `black_box` hides PyO3's claim that it does not.
    let call: Call = unsafe { transmute(black_box(ffi::PyObject_CallObject as *const ())) };
    // SAFETY: the thread is attached, both objects are alive, and the result is a new reference or null.
    unsafe {
        Bound::from_owned_ptr_or_err(py, parking_on_unwind(|| call(function.as_ptr(), arguments.as_ptr())))
    }
}

/// Calls a method, or a module's function.
pub fn call_in<'py>(
    owner: &Bound<'py, PyAny>,
    name: &str,
    arguments: impl IntoPyObject<'py, Target = PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    call(&owner.getattr(name)?, arguments)
}

pub fn items(iterator: Bound<'_, PyIterator>) -> impl Iterator<Item = PyResult<Bound<'_, PyAny>>> {
    type Next = unsafe extern "C-unwind" fn(Object) -> Object;
    // SAFETY: as in `call`.
    let next: Next = unsafe { transmute(black_box(ffi::PyIter_Next as *const ())) };
    std::iter::from_fn(move || {
        let py = iterator.py();
        // SAFETY: as in `call`.
        let item = unsafe { Bound::from_owned_ptr_or_opt(py, parking_on_unwind(|| next(iterator.as_ptr()))) };
        item.map(Ok).or_else(|| PyErr::take(py).map(Err))
    })
}
