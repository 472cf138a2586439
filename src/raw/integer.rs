//! The integer types of the public API, each with its own entry points.

use core::fmt::Debug;

use bytemuck::cast_slice_mut;

use crate::code::lane::Primitive;
use crate::kernels::DetectedKernel;
use crate::kernels::portable::reader;
use crate::raw::decoding::{DecodeOptions, Decoding, Stop, WhenFull};
use crate::raw::encoding::Encoding;
use crate::{Error, Layout};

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
pub struct EntryPoints<T: 'static> {
    /// In the order of the layouts.
    pub(crate) decode_word: &'static [DecodeWord<T>; 4],
    pub(crate) finish_short: fn(&DecodeOptions, &mut [T]) -> bool,
    pub(crate) decode_into: fn(&DecodeOptions, &[u8], &mut [T]) -> Result<usize, Error>,
    pub(crate) decode_at: fn(&DecodeOptions, &[u8], u64, &mut [T]) -> Result<u64, Error>,
    pub(crate) fill: fn(&mut Decoding, &[u8], &mut u64, &mut [T], WhenFull) -> (usize, Stop),
    pub(crate) pack: fn(&mut Encoding, &[T], &mut [u8]) -> Option<usize>,
    pub(crate) measure: fn(&Encoding, &[T], usize) -> Result<u64, Error>,
}

/// [`reader::whole_word`] for one layout.
type DecodeWord<T> = fn(&[u8], &mut [T], u64, DetectedKernel) -> Option<usize>;

/// A function for each layout, since a test of it would be a large part of so short a call. Each closure for a layout has a
/// type of its own, and so gets its own copy of the code.
const fn word_decoders<T: Primitive>() -> [DecodeWord<T>; 4] {
    #[inline(always)]
    fn decode<T: Primitive>(
        input: &[u8],
        output: &mut [T],
        bias: u64,
        kernel: DetectedKernel,
        layout: impl Fn() -> Layout,
    ) -> Option<usize> {
        kernel.enable_with(
            input,
            output,
            #[inline(always)]
            move |input, output| reader::whole_word::<T::Lane>(layout(), input, bias, cast_slice_mut(output)),
        )
    }
    [
        |input, output, bias, kernel| decode(input, output, bias, kernel, || Layout::MsbFirst),
        |input, output, bias, kernel| decode(input, output, bias, kernel, || Layout::LsbFirst),
        |input, output, bias, kernel| decode(input, output, bias, kernel, || Layout::MsbFirstLe64),
        |input, output, bias, kernel| decode(input, output, bias, kernel, || Layout::MsbFirstLe32),
    ]
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Integer for $integer {}

        impl Sealed for $integer {
            type Unsigned = <$integer as Primitive>::Lane;
            const ENTRY_POINTS: EntryPoints<$integer> = {
                static WORD_DECODERS: [DecodeWord<$integer>; 4] = word_decoders();
                #[inline(never)]
                fn finish_short(options: &DecodeOptions, numbers: &mut [$integer]) -> bool {
                    options.finish_short::<$integer>(cast_slice_mut(numbers))
                }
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
                EntryPoints { decode_word: &WORD_DECODERS, finish_short, decode_into, decode_at, fill, pack, measure }
            };
        }
    )*};
}

integers!(u8, u16, u32, u64, i8, i16, i32, i64);
