//! The numbers of version 2 that its reader and its writer share. `docs/posting-lists.md` explains them.

use crate::block::forms::Coding;
use crate::code::layout::{field, peek};

/// The first byte's top three bits: the code word of 2, where version 1 has that of 1. Its other bits are a tag.
pub(super) const VERSION_MARK: u8 = 0b011 << 5;
/// The first of `FULL_TAGS`. Those below it mark short lists.
pub(super) const FULL_TAG: u8 = 26;

/// The sizes of the fields that give a width.
pub(super) const ID_WIDTH_BITS: u32 = 6;
pub(super) const OFFSET_WIDTH_BITS: u32 = 6;
pub(super) const BOUND_WIDTH_BITS: u32 = 6;
pub(super) const LOW_BITS_BITS: u32 = 5;
/// In place of the frequencies' number of low bits: all are 1, and nothing is stored.
pub(super) const ALL_ONES: u32 = 31;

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

/// The contents, and whether there are bounds, for each tag from `FULL_TAG` on.
pub(super) const FULL_TAGS: [(Contents, bool); 6] = [
    (Contents::Ids, false),
    (Contents::Ids, true),
    (Contents::Frequencies, false),
    (Contents::Frequencies, true),
    (Contents::Positions, false),
    (Contents::Positions, true),
];

/// A block starts with its coding in this many bits.
pub(super) const CODING_BITS: u32 = 7;

/// The coding that `bits` start with.
#[inline(always)]
pub(super) fn coding_of(bits: u64) -> Option<Coding> {
    Coding::from_byte(bits as u8 % (1 << CODING_BITS))
}

/// The number in the gamma code after the first byte, less its first `zeros`, and the bit after it.
#[inline(always)]
pub(super) fn read_gamma(bytes: &[u8], zeros: u32) -> Option<(u64, u64)> {
    let stored_zeros = peek(bytes, 8).trailing_zeros();
    let width = stored_zeros + zeros;
    let bit = 9 + u64::from(stored_zeros);
    (width <= 32).then(|| (field(bytes, bit, width) | 1 << width, bit + u64::from(width)))
}
