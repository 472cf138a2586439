//! Code words of more than 32 bits. Each is loaded on its own, and the loads are transposed into *planes*: plane k has
//! digits 16k to 16k + 15 of every code word of the group.
//!
//! ```text
//! rows      a0 a1 a2 …        planes    a0 b0 c0 …
//!           b0 b1 b2 …                  a1 b1 c1 …
//!           c0 c1 c2 …                  a2 b2 c2 …
//! ```
//!
//! No lane is then wasted on digits that are not there, and a code word's pieces are added without a shuffle.

use bytemuck::Zeroable;

use super::digits::{LUCAS_16, LUCAS_32, Looked, excess, less_32};
use crate::code::lane::Lane;
use crate::kernels::memory::load;
use crate::kernels::portable::stages::Group;
use crate::kernels::shuffle128::operations::{Cutting, of_halves};

/// The planes that hold the digits of any `u32`, and of any `u64`.
const PLANES_OF_U32: usize = <u32 as Lane>::DIGITS.div_ceil(16);
pub(super) const PLANES_OF_U64: usize = <u64 as Lane>::DIGITS.div_ceil(16);

/// Swaps the rows and the columns of each half's 8 by 8 lanes. The compiler drops what an unused column needs.
#[inline(always)]
fn transpose<C: Cutting>(lanes: C, rows: [C::Vector; 8]) -> [C::Vector; 8] {
    let mut twos = [[rows[0]; 2]; 4];
    for (two, [first, second]) in twos.iter_mut().zip(rows.as_chunks().0) {
        *two = lanes.zip_16(*first, *second);
    }
    let mut columns = rows;
    for side in 0..2 {
        let early = lanes.zip_32(twos[0][side], twos[1][side]);
        let late = lanes.zip_32(twos[2][side], twos[3][side]);
        [columns[4 * side], columns[4 * side + 1]] = lanes.zip_64(early[0], late[0]);
        [columns[4 * side + 2], columns[4 * side + 3]] = lanes.zip_64(early[1], late[1]);
    }
    columns
}

/// A group as pieces of 16 digits, a plane each. Those past the ones that were cut are 0.
struct Planes<C: Cutting> {
    pieces: [C::Vector; PLANES_OF_U64],
    /// The digits of the last plane that was cut.
    top_digits: C::Vector,
}

impl<C: Cutting> Planes<C> {
    /// The halves take turns, `RUN` code words at a time. Lanes that are widened to fit `RUN` in a half are then in order.
    #[inline(always)]
    fn cut<const PLANES: usize, const RUN: usize>(lanes: C, group: Group<'_>) -> Planes<C> {
        let zeros = C::Vector::zeroed();
        let mut rows = [zeros; 8];
        for (lane, row) in rows.iter_mut().enumerate() {
            *row = of_halves::<C>(
                #[inline(always)]
                |half| load(group.early_window((lane / RUN * C::HALVES + half) * RUN + lane % RUN)),
            );
        }
        let columns = transpose(lanes, rows);

        let (ends, starts) = group.bounds();
        let [starts, lengths] = match (group.starts(0), lanes.sub_16(ends, starts)) {
            (starts, lengths) if RUN == 4 => [lanes.deal_fours(starts), lanes.deal_fours(lengths)],
            (starts, lengths) => [lanes.deal_twos(starts), lanes.deal_twos(lengths)],
        };
        let shifts = lanes.funnel_shifts(starts);
        let mut planes = Planes::<C> { pieces: [zeros; _], top_digits: zeros };
        for plane in 0..PLANES {
            let bits = lanes.funnel_16(columns[plane], columns[plane + 1], shifts);
            // A length counts the terminator too.
            planes.top_digits = lanes.low_bits_16(bits, lengths, 16 * plane as u8 + 1);
            let looked = Looked::up(lanes, planes.top_digits);
            planes.pieces[plane] = looked.value_16();
            if let Some(below) = plane.checked_sub(1) {
                planes.pieces[below] = lanes.add_16(planes.pieces[below], looked.carry_16());
            }
        }
        planes
    }

