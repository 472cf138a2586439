//! The numbers of version 2 that its reader and its writer share. `docs/posting-lists.md` explains them.

use crate::block::reader::{Coding, MAX_RUNS};
use crate::kernels::vectors::MAX_LOW_BITS;

/// The first byte's top three bits: the code word of 2, where version 1 has that of 1.
pub(crate) const VERSION_MARK: u8 = 0b011 << 5;
/// Its other bits are a tag. The eight from each of these are *bare* lists, of up to a block of ids alone: with a
/// single id, whose low bits the tag holds; with 2 to 9 in Rice of an implied width; and the same in any coding.
pub(crate) const LONE_TAG: u8 = 0;
pub(crate) const IMPLIED_TAG: u8 = 8;
pub(crate) const CODED_TAG: u8 = 16;
/// The two kinds of bare list whose count follows.
pub(crate) const LONGER_IMPLIED_TAG: u8 = 24;
#[cfg(feature = "alloc")]
pub(crate) const LONGER_CODED_TAG: u8 = 25;
/// The first of `FULL_TAGS`.
pub(crate) const FULL_TAG: u8 = 26;
/// The counts that a bare list's tag can hold.
pub(crate) const TAG_COUNTS: core::ops::Range<usize> = 2..10;
/// A longer bare list stores its count less this in the gamma code, without the three zeros that all start with.
pub(crate) const LONGER_COUNT_BIAS: u64 = 2;
pub(crate) const LONGER_COUNT_ZEROS: u32 = 3;

/// The number of low bits with which `count` ids in Rice reach furthest in `bits`.
#[inline]
pub(crate) fn implied_low_bits(count: usize, bits: u64) -> u32 {
    // That leaves a half to one and a half zeros for each high part, and the first id needs no closing one.
    ((2 * bits.min(u16::MAX.into()) as u32 + 2).saturating_sub(3 * count as u32) / (2 * count as u32))
        .min(MAX_LOW_BITS)
}

/// The sizes of the fields that give a width.
pub(crate) const ID_WIDTH_BITS: u32 = 6;
pub(crate) const OFFSET_WIDTH_BITS: u32 = 6;
pub(crate) const BOUND_WIDTH_BITS: u32 = 6;
pub(crate) const LOW_BITS_BITS: u32 = 5;
/// In place of the frequencies' number of low bits: all are 1, and nothing is stored.
pub(crate) const ALL_ONES: u32 = 31;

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
pub(crate) const FULL_TAGS: [(Contents, bool); 6] = [
    (Contents::Ids, false),
    (Contents::Ids, true),
    (Contents::Frequencies, false),
    (Contents::Frequencies, true),
    (Contents::Positions, false),
    (Contents::Positions, true),
];

/// How a block's ids are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// The low bits of each gap packed, and the rest in the Fibonacci code. For clustered ids.
    Fibonacci,
    /// The same with the rest in unary. For evenly spread ids.
    Rice,
    /// A bit for each id in the block's range. For frequent terms.
    Bitmap,
    /// A gap and a length for each run of consecutive ids.
    Runs,
    /// A list's only id, in binary.
    Lone,
}

/// A block starts with its coding in this many bits.
pub(crate) const CODING_BITS: u32 = 7;
const RICE_FROM: u32 = 32;
const BITMAP: u32 = 63;
const RUNS_FROM: u32 = 64;

/// The coding that `bits` start with.
#[inline(always)]
pub(crate) fn coding_of(bits: u32) -> Option<Coding> {
    const { assert!(RUNS_FROM as usize + MAX_RUNS == 1 << CODING_BITS) };
    let field = bits % (1 << CODING_BITS);
    let low_bits = field % RICE_FROM;
    match field {
        RUNS_FROM.. => Some(Coding::Runs { count: (field - RUNS_FROM) as usize + 1 }),
        BITMAP => Some(Coding::Bitmap),
        _ if low_bits > MAX_LOW_BITS => None,
        RICE_FROM.. => Some(Coding::Rice { low_bits }),
        ..RICE_FROM => Some(Coding::Fibonacci { low_bits }),
    }
}

#[cfg(feature = "alloc")]
pub(crate) fn field_of(coding: Coding) -> u32 {
    match coding {
        Coding::Fibonacci { low_bits } => low_bits,
        Coding::Rice { low_bits } => RICE_FROM + low_bits,
        Coding::Bitmap => BITMAP,
        Coding::Runs { count } => RUNS_FROM + count as u32 - 1,
    }
}
