//! How many bytes each tantivy stores and reads, as rows of the run.

use anyhow::Result;
use fibcode_measure::record::{Run, Subject};

use crate::TANTIVYS;
use crate::search::Search;

/// The tasks for what is stored, in the order of [`Search::sizes`].
pub const STORED: [&str; 3] = ["postings", "positions", "whole index"];
/// The tasks for what a query reads, without positions and with them.
pub const READ: [&str; 2] = ["an AND or OR reads", "a phrase reads"];

/// `engines` are in the order of [`TANTIVYS`].
pub fn add_rows(set: &str, engines: &[Box<dyn Search>], queries: &[Vec<&str>], run: &mut Run) -> Result<()> {
    for ((name, _), engine) in TANTIVYS.iter().zip(engines) {
        let mut add = |task: &str, count: usize, encoded_bytes: usize| {
            run.rows.push(Subject { encoded_bytes, ..Subject::of_count(task, set, count) }.row(name));
        };
        for (task, bytes) in STORED.into_iter().zip(engine.sizes()?) {
            add(task, 1, bytes as usize);
        }
        for (task, has_positions) in READ.into_iter().zip([false, true]) {
            let bytes = queries.iter().map(|words| engine.bytes_read(words, has_positions));
            add(task, queries.len(), bytes.sum::<Result<usize>>()?);
        }
    }
    Ok(())
}

/// The bytes of one index, or those of an average query.
pub fn bytes(run: &Run, task: &str, set: &str, tantivy: &str) -> f64 {
    run.find(task, set, tantivy).map_or(f64::NAN, |row| row.bits_per_value / 8.0)
}
