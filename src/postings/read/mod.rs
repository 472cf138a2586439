//! Reading lists. Each part stands on the one before it:
//!
//! - [`list_reader`] finds and decodes any block, and keeps nothing. The sets and merging need no more.
//! - [`block_reader`] keeps the last block in a [`block_cache`], and looks ids up. The cursor, phrases and ranking use it.
//! - [`cursor_state`] adds a place in that block.
//!
//! # What holds even for damaged bytes
//!
//! Debug builds assert these, and the code that indexes without a check relies on them.
//!
//! - A list that opens has at most 128 ids for each of its bytes.
//! - A block that decodes has its 1 to 128 ids. They ascend strictly from [`least_id`](list_reader::ListReader::least_id), and
//!   end with the skip table's last id if it has one. So the blocks that decode ascend across the list too.
//! - A loaded block is filled up with copies of its last id, so a search for no greater an id ends inside it.
//! - A block of postings has at most 128 positions for each byte that follows its frequencies.
//!
//! Nothing else may be assumed. The skip table need not ascend, a whole bitmap's directory may give any index, a frequency may
//! be 0, and impacts need not be bounds.

pub(crate) mod bit_window;
pub(crate) mod block_cache;
#[cfg_attr(not(feature = "alloc"), allow(dead_code, reason = "only phrases and ranking need all of it"))]
pub(crate) mod block_reader;
pub(crate) mod cursor_state;
pub(crate) mod filter;
#[cfg(feature = "alloc")]
pub(crate) mod impacts;
pub(crate) mod list_reader;
pub(crate) mod positions;
pub(crate) mod selection;
