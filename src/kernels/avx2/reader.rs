//! A few code words from a bit offset: plain code finds where eight start, and a vector converts them.

use core::arch::x86_64::*;

use super::Avx2;
use super::steps::bytes;
use crate::Layout;
use crate::code::lane::Lane;
use crate::kernels::instructions::avx2;
use crate::kernels::job::Job;
use crate::kernels::memory::cast;
use crate::kernels::portable::reader::{self, EIGHT_BYTES};
use crate::kernels::shuffle128::convert::digits::{before_terminator, value_of_32};
use crate::kernels::shuffle128::operations::{Arithmetic, Bytes};

avx2!(
    /// `Backend::decode_few`.
    pub(super) fn fill<L: Lane>(lanes: Avx2, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        if let Some((slots, later)) = output.split_first_chunk_mut()
            && let Some(window) = job.input.get((job.bit / 8) as usize..).and_then(<[u8]>::first_chunk)
            && let Some(bits) = match job.layout {
                Layout::MsbFirst => eight::<L, true>(lanes, window, job.bit % 8, job.bias, slots),
                Layout::LsbFirst => eight::<L, false>(lanes, window, job.bit % 8, job.bias, slots),
                _ => None,
            }
        {
            let bit = (job.bit & !7) + bits;
            return if later.is_empty() { Some(bit) } else { fill(lanes, &Job { bit, ..*job }, later) };
        }
        in_words(job, output)
    }

    #[inline(never)]
    fn in_words<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        reader::fill(job, output)
    }

    /// Decodes eight code words of up to 32 bits, and returns the bit after them.
    #[inline]
    fn eight<L: Lane, const HIGH_FIRST: bool>(
        lanes: Avx2,
        window: &[u8; EIGHT_BYTES],
        bit: u64,
        bias: u64,
        slots: &mut [L; 8],
    ) -> Option<u64> {
        let ([a, b, c, d, e, f, g, h], end) = reader::eight_starts::<HIGH_FIRST>(window, bit);
        let (first, second) = (cast([a, b, e, f]), cast([c, d, g, h]));
        let bits = if HIGH_FIRST {
            lanes.reverse_bits(_mm256_shuffle_epi8(
                cast(_mm256_shuffle_ps::<0xdd>(first, second)),
                bytes!(|i| i ^ 3),
            ))
        } else {
            cast(_mm256_shuffle_ps::<0x88>(first, second))
        };
        let doubled = _mm256_add_epi32(bits, bits);
        let unfinished = _mm256_cmpeq_epi32(_mm256_and_si256(bits, doubled), _mm256_setzero_si256());
        let values = value_of_32(lanes, before_terminator(lanes, bits, Avx2::add_32), bias);
        let faults = _mm256_or_si256(unfinished, _mm256_and_si256(values, _mm256_set1_epi32(!L::MAX as i32)));
        if _mm256_testz_si256(faults, faults) == 0 {
            return None;
        }
        *slots = cast::<_, [u32; 8]>(values).map(|value| L::truncate(value.into()));
        Some(end)
    }
);
