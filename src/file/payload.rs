//! A block whose checksums are right, and its values.

use core::fmt;
use core::ops::Range;
use std::io;
use std::vec::Vec;

use super::Error;
use super::header::{BLOCK_HEADER_LEN, Header, Kind};
use crate::code::lane::{Lane, bits_of};
use crate::raw::decoding::DecodeOptions;
use crate::raw::integer::Sealed;
use crate::raw::mapping::{Mapping, Order};
use crate::{Codec, Differences, Gaps, Integer};

/// Up to 65,536 values of a file, checked but not yet decoded.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    header: Header,
    payload: &'a [u8],
    place: Place,
    codec: Codec,
}

/// The [`Transform`](crate::Transform) that the writer chose for a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BlockTransform {
    /// [`Positive`](crate::Positive).
    Positive,
    /// [`NonNegative`](crate::NonNegative).
    NonNegative,
    /// [`ZigZag`](crate::ZigZag).
    ZigZag,
    /// [`Gaps::strict`].
    StrictGaps,
    /// [`Gaps::non_strict`].
    NonStrictGaps,
    /// [`Differences`].
    Differences,
}

impl fmt::Display for BlockTransform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            BlockTransform::Positive => "positive",
            BlockTransform::NonNegative => "non-negative",
            BlockTransform::ZigZag => "zigzag",
            BlockTransform::StrictGaps => "strict-gaps",
            BlockTransform::NonStrictGaps => "non-strict-gaps",
            BlockTransform::Differences => "differences",
        })
    }
}

/// Where a block was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub file: u64,
    pub number: u64,
    pub byte_offset: u64,
}

impl<'a> Block<'a> {
    /// `bytes` start with the header.
    pub(super) fn new(codec: Codec, header: Header, bytes: &'a [u8], place: Place) -> Block<'a> {
        Block { header, payload: &bytes[BLOCK_HEADER_LEN..header.block_len()], place, codec }
    }

    /// Which of several joined files it is part of, from 0.
    pub fn file(&self) -> u64 {
        self.place.file
    }

    /// Which of the file's values these are.
    pub fn indices(&self) -> Range<u64> {
        self.header.index..self.header.index + u64::from(self.header.count)
    }

    /// Where the block lies in the input, header included.
    pub fn bytes(&self) -> Range<u64> {
        self.place.byte_offset..self.place.byte_offset + self.header.block_len() as u64
    }

    /// Whether a value is negative. If so they all fit `i64`, and if not `u64`.
    pub fn is_signed(&self) -> bool {
        self.header.signed
    }

    /// How the values are stored.
    pub fn transform(&self) -> BlockTransform {
        match self.header.kind {
            Kind::Positive | Kind::End => BlockTransform::Positive,
            Kind::NonNegative => BlockTransform::NonNegative,
            Kind::ZigZag => BlockTransform::ZigZag,
            Kind::StrictGaps => BlockTransform::StrictGaps,
            Kind::NonStrictGaps => BlockTransform::NonStrictGaps,
            Kind::Differences => BlockTransform::Differences,
        }
    }

    /// The raw stream. With gaps or differences it starts at the second value, since the block's header has the first.
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// Replaces the contents of `values` with the block's, as any type that holds them.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] for the first value that `T` cannot hold, [`Error::Damaged`], or [`Error::Io`] for a full memory.
    /// `values` is then empty.
    pub fn decode_into<T: Integer>(&self, values: &mut Vec<T>) -> Result<(), Error> {
        if self.try_decode(self.resize(values)?).is_some() {
            return Ok(());
        }
        values.clear();
        let misfit =
            if self.is_signed() { self.first_misfit::<i64, T>() } else { self.first_misfit::<u64, T>() };
        Err(match misfit? {
            Some(index) => Error::Overflow { index: self.header.index + index as u64 },
            None => Error::Damaged { block: self.place.number, byte_offset: self.place.byte_offset },
        })
    }

    /// Decodes as `Wide`, which holds any sound block, to find the value that `T` does not hold.
    #[cold]
    fn first_misfit<Wide: Integer + Into<i128>, T: Integer>(&self) -> io::Result<Option<usize>> {
        let mut wide = Vec::new();
        let is_misfit = |value: &Wide| narrowed::<T>((*value).into()).is_none();
        Ok(self.try_decode(self.resize(&mut wide)?).and_then(|()| wide.iter().position(is_misfit)))
    }

    /// Makes `values` as long as the block, or else empty.
    fn resize<'v, T: Integer>(&self, values: &'v mut Vec<T>) -> io::Result<&'v mut [T]> {
        let count = self.header.count as usize;
        values.try_reserve(count.saturating_sub(values.len())).inspect_err(|_| values.clear())?;
        values.resize(count, T::default());
        Ok(values)
    }

    fn try_decode<T: Integer>(&self, values: &mut [T]) -> Option<()> {
        let Codec { kernel, layout, .. } = self.codec;
        let fixed = |bias| DecodeOptions {
            kernel,
            layout,
            mapping: Mapping { order: Order::Any, previous: 0, bias },
        };
        let written = match self.header.kind {
            Kind::StrictGaps | Kind::NonStrictGaps => {
                values[0] = narrowed(self.header.first_value())?;
                let gaps =
                    if self.header.kind == Kind::StrictGaps { Gaps::strict() } else { Gaps::non_strict() };
                self.codec
                    .with_transform(gaps.after(values[0]))
                    .decode_into(self.payload, &mut values[1..])
                    .map(|gaps| gaps + 1)
            }
            Kind::Differences => {
                values[0] = narrowed(self.header.first_value())?;
                let codec = self.codec.with_transform(Differences::new().after(values[0]));
                codec.decode_into(self.payload, &mut values[1..]).map(|steps| steps + 1)
            }
            Kind::ZigZag if T::SIGN != 0 => (T::ENTRY_POINTS.decode_into)(&fixed(1), self.payload, values),
            Kind::Positive | Kind::NonNegative => {
                let lanes: &mut [T::Unsigned] = bytemuck::cast_slice_mut(values);
                let written = (T::Unsigned::ENTRY_POINTS.decode_into)(
                    &fixed((self.header.kind == Kind::NonNegative).into()),
                    self.payload,
                    lanes,
                );
                let has_sign = || values.iter().fold(0, |bits, value| bits | bits_of(*value)) & T::SIGN != 0;
                if T::SIGN != 0 && has_sign() {
                    return None;
                }
                written
            }
            Kind::ZigZag | Kind::End => return None,
        };
        (written == Ok(values.len())).then_some(())
    }
}

impl Header {
    pub(super) fn first_value(&self) -> i128 {
        if self.signed { (self.first as i64).into() } else { self.first.into() }
    }
}

fn narrowed<T: Integer>(value: i128) -> Option<T> {
    let least = -i128::from(T::SIGN);
    (least..=least + i128::from(<T::Lane as Lane>::MAX))
        .contains(&value)
        .then(|| bytemuck::cast(T::Lane::truncate(value as u64)))
}
