//! Posting lists.

mod encode;
mod list;
mod queries;
mod stored;

pub use encode::encode_postings;
pub use list::{Cursor, PostingList};
pub use queries::{
    difference, difference_count, intersection, intersection_count, phrase, phrase_count, union, union_count,
};

type Array<'py> = pyo3::Bound<'py, numpy::PyArray1<u32>>;
