//! The kernels, and the choice among them. All of the crate's `unsafe` is in here.
//!
//! A decoding kernel starts where N is [0, 0, 0] and takes whole code words until the input or
//! the output runs out, or until it doubts a value. The machine goes on from there.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod block;
mod choice;
mod pack;
mod scalar;
mod short;
pub(crate) mod terminators;
mod vector128;
pub(crate) mod word;

pub use choice::Kernel;
pub(crate) use choice::Supported;
pub(crate) use pack::{Carry, packed_capacity};

use crate::Layout;
use crate::integer::Lane;

/// An array computed at compile time from an expression in the index.
#[cfg(target_arch = "x86_64")]
macro_rules! const_array {
    ([$item:ty; $count:expr], |$index:ident| $value:expr) => {
        const {
            let mut array: [$item; $count] = [0; $count];
            let mut $index: usize = 0;
            while $index < $count {
                array[$index] = $value as $item;
                $index += 1;
            }
            array
        }
    };
}
#[cfg(target_arch = "x86_64")]
use const_array;

/// Where a kernel starts, and what it does to each decoded number.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub input: &'a [u8],
    pub layout: Layout,
    /// The first bit of a code word, or the end of the input.
    pub bit: u64,
    /// Taken from each number: 0 or 1.
    pub bias: u64,
    /// Where a running sum starts.
    pub previous: u64,
}

/// How far a kernel came.
#[derive(Clone, Copy)]
pub(crate) struct Reached {
    /// The bit after the last decoded code word.
    pub bit: u64,
    pub written: usize,
}

impl Supported {
    /// Decodes whole code words into `output`; with `SUM`, their running sum.
    #[inline]
    pub(crate) fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        match self.kernel() {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Supported` proves that the CPU has the kernel's extensions.
            Kernel::Avx512 => unsafe { avx512::decode::<L, SUM>(job, output) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Kernel::Avx2 => unsafe { avx2::decode::<L, SUM>(job, output) },
            Kernel::Sse2 | Kernel::Neon => scalar::with_sum::<L, SUM>(job, output, vector128::decode),
            _ => scalar::with_sum::<L, SUM>(job, output, scalar::decode),
        }
    }

    /// Decodes all of a short and valid stream, less `bias`. `None` leaves it to [`Self::decode`].
    #[inline(always)]
    pub(crate) fn decode_short<L: Lane>(
        self,
        layout: Layout,
        input: &[u8],
        bias: u64,
        output: &mut [L],
    ) -> Option<usize> {
        match self.kernel() {
            _ if input.len() > short::SHORT_BYTES => None,
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Supported` proves that the CPU has the kernel's extensions.
            Kernel::Avx512 => unsafe { avx512::decode_short(layout, input, bias, output) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Kernel::Avx2 => unsafe { avx2::decode_short(layout, input, bias, output) },
            Kernel::Sse2 | Kernel::Neon => short::decode(layout, input, bias, output),
            _ => None,
        }
    }

    /// Counts the terminators in `input`, taking N3 and leaving it.
    pub(crate) fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        match self.kernel() {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Supported` proves that the CPU has the kernel's extensions.
            Kernel::Avx512 => unsafe { avx512::count(layout, input, pending_one) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Kernel::Avx2 => unsafe { avx2::count(layout, input, pending_one) },
            _ => terminators::count(layout, input, pending_one),
        }
    }

    /// Writes the code words of `numbers` plus `bias` after `carry`, and returns the bytes of the
    /// whole 64-bit words; the rest is the next `carry`. `None` if one of them is 0.
    ///
    /// `output` holds at least [`packed_capacity`] bytes.
    pub(crate) fn pack<L: Lane>(
        self,
        layout: Layout,
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        let len = match self.kernel() {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Supported` proves that the CPU has the kernel's extensions.
            Kernel::Avx512 => unsafe { avx512::pack(numbers, bias, carry, output) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Kernel::Avx2 => unsafe { avx2::pack(numbers, bias, carry, output) },
            _ => pack::pack(numbers, bias, carry, output),
        }?;
        self.arrange(layout, &mut output[..len]);
        Some(len)
    }

    /// Turns whole 64-bit words from stream order into `layout`, in place.
    pub(crate) fn arrange(self, layout: Layout, words: &mut [u8]) {
        match self.kernel() {
            _ if layout == Layout::LsbFirst => {}
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `Supported` proves that the CPU has the kernel's extensions.
            Kernel::Avx512 => unsafe { avx512::arrange(layout, words) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Kernel::Avx2 => unsafe { avx2::arrange(layout, words) },
            _ => pack::arrange(layout, words),
        }
    }
}
