//! From values to the numbers that code them, and back.

use crate::Error;
use crate::code::lane::{Lane, Primitive, bits_of};
use crate::code::word;
use crate::raw::differences;

/// What a value must be beside the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Any,
    NonStrict,
    Strict,
    /// Anything too, but it is coded by its signed difference.
    Drifting,
}

/// A transform part of the way through a stream.
///
/// Each value has an unsigned *rank*, and the next rank is `previous + code - bias`. With
/// [`Order::Drifting`], `code - bias` is the zigzag of what is added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mapping {
    pub(crate) order: Order,
    pub(crate) previous: u64,
    pub(crate) bias: u64,
}

impl Mapping {
    /// Moves past a value of this rank.
    #[inline]
    pub(crate) fn advance(&mut self, rank: u64) {
        if self.order != Order::Any {
            self.previous = rank;
            self.bias = u64::from(self.order != Order::Strict);
        }
    }

    /// Whether the next value has another bias than those after it.
    #[inline]
    pub(crate) fn first_is_special(&self) -> bool {
        self.order == Order::Strict && self.bias == 1
    }

    /// A signed value is ranked by zigzag, or where the one before it counts, by its distance from the minimum.
    #[inline(always)]
    pub(crate) fn rank<T: Primitive>(&self, value: T) -> u64 {
        let bits = bits_of(value);
        if T::SIGN == 0 || self.order != Order::Any {
            bits ^ T::SIGN
        } else {
            (bits << 1 ^ u64::from(bits >= T::SIGN).wrapping_neg()) & T::Lane::MAX
        }
    }

    /// Turns ranks into values in place.
    #[inline]
    pub(crate) fn unrank<T: Primitive>(&self, ranks: &mut [T::Lane]) {
        for slot in ranks {
            let rank = slot.widen();
            let zigzag = rank >> 1 ^ (rank & 1).wrapping_neg();
            *slot = T::Lane::truncate(if self.order == Order::Any { zigzag } else { rank ^ T::SIGN });
        }
    }

    /// The rank that the code word of `number` gives. It may not fit any type.
    #[inline]
    pub(crate) fn rank_of(&self, number: u128) -> u128 {
        let code = number - u128::from(self.bias);
        let change = if self.order == Order::Drifting { differences::difference(code) } else { code as i128 };
        u128::from(self.previous).wrapping_add_signed(change)
    }

    /// The length of the code word of `value`. Moves past the value.
    #[inline]
    pub(crate) fn bit_len<T: Primitive>(&mut self, value: T, index: u64) -> Result<u64, Error> {
        if self.order != Order::Drifting {
            return self.code_less_one(value, index).map(word::bit_len);
        }
        let rank = self.rank(value);
        let code = differences::code_less_one(core::mem::replace(&mut self.previous, rank), rank);
        Ok(u64::try_from(code).map_or_else(|_| word::long_code(code + 1).1, word::bit_len))
    }

    /// One less than the number that codes `value`, which may be 2^64. Moves past the value. Not for [`Order::Drifting`].
    #[inline]
    pub(crate) fn code_less_one<T: Primitive>(&mut self, value: T, index: u64) -> Result<u64, Error> {
        let rank = self.rank(value);
        match rank.checked_sub(self.previous).and_then(|gap| gap.checked_sub(1 - self.bias)) {
            Some(code) => {
                self.advance(rank);
                Ok(code)
            }
            None if self.order == Order::Any => Err(Error::ZeroValue { index }),
            None => Err(Error::Unsorted { index }),
        }
    }
}
