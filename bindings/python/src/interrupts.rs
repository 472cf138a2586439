//! Ctrl-C during long work without the GIL.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Getting the GIL from a busy thread takes 5 ms, so this costs a twentieth of the time at worst.
const TIME_BETWEEN_CHECKS: Duration = Duration::from_millis(100);
/// Enough to hide the cost of reading the clock.
const ITEMS_BETWEEN_CLOCKS: u32 = 1 << 16;

pub struct Interrupts {
    items_left: u32,
    last_check: Instant,
}

impl Interrupts {
    pub fn new() -> Interrupts {
        Interrupts { items_left: ITEMS_BETWEEN_CLOCKS, last_check: Instant::now() }
    }

    /// Call this for each item of work. Now and then it runs Python's signal handlers, and gives what they raise.
    #[inline]
    pub fn poll(&mut self) -> PyResult<()> {
        self.items_left -= 1;
        if self.items_left == 0 { self.check_if_due() } else { Ok(()) }
    }

    #[cold]
    fn check_if_due(&mut self) -> PyResult<()> {
        self.items_left = ITEMS_BETWEEN_CLOCKS;
        if self.last_check.elapsed() >= TIME_BETWEEN_CHECKS {
            Python::attach(|py| py.check_signals())?;
            self.last_check = Instant::now();
        }
        Ok(())
    }
}
