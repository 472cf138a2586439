//! Appending bits, lowest first, to a vector.

use alloc::vec::Vec;

use crate::block::BLOCK_LEN;
use crate::block::forms::Coding;
use crate::block::writer::{put_numbers, scratch_len};
use crate::kernels::portable::pack::Writer;
use crate::kernels::{Carry, DetectedKernel};

pub(super) type Scratch = [u8; scratch_len(BLOCK_LEN)];

/// Its last bits reach the vector only with [`finish`](Self::finish).
pub(super) struct BitSink<'a> {
    bytes: &'a mut Vec<u8>,
    scratch: &'a mut Scratch,
    carry: Carry,
}

impl<'a> BitSink<'a> {
    pub(super) fn new(bytes: &'a mut Vec<u8>, scratch: &'a mut Scratch) -> BitSink<'a> {
        BitSink { bytes, scratch, carry: Carry::default() }
    }

    /// How many bits the vector will have.
    #[inline]
    pub(super) fn position(&self) -> u64 {
        8 * self.bytes.len() as u64 + self.carry.len
    }

    /// Appends one field of up to 56 bits.
    #[inline]
    pub(super) fn put(&mut self, bits: u64, len: u32) {
        let Carry { bits: held, len: held_len } = self.carry;
        let total = held_len + u64::from(len);
        self.carry = Carry { bits: held | bits << held_len, len: total % 64 };
        if total >= 64 {
            self.bytes.extend_from_slice(&self.carry.bits.to_le_bytes());
            self.carry.bits = bits >> (64 - held_len);
        }
    }

    /// Appends what `write` does, without a branch for each field. It must fit the scratch.
    #[inline(always)]
    pub(super) fn put_many(&mut self, write: impl FnOnce(&mut Writer<'_>)) {
        let mut writer = Writer::new(self.carry, self.scratch);
        write(&mut writer);
        let len = writer.finish(&mut self.carry);
        self.bytes.extend_from_slice(&self.scratch[..len]);
    }

    /// Appends a block's numbers, without its coding.
    #[inline(never)]
    pub(super) fn put_numbers(&mut self, coding: Coding, numbers: &[u32]) {
        let kernel = DetectedKernel::best();
        kernel.enable(
            #[inline(always)]
            || {
                self.put_many(
                    #[inline(always)]
                    |writer| put_numbers(kernel, coding, numbers, writer),
                )
            },
        );
    }

    /// Appends a number in the gamma code, less its first `zeros`.
    pub(super) fn put_gamma(&mut self, number: u64, zeros: u32) {
        let width = number.ilog2();
        self.put(1 << (width - zeros), width - zeros + 1);
        self.put(number ^ 1 << width, width);
    }

    /// Pads to a whole byte.
    pub(super) fn finish(self) {
        self.bytes.extend_from_slice(&self.carry.bits.to_le_bytes());
        self.bytes.truncate(self.bytes.len() - 8 + self.carry.len.div_ceil(8) as usize);
    }
}
