//! A timer for shared machines. `docs/benchmarking.md` explains the method.
//!
//! Noise only adds time, and spares many short samples where it would hit every long one. So a *pass* over the data is cut into
//! short *slices*, the contenders take turns on them, and the undisturbed samples count.

mod host;
mod lane;
mod machine;
mod race;
mod schedule;
mod stack;
mod statistics;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::Range;

use host::Host;
pub use race::{Contender, Pieces, Race};
pub use stack::PAGE_BYTES;
pub(crate) use statistics::median;

use crate::figure::Figure;

/// How much to measure. If figures stay unsteady, the timer takes up to twice as long, or four times on a crowded machine.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The time for each race.
    pub seconds: f64,
    /// The fewest samples of each slice, however long they take. Two are always taken, since one shows no error.
    pub rounds: usize,
}

/// One contender's result.
#[derive(Clone, Debug)]
pub struct Timing {
    /// The contender's name.
    pub name: String,
    /// The time for a pass.
    pub seconds: Figure,
    /// How much slower the median sample was, as a fraction.
    pub spread: f64,
    /// An estimate of the core's clock rate during the race, if this target has a probe for it.
    pub hertz: Option<f64>,
}

/// The results of races that took turns.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// For each race, the timing of each contender.
    pub timings: Vec<Vec<Timing>>,
    /// Whether other programs were waiting for the cores most of the time.
    pub was_crowded: bool,
}

/// Why there are no timings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// This contender failed its check.
    WrongOutput(String),
    /// The clock does not advance.
    StoppedClock,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::WrongOutput(name) => write!(formatter, "{name} gave the wrong output"),
            Error::StoppedClock => {
                formatter.write_str("the system's clock does not advance, so nothing can be timed")
            }
        }
    }
}

impl std::error::Error for Error {}

/// Times the races, which take turns too, so that a slow minute falls on all alike.
pub fn time(races: Vec<Race<'_>>, effort: Effort) -> Result<Outcome, Error> {
    schedule::time_on(&Host::new(), races, effort)
}

/// Runs each contender on each piece, and asks `is_right` about what it left in `state` for those pieces.
///
/// `is_right` must also reset that, so that a contender that does nothing fails.
pub fn check<S>(
    state: &mut S,
    contenders: &mut [Contender<'_, S>],
    pieces: Pieces,
    mut is_right: impl FnMut(&str, &mut S, Range<usize>) -> bool,
) -> Result<(), Error> {
    for contender in contenders {
        let checked = 0..pieces.count().min(contender.checked_pieces);
        checked.clone().for_each(|piece| _ = (contender.work)(state, piece..piece + 1));
        if !is_right(&contender.name, state, checked) {
            return Err(Error::WrongOutput(contender.name.clone()));
        }
    }
    Ok(())
}

/// Whether `output` equals `expected`. It is then cleared, as [`check`] needs.
pub fn equals_and_clear<T: Copy + Default + PartialEq>(output: &mut [T], expected: &[T]) -> bool {
    let is_right = output == expected;
    output.fill(T::default());
    is_right
}
