//! The AVX2 kernel. It avoids `pext` and `pdep`, which are very slow before Zen 3.

mod bytes;
mod convert;
mod nibbles;
mod output;
mod pack;
mod reader;
mod sparse;
mod steps;
mod vectors;

use output::Output;

use super::backend::{Backend, Features};
use super::job::{Filled, Job, Reached};
use super::portable::pack::Carry;
use super::portable::stages;
use super::shuffle128::{ends, find_ends};
use crate::Layout;
use crate::code::lane::Lane;
use crate::kernels::instructions::avx2;
use crate::kernels::vectors::Vectors;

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
    fn decode_up_to_128(self, job: &Job<'_>, count: usize, output: &mut [u32; 128]) -> Option<Filled> {
        stages::decode_up_to_128(
            job,
            count,
            output,
            #[inline(always)]
            |input, live, stretch| ends::find::<_, false>(self, job.layout, input, live, stretch),
            #[inline(always)]
            // SAFETY: `self` proves that the CPU has the features.
            |group| unsafe { convert::cut_narrow(group) },
            #[inline(always)]
            // SAFETY: as above.
            |digits| unsafe { convert::convert_narrow(digits, job.bias) },
        )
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

avx2!(
    fn decode<L: Lane, const SUM: bool>(lanes: Avx2, job: &Job<'_>, output: &mut [L]) -> Reached {
        stages::decode::<L, SUM, { convert::GROUP }>(
            job,
            output,
            |input, live, stretch| find_ends(lanes, job.layout, input, live, stretch),
            |job, groups| {
                let mut sink = Output::<L, SUM>::new(job);
                convert::groups(groups, &mut sink).filter(|()| !sink.has_wrapped())
            },
        )
    }
);
