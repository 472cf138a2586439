//! Stores eight converted lanes as the output type, with the range check and the running sum.

use super::GROUP;
use super::convert::Output;
use super::operations::Vector128;
use super::vectors::add_up_four;
use crate::code::lane::Lane;
use crate::kernels::memory::cast;

#[derive(Clone, Copy)]
pub(super) struct Output128<V, const SUM: bool> {
    pub lanes: V,
    /// The sum so far.
    pub total: u64,
}

impl<V: Vector128, const SUM: bool> Output128<V, SUM> {
    /// For values whose sum may wrap a lane. Machine words have a carry flag.
    #[inline(always)]
    fn put_each<L: Lane>(&mut self, values: [impl Lane; GROUP], slots: &mut [L; GROUP]) -> bool {
        for (slot, value) in slots.iter_mut().zip(values) {
            let before = if SUM { self.total } else { 0 };
            let Some(sum) = before.checked_add(value.widen()) else { return false };
            *slot = L::truncate(sum);
            self.total = if SUM { sum } else { 0 };
        }
        self.total <= L::MAX
    }
}

impl<V: Vector128, L: Lane, const SUM: bool> Output<V::Vector, L, GROUP> for Output128<V, SUM> {
    const IS_PRICED: bool = true;

    #[inline(always)]
    fn put_16(&mut self, values: V::Vector, slots: &mut [L; GROUP]) -> bool {
        self.put_small(self.lanes.widen_16(values), slots)
    }

    #[inline(always)]
    fn put_small(&mut self, [mut low, mut high]: [V::Vector; 2], slots: &mut [L; GROUP]) -> bool {
        let lanes = self.lanes;
        let before = if SUM { self.total } else { 0 };
        let mut fits = size_of::<L>() >= 4
            || lanes.is_zero(lanes.and(lanes.or(low, high), lanes.splat_32(!L::MAX as u32)));
        if SUM {
            let mut sum = lanes.splat_32(0);
            low = add_up_four(lanes, low, &mut sum);
            high = add_up_four(lanes, high, &mut sum);
            let (total, wrapped) = before.overflowing_add(cast::<_, [u32; 4]>(sum)[0].into());
            fits = !wrapped && total <= L::MAX;
            self.total = total;
        }
        for (slot, value) in slots.iter_mut().zip(cast::<_, [u32; GROUP]>([low, high])) {
            *slot = L::truncate(before.wrapping_add(value.into()));
        }
        fits
    }

    #[inline(always)]
    fn put_32(&mut self, values: [V::Vector; 2], slots: &mut [L; GROUP]) -> bool {
        self.put_each(cast::<_, [u32; GROUP]>(values), slots)
    }

    #[inline(always)]
    fn put_64(&mut self, values: [V::Vector; 4], slots: &mut [L; GROUP]) -> bool {
        self.put_each(cast::<_, [u64; GROUP]>(values), slots)
    }
}
