//! How integers map to the positive numbers that have code words.

use crate::Integer;
use crate::raw::mapping::{Mapping, Order};

/// A mapping from values of type `T` to positive numbers, for
/// [`Codec::with_transform`](crate::Codec::with_transform). Sealed.
///
/// A stream does not record its transform: decode it with the one that encoded it.
pub trait Transform<T: Integer>: Sealed<T> + Copy + Send + Sync {}

/// What the crate needs of a [`Transform`].
pub trait Sealed<T>: Widening {
    /// The mapping at the start of a stream.
    fn mapping(self) -> Mapping;
}

/// How a transform's numbers compare with values of any type.
pub trait Widening {
    /// The bits that a number less one can have beyond those of a value.
    const EXTRA_BITS: u32 = 0;
}

impl Widening for Positive {}
impl Widening for NonNegative {}
impl Widening for ZigZag {}
impl<T> Widening for Gaps<T> {}
impl<T> Widening for Differences<T> {
    const EXTRA_BITS: u32 = 1;
}

/// Unsigned values from 1 up, coded as they are. The default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Positive;

/// Unsigned values from 0 up to the type's maximum, coded as one more than they are.
///
/// ```
/// let codec = fibcode::Codec::new().with_transform(fibcode::NonNegative);
/// let bytes = codec.encode(&[0, u64::MAX])?;
/// assert_eq!(codec.decode::<u64>(&bytes)?, [0, u64::MAX]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NonNegative;

/// Signed values: 0, -1, 1, -2, … are coded as 1, 2, 3, 4, …
///
/// ```
/// let codec = fibcode::Codec::new().with_transform(fibcode::ZigZag);
/// let bytes = codec.encode(&[-1, 0, i64::MIN])?;
/// assert_eq!(codec.decode::<i64>(&bytes)?, [-1, 0, i64::MIN]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ZigZag;

/// Ascending values, signed or not, coded as the gaps between them.
///
/// ```
/// use fibcode::{Codec, Gaps};
///
/// let codec = Codec::new().with_transform(Gaps::strict().after(100u32));
/// let bytes = codec.encode(&[101, 103, 110])?;
/// assert_eq!(fibcode::decode::<u32>(&bytes)?, [1, 2, 7]);
/// assert_eq!(codec.decode(&bytes)?, [101, 103, 110]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gaps<T> {
    order: Order,
    previous: Option<T>,
}

impl<T: Integer> Gaps<T> {
    /// Each value is greater than the one before, and is coded as the difference.
    pub const fn strict() -> Gaps<T> {
        Gaps { order: Order::Strict, previous: None }
    }

    /// Values may repeat. Each is coded as one more than the difference.
    pub const fn non_strict() -> Gaps<T> {
        Gaps { order: Order::NonStrict, previous: None }
    }

    /// Continues a list whose last value was `previous`. Without this, the first value is coded
    /// as one more than its distance from the type's minimum.
    #[must_use]
    pub const fn after(self, previous: T) -> Gaps<T> {
        Gaps { order: self.order, previous: Some(previous) }
    }
}

/// Any values, signed or not, coded as the [`ZigZag`] of their differences. It suits values that drift, such as measurements.
///
/// The differences are exact, so a stream decodes as any type that holds its values.
///
/// ```
/// use fibcode::{Codec, Differences};
///
/// let codec = Codec::new().with_transform(Differences::new().after(500_000u32));
/// let bytes = codec.encode(&[500_002, 499_999, 499_999])?;
/// assert_eq!(fibcode::decode::<u32>(&bytes)?, [5, 6, 1]);
/// assert_eq!(codec.decode(&bytes)?, [500_002, 499_999, 499_999]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Differences<T> {
    previous: Option<T>,
}

impl<T: Integer> Differences<T> {
    /// The first difference is from 0.
    pub const fn new() -> Differences<T> {
        Differences { previous: None }
    }

    /// Continues a list whose last value was `previous`.
    #[must_use]
    pub const fn after(self, previous: T) -> Differences<T> {
        Differences { previous: Some(previous) }
    }
}

macro_rules! fixed_transform {
    ($transform:ty, $bias:literal, $($integer:ty),*) => {$(
        impl Transform<$integer> for $transform {}
        impl Sealed<$integer> for $transform {
            #[inline]
            fn mapping(self) -> Mapping {
                Mapping { order: Order::Any, previous: 0, bias: $bias }
            }
        }
    )*};
}

fixed_transform!(Positive, 0, u8, u16, u32, u64);
fixed_transform!(NonNegative, 1, u8, u16, u32, u64);
fixed_transform!(ZigZag, 1, i8, i16, i32, i64);

impl<T: Integer> Transform<T> for Gaps<T> {}
impl<T: Integer> Sealed<T> for Gaps<T> {
    #[inline]
    fn mapping(self) -> Mapping {
        let mut mapping = Mapping { order: self.order, previous: 0, bias: 1 };
        if let Some(previous) = self.previous {
            mapping.advance(mapping.rank(previous));
        }
        mapping
    }
}

impl<T: Integer> Transform<T> for Differences<T> {}
impl<T: Integer> Sealed<T> for Differences<T> {
    #[inline]
    fn mapping(self) -> Mapping {
        let mut mapping = Mapping { order: Order::Drifting, previous: 0, bias: 1 };
        mapping.advance(mapping.rank(self.previous.unwrap_or_default()));
        mapping
    }
}
