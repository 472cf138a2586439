//! Bit fields, most significant bit first, for the codes beside the Fibonacci code.

use alloc::vec::Vec;

use crate::code::layout::stored_word;

/// Appends fields to bytes.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// The low `len` bits are not yet in `bytes`.
    pending: u128,
    len: u32,
}

impl BitWriter {
    /// Appends `bits`, which fit `len` bits, up to 64.
    #[inline]
    pub fn put(&mut self, bits: u64, len: u32) {
        debug_assert!(len <= 64 && bits.unbounded_shr(len) == 0);
        self.pending = self.pending << len | u128::from(bits);
        self.len += len;
        if self.len >= 64 {
            self.len -= 64;
            self.bytes.extend_from_slice(&((self.pending >> self.len) as u64).to_be_bytes());
        }
    }

    /// Takes away bytes that are complete.
    #[cfg(feature = "internals")]
    pub fn drain(&mut self) -> Vec<u8> {
        core::mem::take(&mut self.bytes)
    }

    /// The bytes, padded with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        let last = (self.pending << (64 - self.len)) as u64;
        self.bytes.extend_from_slice(&last.to_be_bytes()[..self.len.div_ceil(8) as usize]);
        self.bytes
    }
}

/// Reads zeros past the end, so that one check after a code word finds a cut.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    /// Bits taken so far.
    pub position: u64,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit.
    pub fn new(bytes: &'a [u8]) -> BitReader<'a> {
        BitReader { bytes, position: 0 }
    }

    /// The next 57 bits or more, from the top, then zeros.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        stored_word(self.bytes, (self.position / 8) as usize).swap_bytes() << (self.position % 8)
    }

    /// Takes `len` bits, up to 64.
    #[inline(always)]
    pub fn take(&mut self, len: u32) -> u64 {
        if len > 56 {
            self.take_short(32) << (len - 32) | self.take_short(len - 32)
        } else {
            self.take_short(len)
        }
    }

    #[inline(always)]
    fn take_short(&mut self, len: u32) -> u64 {
        let bits = self.peek() >> 1 >> (63 - len);
        self.position += u64::from(len);
        bits
    }

    /// Whether more bits were taken than there are.
    #[inline(always)]
    pub fn is_past_end(&self) -> bool {
        self.position > self.bytes.len() as u64 * 8
    }
}
