//! The three-state machine of Snášel, Bouchala and Vodstrčil, "Kouzlo Fibonacciho kódování".
//!
//! This form is exact for code words of any length. It carries N across the ends of the input and
//! names every error; the kernels decode the whole code words in between.

use crate::Layout;
#[cfg(any(test, feature = "internals"))]
use crate::code::tables::Row;
use crate::code::tables::{ROWS, WEIGHTS};
use crate::code::weights::MAX_DIGITS;

/// N1 stops growing here, far above any value that can be decoded.
const TOO_LARGE: u128 = 1 << 100;

/// The state N = [N1, N2, N3].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    /// N1: the value of the unfinished code word so far.
    pub partial: u128,
    /// N2: its bit count.
    pub bit_count: u64,
    /// N3: whether it ends in a `1` that the next bit could close.
    pub pending_one: bool,
}

/// What the machine did with one byte.
#[cfg(any(test, feature = "internals"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// The article's case, 1 to 3.
    pub case: u8,
    /// The row that the case used.
    pub row: Row,
    /// The values that ended, then zeros.
    pub output: [u128; 4],
}

impl State {
    /// N1 plus the digits worth (`value`, `value_down`) moved up by N2, by the shift theorem.
    fn joined(&self, value: u8, value_down: u8) -> u128 {
        // The number of a signed difference can be 2^65, which has two digits more.
        if self.bit_count >= MAX_DIGITS as u64 + 2 {
            return if value == 0 { self.partial } else { TOO_LARGE };
        }
        let place = self.bit_count as usize;
        self.partial + WEIGHTS[place + 1] * u128::from(value) + WEIGHTS[place] * u128::from(value_down)
    }

    /// Appends digits that hold no terminator.
    fn extend(&mut self, value: u8, value_down: u8, bits: u64, pending_one: bool) {
        *self =
            State { partial: self.joined(value, value_down), bit_count: self.bit_count + bits, pending_one };
        // One form for every overflow, however the digits were grouped.
        if self.partial > 1 << 65 {
            self.partial = TOO_LARGE;
        }
    }

    /// Takes the bits from `*bit` up to the next terminator, and stops before that.
    /// Returns false if the input ends first.
    pub(crate) fn run_to_terminator(&mut self, layout: Layout, input: &[u8], bit: &mut u64) -> bool {
        while *bit < input.len() as u64 * 8 {
            let used = *bit % 8;
            let byte = layout.article_byte(input, (*bit / 8) as usize) << used;
            if byte == 0 {
                // Padding may be long.
                let end = layout.next_one(input, *bit).unwrap_or(input.len() as u64 * 8);
                self.extend(0, 0, end - *bit, false);
                *bit = end;
                continue;
            }
            let row = &ROWS[usize::from(byte)];
            if self.pending_one && row.first_bit {
                return true;
            }
            if row.values[0] == 0 {
                self.extend(row.rest, row.head_down, 8 - used, byte >> used & 1 == 1);
                *bit += 8 - used;
            } else {
                let digits = u64::from((byte & byte << 1).leading_zeros()) + 1;
                self.extend(row.values[0], row.head_down, digits, true);
                *bit += digits;
                if used + digits < 8 {
                    return true;
                }
            }
        }
        false
    }

    /// One step as the article states it, for a byte read from its most significant bit.
    #[cfg(any(test, feature = "internals"))]
    pub fn step(&mut self, byte: u8) -> Move {
        let mut row = ROWS[usize::from(byte)];
        let last_bit = row.last_bit;
        let mut output = row.values.map(u128::from);
        let (case, rest_bits) = if self.pending_one && row.first_bit {
            row = ROWS[usize::from(byte << 1)];
            output = [self.partial, row.values[0].into(), row.values[1].into(), row.values[2].into()];
            (3, row.rest_bits - 1)
        } else if row.values[0] == 0 {
            self.extend(row.rest, row.head_down, 8, last_bit);
            return Move { case: 1, row, output };
        } else {
            output[0] = self.joined(row.values[0], row.head_down);
            (2, row.rest_bits)
        };
        // The correction to the article: a last bit that is a terminator is not pending.
        let pending_one = last_bit && rest_bits != 0;
        *self = State { partial: row.rest.into(), bit_count: rest_bits.into(), pending_one };
        Move { case, row, output }
    }
}

#[cfg(test)]
mod tests;
