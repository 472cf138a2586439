//! The handle that picks a kernel, a layout and a transform.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use crate::code::lane::Lane;
use crate::code::weights::digit_count;
use crate::kernels::DetectedKernel;
use crate::kernels::portable::reader::WORD_BYTES;
use crate::raw::batches;
use crate::raw::boundaries;
use crate::raw::decoding::DecodeOptions;
use crate::raw::encoding::Encoding;
use crate::raw::integer::Integer;
use crate::raw::mapping::Order;
use crate::raw::transform::Widening;
use crate::{Error, Kernel, Layout, Positive, Transform};

/// Encodes and decodes raw streams with one kernel, layout and transform. Cheap to make and copy.
///
/// ```
/// use fibcode::{Codec, Kernel, Layout};
///
/// let codec = Codec::new().with_layout(Layout::LsbFirst).with_kernel(Kernel::Scalar)?;
/// let (mut bytes, mut values) = ([0u8; 16], [0u16; 3]);
/// let len = codec.encode_into(&[7u16, 41, 1], &mut bytes)?;
/// assert_eq!(bytes[..len], [0x5a, 0xf1]);
/// assert_eq!(codec.decode_into(&bytes[..len], &mut values)?, 3);
/// assert_eq!(values, [7, 41, 1]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codec<X = Positive> {
    pub(crate) kernel: DetectedKernel,
    pub(crate) layout: Layout,
    pub(crate) transform: X,
}

impl Codec {
    /// The best kernel for this CPU, [`Layout::MsbFirst`] and [`Positive`] values.
    #[inline]
    pub fn new() -> Codec {
        Codec { kernel: DetectedKernel::best(), layout: Layout::MsbFirst, transform: Positive }
    }
}

impl Default for Codec {
    fn default() -> Codec {
        Codec::new()
    }
}

impl<X: Copy> Codec<X> {
    /// The same codec with another layout.
    #[must_use]
    pub fn with_layout(self, layout: Layout) -> Codec<X> {
        Codec { layout, ..self }
    }

    /// The same codec on another kernel, or [`Error::UnsupportedKernel`] if this CPU lacks it.
    pub fn with_kernel(self, kernel: Kernel) -> Result<Codec<X>, Error> {
        Ok(Codec { kernel: DetectedKernel::new(kernel).ok_or(Error::UnsupportedKernel { kernel })?, ..self })
    }

    /// The same codec for [`NonNegative`](crate::NonNegative), [`ZigZag`](crate::ZigZag) or
    /// [`Gaps`](crate::Gaps) values.
    #[must_use]
    pub fn with_transform<Y>(self, transform: Y) -> Codec<Y> {
        Codec { kernel: self.kernel, layout: self.layout, transform }
    }

    /// The kernel in use.
    pub fn kernel(&self) -> Kernel {
        self.kernel.kernel()
    }

    /// The layout in use.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    #[inline]
    pub(crate) fn encoding<T: Integer>(&self) -> Encoding
    where
        X: Transform<T>,
    {
        Encoding::new(self.kernel, self.layout, self.transform.mapping())
    }

    #[inline]
    pub(crate) fn decode_options<T: Integer>(&self) -> DecodeOptions
    where
        X: Transform<T>,
    {
        DecodeOptions { kernel: self.kernel, layout: self.layout, mapping: self.transform.mapping() }
    }

    /// Encodes `values`.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroValue`] or [`Error::Unsorted`] for the first value that the transform refuses, and
    /// [`Error::LimitExceeded`] if memory runs out.
    #[cfg(feature = "alloc")]
    pub fn encode<T: Integer>(&self, values: &[T]) -> Result<Vec<u8>, Error>
    where
        X: Transform<T>,
    {
        let mut bytes = Vec::new();
        self.encode_onto(values, &mut bytes)?;
        Ok(bytes)
    }

