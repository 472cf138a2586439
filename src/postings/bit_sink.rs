//! Appending bits, lowest first, to a vector.

use alloc::vec::Vec;

use crate::Layout;
use crate::kernels::portable::pack::Writer;
use crate::kernels::{Carry, Supported, packed_capacity};
use crate::postings::BLOCK;

/// Room for what one block's numbers can take.
pub(crate) type Scratch = [u8; packed_capacity(BLOCK)];

/// Its last bits reach the vector only with [`finish`](Self::finish).
pub(crate) struct Sink<'a> {
    bytes: &'a mut Vec<u8>,
    scratch: &'a mut Scratch,
    carry: Carry,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(bytes: &'a mut Vec<u8>, scratch: &'a mut Scratch) -> Sink<'a> {
        Sink { bytes, scratch, carry: Carry::default() }
    }

    /// Appends one field of up to 56 bits.
    #[inline]
    pub(crate) fn put(&mut self, bits: u64, len: u32) {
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
    pub(crate) fn put_many(&mut self, write: impl FnOnce(&mut Writer<'_>)) {
        let mut writer = Writer::new(self.carry, self.scratch);
        write(&mut writer);
        let len = writer.finish(&mut self.carry);
        self.bytes.extend_from_slice(&self.scratch[..len]);
    }

    /// Appends the code words of one more than each of up to a block's `numbers`.
    pub(crate) fn put_codes(&mut self, kernel: Supported, numbers: &[u32]) {
        let len = kernel.pack(Layout::LsbFirst, numbers, 1, &mut self.carry, self.scratch);
        self.bytes.extend_from_slice(&self.scratch[..len.expect("one more than a number is never 0")]);
    }

    /// Pads to a whole byte.
    pub(crate) fn finish(self) {
        self.bytes.extend_from_slice(&self.carry.bits.to_le_bytes());
        self.bytes.truncate(self.bytes.len() - 8 + self.carry.len.div_ceil(8) as usize);
    }
}
