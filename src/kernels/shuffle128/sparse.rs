//! Stage 1 for a chunk whose 16-bit lanes have at most one terminator each, or two.
//!
//! Each terminator gets a *slot*, in which arithmetic finds its place. One shuffle then closes the gaps between eight slots,
//! and one store lists them. The general way needs a store for every lane.

use bytemuck::cast_slice;

use super::operations::{Cutting, of_halves};
use crate::code::tables::COMPRESS;
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::Stretch;

/// Clears the first one of each 16-bit lane.
#[inline(always)]
fn but_first<C: Cutting>(lanes: C, bits: C::Vector) -> C::Vector {
    lanes.and(bits, lanes.add_16(bits, lanes.splat_16(u16::MAX)))
}

/// Whether no lane has more than `SLOTS` terminators, which is 1 or 2.
#[inline(always)]
pub(super) fn fits<C: Cutting, const SLOTS: usize>(lanes: C, found: C::Vector) -> bool {
    let later = but_first(lanes, found);
    lanes.is_zero(if SLOTS == 1 { later } else { but_first(lanes, later) })
}

/// Lists the ends in a chunk. `bases` has the place after the first bit of each lane.
///
/// # Safety
///
/// `found` are the terminators of the stretch's last chunk, which [`fits`].
#[inline(always)]
pub(super) unsafe fn push<C: Cutting, const SLOTS: usize>(
    lanes: C,
    found: C::Vector,
    bases: C::Vector,
    stretch: &mut Stretch<'_>,
) {
    let (mut bits, mut ends) = ([found; 2], [lanes.add_places(found, bases); 2]);
    if SLOTS == 2 {
        let second = but_first(lanes, found);
        let first = lanes.xor(found, second);
        bits = lanes.zip_16(first, second);
        ends = lanes.zip_16(lanes.add_places(first, bases), lanes.add_places(second, bases));
    }
    let occupied = lanes.nonzero_16(bits[0], bits[1]).to_le_bytes();
    for (vector, ends) in ends[..SLOTS].iter_mut().enumerate() {
        let to_front = of_halves::<C>(
            #[inline(always)]
            |half| cast(COMPRESS.0[usize::from(occupied[2 * half + vector])]),
        );
        *ends = lanes.shuffle(*ends, to_front);
    }
    let eights: &[C::Half] = cast_slice(&ends);
    for half in 0..C::HALVES {
        for vector in 0..SLOTS {
            let count = lanes.ones_in(occupied[2 * half + vector]);
            // SAFETY: the shuffle has moved the ends of the next slots to the front.
            unsafe { stretch.push_ends(eights[vector * C::HALVES + half], count) };
        }
    }
}
