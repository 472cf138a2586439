//! Posting lists: strictly ascending `u32` with skip data, read in place from borrowed bytes.
//!
//! `docs/lists-and-pages.md` has the format. A list has no checksum: damaged bytes give an error or wrong
//! values, never a panic or a hang.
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

mod cursor;
mod list;
#[cfg(feature = "alloc")]
mod sets;

pub use cursor::Cursor;
pub use list::PostingList;
#[cfg(feature = "alloc")]
pub use list::encode;
#[cfg(feature = "alloc")]
pub use sets::{intersection, union};

/// Values between two entries of the skip table.
const BLOCK: usize = 128;