    /// Whether all values fit `L`, if these are its planes. `signs` has the top bit of each value in that of its lane.
    ///
    /// A value with as many digits as `L::MAX` is in the upper half of the type's range, unless it has wrapped.
    #[inline(always)]
    fn fit<L: Lane>(&self, lanes: C, signs: C::Vector) -> bool {
        let top = (L::DIGITS as u32 - 1) % 16;
        let excused = lanes.shift_right_16(signs, 15 - top);
        lanes.at_most_16(lanes.and_not(self.top_digits, excused), (1 << top) - 1)
    }
}

/// The values less `bias` of a group with up to 46 digits each, and whether they fit 32 bits.
#[inline(always)]
pub(super) fn values_32<C: Cutting>(lanes: C, group: Group<'_>, bias: u64) -> ([C::Vector; 2], bool) {
    /// The third piece's factor. It is too large for a multiply-add, which gets only its low half.
    const THIRD: u32 = (LUCAS_16 as u32).pow(2) - 1;
    const { assert!((THIRD as i16) > 0) };
    let planes = Planes::cut::<PLANES_OF_U32, 4>(lanes, group);
    let [first, second, third, ..] = planes.pieces;
    let mut values = lanes.zip_16(first, lanes.multiply_16(third, lanes.splat_16((THIRD >> 16) as u16)));
    for (value, pair) in values.iter_mut().zip(lanes.zip_16(second, third)) {
        let sum = lanes.add_32(*value, lanes.weigh_16(pair, LUCAS_16, THIRD as u16));
        *value = less_32(lanes, sum, bias + const { excess(2 * PLANES_OF_U32) });
    }
    (values, planes.fit::<u32>(lanes, lanes.signs_32(values[0], values[1])))
}

/// The values less `bias` of a group whose digits are all in `PLANES`, and whether they fit 64 bits.
#[inline(always)]
pub(super) fn values_64<C: Cutting, const PLANES: usize>(
    lanes: C,
    group: Group<'_>,
    bias: u64,
) -> ([C::Vector; 4], bool) {
    /// The factor of the third piece of 32 digits. A widening multiplication gets only its low half.
    const THIRD: u64 = LUCAS_32.pow(2) - 1;
    let planes = Planes::cut::<PLANES, 2>(lanes, group);
    let pieces = planes.pieces;
    let pairs = [
        lanes.zip_16(lanes.add_16(pieces[0], pieces[2]), pieces[1]),
        lanes.zip_16(lanes.add_16(pieces[2], pieces[4]), pieces[3]),
        lanes.zip_16(pieces[4], pieces[5]),
    ];
    let less = lanes.splat_64(bias.wrapping_add(const { excess(2 * PLANES) }).wrapping_neg());
    let mut values = [less; 4];
    for (side, values) in values.as_chunks_mut().0.iter_mut().enumerate() {
        let first = lanes.weigh_16(pairs[0][side], 1, LUCAS_16);
        let second = lanes.weigh_16(pairs[1][side], 1, LUCAS_16);
        let third = lanes.weigh_16(pairs[2][side], 1, LUCAS_16);
        let sums = lanes.zip_32(first, lanes.multiply_32(third, lanes.splat_32((THIRD >> 32) as u32)));
        let mut sums = lanes.multiply_add_64(sums, second, LUCAS_32 as u32);
        if PLANES > 4 {
            sums = lanes.multiply_add_64(sums, third, THIRD as u32);
        }
        *values = [lanes.add_64(sums[0], less), lanes.add_64(sums[1], less)];
    }
    let [a, b, c, d] = values;
    let signs = lanes.signs_32(lanes.signs_32(a, b), lanes.signs_32(c, d));
    (values, PLANES < PLANES_OF_U64 || planes.fit::<u64>(lanes, signs))
}
