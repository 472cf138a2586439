//! The integer types of the public API, each with its own entry points.

use core::fmt::Debug;

use crate::Error;
use crate::code::lane::Primitive;
use crate::raw::decoding::{DecodeOptions, Decoding, Stop, WhenFull};
use crate::raw::encoding::Encoding;

/// A type that the codec reads and writes: `u8` to `u64`, and `i8` to `i64`. Sealed.
pub trait Integer: Sealed + Copy + Default + Ord + Debug + Send + Sync + 'static {}

/// What the crate needs of an [`Integer`].
pub trait Sealed: Primitive {
    /// The unsigned type of the same size.
    type Unsigned: Integer;
    /// The way from generic code to all that loops over values.
    const ENTRY_POINTS: EntryPoints<Self>;
}

/// Functions that are not generic, so that they are compiled here and with this crate's settings. Generic
/// ones would be compiled in the caller's crate, often without optimisation. The linker keeps only those of
/// the types in use.
#[allow(clippy::type_complexity)]
pub struct EntryPoints<T> {
    pub(crate) decode_into: fn(&DecodeOptions, &[u8], &mut [T]) -> Result<usize, Error>,
    pub(crate) decode_at: fn(&DecodeOptions, &[u8], u64, &mut [T]) -> Result<u64, Error>,
    pub(crate) fill: fn(&mut Decoding, &[u8], &mut u64, &mut [T], WhenFull) -> (usize, Stop),
    pub(crate) pack: fn(&mut Encoding, &[T], &mut [u8]) -> Option<usize>,
    pub(crate) measure: fn(&Encoding, &[T], usize) -> Result<u64, Error>,
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Integer for $integer {}

        impl Sealed for $integer {
            type Unsigned = <$integer as Primitive>::Lane;
            const ENTRY_POINTS: EntryPoints<$integer> = {
                #[inline(never)]
                fn decode_into(options: &DecodeOptions, input: &[u8], output: &mut [$integer]) -> Result<usize, Error> {
                    options.decode_into(input, output)
                }
                #[inline(never)]
                fn decode_at(options: &DecodeOptions, input: &[u8], bit: u64, output: &mut [$integer]) -> Result<u64, Error> {
                    options.decode_at(input, bit, output)
                }
                #[inline(never)]
                fn fill(
                    decoding: &mut Decoding,
                    input: &[u8],
                    bit: &mut u64,
                    output: &mut [$integer],
                    when_full: WhenFull,
                ) -> (usize, Stop) {
                    decoding.fill(input, bit, output, when_full)
                }
                #[inline(never)]
                fn pack(encoding: &mut Encoding, batch: &[$integer], scratch: &mut [u8]) -> Option<usize> {
                    encoding.pack(batch, scratch)
                }
                #[inline(never)]
                fn measure(encoding: &Encoding, values: &[$integer], capacity: usize) -> Result<u64, Error> {
                    encoding.measure(values, capacity)
                }
                EntryPoints { decode_into, decode_at, fill, pack, measure }
            };
        }
    )*};
}

integers!(u8, u16, u32, u64, i8, i16, i32, i64);
