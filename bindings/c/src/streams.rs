//! Raw streams.

use bytemuck::{cast_slice, cast_slice_mut};
use codec::{Codec, Differences, Gaps, NonNegative, ZigZag};

use crate::errors::{Error, Fault, Status, call};
use crate::pointers::{input, output};

/// The order of a stream's bits.
#[repr(C)]
pub enum Layout {
    /// As in the papers.
    MsbFirst = 0,
    /// As in sdsl.
    LsbFirst = 1,
    /// Within little-endian 64-bit words, as in bustools.
    MsbFirstLe64 = 2,
    /// Within little-endian 32-bit words.
    MsbFirstLe32 = 3,
}

/// How values become the positive numbers that the code takes.
#[repr(C)]
pub enum Transform {
    /// Values from 1, as they are.
    Positive = 0,
    /// Values from 0.
    NonNegative = 1,
    /// Signed values: cast your `int32_t *` or `int64_t *` to the unsigned pointer.
    Zigzag = 2,
    /// Strictly ascending values.
    StrictGaps = 3,
    /// Ascending values that may repeat.
    NonStrictGaps = 4,
    /// Unsigned values that drift, by their signed differences.
    Differences = 5,
    /// The same for signed values, which you cast as for zigzag. Equal values give the same bytes with both.
    SignedDifferences = 6,
}

/// How a stream is coded. All zeros are the defaults.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Format {
    /// A `fibcode_layout`.
    pub layout: u32,
    /// A `fibcode_transform`.
    pub transform: u32,
    /// Not 0 if the gaps or differences go on from `previous`, as in the middle of a stream.
    pub has_previous: u32,
    /// A signed value is converted to this as C does.
    pub previous: u64,
}

impl Format {
    fn parse(self) -> Result<(Codec, Transform), Fault> {
        use Transform::*;
        use codec::Layout::*;
        let layout = [MsbFirst, LsbFirst, MsbFirstLe64, MsbFirstLe32].into_iter().nth(self.layout as usize);
        let transform = [
            Positive,
            NonNegative,
            Zigzag,
            StrictGaps,
            NonStrictGaps,
            Transform::Differences,
            SignedDifferences,
        ]
        .into_iter()
        .nth(self.transform as usize);
        Ok((
            Codec::new().with_layout(layout.ok_or(Fault::Argument("the layout is unknown"))?),
            transform.ok_or(Fault::Argument("the transform is unknown"))?,
        ))
    }

    /// `previous` is the field, as a 64-bit value of the right sign.
    fn continued<T: TryFrom<W>, W, X>(
        self,
        transform: X,
        after: fn(X, T) -> X,
        previous: W,
    ) -> Result<X, Fault> {
        if self.has_previous == 0 {
            return Ok(transform);
        }
        Ok(after(
            transform,
            T::try_from(previous).map_err(|_| Fault::Argument("previous does not fit 32 bits"))?,
        ))
    }
}

/// Evaluates an expression with a format's codec, and `$T` as the type that its transform takes.
macro_rules! with_codec {
    ($format:expr, $unsigned:ty, $signed:ty, |$codec:ident, $T:ident| $body:expr) => {{
        let (plain, transform) = $format.parse()?;
        let previous = $format.previous;
        macro_rules! run {
            ($type:ty, $transform:expr) => {{
                type $T = $type;
                let $codec = plain.with_transform($transform);
                Ok($body?)
            }};
        }
        match transform {
            Transform::Positive => run!($unsigned, codec::Positive),
            Transform::NonNegative => run!($unsigned, NonNegative),
            Transform::Zigzag => run!($signed, ZigZag),
            Transform::StrictGaps => {
                run!($unsigned, $format.continued(Gaps::<$unsigned>::strict(), Gaps::after, previous)?)
            }
            Transform::NonStrictGaps => {
                run!($unsigned, $format.continued(Gaps::<$unsigned>::non_strict(), Gaps::after, previous)?)
            }
            Transform::Differences => {
                run!(
                    $unsigned,
                    $format.continued(Differences::<$unsigned>::new(), Differences::after, previous)?
                )
            }
            Transform::SignedDifferences => {
                run!(
                    $signed,
                    $format.continued(Differences::<$signed>::new(), Differences::after, previous as i64)?
                )
            }
        }
    }};
}

