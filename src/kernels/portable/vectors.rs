//! Eight values at a time, in plain Rust.

use crate::code::layout::field;
use crate::kernels::memory::cast;
use crate::kernels::vectors::{Fields, REACH, Vectors};

/// Moves each of eight packed fields to a byte of its own: the upper four to the upper half, then two of each four, then one.
#[inline(always)]
fn to_bytes(mut fields: u64, width: u32) -> u64 {
    for (count, each_part) in [(4, 1), (2, 1 << 32 | 1), (1, 0x0001_0001_0001_0001)] {
        let lower = each_part * ((1u64 << (count * width)) - 1);
        fields = fields & lower | (fields & !lower) << (count * (8 - width));
    }
    fields
}

#[derive(Clone, Copy)]
pub(crate) struct Plain;

impl Vectors for Plain {
    const LANES: usize = 8;
    type Vector = [u32; 8];
    type Unpacker = (u32, u32);

    #[inline(always)]
    fn splat(self, value: u32) -> [u32; 8] {
        [value; 8]
    }

    #[inline(always)]
    fn add(self, left: [u32; 8], right: [u32; 8]) -> [u32; 8] {
        core::array::from_fn(|lane| left[lane].wrapping_add(right[lane]))
    }

    #[inline(always)]
    fn shift_left(self, values: [u32; 8], places: u32) -> [u32; 8] {
        values.map(|value| value << places)
    }

    #[inline(always)]
    fn add_up(self, steps: [u32; 8], total: &mut [u32; 8]) -> [u32; 8] {
        let mut sum = total[0];
        let sums = steps.map(|gap| {
            sum = sum.wrapping_add(gap);
            sum
        });
        *total = [sum; 8];
        sums
    }

    #[inline(always)]
    fn widen(self, bytes: &[u8]) -> [u32; 8] {
        // Byte by byte, which the compiler turns into vectors. One loaded word it would take apart with shifts.
        let bytes = &bytes[..8];
        core::array::from_fn(|lane| bytes[lane].into())
    }

    #[inline(always)]
    fn unpacker(self, phase: u32, width: u32) -> (u32, u32) {
        (phase, width)
    }

    #[inline(always)]
    fn unpack(self, (phase, width): (u32, u32), bytes: &[u8; REACH]) -> [u32; 8] {
        let pairs: [[u32; 2]; 4] = core::array::from_fn(|pair| {
            let both = field(bytes, u64::from(phase + 2 * pair as u32 * width), 2 * width);
            [(both & !(u64::MAX << width)) as u32, (both >> width) as u32]
        });
        cast(pairs)
    }

    #[inline(always)]
    fn join_narrow_unsorted(
        self,
        lows: Fields<'_>,
        highs: &[u8; 128],
        least: u32,
        values: &mut [u32; 128],
    ) -> bool {
        let width = lows.width;
        if width >= 8 {
            return false;
        }
        let mut low_bytes = [0; 128];
        lows.for_each(8, |index, bytes| {
            let spread = to_bytes(field(bytes, lows.phase.into(), 8 * width), width);
            low_bytes[index..][..8].copy_from_slice(&spread.to_le_bytes());
        });
        for ((value, low), high) in values.iter_mut().zip(low_bytes).zip(highs) {
            *value = least.wrapping_add(u32::from(*high) << width | u32::from(low));
        }
        true
    }

    #[inline(always)]
    fn add_to_places(self, places: &[[u8; 8]], firsts: &[u64]) -> u64 {
        cast::<_, u64>(places[0]) | firsts[0]
    }

    #[inline(always)]
    fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool {
        let group = pivots.iter().filter(|pivot| **pivot < value).count() % 8;
        values[16 * group..][..16].iter().fold(false, |found, other| found | (*other == value))
    }
}
