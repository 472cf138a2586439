//! Gathers numbers into batches, and refuses those that the caller cannot use.

use anyhow::{Result, bail, ensure};

/// Which numbers the caller can use.
#[derive(Clone, Copy)]
pub enum Wanted {
    /// All of `u64` or all of `i64`.
    Any,
    /// From 1 up. The text says what to do about others.
    Positive(&'static str),
}

/// Some numbers, as `i64` if `signed` and else as `u64`.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub bits: &'a [u64],
    pub signed: bool,
}

impl Batch<'_> {
    pub fn values(self) -> impl Iterator<Item = i128> {
        self.bits.iter().map(move |bits| if self.signed { (*bits as i64).into() } else { (*bits).into() })
    }
}

const BATCH: usize = 8192;

pub struct Collector<'a> {
    wanted: Wanted,
    take: &'a mut dyn FnMut(Batch<'_>) -> Result<()>,
    bits: Vec<u64>,
    filled: usize,
    /// The first line with a negative number, and with one above `i64::MAX`.
    negative_line: Option<u64>,
    huge_line: Option<u64>,
}

impl<'a> Collector<'a> {
    pub fn new(wanted: Wanted, take: &'a mut dyn FnMut(Batch<'_>) -> Result<()>) -> Collector<'a> {
        Collector { wanted, take, bits: vec![0; BATCH], filled: 0, negative_line: None, huge_line: None }
    }

    pub fn push(&mut self, value: i128, line: u64) -> Result<()> {
        if let Wanted::Positive(way_out) = self.wanted {
            ensure!(value > 0, "line {line}: {value} is not positive; {way_out}");
        }
        if value < 0 {
            self.negative_line.get_or_insert(line);
        } else if value > i64::MAX.into() {
            self.huge_line.get_or_insert(line);
        }
        if let (Some(negative), Some(huge)) = (self.negative_line, self.huge_line) {
            bail!(
                "line {line}: with {value}, the numbers fit neither u64 (line {negative} is negative) nor i64 \
                 (line {huge} is too large); split the file"
            );
        }
        self.room()?[0] = value as u64;
        self.filled += 1;
        Ok(())
    }

    /// Slots for numbers that need no check, at least one. `advance` says how many were used.
    pub fn room(&mut self) -> Result<&mut [u64]> {
        if self.filled == BATCH {
            self.flush()?;
        }
        Ok(&mut self.bits[self.filled..])
    }

    pub fn advance(&mut self, count: usize) {
        self.filled += count;
    }

    /// From this up to `i64::MAX`, numbers need no check.
    pub fn least_unchecked(&self) -> i64 {
        match self.wanted {
            Wanted::Positive(_) => 1,
            Wanted::Any if self.negative_line.is_some() => i64::MIN,
            Wanted::Any => 0,
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        let count = std::mem::take(&mut self.filled);
        (self.take)(Batch { bits: &self.bits[..count], signed: self.negative_line.is_some() })
    }
}
