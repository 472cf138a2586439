//! Ctrl-C during long work without the GIL.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::callbacks::call_in;

/// Getting the GIL from a busy thread takes 5 ms, so this costs a twentieth of the time at worst.
const TIME_BETWEEN_CHECKS: Duration = Duration::from_millis(100);
/// Enough to hide the cost of reading the clock.
const ITEMS_BETWEEN_CLOCKS: usize = 1 << 16;

pub struct Interrupts {
    items_left: usize,
    /// `None` outside the main thread, which alone gets signals. Another may outlive the interpreter, so it must not ask for the GIL.
    last_check: Option<Instant>,
}

impl Interrupts {
    pub fn new(py: Python<'_>) -> PyResult<Interrupts> {
        let threading = py.import("threading")?;
        let main = call_in(&threading, "main_thread", ())?;
        let is_main = main.getattr("ident")?.eq(call_in(&threading, "get_ident", ())?)?;
        Ok(Interrupts { items_left: ITEMS_BETWEEN_CLOCKS, last_check: is_main.then(Instant::now) })
    }

    /// Call this for each item of work. Now and then it runs Python's signal handlers, and gives what they raise.
    #[inline]
    pub fn poll(&mut self) -> PyResult<()> {
        self.poll_after(1)
    }

    /// The same after so many items at once.
    #[inline]
    pub fn poll_after(&mut self, items: usize) -> PyResult<()> {
        self.items_left = self.items_left.saturating_sub(items);
        if self.items_left == 0 { self.check_if_due() } else { Ok(()) }
    }

    /// The same after an item that takes far longer than reading the clock.
    #[inline(never)]
    pub fn check_if_due(&mut self) -> PyResult<()> {
        self.items_left = ITEMS_BETWEEN_CLOCKS;
        if self.last_check.is_some_and(|time| time.elapsed() >= TIME_BETWEEN_CHECKS) {
            self.check()
        } else {
            Ok(())
        }
    }

    /// Runs the signal handlers now.
    pub fn check(&mut self) -> PyResult<()> {
        if self.last_check.is_some() {
            Python::try_attach(|py| py.check_signals()).transpose()?;
            self.last_check = Some(Instant::now());
        }
        Ok(())
    }
}
