//! Posting lists.

mod cursor;
mod encode;
mod inversion;
mod list;
mod lists;
mod queries;
mod stored;

pub use cursor::Cursor;
pub use encode::encode_postings;
pub use inversion::{Documents, invert, lists_of};
pub use list::PostingList;
pub use lists::{Accepted, Lists, phrase_terms};
pub use queries::{
    difference, difference_count, intersection, intersection_count, phrase, phrase_count, union, union_count,
};
pub use stored::Stored;

type Array<'py> = pyo3::Bound<'py, numpy::PyArray1<u32>>;
