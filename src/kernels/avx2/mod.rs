//! The AVX2 kernel. It avoids `pext` and `pdep`, which are very slow before Zen 3.

mod convert;
mod ends;
mod output;

use core::arch::x86_64::*;

use bytemuck::cast;

use super::block::{self};
use super::{Carry, Job, Reached};
use crate::Layout;
use crate::integer::Lane;
use ends::{Reorder, terminators};
use output::Output;

/// A byte shuffle's table or control, the same in both halves, from an expression in the index.
macro_rules! bytes {
    (|$index:ident| $value:expr) => {
        bytemuck::cast::<[[u8; 16]; 2], __m256i>([crate::kernels::const_array!([u8; 16], |$index| $value); 2])
    };
}
use bytes;

/// The nibbles of 32 bytes, ready to index tables.
#[derive(Clone, Copy)]
struct Nibbles(__m256i, __m256i);

impl Nibbles {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(bytes: __m256i) -> Nibbles {
        let mask = _mm256_set1_epi8(15);
        Nibbles(_mm256_and_si256(bytes, mask), _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), mask))
    }

    /// For each byte, the sum of its low nibble's entry and its high nibble's.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up(self, low: __m256i, high: __m256i) -> __m256i {
        _mm256_add_epi8(_mm256_shuffle_epi8(low, self.0), _mm256_shuffle_epi8(high, self.1))
    }

    /// Set bits by byte.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn count_ones(self) -> __m256i {
        self.look_up(bytes!(|i| i.count_ones()), bytes!(|i| i.count_ones()))
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn decode<L: Lane, const SUM: bool>(job: &Job<'_>, output: &mut [L]) -> Reached {
    let reorder = Reorder::new(job.layout);
    let mut sink: Output<L, SUM> = Output::new(job);
    block::decode::<L, { convert::GROUP }>(
        job,
        output,
        |input, live, block| ends::find(reorder, input, live, block),
        |group, slots, is_last| convert::group(group, &mut sink, slots) && !(is_last && sink.has_wrapped()),
    )
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn decode_short<L: Lane>(
    layout: Layout,
    input: &[u8],
    bias: u64,
    output: &mut [L],
) -> Option<usize> {
    super::short::decode(layout, input, bias, output)
}

#[target_feature(enable = "avx2,bmi2")]
pub(super) fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
    let reorder = Reorder::new(layout);
    let mut counts = _mm256_setzero_si256();
    let mut pending = *pending_one;
    for at in (0..input.len()).step_by(32) {
        let by_byte = Nibbles::new(terminators(reorder.load(input, at), &mut pending)).count_ones();
        counts = _mm256_add_epi64(counts, _mm256_sad_epu8(by_byte, _mm256_setzero_si256()));
    }
    *pending_one = pending;
    cast::<__m256i, [u64; 4]>(counts).iter().sum()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
pub(super) fn pack<L: Lane>(numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
    super::pack::pack(numbers, bias, carry, output)
}

#[target_feature(enable = "avx2")]
pub(super) fn arrange(layout: Layout, words: &mut [u8]) {
    let reorder = Reorder::new(layout);
    let (chunks, rest): (&mut [[u8; 32]], &mut [u8]) = words.as_chunks_mut();
    for chunk in chunks {
        *chunk = cast(reorder.apply(cast(*chunk)));
    }
    super::pack::arrange(layout, rest);
}
