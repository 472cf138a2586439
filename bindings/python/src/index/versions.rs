//! An index's current snapshot, and one change to it at a time.

use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::snapshot::Snapshot;
use crate::interrupts::Interrupts;

thread_local! {
    /// A signal's handler runs in the middle of a change, and would wait for that forever.
    static IS_CHANGING: Cell<bool> = const { Cell::new(false) };
}

/// A change works on a copy, so neither lock guards anything that a panic could leave half done.
pub struct Versions {
    /// Held only to copy or to replace the pointer.
    current: Mutex<Arc<Snapshot>>,
    /// Held for a whole change, and waited for only without the GIL.
    writer: Mutex<()>,
}

impl Versions {
    pub fn new(snapshot: Snapshot) -> Versions {
        Versions { current: Mutex::new(Arc::new(snapshot)), writer: Mutex::new(()) }
    }

    pub fn current(&self) -> Arc<Snapshot> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Lets `work` change a copy without the GIL, and makes that current unless it fails.
    pub fn change<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Snapshot, &mut Interrupts) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let interrupts = &mut Interrupts::new(py)?;
        if IS_CHANGING.replace(true) {
            return Err(PyRuntimeError::new_err(
                "a signal handler cannot change an index while another change runs",
            ));
        }
        let result = py.detach(|| -> PyResult<_> {
            let _turn = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
            let mut snapshot = Snapshot::clone(&self.current());
            let result = work(&mut snapshot, interrupts)?;
            // Ctrl-C would be raised on return, and its caller would not know of the change.
            interrupts.check()?;
            let current = &mut *self.current.lock().unwrap_or_else(PoisonError::into_inner);
            Ok((result, std::mem::replace(current, Arc::new(snapshot))))
        });
        IS_CHANGING.set(false);
        // The old snapshot goes with the GIL held, since it may be the last to map a file.
        result.map(|(result, _old)| result)
    }
}
