//! The kernel on 128-bit byte shuffles, written once. Each instruction set has a thin file.
//!
//! ```text
//! for each stretch:
//!     for each 16 bytes: find the terminators, and list the places after them      ends.rs, sparse.rs
//!     for each 8 code words: cut them into lanes, and turn digits into values      convert/
//! ```
//!
//! No step mixes the 16-byte *halves* of a wider vector, so the AVX2 kernel runs the same code on two at once.

pub(super) mod convert;
pub(super) mod ends;
#[cfg(neon)]
mod neon;
pub(super) mod operations;
mod output;
pub(super) mod pack;
#[cfg(simd128)]
mod simd128;
mod sparse;
#[cfg(x86_vectors)]
mod sse41;
mod vectors;

use convert::digits::value_of_16;
#[cfg(neon)]
pub(super) use neon::Neon;
use operations::{Cutting, Vector128};
use output::Output128;
#[cfg(simd128)]
pub(super) use simd128::Simd128;
#[cfg(x86_vectors)]
pub(super) use sse41::Sse41;

use super::backend::{Backend, Features};
use super::job::{Filled, Job, Reached};
use super::portable::pack::Carry;
use super::portable::stages;
use crate::Layout;
use crate::code::lane::Lane;
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::Group;
use crate::kernels::vectors::Vectors;

/// The code words that stage 2 takes at once.
const GROUP: usize = 8;

/// The kernel over the vectors `V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shuffle128<V>(V);

impl<V: Features> Features for Shuffle128<V> {
    fn detect() -> Option<Self> {
        V::detect().map(Shuffle128)
    }

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.enable(work)
    }

    #[inline(always)]
    fn enable_with<A, B, R>(self, input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
        self.0.enable_with(input, output, work)
    }
}

impl<V: Features + Vector128> Backend for Shuffle128<V> {
    #[inline(always)]
    fn vectors(self) -> impl Vectors {
        vectors::Pairs(self.0)
    }

    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        self.enable_with(
            job,
            output,
            #[inline(always)]
            move |job, output| {
                stages::decode::<L, SUM, GROUP>(
                    job,
                    output,
                    |input, live, stretch| find_ends(self.0, job.layout, input, live, stretch),
                    #[inline(always)]
                    |job, groups| {
                        let output = &mut Output128::<V, SUM> { lanes: self.0, total: job.previous };
                        convert::groups(self.0, groups, job.bias, output)
                    },
                )
            },
        )
    }

    /// One copy for all forms of blocks. Inlined, it would also be made to clear its scratch.
    #[inline(never)]
    fn decode_up_to_128(
        self,
        input: &[u8],
        bit: u64,
        count: usize,
        output: &mut [u32; 128],
    ) -> Option<Filled> {
        self.enable(
            #[inline(always)]
            move || {
                let job = &Job::of_block(input, bit);
                stages::decode_up_to_128(
                    job,
                    count,
                    output,
                    #[inline(always)]
                    |input, live, stretch| ends::find::<_, false>(self.0, job.layout, input, live, stretch),
                    #[inline(always)]
                    |group| cut_short(self.0, group),
                    #[inline(always)]
                    |digits| cast(self.0.widen_16(value_of_16(self.0, cast(digits), job.bias))),
                )
            },
        )
    }

    fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        self.enable(
            #[inline(always)]
            || ends::count(self.0, layout, input, pending_one),
        )
    }

    fn pack<L: Lane>(self, numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
        pack::pack(self.0, numbers, bias, carry, output)
    }

    fn arrange(self, layout: Layout, words: &mut [u8]) {
        self.enable(
            #[inline(always)]
            || ends::arrange(self.0, layout, words),
        );
    }
}

/// A group's digits in 16-bit lanes, and a bit for each code word that is too long for those, or that long ones push out
/// of the window.
#[inline(always)]
fn cut_short<V: Vector128>(lanes: V, group: Group<'_>) -> ([u16; GROUP], u32) {
    let (ends, starts) = group.bounds();
    let is_long = lanes.over_16(lanes.sub_16(ends, starts), 16);
    let is_far = lanes.over_16(starts, (group.start(0) & !7) + 15 * 8 - 1);
    (cast(convert::cut_16(lanes, group)), is_long | is_far)
}

/// Stage 1, compiled once for all output types.
#[inline(never)]
pub(super) fn find_ends<B: Features + Cutting>(
    lanes: B,
    layout: Layout,
    input: &[u8],
    live: u64,
    stretch: &mut stages::Stretch<'_>,
) {
    lanes.enable(
        #[inline(always)]
        move || match layout {
            // A copy without the tests of the layout.
            Layout::MsbFirst => ends::find::<_, true>(lanes, Layout::MsbFirst, input, live, stretch),
            _ => ends::find::<_, true>(lanes, layout, input, live, stretch),
        },
    );
}
