//! The numbers that the reader and the writer of lists share. `docs/posting-lists.md` explains them.

use crate::block::forms::Coding;
use crate::code::layout::{field, peek};

/// A list's first byte is its version as a code word, from the top bit down, and then a tag.
pub(super) const VERSION_2_MARK: u8 = 0b011 << 5;
const VERSION_3_MARK: u8 = 0b0011 << 4;
const VERSION_4_MARK: u8 = 0b1011 << 4;
/// Version 2's tags below this mark short lists.
pub(super) const FULL_TAG: u8 = 26;

/// A list of no ids: a full one, whose count plus one is a single bit.
pub(super) const EMPTY_LIST: &[u8] = &[VERSION_2_MARK + FULL_TAG, 1];

/// The sizes of the fields that give a width.
pub(super) const ID_WIDTH_BITS: u32 = 6;
pub(super) const OFFSET_WIDTH_BITS: u32 = 6;
pub(super) const BOUND_WIDTH_BITS: u32 = 6;
/// The size of the count of impacts in a node, and of the widths of their two parts.
pub(super) const IMPACT_FIELD_BITS: u32 = 4;
/// The size of a whole bitmap's first id, counted in chunks.
pub(super) const FIRST_CHUNK_BITS: u32 = 24;
/// In place of a position block's length: that follows in two bytes.
pub(super) const LONG_BLOCK: u8 = u8::MAX;

/// What a list holds for each posting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contents {
    /// Only the id.
    #[default]
    Ids,
    /// Also how often the term occurs.
    Frequencies,
    /// Also where.
    Positions,
}

/// The two layouts of blocks. Ids alone are written in the older. Version 4 adds no layout of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    Two,
    Three,
}

impl Version {
    /// A block starts with its coding in this many bits. Seven leave out the packed form.
    #[inline(always)]
    pub(super) const fn coding_bits(self) -> u32 {
        match self {
            Version::Two => 7,
            Version::Three => 8,
        }
    }

    /// The coding that `bits` start with.
    #[inline(always)]
    pub(super) fn coding_of(self, bits: u64) -> Option<Coding> {
        Coding::from_byte((bits % (1 << self.coding_bits())) as u8)
    }
}

/// The first bytes of lists that are not short, which are even. One more means that the list has bounds. The writer takes
/// the first that suits.
pub(super) const FULL_LISTS: [(u8, Version, Contents); 8] = [
    (VERSION_3_MARK, Version::Three, Contents::Frequencies),
    (VERSION_3_MARK + 2, Version::Three, Contents::Positions),
    (VERSION_2_MARK + FULL_TAG, Version::Two, Contents::Ids),
    (VERSION_2_MARK + FULL_TAG + 2, Version::Two, Contents::Frequencies),
    (VERSION_2_MARK + FULL_TAG + 4, Version::Two, Contents::Positions),
    (VERSION_4_MARK, Version::Two, Contents::Ids),
    (VERSION_4_MARK + 2, Version::Three, Contents::Frequencies),
    (VERSION_4_MARK + 4, Version::Three, Contents::Positions),
];

/// Whether a list with this first byte may have impacts and a whole bitmap.
#[inline(always)]
pub(super) fn is_version_4(first_byte: u8) -> bool {
    first_byte & 0xf0 == VERSION_4_MARK
}

/// The number in the gamma code after the first byte, less its first `zeros`, and the bit after it.
#[inline(always)]
pub(super) fn read_gamma(bytes: &[u8], zeros: u32) -> Option<(u64, u64)> {
    let stored_zeros = peek(bytes, 8).trailing_zeros();
    let width = stored_zeros + zeros;
    let bit = 9 + u64::from(stored_zeros);
    (width <= 32).then(|| (field(bytes, bit, width) | 1 << width, bit + u64::from(width)))
}
