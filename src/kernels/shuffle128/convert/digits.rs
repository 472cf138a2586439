//! From digits in lanes to their values.
//!
//! Moving digits up by 8 places multiplies their value by the Lucas number L(8) = 47, and takes away what they are worth
//! when moved *down* by 8. So a code word is much like a number in base 47, whose bytes each send a small *carry* to the
//! byte below:
//!
//! ```text
//! piece(j) = value(byte j) + carry(byte j + 1)      both from nibble tables, and the sum still fits a byte
//! value    = piece(0) + 47 piece(1) + 2208 piece(2) + …
//! ```
//!
//! Each factor is 47 times the last one, less the one before that. The same rule holds for any width, so two pieces
//! *fold* into one of twice the width, with L(16) or L(32) in place of L(8):
//!
//! ```text
//! folded(k) = piece(2k) + L(8) piece(2k + 1) + piece(2k + 2)
//! ```

use crate::code::weights::{weigh, weight};
use crate::kernels::shuffle128::operations::{Bytes, Cutting, table};

const fn lucas(index: i32) -> u64 {
    (weight(index - 1) + weight(index - 3)) as u64
}

const LUCAS_8: u16 = lucas(8) as u16;
pub(super) const LUCAS_16: u16 = lucas(16) as u16;
pub(super) const LUCAS_32: u64 = lucas(32);

/// Added to every carry, so that no piece is negative. It is the most that a byte is worth 8 places down.
const LIFT: i128 = weigh(0b1010_1010, -8);

/// What [`LIFT`] adds to the value of so many bytes, modulo 2^64. It is taken away with the bias, which costs nothing.
pub(super) const fn excess(bytes: usize) -> u64 {
    let (mut sum, mut factor, mut factor_before): (i128, i128, i128) = (0, 1, 0);
    let mut byte = 1;
    while byte < bytes {
        sum += LIFT * factor;
        (factor, factor_before) = (LUCAS_8 as i128 * factor - factor_before, factor);
        byte += 1;
    }
    sum as u64
}

/// The bits before each lane's terminator, for lanes that `add` works in. A lane without one keeps all its bits.
///
/// ```text
/// bits             0100 1101     the code word of 10, and more
/// doubled          0010 0110
/// pairs            0000 0100
/// pairs - 1        1111 1000
/// ... & bits       0100 1000
/// ```
#[inline(always)]
pub(crate) fn before_terminator<C: Cutting>(
    lanes: C,
    bits: C::Vector,
    add: impl Fn(C, C::Vector, C::Vector) -> C::Vector,
) -> C::Vector {
    let doubled = add(lanes, bits, bits);
    let below = add(lanes, lanes.and(bits, doubled), lanes.repeat([0xff; 16]));
    lanes.and(lanes.and_not(bits, doubled), below)
}

/// The value of each byte of digits, from its [nibbles](Bytes::nibbles).
#[inline(always)]
pub(crate) fn byte_values<B: Bytes>(lanes: B, [low, high]: [B::Vector; 2]) -> B::Vector {
    lanes.add_8(
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 0)), low),
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 4)), high),
    )
}

/// The value and the carry of each byte of digits.
#[derive(Clone, Copy)]
pub(super) struct Looked<C: Cutting> {
    lanes: C,
    values: C::Vector,
    carries: C::Vector,
}

impl<C: Cutting> Looked<C> {
    #[inline(always)]
    pub(super) fn up(lanes: C, digits: C::Vector) -> Looked<C> {
        let [low, high] = lanes.nibbles(digits);
        let values = byte_values(lanes, [low, high]);
        let carries = lanes.add_8(
            lanes.shuffle(table!(lanes, |i| LIFT - weigh(i as u64, -8)), low),
            lanes.shuffle(table!(lanes, |i| -weigh(i as u64, -4)), high),
        );
        Looked { lanes, values, carries }
    }

    /// The value of each 16-bit lane, with the [`excess`] of two bytes.
    #[inline(always)]
    pub(super) fn value_16(self) -> C::Vector {
        let Looked { lanes, values, carries } = self;
        lanes.weigh_8(lanes.add_8(values, lanes.shift_right_16(carries, 8)), 1, LUCAS_8)
    }

    /// The carry of each 16-bit lane to the 16 digits below it.
    #[inline(always)]
    pub(super) fn carry_16(self) -> C::Vector {
        let Looked { lanes, values, carries } = self;
        lanes.weigh_8(lanes.add_8(carries, lanes.shift_left_16(values, 8)), LUCAS_8, 1)
    }

    /// The four pieces of each 32-bit lane.
    #[inline(always)]
    fn pieces_32(self) -> C::Vector {
        self.lanes.add_8(self.values, self.lanes.shift_right_32(self.carries, 8))
    }
}

/// The values less `bias` of 16-bit lanes.
#[inline(always)]
pub(crate) fn value_of_16<C: Cutting>(lanes: C, digits: C::Vector, bias: u64) -> C::Vector {
    let less = lanes.splat_16((bias + const { excess(2) }).wrapping_neg() as u16);
    lanes.add_16(Looked::up(lanes, digits).value_16(), less)
}

/// The same for 32-bit lanes with up to 24 digits. Their last piece is 0, so the third can keep its own factor.
#[inline(always)]
pub(super) fn value_of_24<C: Cutting>(lanes: C, digits: C::Vector, bias: u64) -> C::Vector {
    let halves = lanes.weigh_8(Looked::up(lanes, digits).pieces_32(), 1, LUCAS_8);
    less_32(lanes, lanes.weigh_16(halves, 1, LUCAS_16 + 1), bias + const { excess(4) })
}

/// The same for any digits in 32-bit lanes.
#[inline(always)]
pub(crate) fn value_of_32<C: Cutting>(lanes: C, digits: C::Vector, bias: u64) -> C::Vector {
    let pieces = Looked::up(lanes, digits).pieces_32();
    let third = lanes.shuffle(pieces, table!(lanes, |i| [i + 2, 128, 128, 128][i % 4]));
    let halves = lanes.weigh_8(lanes.add_8(pieces, third), 1, LUCAS_8);
    less_32(lanes, lanes.weigh_16(halves, 1, LUCAS_16), bias + const { excess(4) })
}

#[inline(always)]
pub(super) fn less_32<C: Cutting>(lanes: C, values: C::Vector, amount: u64) -> C::Vector {
    lanes.add_32(values, lanes.splat_32(amount.wrapping_neg() as u32))
}
