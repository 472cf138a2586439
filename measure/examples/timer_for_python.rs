//! The timer as a C library, so that benchmarks in Python get the same errors and marks. `bindings/python/timer.py` calls it.
#![allow(unsafe_code, reason = "this is a foreign boundary")]

use std::error::Error;
use std::ffi::{CStr, CString, c_char};

use fibcode_measure::record::{Run, Subject};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race};
use serde::Deserialize;

/// Runs the contender with this index on the pieces from `start` up to `end`.
type Work = extern "C" fn(contender: usize, start: usize, end: usize);

/// One race.
#[derive(Deserialize)]
struct Request {
    task: String,
    set: String,
    count: usize,
    contenders: Vec<String>,
    pieces: usize,
    uses_other_cores: bool,
    seconds: f64,
    rounds: usize,
    kernel: String,
}

fn run_for(request: &CStr, work: Work) -> Result<CString, Box<dyn Error>> {
    let request: Request = serde_json::from_slice(request.to_bytes())?;
    if request.contenders.is_empty() || request.pieces == 0 || request.count == 0 {
        return Err("a race needs a contender, a piece and a count".into());
    }
    let names = request.contenders.iter().enumerate();
    let contenders = names
        .map(|(index, name)| Contender::new(name, move |(), pieces| work(index, pieces.start, pieces.end)));
    let race = Race::new((), contenders.collect(), Pieces::Unlike(request.pieces));
    let race = if request.uses_other_cores { race.on_threads() } else { race };
    let subject = Subject::of_count(&request.task, &request.set, request.count);
    let mut run = Run::here(&request.kernel);
    run.time(vec![(subject, race)], Effort { seconds: request.seconds, rounds: request.rounds })?;
    Ok(CString::new(serde_json::to_vec(&run)?)?)
}

/// Times the race that `request` describes in JSON. It lends `receive` the run as JSON and returns true, or a message and
/// returns false.
///
/// # Safety
///
/// `request` must point to a string that ends with a zero byte, and that nothing changes during the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn time_race(
    request: *const c_char,
    work: Work,
    receive: extern "C" fn(*const c_char),
) -> bool {
    // SAFETY: the caller vouches for the string.
    let run = run_for(unsafe { CStr::from_ptr(request) }, work);
    let is_done = run.is_ok();
    let text = run.unwrap_or_else(|error| CString::new(error.to_string()).unwrap_or_default());
    receive(text.as_ptr());
    is_done
}
