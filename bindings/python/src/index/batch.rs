//! Many queries on many threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use pyo3::prelude::*;

use super::errors_of;
use super::search::Searcher;
use super::snapshot::MISSING;
use crate::allocation::collected;
use crate::errors::no_memory;
use crate::interrupts::Interrupts;

/// The ids and the scores of the best `count` hits of each of so many `queries`, a row after a row.
pub fn search(
    searcher: &Searcher<'_>,
    queries: usize,
    count: usize,
    threads: usize,
    interrupts: &mut Interrupts,
) -> PyResult<(Vec<u32>, Vec<f32>)> {
    let len = queries.checked_mul(count).ok_or_else(|| no_memory(()))?;
    let mut ids = collected(std::iter::repeat_n(MISSING, len)).map_err(no_memory)?;
    let mut scores = collected(std::iter::repeat_n(f32::NEG_INFINITY, len)).map_err(no_memory)?;
    if len == 0 {
        return Ok((ids, scores));
    }
    // Queries differ a lot in time, so each thread takes one at a time.
    let rows = Mutex::new(ids.chunks_mut(count).zip(scores.chunks_mut(count)).enumerate());
    let has_failed = AtomicBool::new(false);
    let answer_next = || -> Result<bool, fibcode::Error> {
        let row =
            rows.lock().ok().filter(|_| !has_failed.load(Ordering::Relaxed)).and_then(|mut rows| rows.next());
        let Some((query, (ids, scores))) = row else { return Ok(false) };
        let hits = searcher.top(query, count).inspect_err(|_| has_failed.store(true, Ordering::Relaxed))?;
        for ((id, score), hit) in ids.iter_mut().zip(scores).zip(hits) {
            (*id, *score) = (hit.id, hit.score);
        }
        Ok(true)
    };
    thread::scope(|scope| {
        let help = || -> Result<(), fibcode::Error> {
            while answer_next()? {}
            Ok(())
        };
        // If the system gives fewer threads, those do the work.
        let helpers = Vec::from_iter(
            (1..threads.min(queries)).map_while(|_| thread::Builder::new().spawn_scoped(scope, help).ok()),
        );
        while answer_next().map_err(errors_of)? {
            interrupts.check_if_due().inspect_err(|_| has_failed.store(true, Ordering::Relaxed))?;
        }
        let mut results = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        results.try_for_each(|result| result.map_err(errors_of))
    })?;
    Ok((ids, scores))
}
