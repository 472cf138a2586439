//! The AVX2 kernel. It runs the 128-bit kernel's two stages and encoder on both halves of its vectors, and has a way of its own
//! for dense input. It avoids `pext` and `pdep`, which are very slow before Zen 3.

mod bytes;
mod cutting;
mod dense;
mod output;
mod pack;
mod reader;
mod steps;
mod vectors;

use output::Output256;

use super::backend::{Backend, Features};
use super::job::{Filled, Job, Reached};
use super::portable::pack::Carry;
use super::portable::stages;
use super::shuffle128::{convert, ends, find_ends};
use crate::Layout;
use crate::code::lane::Lane;
use crate::kernels::instructions::avx2;
use crate::kernels::vectors::Vectors;

/// The code words that stage 2 takes at once.
const GROUP: usize = 16;

avx2!(proof Avx2);

impl Avx2 {
    /// # Safety
    ///
    /// The CPU has the features.
    #[inline(always)]
    pub(super) unsafe fn assumed() -> Avx2 {
        Avx2(())
    }
}

impl Backend for Avx2 {
    #[inline(always)]
    fn vectors(self) -> impl Vectors {
        self
    }

    #[inline(always)]
    fn for_words(self) -> impl Features {
        self
    }

    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { decode::<L, SUM>(self, job, output) }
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
        unsafe { dense::decode_up_to_128(self, input, bit, count, output) }
    }

    #[inline(always)]
    fn decode_few<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { reader::fill(self, job, output) }
    }

    fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        self.enable(
            #[inline(always)]
            || ends::count(self, layout, input, pending_one),
        )
    }

    fn pack<L: Lane>(self, numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
        super::shuffle128::pack::pack(self, numbers, bias, carry, output)
    }

    fn arrange(self, layout: Layout, words: &mut [u8]) {
        self.enable(
            #[inline(always)]
            || ends::arrange(self, layout, words),
        );
    }
}

/// The code words that the two stages take where the input is not dense, before it gets another look.
const FIRST_TURN_CODES: usize = 1024;
/// Each further turn in a row is twice as long, up to this, so that the looks cost sparse input next to nothing.
const LONGEST_TURN_CODES: usize = 8192;

avx2!(
    /// Gives each stretch to the way that suits the lengths of its code words.
    fn decode<L: Lane, const SUM: bool>(lanes: Avx2, job: &Job<'_>, output: &mut [L]) -> Reached {
        let mut is_dense = dense::seems_dense(job);
        if !is_dense && output.len() < 2 * FIRST_TURN_CODES {
            return in_two_stages::<L, SUM>(lanes, job, output);
        }
        let mut job = *job;
        let mut written = 0;
        let mut turn_codes = FIRST_TURN_CODES;
        loop {
            let room = &mut output[written..];
            let (step, can_go_on);
            if is_dense {
                (step, is_dense) = dense::decode_stretch::<L, SUM>(lanes, &job, room);
                turn_codes = if is_dense { FIRST_TURN_CODES } else { turn_codes };
                can_go_on = step.written > 0;
            } else {
                // A short rest is not worth another look.
                let len = if room.len() < 2 * turn_codes { room.len() } else { turn_codes };
                step = in_two_stages::<L, SUM>(lanes, &job, &mut room[..len]);
                is_dense = dense::seems_dense(&Job { bit: step.bit, ..job });
                turn_codes = LONGEST_TURN_CODES.min(2 * turn_codes);
                can_go_on = step.written == len;
            }
            written += step.written;
            if !can_go_on || written == output.len() {
                return Reached { bit: step.bit, written };
            }
            job = Job { bit: step.bit, previous: output[written - 1].widen(), ..job };
        }
    }

    #[inline(never)]
    fn in_two_stages<L: Lane, const SUM: bool>(lanes: Avx2, job: &Job<'_>, output: &mut [L]) -> Reached {
        stages::decode::<L, SUM, GROUP>(
            job,
            output,
            |input, live, stretch| find_ends(lanes, job.layout, input, live, stretch),
            |job, groups| {
                let mut sink = Output256::<L, SUM>::new(job);
                convert::groups(lanes, groups, job.bias, &mut sink).filter(|()| !sink.has_wrapped())
            },
        )
    }
);
