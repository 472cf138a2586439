//! The AVX2 kernel. It avoids `pext` and `pdep`, which are very slow before Zen 3.

mod convert;
mod ends;
mod id_lanes;
mod nibbles;
mod output;
mod steps;

use core::arch::x86_64::*;

use bytemuck::cast;
use ends::{Reorder, terminators};
use nibbles::Nibbles;
use output::Output;

use super::backend::Backend;
use super::job::{Job, Reached};
use super::portable::{self, block};
use crate::Layout;
use crate::kernels::instructions::avx2;
use crate::kernels::portable::id_lanes::IdLanes;
use crate::lane::Lane;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Backend for Avx2 {
    fn detect() -> Option<Avx2> {
        avx2!(detected).then_some(Avx2(()))
    }

    #[inline(always)]
    fn id_lanes(self) -> impl IdLanes {
        self
    }

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        avx2!(
            fn enabled<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        );
        // SAFETY: only `detect` makes a `self`, so the CPU has the features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        // SAFETY: as in `enable`.
        unsafe { decode::<L, SUM>(job, output) }
    }

    #[inline(always)]
    fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        // SAFETY: as in `enable`.
        unsafe { count(layout, input, pending_one) }
    }

    #[inline(always)]
    fn arrange(self, layout: Layout, words: &mut [u8]) {
        // SAFETY: as in `enable`.
        unsafe { arrange(layout, words) }
    }
}

avx2!(
    fn decode<L: Lane, const SUM: bool>(job: &Job<'_>, output: &mut [L]) -> Reached {
        let reorder = Reorder::new(job.layout);
        let mut sink: Output<L, SUM> = Output::new(job);
        block::decode::<L, { convert::GROUP }>(
            job,
            output,
            |input, live, block| ends::find(reorder, input, live, block),
            |group, slots, is_last| {
                convert::group(group, &mut sink, slots) && !(is_last && sink.has_wrapped())
            },
        )
    }

    fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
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

    fn arrange(layout: Layout, words: &mut [u8]) {
        let reorder = Reorder::new(layout);
        let (chunks, rest): (&mut [[u8; 32]], &mut [u8]) = words.as_chunks_mut();
        for chunk in chunks {
            *chunk = cast(reorder.apply(cast(*chunk)));
        }
        portable::pack::arrange(layout, rest);
    }
);
