//! How a list is stored, a part in each file. `docs/posting-lists.md` describes the bytes.

pub(crate) mod header;
pub(crate) mod impacts;
pub(crate) mod legacy;
pub(crate) mod positions;
pub(crate) mod short_list;
pub(crate) mod skip;
#[cfg(feature = "alloc")]
pub(crate) mod small_float;
pub(crate) mod whole_bitmap;

use crate::block::forms::Coding;
use crate::code::layout::{field, peek};

/// A list's first byte is its version as a code word, from the top bit down, and then a tag.
pub(crate) const VERSION_2_MARK: u8 = 0b011 << 5;
const VERSION_3_MARK: u8 = 0b0011 << 4;
const VERSION_4_MARK: u8 = 0b1011 << 4;
/// Version 2's tags below this mark short lists.
pub(crate) const FULL_TAG: u8 = 26;

/// A list of no ids: a full one, whose count plus one is a single bit.
pub(crate) const EMPTY_LIST: &[u8] = &[VERSION_2_MARK + FULL_TAG, 1];

/// The sizes of the fields that give a width.
pub(crate) const ID_WIDTH_BITS: u32 = 6;
pub(crate) const OFFSET_WIDTH_BITS: u32 = 6;
pub(crate) const BOUND_WIDTH_BITS: u32 = 6;
/// The size of the count of impacts in a node, and of the widths of their two parts.
pub(crate) const IMPACT_FIELD_BITS: u32 = 4;
/// The size of a whole bitmap's first id, counted in chunks.
pub(crate) const FIRST_CHUNK_BITS: u32 = 24;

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

/// What a block of postings holds. Several versions of the format share each of the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockLayout {
    IdsAlone,
    /// The frequencies follow the ids, and any positions follow the last block.
    WithFrequencies,
    /// The positions follow their own block too. This is [only read](legacy::version_2).
    Interleaved,
}

impl BlockLayout {
    /// A block starts with its coding in this many bits. Seven leave out the packed form.
    #[inline(always)]
    pub(crate) const fn coding_bits(self) -> u32 {
        match self {
            BlockLayout::IdsAlone | BlockLayout::Interleaved => 7,
            BlockLayout::WithFrequencies => 8,
        }
    }

    /// The coding that `bits` start with.
    #[inline(always)]
    pub(crate) fn coding_of(self, bits: u64) -> Option<Coding> {
        Coding::from_byte((bits % (1 << self.coding_bits())) as u8)
    }
}

/// The first bytes of lists that are not short, which are even. One more means that the list has bounds. The writer takes
/// the first that suits.
pub(crate) const FULL_LISTS: [(u8, BlockLayout, Contents); 8] = [
    (VERSION_3_MARK, BlockLayout::WithFrequencies, Contents::Frequencies),
    (VERSION_3_MARK + 2, BlockLayout::WithFrequencies, Contents::Positions),
    (VERSION_2_MARK + FULL_TAG, BlockLayout::IdsAlone, Contents::Ids),
    (VERSION_2_MARK + FULL_TAG + 2, BlockLayout::Interleaved, Contents::Frequencies),
    (VERSION_2_MARK + FULL_TAG + 4, BlockLayout::Interleaved, Contents::Positions),
    (VERSION_4_MARK, BlockLayout::IdsAlone, Contents::Ids),
    (VERSION_4_MARK + 2, BlockLayout::WithFrequencies, Contents::Frequencies),
    (VERSION_4_MARK + 4, BlockLayout::WithFrequencies, Contents::Positions),
];

/// Whether a list with this first byte may have impacts and a whole bitmap.
#[inline(always)]
pub(crate) fn is_version_4(first_byte: u8) -> bool {
    first_byte & 0xf0 == VERSION_4_MARK
}

/// The number in the gamma code after the first byte, less its first `zeros`, and the bit after it.
#[inline(always)]
pub(crate) fn read_gamma(bytes: &[u8], zeros: u32) -> Option<(u64, u64)> {
    let stored_zeros = peek(bytes, 8).trailing_zeros();
    let width = stored_zeros + zeros;
    let bit = 9 + u64::from(stored_zeros);
    (width <= 32).then(|| (field(bytes, bit, width) | 1 << width, bit + u64::from(width)))
}
