//! The AVX-512 kernel. `modelled` compiles it a second time, so it names its own parts by relative paths.

mod block;
mod convert;
mod ends;
mod output;
mod pack;
mod short;
mod vectors;

use ends::{Pending, Reorder, terminators};
use intrinsics::*;
use output::Output;

use super::instructions::{avx512, intrinsics};
use crate::Layout;
use crate::code::lane::Lane;
use crate::kernels::avx2::Avx2;
use crate::kernels::backend::{Backend, Features};
use crate::kernels::job::{Filled, Job, Reached};
use crate::kernels::memory::cast;
use crate::kernels::portable::pack::{self as portable, Carry};
use crate::kernels::portable::stages;
use crate::kernels::vectors::Vectors;

/// A constant vector of `$count` lanes of type `$lane`, from an expression in the lane's index.
macro_rules! lanes {
    ([$lane:ty; $count:literal], |$index:ident| $value:expr) => {
        crate::kernels::memory::cast::<[$lane; $count], __m512i>(crate::code::tables::const_array!(
            [$lane; $count],
            |$index| { $value }
        ))
    };
}
use lanes;

avx512!(proof Avx512);

impl Avx512 {
    /// For plain code: with AVX-512, table lookups would be compiled to slow gathers.
    #[inline(always)]
    fn avx2(self) -> Avx2 {
        // SAFETY: this kernel's features include that one's.
        unsafe { Avx2::assumed() }
    }
}

impl Backend for Avx512 {
    #[inline(always)]
    fn vectors(self) -> impl Vectors {
        self
    }

    #[inline(always)]
    fn for_words(self) -> impl Features {
        self.avx2()
    }

    #[inline(always)]
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { decode::<L, SUM>(job, output) }
    }

    #[inline(always)]
    fn decode_up_to_128(
        self,
        input: &[u8],
        bit: u64,
        count: usize,
        output: &mut [u32; 128],
    ) -> Option<Filled> {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { block::decode_up_to_128(input, bit, count, output) }
    }

    #[inline(always)]
    fn decode_short<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<usize> {
        if job.input.len() > short::MAX_BYTES {
            return None;
        }
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { short::decode_short(job, output) }.or_else(|| self.avx2().decode_short(job, output))
    }

    #[inline(always)]
    fn decode_few<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        self.avx2().decode_few(job, output)
    }

    #[inline(always)]
    fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { count(layout, input, pending_one) }
    }

    #[inline(always)]
    fn pack<L: Lane>(self, numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { pack::pack(numbers, bias, carry, output) }
    }

    #[inline(always)]
    fn arrange(self, layout: Layout, words: &mut [u8]) {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { arrange(layout, words) }
    }
}

avx512!(
    fn decode<L: Lane, const SUM: bool>(job: &Job<'_>, output: &mut [L]) -> Reached {
        let reorder = Reorder::new(job.layout);
        stages::decode::<L, SUM, { convert::GROUP }>(
            job,
            output,
            |input, live, stretch| ends::find(reorder, input, live, stretch),
            |job, mut groups| {
                let mut sink: Output<L, SUM> = Output::new(job);
                groups
                    .run(|group, _, slots| convert::group(group, &mut sink, slots))
                    .filter(|()| !sink.has_wrapped())
            },
        )
    }

    fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        let reorder = Reorder::new(layout);
        let mut counts = _mm512_setzero_si512();
        let mut pending = Pending::new(*pending_one);
        let mut add =
            |bits| counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(terminators(bits, &mut pending)));
        let (chunks, rest): (&[[u8; 64]], &[u8]) = input.as_chunks();
        for chunk in chunks {
            add(reorder.apply(cast(*chunk)));
        }
        if !rest.is_empty() {
            add(reorder.load(rest));
        }
        *pending_one = pending.get();
        _mm512_reduce_add_epi64(counts) as u64
    }

    fn arrange(layout: Layout, words: &mut [u8]) {
        let reorder = Reorder::new(layout);
        let (chunks, rest): (&mut [[u8; 64]], &mut [u8]) = words.as_chunks_mut();
        for chunk in chunks {
            *chunk = cast(reorder.apply(cast(*chunk)));
        }
        portable::arrange(layout, rest);
    }

    /// Running sums of 64-bit lanes.
    #[inline]
    fn scan_64(values: __m512i) -> __m512i {
        let zero = _mm512_setzero_si512();
        let twos = _mm512_add_epi64(values, _mm512_alignr_epi64::<7>(values, zero));
        let fours = _mm512_add_epi64(twos, _mm512_alignr_epi64::<6>(twos, zero));
        _mm512_add_epi64(fours, _mm512_alignr_epi64::<4>(fours, zero))
    }
);
