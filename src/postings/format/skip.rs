//! The skip table. Entry i has the last id of block i, where that block ends, its bound, and where its positions end.

use core::hint::select_unpredictable;

use crate::code::layout::peek_inside;

/// What is known of a block without decoding it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockBound {
    /// No id of the block is greater.
    pub last: u32,
    /// The greatest bound of its postings, or `u32::MAX` in a list without bounds.
    pub bound: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SkipTable {
    pub bit: u64,
    /// One for each block; in version 1, one fewer. A single block has none.
    pub entries: usize,
    pub id_width: u8,
    pub offset_width: u8,
    pub bound_width: u8,
    pub positions_width: u8,
    pub entry_width: u8,
}

impl SkipTable {
    pub(crate) const NONE: SkipTable = SkipTable {
        bit: 0,
        entries: 0,
        id_width: 0,
        offset_width: 0,
        bound_width: 0,
        positions_width: 0,
        entry_width: 0,
    };

    #[inline(always)]
    fn field(&self, bytes: &[u8], entry: usize, at: u8, width: u8) -> u64 {
        peek_inside(bytes, self.bit + entry as u64 * u64::from(self.entry_width) + u64::from(at))
            & !(u64::MAX << (width % 64))
    }

    /// The byte after the table and its padding.
    #[inline(always)]
    pub(crate) fn end_byte(&self) -> u64 {
        (self.bit + self.entries as u64 * u64::from(self.entry_width)).div_ceil(8)
    }

    #[inline(always)]
    pub(crate) fn last_id(&self, bytes: &[u8], block: usize) -> u32 {
        self.field(bytes, block, 0, self.id_width) as u32
    }

    /// From the first block's start: in bytes, or in version 1 in bits.
    #[inline(always)]
    pub(crate) fn end_offset(&self, bytes: &[u8], block: usize) -> u64 {
        self.field(bytes, block, self.id_width, self.offset_width)
    }

    #[inline(always)]
    pub(crate) fn bound(&self, bytes: &[u8], block: usize) -> u32 {
        self.field(bytes, block, self.id_width + self.offset_width, self.bound_width) as u32
    }

    /// In bytes from the start of all positions.
    #[inline(always)]
    pub(crate) fn positions_end(&self, bytes: &[u8], block: usize) -> u64 {
        self.field(bytes, block, self.entry_width - self.positions_width, self.positions_width)
    }

    /// The first block from `first` on that is not known to end before `target`. It may be one past the last.
    #[inline(always)]
    pub(crate) fn find(&self, bytes: &[u8], first: usize, target: u32) -> usize {
        let ends_before = |block| block < self.entries && self.last_id(bytes, block) < target;
        if !ends_before(first) {
            return first;
        }
        // Gallop, since most seeks are short, then halve without branches.
        let mut passed = first;
        let mut span = 1;
        while ends_before(passed + span) {
            passed += span;
            span *= 4;
        }
        while span > 1 {
            span /= 2;
            passed = select_unpredictable(ends_before(passed + span), passed + span, passed);
        }
        passed + 1
    }
}
