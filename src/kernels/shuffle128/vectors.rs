//! Eight values at a time, in two vectors.

use super::operations::{Vector128, table};
use crate::kernels::memory::{cast, load};
use crate::kernels::vectors::{REACH, Vectors};

#[derive(Clone, Copy)]
pub(super) struct Pairs<V>(pub V);

/// Reads four fields.
#[derive(Clone, Copy)]
pub(super) struct Unpacker<V: Vector128> {
    first_byte: usize,
    /// For each field, the four bytes that hold it, and how to shift it down.
    bytes: V::Vector,
    shifts: V::Vector,
    mask: V::Vector,
}

/// The running sums of four lanes from `total`, which is the same in every lane and moves past them.
#[inline(always)]
pub(super) fn add_up_four<V: Vector128>(lanes: V, steps: V::Vector, total: &mut V::Vector) -> V::Vector {
    let twos = lanes.add_32(steps, lanes.shuffle(steps, table!(lanes, |i| i.wrapping_sub(4))));
    let fours = lanes.add_32(twos, lanes.shuffle(twos, table!(lanes, |i| i.wrapping_sub(8))));
    let sums = lanes.add_32(fours, *total);
    *total = lanes.shuffle(sums, table!(lanes, |i| 12 + i % 4));
    sums
}

impl<V: Vector128> Unpacker<V> {
    #[inline(always)]
    fn new(lanes: V, bit: u32, width: u32) -> Unpacker<V> {
        let steps = lanes.multiply_16(lanes.repeat(cast([0u32, 1, 2, 3])), lanes.splat_32(width));
        let starts = lanes.add_32(steps, lanes.splat_32(bit % 8));
        let first_bytes = lanes.shuffle(lanes.shift_right_32(starts, 3), table!(lanes, |i| i & !3));
        Unpacker {
            first_byte: bit as usize / 8,
            bytes: lanes.add_8(first_bytes, table!(lanes, |i| i % 4)),
            shifts: lanes.and(lanes.field_shifts(starts), lanes.splat_32(0xffff)),
            mask: lanes.splat_32(!(u32::MAX << width)),
        }
    }

    #[inline(always)]
    fn unpack(self, lanes: V, bytes: &[u8; REACH]) -> V::Vector {
        let fields = lanes.shuffle(load(&bytes[self.first_byte % 16..]), self.bytes);
        lanes.and(lanes.shift_fields(fields, self.shifts), self.mask)
    }
}

impl<V: Vector128> Vectors for Pairs<V> {
    const LANES: usize = 8;
    type Vector = [V::Vector; 2];
    type Unpacker = [Unpacker<V>; 2];

    #[inline(always)]
    fn splat(self, value: u32) -> Self::Vector {
        [self.0.splat_32(value); 2]
    }

    #[inline(always)]
    fn add(self, left: Self::Vector, right: Self::Vector) -> Self::Vector {
        [self.0.add_32(left[0], right[0]), self.0.add_32(left[1], right[1])]
    }

    #[inline(always)]
    fn shift_left(self, values: Self::Vector, places: u32) -> Self::Vector {
        [self.0.shift_left_32(values[0], places), self.0.shift_left_32(values[1], places)]
    }

    #[inline(always)]
    fn add_up(self, steps: Self::Vector, total: &mut Self::Vector) -> Self::Vector {
        let sums =
            [add_up_four(self.0, steps[0], &mut total[0]), add_up_four(self.0, steps[1], &mut total[0])];
        total[1] = total[0];
        sums
    }

    #[inline(always)]
    fn widen(self, bytes: &[u8]) -> Self::Vector {
        self.0.widen_16(self.0.widen_8(self.0.splat_64(load(bytes)))[0])
    }

    #[inline(always)]
    fn unpacker(self, phase: u32, width: u32) -> Self::Unpacker {
        [Unpacker::new(self.0, phase, width), Unpacker::new(self.0, phase + 4 * width, width)]
    }

    #[inline(always)]
    fn unpack(self, [low, high]: Self::Unpacker, bytes: &[u8; REACH]) -> Self::Vector {
        [low.unpack(self.0, bytes), high.unpack(self.0, bytes)]
    }

    #[inline(always)]
    fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool {
        let lanes = self.0;
        let group: [V::Vector; 4] =
            load(&values[pivots.iter().filter(|pivot| **pivot < value).count() % 8 * 16..]);
        let value = lanes.splat_32(value);
        let early = lanes.or(lanes.equal_32(group[0], value), lanes.equal_32(group[1], value));
        !lanes.is_zero(
            lanes.or(early, lanes.or(lanes.equal_32(group[2], value), lanes.equal_32(group[3], value))),
        )
    }
}
