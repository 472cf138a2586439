//! Posting lists for search engines: strictly ascending `u32` ids, read in place at any alignment.
//!
//! | To | Use |
//! | --- | --- |
//! | store ids | `encode` |
//! | store frequencies, positions or bounds on the score too | `Builder` |
//! | merge segments, without their deleted documents | `Builder::append` and `IdMap` |
//! | read all of a list, or one id | [`PostingList`] |
//! | seek, read a block at a time, or prune by bounds | [`Cursor`], [`OwnedCursor`] |
//! | AND, OR and AND NOT | `intersection`, `union`, `difference`, each also as `_into` and `_count` |
//! | phrases | `phrase`, `phrase_count` |
//! | count without deleted documents | `intersection_count_with_filter`, and its twins for OR and phrases |
//! | find the best documents | the module `rank` |
//!
//! Writing, merging, OR, phrases and the functions that return a `Vec` need the feature `alloc`. Every call reads all four versions of
//! the format, and one query may mix them. `docs/posting-lists.md` describes the bytes.
//!
//! ```
//! use fibcode::postings::{self, PostingList};
//!
//! let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
//! let (light, darkness) = (PostingList::new(&light)?, PostingList::new(&darkness)?);
//! assert_eq!(light.get(3)?, Some(17));
//! assert_eq!(light.cursor()?.seek(5)?, Some(17));
//! assert_eq!(postings::intersection(&[light, darkness])?, [3, 4]);
//! assert_eq!(postings::union(&[light, darkness])?, [1, 2, 3, 4, 17]);
//! # Ok::<(), fibcode::Error>(())
//! ```
//!
//! # Damage
//!
//! A list has no checksum, and opening it reads only its header. So any call that reads further may meet damage. It then gives
//! [`Error::Malformed`](crate::Error::Malformed) or wrong ids, but never a panic, a hang, or more than 128 ids a byte. A list in
//! version 1 can also give [`Error::Truncated`](crate::Error::Truncated) or [`Error::Overflow`](crate::Error::Overflow).
//!
//! # Filters
//!
//! A filter has a set bit for each document that may be a hit: bit `id % 64` of word `id / 64`. It must reach the last id of
//! every list in the query, or the query gives [`Error::FilterTooShort`](crate::Error::FilterTooShort).

#[cfg(feature = "alloc")]
mod builder;
mod cursor;
pub(crate) mod format;
#[cfg(feature = "alloc")]
mod id_map;
mod list;
#[cfg(feature = "alloc")]
pub(crate) mod phrase;
#[cfg(feature = "alloc")]
mod posting;
pub(crate) mod read;
pub(crate) mod sets;
#[cfg(feature = "alloc")]
mod write;

#[cfg(feature = "alloc")]
pub use builder::{Builder, encode};
pub use cursor::{Cursor, Iter, OwnedCursor};
pub use format::Contents;
pub use format::skip::BlockBound;
#[cfg(feature = "alloc")]
pub use id_map::IdMap;
pub use list::PostingList;
#[cfg(feature = "alloc")]
pub use phrase::{phrase, phrase_count, phrase_count_with_filter};
#[cfg(feature = "alloc")]
pub use posting::{Posting, Postings};
#[cfg(feature = "alloc")]
pub use sets::{difference, intersection, union, union_count, union_count_with_filter, union_into};
pub use sets::{
    difference_count, difference_into, intersection_count, intersection_count_with_filter, intersection_into,
};

pub use crate::block::forms::Form;
