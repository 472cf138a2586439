//! The SSE2 kernel, on `wide`.
//!
//! Neither a byte shuffle nor a shift by lane is portable at this level, so there are two ways:
//! the byte machine with a vector store for dense or mixed input, and the two stages with table
//! lookups where code words are of like length.

mod ends;
mod lookup;

use ends::{ANY, ONE_A_LANE, ONE_A_WORD};
use lookup::{GROUP, ONE_LOOKUP_BITS};
use wide::u32x4;

use super::scalar;
use super::stages::{self, Stretch};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::tables::Step;
use crate::code::terminators;
use crate::code::word::bit_len;
use crate::kernels::backend::{Backend, Features};
use crate::kernels::job::{Job, Reached};
use crate::kernels::memory::store;

/// Values between two looks at the data: enough that a look costs nothing.
const PIECE: usize = 4096;
/// How many of the last values a look takes in.
const SAMPLE: usize = 128;
/// Below this mean length, the machine ends two values a byte and beats any lookup.
const DENSE_BITS: u64 = 4;
/// Below this mean length, the machine beats several lookups.
const SHORT_BITS: u64 = 10;
/// From this mean length on, few 16-bit lanes have two terminators.
const SPARSE_BITS: u64 = 17;
/// From this one on, few words have.
const SPARSEST_BITS: u64 = 72;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sse2;

impl Features for Sse2 {
    fn detect() -> Option<Sse2> {
        Some(Sse2)
    }
}

impl Backend for Sse2 {
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        scalar::with_sum::<L, SUM>(job, output, decode)
    }
}

/// Stage 1.
type Finder = fn(Layout, &[u8], u64, &mut Stretch<'_>);

#[derive(Clone, Copy)]
enum Way {
    Machine,
    Stages(Finder),
}

impl Way {
    /// The machine pays for each bit, and a group of code words for its longest.
    fn best(mean_bits: u64, longest_bits: u64) -> Way {
        match mean_bits {
            DENSE_BITS..SPARSE_BITS if longest_bits <= ONE_LOOKUP_BITS.into() => {
                Way::Stages(ends::find::<ANY>)
            }
            _ if mean_bits < SHORT_BITS || 3 * mean_bits < 2 * longest_bits => Way::Machine,
            ..SPARSE_BITS => Way::Stages(ends::find::<ANY>),
            SPARSE_BITS..SPARSEST_BITS => Way::Stages(ends::find::<ONE_A_LANE>),
            SPARSEST_BITS.. => Way::Stages(ends::find::<ONE_A_WORD>),
        }
    }
}

fn decode<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    let mut job = *job;
    let mut written = 0;
    let first_ends = terminators::of_word(job.layout.word(job.input, (job.bit / 64) as usize), &mut false);
    let mut way = Way::best(64 / u64::from(first_ends.count_ones().max(1)), 0);
    loop {
        let end = output.len().min(written + PIECE);
        let piece = &mut output[written..end];
        let reached = match way {
            Way::Machine => scalar::run(&job, piece, store_row),
            Way::Stages(find) => in_stages(&job, piece, find),
        };
        written += reached.written;
        if reached.written < PIECE / 2 {
            return Reached { bit: reached.bit, written };
        }
        let all_bits = output[written - SAMPLE..written].iter().fold(0, |bits, value| bits | value.widen());
        way = Way::best((reached.bit - job.bit) / reached.written as u64, bit_len(all_bits));
        job.bit = reached.bit;
    }
}

/// Stores a step's lanes as whole vectors.
#[inline(always)]
fn store_row<L: Lane>(step: &Step, bias: u64, slots: &mut [L; 4]) {
    let row = u32x4::from_array(step.lanes) - u32x4::splat(bias as u32);
    let zero = u32x4::splat(0);
    match size_of::<L>() {
        4 => store(row, slots),
        8 => store([row.interleave_low(zero), row.interleave_high(zero)], slots),
        _ => scalar::store_each(step, bias, slots),
    }
}

#[inline(never)]
fn in_stages<L: Lane>(job: &Job<'_>, output: &mut [L], find: Finder) -> Reached {
    stages::decode::<L, false, GROUP>(
        job,
        output,
        |input, live, stretch| find(job.layout, input, live, stretch),
        |job, mut groups| groups.run(|group, _, slots| lookup::convert(group, job.bias, slots)),
    )
}
