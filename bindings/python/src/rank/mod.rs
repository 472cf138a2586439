//! Ranking.

mod filter;
mod norms;
mod ranker;

pub use filter::Filter;
pub use norms::{lengths_of, norm_bytes, norms_of};
pub use ranker::{Hits, Ranker, count_of, hits_of};
