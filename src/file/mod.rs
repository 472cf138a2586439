//! A self-describing file of integers, with checksums. `docs/file-format.md` specifies it.
//!
//! A file holds any values of `u64`, or any of `i64`. It is written and read in one pass, in about
//! 2 MiB of memory.
//!
//! ```
//! use fibcode::file::{Reader, Writer};
//!
//! let mut writer = Writer::new(Vec::new())?;
//! writer.write(&[-5, 0, 1_000_000])?;
//! let bytes = writer.finish()?;
//! assert_eq!(Reader::new(&bytes[..])?.read_to_end::<i64>()?, [-5, 0, 1_000_000]);
//! # Ok::<(), fibcode::file::Error>(())
//! ```

mod choice;
mod damage;
mod error;
#[cfg(any(feature = "linear-form", feature = "internals"))]
pub(crate) mod frames;
mod header;
mod ledger;
mod lookahead;
mod payload;
mod reader;
mod recovery;
mod writer;

pub use damage::Damage;
pub use error::Error;
pub use header::{FILE_HEADER_LEN, MAX_VALUES as MAX_BLOCK_VALUES, is_file};
pub use payload::{Block, BlockTransform};
pub use reader::Reader;
pub use recovery::{Found, Recovery};
pub use writer::Writer;
