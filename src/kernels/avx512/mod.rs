//! The AVX-512 kernel.

mod convert;
mod ends;
mod output;
mod pack;
mod short;

use core::arch::x86_64::*;

use super::block::{self};
use super::{Job, Reached};
use crate::Layout;
use crate::integer::Lane;
use ends::{Pending, Reorder, terminators};
use output::Output;
pub(super) use pack::pack;
pub(super) use short::decode_short;

/// A constant vector of `$count` lanes of type `$lane`, from an expression in the lane's index.
macro_rules! lanes {
    ([$lane:ty; $count:literal], |$index:ident| $value:expr) => {
        bytemuck::cast::<[$lane; $count], __m512i>(crate::kernels::const_array!([$lane; $count], |$index| {
            $value
        }))
    };
}
use lanes;

#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512vnni,avx512bitalg,avx512vpopcntdq,avx512dq,avx512vl")]
#[target_feature(enable = "gfni,bmi1,bmi2,lzcnt,popcnt")]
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

#[target_feature(enable = "avx512bw,avx512dq,avx512vpopcntdq,gfni,bmi2")]
pub(super) fn count(layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
    let reorder = Reorder::new(layout);
    let mut counts = _mm512_setzero_si512();
    let mut pending = Pending::new(*pending_one);
    let mut add =
        |bits| counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(terminators(bits, &mut pending)));
    let (chunks, rest): (&[[u8; 64]], &[u8]) = input.as_chunks();
    for chunk in chunks {
        add(reorder.apply(bytemuck::cast(*chunk)));
    }
    if !rest.is_empty() {
        add(reorder.load(rest));
    }
    *pending_one = pending.get();
    _mm512_reduce_add_epi64(counts) as u64
}

#[target_feature(enable = "avx512bw,gfni")]
pub(super) fn arrange(layout: Layout, words: &mut [u8]) {
    let reorder = Reorder::new(layout);
    let (chunks, rest): (&mut [[u8; 64]], &mut [u8]) = words.as_chunks_mut();
    for chunk in chunks {
        *chunk = bytemuck::cast(reorder.apply(bytemuck::cast(*chunk)));
    }
    super::pack::arrange(layout, rest);
}

/// Running sums of 64-bit lanes.
#[inline]
#[target_feature(enable = "avx512f")]
fn scan_64(values: __m512i) -> __m512i {
    let zero = _mm512_setzero_si512();
    let twos = _mm512_add_epi64(values, _mm512_alignr_epi64::<7>(values, zero));
    let fours = _mm512_add_epi64(twos, _mm512_alignr_epi64::<6>(twos, zero));
    _mm512_add_epi64(fours, _mm512_alignr_epi64::<4>(fours, zero))
}