/// The bodies of the functions for one width, whose callers keep the header's rules. The functions themselves are
/// written out, since cbindgen does not expand macros.
macro_rules! bodies {
    ($module:ident, $unsigned:ty, $signed:ty) => {
        mod $module {
            use super::*;

            pub unsafe fn encode(
                format: Format,
                values: *const $unsigned,
                count: usize,
                bytes: *mut u8,
                capacity: usize,
            ) -> Result<usize, Fault> {
                // SAFETY: the caller's promise.
                let values = unsafe { input(values, count) }?;
                // SAFETY: as above.
                let bytes = unsafe { output(bytes, capacity, &[values]) }?;
                with_codec!(format, $unsigned, $signed, |codec, T| {
                    codec.encode_into::<T>(cast_slice(values), bytes)
                })
            }

            pub unsafe fn decode(
                format: Format,
                bytes: *const u8,
                len: usize,
                values: *mut $unsigned,
                capacity: usize,
            ) -> Result<usize, Fault> {
                // SAFETY: the caller's promise.
                let bytes = unsafe { input(bytes, len) }?;
                // SAFETY: as above.
                let values = unsafe { output(values, capacity, &[bytes]) }?;
                with_codec!(format, $unsigned, $signed, |codec, T| {
                    codec.decode_into::<T>(bytes, cast_slice_mut(values))
                })
            }

            pub unsafe fn decode_at(
                format: Format,
                bytes: *const u8,
                len: usize,
                bit_offset: u64,
                values: *mut $unsigned,
                count: usize,
            ) -> Result<u64, Fault> {
                // SAFETY: the caller's promise.
                let bytes = unsafe { input(bytes, len) }?;
                // SAFETY: as above.
                let values = unsafe { output(values, count, &[bytes]) }?;
                with_codec!(format, $unsigned, $signed, |codec, T| {
                    codec.decode_at::<T>(bytes, bit_offset, cast_slice_mut(values))
                })
            }
        }
    };
}

bodies!(bits32, u32, i32);
bodies!(bits64, u64, i64);

/// Encodes `count` values, and gives the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_encode32(
    format: Format,
    values: *const u32,
    count: usize,
    bytes: *mut u8,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(written, error, || bits32::encode(format, values, count, bytes, capacity)) }
}

/// Decodes a whole stream, and gives the values written. What the rest of `values` then holds is unspecified.
/// After a fault in the stream, the values before the error's index are there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_decode32(
    format: Format,
    bytes: *const u8,
    len: usize,
    values: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(written, error, || bits32::decode(format, bytes, len, values, capacity)) }
}

/// Decodes exactly `count` values from `bit_offset` on, and gives the offset after them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_decode_at32(
    format: Format,
    bytes: *const u8,
    len: usize,
    bit_offset: u64,
    values: *mut u32,
    count: usize,
    next_offset: *mut u64,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(next_offset, error, || bits32::decode_at(format, bytes, len, bit_offset, values, count)) }
}

/// Gives the bytes that are enough for any `count` values, or `SIZE_MAX`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_max_encoded_len32(
    format: Format,
    count: usize,
    len: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(len, error, || {
            with_codec!(format, u32, i32, |codec, T| Ok::<_, codec::Error>(codec.max_encoded_len::<T>(count)))
        })
    }
}

/// `fibcode_encode32` for 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_encode64(
    format: Format,
    values: *const u64,
    count: usize,
    bytes: *mut u8,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(written, error, || bits64::encode(format, values, count, bytes, capacity)) }
}

/// `fibcode_decode32` for 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_decode64(
    format: Format,
    bytes: *const u8,
    len: usize,
    values: *mut u64,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(written, error, || bits64::decode(format, bytes, len, values, capacity)) }
}

/// `fibcode_decode_at32` for 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_decode_at64(
    format: Format,
    bytes: *const u8,
    len: usize,
    bit_offset: u64,
    values: *mut u64,
    count: usize,
    next_offset: *mut u64,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(next_offset, error, || bits64::decode_at(format, bytes, len, bit_offset, values, count)) }
}

/// `fibcode_max_encoded_len32` for 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_max_encoded_len64(
    format: Format,
    count: usize,
    len: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(len, error, || {
            with_codec!(format, u64, i64, |codec, T| Ok::<_, codec::Error>(codec.max_encoded_len::<T>(count)))
        })
    }
}

/// Gives the number of values in a stream, without decoding them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_count(
    format: Format,
    bytes: *const u8,
    len: usize,
    count: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(count, error, || Ok(format.parse()?.0.count(input(bytes, len)?)?)) }
}
