//! What a kernel provides. All but decoding has a portable default.

use super::job::{Filled, Job, Reached};
use super::portable::pack::{self, Carry};
use super::portable::{Scalar, reader};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::terminators;
use crate::kernels::vectors::{Plain, Vectors};

/// A value of this type proves that the CPU has a kernel's features, which makes its methods safe.
pub(crate) trait Features: Copy {
    fn detect() -> Option<Self>;

    /// Runs `work` compiled with the kernel's CPU features, as far as it is inlined.
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// The same for short calls: arguments pass in registers, and a closure's captures in memory.
    #[inline(always)]
    fn enable_with<A, B, R>(self, input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
        #[inline(never)]
        fn apart<A, B, R>(input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
            work(input, output)
        }
        apart(input, output, work)
    }
}

/// Code that is written once over [`Backend`], and compiled for each kernel with its CPU features. A closure cannot be
/// generic, so this stands in for one. `run` must be `#[inline(always)]`.
pub(crate) trait Task {
    type Output;
    fn run(self, backend: impl Backend) -> Self::Output;
}

pub(crate) trait Backend: Features {
    /// Its operations on 32-bit lanes.
    #[inline(always)]
    fn vectors(self) -> impl Vectors {
        Plain
    }

    /// Decodes whole code words into `output`; with `SUM`, their running sum.
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached;

    /// Fills the first `count` of `output` with [a block's code words](Job::of_block) from `bit` on, and may write to all of
    /// it. `None` if a code word is missing or does not fit.
    #[inline(always)]
    fn decode_up_to_128(
        self,
        input: &[u8],
        bit: u64,
        count: usize,
        output: &mut [u32; 128],
    ) -> Option<Filled> {
        let (job, output) = (&Job::of_block(input, bit), &mut output[..count]);
        let Reached { bit, written } = self.decode::<u32, false>(job, output);
        // A kernel may stop a few values short.
        let end = self.decode_few(&Job { bit, ..*job }, &mut output[written..])?;
        Some(Filled { end, all_bits: output.iter().fold(0, |bits, value| bits | value) })
    }

    /// The features that plain code on machine words gains from.
    #[inline(always)]
    fn for_words(self) -> impl Features {
        Scalar
    }

    /// [`reader::whole`].
    #[inline(always)]
    fn decode_short<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<usize> {
        self.for_words().enable_with(
            job,
            output,
            #[inline(always)]
            |job, output| reader::whole(job, output),
        )
    }

    /// [`reader::fill`].
    #[inline(always)]
    fn decode_few<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        self.for_words().enable_with(
            job,
            output,
            #[inline(always)]
            |job, output| reader::fill(job, output),
        )
    }

    /// Counts the terminators in `input`. `pending_one` carries an unpaired 1 from one call to the next.
    fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        self.enable(
            #[inline(always)]
            || terminators::count(layout, input, pending_one),
        )
    }

    /// Writes the code words of `numbers` plus `bias` after `carry`, in stream order, and returns the bytes
    /// of the whole words; the rest is the next `carry`. `None` if one of them is 0.
    ///
    /// `output` holds at least [`pack::packed_capacity`] bytes.
    fn pack<L: Lane>(self, numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
        self.enable(
            #[inline(always)]
            || pack::pack(numbers, bias, carry, output),
        )
    }

    /// Turns whole words from stream order into `layout`, in place.
    fn arrange(self, layout: Layout, words: &mut [u8]) {
        pack::arrange(layout, words);
    }
}
