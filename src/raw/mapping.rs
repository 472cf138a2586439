//! From values to the numbers that code them, and back.

use crate::Error;
use crate::code::lane::{Lane, Primitive, bits_of};

/// What a value must be beside the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Any,
    NonStrict,
    Strict,
}

/// A transform part of the way through a stream.
///
/// Each value has an unsigned *rank*, and the next rank is `previous + code - bias`.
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
            self.bias = u64::from(self.order == Order::NonStrict);
        }
    }

    /// Whether the next value has another bias than those after it.
    #[inline]
    pub(crate) fn first_is_special(&self) -> bool {
        self.order == Order::Strict && self.bias == 1
    }

    /// A signed value is ranked by zigzag, or in a sorted list by its distance from the minimum.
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

    /// One less than the number that codes `value`, which may be 2^64. Moves past the value.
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
