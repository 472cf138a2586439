//! One raw stream on all of rayon's threads, with no index.
//!
//! The work goes in rounds that fit the cache, and each round has two phases. The first phase of
//! a round runs beside the second of the round before, so that threads seldom wait. Whatever a
//! round cannot do, the end of the stream and every error included, is left to the one-thread
//! code, so the results are the same.

mod decode;
mod encode;

/// Tasks for each thread in a round: enough that waiting for the last one costs little.
const ROUND_TASKS: usize = 32;
