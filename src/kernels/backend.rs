//! What a kernel provides. All but decoding has a portable default.

use super::job::{Job, Reached};
use super::portable::pack::{self, Carry};
use super::portable::{Scalar, few};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::terminators;
use crate::kernels::vectors::{IdLanes, Plain};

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
    fn enable_with<A, B, C, D, R>(self, a: A, b: B, c: C, d: D, work: impl FnOnce(A, B, C, D) -> R) -> R {
        #[inline(never)]
        fn apart<A, B, C, D, R>(a: A, b: B, c: C, d: D, work: impl FnOnce(A, B, C, D) -> R) -> R {
            work(a, b, c, d)
        }
        apart(a, b, c, d, work)
    }
}

pub(crate) trait Backend: Features {
    /// The vectors that posting lists are decoded in.
    #[inline(always)]
    fn id_lanes(self) -> impl IdLanes {
        Plain
    }

    /// Decodes whole code words into `output`; with `SUM`, their running sum.
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached;

    /// The features that plain code on machine words gains from.
    #[inline(always)]
    fn for_words(self) -> impl Features {
        Scalar
    }

    /// Decodes all of a short stream in vectors, and returns how many values it has. `None` if the kernel has no
    /// such way for this one.
    #[inline(always)]
    fn decode_short<L: Lane>(self, _job: &Job<'_>, _output: &mut [L]) -> Option<usize> {
        None
    }

    /// [`few::fill`].
    #[inline(always)]
    fn decode_few<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        self.for_words().enable_with(
            job,
            output,
            (),
            (),
            #[inline(always)]
            |job, output, (), ()| few::fill(job, output),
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
