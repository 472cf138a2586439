//! Some of a block's 128 slots, as bits.
//!
//! A query that drops candidates only clears bits. Moving the others together would make each store wait for a test.

use core::ops::{BitAnd, BitOr, Not};

use crate::block::{BLOCK_LEN, Buffer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Selection(pub [u64; 2]);

impl Selection {
    pub(crate) const EMPTY: Selection = Selection([0; 2]);

    /// The slots below `len`, which is from 1 to 128.
    #[inline(always)]
    pub(crate) fn first(len: usize) -> Selection {
        debug_assert!((1..=BLOCK_LEN).contains(&len));
        let bits = u128::MAX >> (BLOCK_LEN - len);
        Selection([bits as u64, (bits >> 64) as u64])
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn only(slot: usize) -> Selection {
        let bit = 1u128 << slot;
        Selection([bit as u64, (bit >> 64) as u64])
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn has(self, slot: usize) -> bool {
        self.0[slot / 64] >> (slot % 64) & 1 == 1
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self == Selection::EMPTY
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        (self.0[0].count_ones() + self.0[1].count_ones()) as usize
    }

    /// The lowest and the highest slot.
    #[inline(always)]
    pub(crate) fn ends(self) -> Option<[usize; 2]> {
        let bits = u128::from(self.0[1]) << 64 | u128::from(self.0[0]);
        let highest = bits.checked_ilog2()?;
        Some([bits.trailing_zeros() as usize, highest as usize])
    }

    /// Whether none of its slots has a lesser id than the one before.
    pub(crate) fn ascends_in(self, ids: &Buffer) -> bool {
        let mut before = 0;
        self.filter(|slot| core::mem::replace(&mut before, ids[slot]) <= ids[slot]) == self
    }

    /// Tests the slots in ascending order, and gives those that pass.
    #[inline(always)]
    pub(crate) fn try_filter<E>(
        self,
        mut passes: impl FnMut(usize) -> Result<bool, E>,
    ) -> Result<Selection, E> {
        let mut passed = Selection::EMPTY;
        for half in 0..2 {
            let (mut left, mut kept) = (self.0[half], 0);
            while left != 0 {
                let bit = left.trailing_zeros();
                kept |= u64::from(passes(64 * half + bit as usize)?) << bit;
                left &= left - 1;
            }
            passed.0[half] = kept;
        }
        Ok(passed)
    }

    #[inline(always)]
    pub(crate) fn filter(self, mut passes: impl FnMut(usize) -> bool) -> Selection {
        let Ok(passed) = self.try_filter(
            #[inline(always)]
            |slot| Ok::<_, core::convert::Infallible>(passes(slot)),
        );
        passed
    }

    #[inline(always)]
    pub(crate) fn try_for_each<E>(self, mut visit: impl FnMut(usize) -> Result<(), E>) -> Result<(), E> {
        self.try_filter(
            #[inline(always)]
            |slot| visit(slot).map(|()| true),
        )
        .map(drop)
    }

    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize)) {
        self.filter(
            #[inline(always)]
            |slot| {
                visit(slot);
                true
            },
        );
    }
}

impl BitAnd for Selection {
    type Output = Selection;

    #[inline(always)]
    fn bitand(self, other: Selection) -> Selection {
        Selection([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }
}

impl BitOr for Selection {
    type Output = Selection;

    #[inline(always)]
    fn bitor(self, other: Selection) -> Selection {
        Selection([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl Not for Selection {
    type Output = Selection;

    #[inline(always)]
    fn not(self) -> Selection {
        Selection([!self.0[0], !self.0[1]])
    }
}
