//! One block of version 2, found but not yet decoded.

use super::bitmap::Bitmap;
use crate::block::reader::{Coding, MAX_BITMAP_BITS, Room, Split, for_each_run};
use crate::kernels::Supported;

/// `None` from a method that decodes means damage.
pub(super) struct Block<'a> {
    pub coding: Coding,
    /// The ids that it codes.
    pub split: Split<'a>,
    /// The least that they can be.
    pub first: u32,
    /// Its last id, if the table has that. Only a bitmap then codes it too.
    pub last: Option<u32>,
}

impl<'a> Block<'a> {
    /// The block, if it can be used without decoding. Damage is left for decoding to report.
    #[inline(always)]
    pub(super) fn bitmap(&self) -> Option<Bitmap<'a>> {
        let Split { bytes, bit, .. } = self.split;
        let last = self.last.filter(|_| matches!(self.coding, Coding::Bitmap))?;
        let span = u64::from(last.checked_sub(self.first)?);
        (span < MAX_BITMAP_BITS && bit + span < 8 * bytes.len() as u64).then_some(Bitmap {
            bytes,
            bit,
            first: self.first,
            last,
        })
    }

    /// Calls `visit` with the first id and the length of each run. `None` also if it is not stored as runs.
    #[inline(always)]
    pub(super) fn runs(&self, mut visit: impl FnMut(u32, usize)) -> Option<()> {
        let (Coding::Runs { count }, Some(last)) = (self.coding, self.last) else { return None };
        for_each_run(&self.split, count, self.first, &mut visit)?;
        visit(last, 1);
        Some(())
    }

    /// Decodes it into strictly ascending ids, and returns the bit after them.
    #[inline(always)]
    pub(super) fn decode(&self, kernel: Supported, ids: &mut Room) -> Option<u64> {
        self.decode_by(
            #[inline(always)]
            |coding, split, first, ids| kernel.block_ids(coding, split, first, ids),
            ids,
        )
    }

    #[inline(always)]
    pub(super) fn decode_by(
        &self,
        decode: impl Fn(Coding, &Split<'_>, u32, &mut Room) -> Option<u64>,
        ids: &mut Room,
    ) -> Option<u64> {
        let Some(coded_last) = self.split.count.checked_sub(1) else {
            ids[0] = self.last.filter(|last| *last >= self.first)?;
            return Some(self.split.bit);
        };
        let end = decode(self.coding, &self.split, self.first, ids)?;
        match self.last {
            None => Some(end),
            Some(last) if matches!(self.coding, Coding::Bitmap) => (ids[coded_last] == last).then_some(end),
            Some(last) => {
                ids[coded_last + 1] = last;
                (ids[coded_last] < last).then_some(end)
            }
        }
    }
}
