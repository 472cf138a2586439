//! The integer types as the kernels see them.

use bytemuck::Pod;

use crate::code::weights::digit_count;

/// An integer type, signed or not.
pub trait Primitive: Pod + Ord {
    /// The unsigned type of the same size.
    type Lane: Lane;
    /// The sign bit, or 0 for an unsigned type.
    const SIGN: u64;
}

/// An unsigned type that the kernels fill.
pub trait Lane: Pod + Ord + Send + Sync {
    /// The greatest value.
    const MAX: u64;
    /// Digits of the greatest value. One more than the greatest value has no more.
    const DIGITS: usize = digit_count(Self::MAX as u128);
    /// Whether this is `u64`, whose values do not fit 32-bit lanes.
    const IS_U64: bool = Self::MAX == u64::MAX;

    /// The low bits of `value`.
    fn truncate(value: u64) -> Self;
    /// The value, widened.
    fn widen(self) -> u64;
}

macro_rules! integers {
    ($($unsigned:ty, $signed:ty;)*) => {$(
        impl Lane for $unsigned {
            const MAX: u64 = <$unsigned>::MAX as u64;

            #[inline(always)]
            fn truncate(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> u64 {
                self.into()
            }
        }

        impl Primitive for $unsigned {
            type Lane = $unsigned;
            const SIGN: u64 = 0;
        }

        impl Primitive for $signed {
            type Lane = $unsigned;
            const SIGN: u64 = 1 << (<$signed>::BITS - 1);
        }
    )*};
}

integers! { u8, i8; u16, i16; u32, i32; u64, i64; }

/// The bits of `value`, without sign extension.
#[inline(always)]
pub(crate) fn bits_of<T: Primitive>(value: T) -> u64 {
    bytemuck::cast::<T, T::Lane>(value).widen()
}
