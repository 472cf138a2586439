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
use fibcode::postings::Contents;
pub use inversion::invert;
pub use list::PostingList;
pub use lists::{Lists, phrase_terms};
pub use queries::{
    difference, difference_count, intersection, intersection_count, phrase, phrase_count, union, union_count,
};
pub use stored::{Accepted, Stored};

type Array<'py> = pyo3::Bound<'py, numpy::PyArray1<u32>>;

/// An empty list, as for a term that no document has, lacks nothing.
fn lacks_positions(list: &fibcode::postings::PostingList<'_>) -> bool {
    list.contents() != Contents::Positions && !list.is_empty()
}
