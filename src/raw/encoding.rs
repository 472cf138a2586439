//! Encoding in progress: one batch through a kernel, and a slow walk that names errors.

use bytemuck::Zeroable;

use crate::code::lane::{Lane, Primitive};
use crate::kernels::{Carry, DetectedKernel};
use crate::raw::differences;
use crate::raw::mapping::{Mapping, Order};
use crate::{Error, Layout};

/// The most values that [`Encoding::pack`] takes.
pub(crate) const BATCH: usize = 512;
/// Lists up to this length get small buffers, which are cheaper to clear.
pub(crate) const SMALL_BATCH: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    kernel: DetectedKernel,
    pub layout: Layout,
    pub mapping: Mapping,
    pub carry: Carry,
    /// Values encoded so far.
    pub index: u64,
    /// Bits encoded so far.
    pub bits: u64,
}

impl Encoding {
    #[inline]
    pub(crate) fn new(kernel: DetectedKernel, layout: Layout, mapping: Mapping) -> Encoding {
        Encoding { kernel, layout, mapping, carry: Carry::default(), index: 0, bits: 0 }
    }

    /// Goes on as if `values` were all that has been encoded, leaving the bits as they are.
    #[cfg(feature = "rayon")]
    pub(crate) fn continue_after<T: Primitive>(&mut self, values: &[T]) {
        self.index = values.len() as u64;
        if let Some(last) = values.last() {
            self.mapping.advance(self.mapping.rank(*last));
        }
    }

    /// Encodes a batch, and returns the bytes of the words that it completes. On `None` a value has no
    /// code word, and nothing has changed.
    pub(crate) fn pack<T: Primitive>(&mut self, batch: &[T], scratch: &mut [u8]) -> Option<usize> {
        let mut carry = self.carry;
        let len = if T::SIGN == 0 && self.mapping.order == Order::Any {
            self.kernel.pack::<T::Lane>(
                self.layout,
                bytemuck::cast_slice(batch),
                self.mapping.bias,
                &mut carry,
                scratch,
            )?
        } else if batch.len() <= SMALL_BATCH {
            self.pack_mapped::<T, SMALL_BATCH>(batch, &mut carry, scratch)?
        } else {
            self.pack_mapped::<T, BATCH>(batch, &mut carry, scratch)?
        };
        self.bits = self.bits - self.carry.len + len as u64 * 8 + carry.len;
        self.carry = carry;
        self.index += batch.len() as u64;
        Some(len)
    }

    fn pack_mapped<T: Primitive, const N: usize>(
        &mut self,
        batch: &[T],
        carry: &mut Carry,
        scratch: &mut [u8],
    ) -> Option<usize> {
        if self.mapping.order == Order::Drifting {
            let before = self.mapping.previous;
            self.mapping.advance(batch.last().map_or(before, |last| self.mapping.rank(*last)));
            return differences::pack::<T, N>(self.kernel, self.layout, before, batch, carry, scratch);
        }
        let mut codes = [T::Lane::zeroed(); N];
        let mut mapping = self.mapping;
        if mapping.order == Order::Any {
            for (code, value) in codes.iter_mut().zip(batch) {
                *code = T::Lane::truncate(mapping.rank(*value));
            }
        } else if let (Some(first), Some(last)) = (batch.first(), batch.last()) {
            codes[0] = T::Lane::truncate(mapping.code_less_one(*first, 0).ok()?);
            let strict = mapping.order == Order::Strict;
            let mut unsorted = false;
            for ((code, before), value) in codes[1..].iter_mut().zip(batch).zip(&batch[1..]) {
                unsorted |= (value < before) | (strict & (value == before));
                *code = T::Lane::truncate(
                    mapping.rank(*value).wrapping_sub(mapping.rank(*before)).wrapping_sub(strict.into()),
                );
            }
            if unsorted {
                return None;
            }
            mapping.advance(mapping.rank(*last));
        }
        self.mapping = mapping;
        self.kernel.pack(self.layout, &codes[..batch.len()], 1, carry, scratch)
    }

    /// The bytes after the last whole word, padded, and how many there are.
    pub(crate) fn tail(&self) -> ([u8; 8], usize) {
        (self.layout.reorder(self.carry.bits).to_le_bytes(), self.layout.bytes_for(self.carry.len))
    }

    /// The stream's length in bits once `values` are added, or the first reason why they cannot be
    /// added within `capacity` bytes.
    pub(crate) fn measure<T: Primitive>(mut self, values: &[T], capacity: usize) -> Result<u64, Error> {
        let room = (self.layout.whole_units(capacity) as u64).saturating_mul(8);
        for (value, index) in values.iter().zip(self.index..) {
            let end = self.bits + self.mapping.bit_len(*value, index)?;
            if end > room {
                return Err(Error::OutputTooSmall { index, bit_offset: self.bits });
            }
            self.bits = end;
        }
        Ok(self.bits)
    }
}
