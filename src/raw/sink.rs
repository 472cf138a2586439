//! A sink that stays failed.

use std::io::{self, Write};

/// A failed `write_all` does not say how much it wrote, so nothing written after it could be trusted.
#[derive(Debug)]
pub(crate) struct Sink<W> {
    inner: W,
    has_failed: bool,
}

impl<W: Write> Sink<W> {
    pub(crate) fn new(inner: W) -> Sink<W> {
        Sink { inner, has_failed: false }
    }

    /// Fails if any write has.
    pub(crate) fn check(&self) -> io::Result<()> {
        if self.has_failed {
            // Not the first error's kind, which might invite another try.
            return Err(io::Error::other("an earlier write failed, so the output is incomplete"));
        }
        Ok(())
    }

    pub(crate) fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.check()?;
        // Set first, in case the sink panics.
        self.has_failed = true;
        self.inner.write_all(bytes)?;
        self.has_failed = false;
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.inner.flush()?;
        Ok(self.inner)
    }
}