    /// Encodes `values` as a stream of their own at the end of `output`, and returns the bytes added.
    ///
    /// # Errors
    ///
    /// Those of [`encode`](Self::encode). `output` is then as it was.
    #[cfg(feature = "alloc")]
    pub fn encode_onto<T: Integer>(&self, values: &[T], output: &mut Vec<u8>) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        let start = output.len();
        batches::finish_onto(&mut self.encoding(), values, output).inspect_err(|_| output.truncate(start))?;
        Ok(output.len() - start)
    }

    /// Encodes `values` into the start of `output` without allocating, and returns the bytes
    /// written. An output of exactly [`encoded_len`](Self::encoded_len) bytes is enough.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroValue`], [`Error::Unsorted`] or [`Error::OutputTooSmall`] for the first value
    /// that is refused or does not fit. Part of `output` may then have been overwritten.
    pub fn encode_into<T: Integer>(&self, values: &[T], output: &mut [u8]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        batches::finish_into(self.encoding(), values, output)
    }

    /// The exact size of `values` in bytes, or the error that encoding them would give.
    pub fn encoded_len<T: Integer>(&self, values: &[T]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        self.bit_len(values).map(|bits| self.layout.bytes_for(bits))
    }

    /// The same in bits, without padding.
    pub fn bit_len<T: Integer>(&self, values: &[T]) -> Result<u64, Error>
    where
        X: Transform<T>,
    {
        (T::ENTRY_POINTS.measure)(&self.encoding(), values, usize::MAX)
    }

    /// The greatest size in bytes of `count` values of type `T`. Saturates at `usize::MAX`.
    pub fn max_encoded_len<T: Integer>(&self, count: usize) -> usize
    where
        X: Widening,
    {
        let digits = const { digit_count((T::Lane::MAX as u128 + 1) << X::EXTRA_BITS) };
        let bytes = (count as u128 * (digits as u128 + 1)).div_ceil(8);
        bytes.next_multiple_of(self.layout.unit() as u128).try_into().unwrap_or(usize::MAX)
    }

    /// Decodes a whole stream. Zero bits at its end are padding.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] for the first value that does not fit `T`, [`Error::Truncated`] if a
    /// `1` follows the last code word, and [`Error::PartialWord`].
    #[cfg(feature = "alloc")]
    pub fn decode<T: Integer>(&self, input: &[u8]) -> Result<Vec<T>, Error>
    where
        X: Transform<T>,
    {
        self.layout.check(input)?;
        let count = self.kernel.count(self.layout, input, &mut false);
        let mut values = crate::allocation::zeros(count)?;
        self.decode_into(input, &mut values)?;
        Ok(values)
    }

    /// Decodes a whole stream into the start of `output` without allocating, and returns the
    /// values written. An output of exactly that length is enough; what a longer one holds after
    /// them is unspecified.
    ///
    /// # Errors
    ///
    /// Those of [`decode`](Self::decode), and [`Error::OutputTooSmall`]. The values before the
    /// error's index are in `output`.
    #[inline]
    pub fn decode_into<T: Integer>(&self, input: &[u8], output: &mut [T]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        // On a few values the call is most of the cost. This one passes all in registers, and the transform is known here.
        let options = self.decode_options();
        if input.len() <= WORD_BYTES
            && let Some(written) = T::ENTRY_POINTS.decode_word[self.layout as usize](
                input,
                output,
                options.short_bias(),
                self.kernel,
            )
            && (options.mapping.order == Order::Any && T::SIGN == 0
                || (T::ENTRY_POINTS.finish_short)(&self.decode_options(), &mut output[..written]))
        {
            return Ok(written);
        }
        (T::ENTRY_POINTS.decode_into)(&self.decode_options(), input, output)
    }

    /// Fills `output` with the values from `bit_offset` on, and returns the offset after the last.
    /// The bits before and after them may hold anything.
    ///
    /// ```
    /// // Three bits of something else, the values 2 and 3, then something else.
    /// let record = [0b101_011_00, 0b11_111111];
    /// let mut fields = [0u32; 2];
    /// assert_eq!(fibcode::Codec::new().decode_at(&record, 3, &mut fields)?, 10);
    /// assert_eq!(fields, [2, 3]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if there are too few values, [`Error::Overflow`] and
    /// [`Error::PartialWord`]. An index counts from `bit_offset`.
    #[inline]
    pub fn decode_at<T: Integer>(&self, input: &[u8], bit_offset: u64, output: &mut [T]) -> Result<u64, Error>
    where
        X: Transform<T>,
    {
        (T::ENTRY_POINTS.decode_at)(&self.decode_options(), input, bit_offset, output)
    }

    /// The offset after the `count` values from `bit_offset` on. They are not converted, so their
    /// range is not checked and a sum of gaps is not kept.
    ///
    /// ```
    /// let codec = fibcode::Codec::new();
    /// let bytes = codec.encode(&[10u32, 20, 30, 40])?;
    /// let mut third = [0u32];
    /// codec.decode_at(&bytes, codec.skip(&bytes, 0, 2)?, &mut third)?;
    /// assert_eq!(third, [30]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if there are too few values, and [`Error::PartialWord`].
    pub fn skip(&self, input: &[u8], bit_offset: u64, count: usize) -> Result<u64, Error> {
        self.layout.check_offset(input, bit_offset)?;
        boundaries::skip(self.kernel, self.layout, input, bit_offset, count as u64).map_err(|index| {
            Error::Truncated { index, bit_offset: boundaries::last_boundary(self.layout, input, bit_offset) }
        })
    }

    /// How many values a whole stream holds. Their range is not checked.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if a `1` follows the last code word, and [`Error::PartialWord`].
    pub fn count(&self, input: &[u8]) -> Result<usize, Error> {
        boundaries::count(self.kernel, self.layout, input)
    }
}
