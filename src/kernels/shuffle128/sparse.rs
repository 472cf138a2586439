//! Stage 1 for a chunk whose 16-bit lanes have at most one terminator each, or two.
//!
//! Each terminator gets a *slot*, in which arithmetic finds its place. One shuffle then closes the gaps between eight slots,
//! and one store lists them. The general way needs a store for every lane.

use bytemuck::cast_slice;

use super::ends::{Chunks, terminators_with};
use super::operations::{Cutting, of_halves};
use crate::code::tables::{COMPRESS, const_array};
use crate::kernels::memory::{cast, load, read};
use crate::kernels::portable::stages::Stretch;

/// A chunk that does not fit costs a misprediction. With one in fewer bytes than this, two slots a lane are faster than one.
/// The general way is so much slower again that two slots may miss twice as often.
const BYTES_A_MISS: usize = 128;
/// So many misses may come close together by chance.
const MISSES_BY_CHANCE: usize = 2;

impl<C: Cutting> Chunks<'_, C> {
    /// Takes chunks for as long as they fit `SLOTS` slots a lane, and a whole one follows.
    #[inline(always)]
    fn list_fitting<const SLOTS: usize>(&mut self, stretch: &mut Stretch<'_>) {
        let Chunks { lanes, layout, input, .. } = *self;
        let chunk_len = size_of::<C::Vector>();
        let first_bases = load(&const_array!([u16; 16], |lane| 16 * lane + 1));
        let mut bases = lanes.add_16(first_bases, lanes.splat_16(8 * stretch.len() as u16));
        let followed = &input[..input.len().saturating_sub(2 * chunk_len - 1)];
        let mut last_pending = None;
        while stretch.wants_more(followed) && fits::<C, SLOTS>(lanes, self.found) {
            stretch.push_bits(self.bits);
            let found = self.found;
            // SAFETY: `followed` leaves room for two chunks.
            self.bits = lanes.reorder(layout, unsafe { read(input.as_ptr().add(stretch.len())) });
            // This is wrong after a word of all ones. Such a chunk does not fit either way, so the last one is done again.
            last_pending = Some(self.pending);
            self.found = terminators_with(
                lanes,
                self.bits,
                #[inline(always)]
                |opens| lanes.top_bits_before(opens, &mut self.pending),
            );
            // SAFETY: these are the terminators of the chunk just pushed, and they fit.
            unsafe { push::<C, SLOTS>(lanes, found, bases, stretch) };
            bases = lanes.add_16(bases, lanes.splat_16(8 * chunk_len as u16));
        }
        if let Some(pending) = last_pending {
            self.pending = pending;
            self.found = lanes.terminators(self.bits, &mut self.pending);
        }
    }

    /// Takes chunks for as long as most of them fit `SLOTS` slots a lane.
    #[inline(always)]
    pub(super) fn list_sparse<const SLOTS: usize>(&mut self, step: C::Half, stretch: &mut Stretch<'_>) {
        let mut misses = 0;
        // Input with more code words than slots is not worth a second try.
        while 2 * stretch.count() <= SLOTS * stretch.len()
            && misses <= SLOTS * stretch.len() / BYTES_A_MISS + MISSES_BY_CHANCE
        {
            self.list_fitting::<SLOTS>(stretch);
            if !stretch.wants_more(self.input) {
                return;
            }
            self.list_any(step, stretch);
            misses += 1;
        }
    }
}

/// Clears the first one of each 16-bit lane.
#[inline(always)]
fn but_first<C: Cutting>(lanes: C, bits: C::Vector) -> C::Vector {
    lanes.and(bits, lanes.add_16(bits, lanes.splat_16(u16::MAX)))
}

/// Whether no lane has more than `SLOTS` terminators, which is 1 or 2.
#[inline(always)]
fn fits<C: Cutting, const SLOTS: usize>(lanes: C, found: C::Vector) -> bool {
    let later = but_first(lanes, found);
    lanes.is_zero(if SLOTS == 1 { later } else { but_first(lanes, later) })
}

/// Lists the ends in a chunk. `bases` has the place after the first bit of each lane.
///
/// # Safety
///
/// `found` are the terminators of the stretch's last chunk, which [`fits`].
#[inline(always)]
unsafe fn push<C: Cutting, const SLOTS: usize>(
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
