//! The scalar kernel: the machine a byte at a time, with no branch on its case.

use core::hint::black_box;

use crate::Layout;
use crate::code::lane::Lane;
use crate::code::tables::{SHIFT_WEIGHTS, STEPS, Step};
use crate::code::terminators;
use crate::code::weights::LEAD;
use crate::kernels::backend::{Backend, Features};
use crate::kernels::job::{Job, Reached};

/// A word that ends this few code words seldom has two in one byte.
const SPARSE_WORD_CODES: usize = 2;

/// Writes M3..M5 less a bias to slots 1 to 3. It may put anything in slot 0.
pub(crate) trait Store<L>: Fn(&Step, u64, &mut [L; 4]) + Copy {}
impl<L, F: Fn(&Step, u64, &mut [L; 4]) + Copy> Store<L> for F {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scalar;

impl Features for Scalar {
    fn detect() -> Option<Scalar> {
        Some(Scalar)
    }
}

impl Backend for Scalar {
    fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        with_sum::<L, SUM>(job, output, |job, output| run(job, output, store_each))
    }
}

#[inline(always)]
pub(crate) fn store_each<L: Lane>(step: &Step, bias: u64, slots: &mut [L; 4]) {
    slots[1..]
        .copy_from_slice(&step.lanes.map(|value| L::truncate(u64::from(value).wrapping_sub(bias)))[1..]);
}

/// N, with `LEAD` added to N2, and what it runs on.
#[derive(Clone, Copy)]
struct Machine {
    partial: u64,
    bit_count: u8,
    /// N3, as the offset of the step to take: 0 or 32.
    pending_one: u32,
    /// The steps for the layout's bit order.
    steps: &'static [[Step; 2]; 256],
    /// The greatest number that fits a type narrower than `u64`. In a register, it takes one
    /// instruction to check.
    greatest: u64,
}

impl Machine {
    /// Takes one byte. Returns its step and the value so far of the code word that it continues,
    /// unless that is too large for a type narrower than `u64`.
    #[inline(always)]
    fn take<L: Lane>(&mut self, byte: u8) -> Option<(&'static Step, u64)> {
        const { assert!(size_of::<Step>() == 32) };
        let both = &self.steps[usize::from(byte)];
        // SAFETY: the tables hold no links but 0 and 32, and AND and OR make no others.
        let step = unsafe { &*both.as_ptr().byte_add(self.pending_one as usize) };
        let weights = &SHIFT_WEIGHTS[usize::from(L::IS_U64)];
        let place: usize = self.bit_count.into();
        let shifted = weights[place + 1]
            .wrapping_mul(step.head.into())
            .wrapping_add(weights[place].wrapping_mul(step.head_down.into()));
        let value = self.partial.wrapping_add(shifted);
        // Only a finished 2^32 is cut here, and any further digit would be too large by itself.
        let kept = if L::IS_U64 {
            value & i64::from(step.keep) as u64
        } else {
            (value as u32 & step.keep as u32).into()
        };
        self.partial = kept | u64::from(step.rest);
        self.bit_count = (self.bit_count & step.keep as u8) + step.rest_bits;
        // Reading N3 from `step` would make each byte wait for a load.
        self.pending_one = self.pending_one & both[1].link() | both[0].link();
        (L::IS_U64 || value <= self.greatest).then_some((step, value))
    }

    /// Takes eight bytes, and returns how many values they end.
    #[inline(always)]
    fn take_eight<L: Lane, const BIAS: u64>(
        &mut self,
        bytes: [u8; 8],
        slots: &mut [L; 32],
        store: impl Store<L>,
    ) -> Option<usize> {
        let mut count = 0;
        // Two short loops are unrolled where one long one is not.
        for four in bytes.as_chunks::<4>().0 {
            for byte in four {
                let (step, value) = self.take::<L>(*byte)?;
                // SAFETY: at most seven steps have added to `count`, each at most 4.
                let slots = unsafe { &mut *slots.as_mut_ptr().add(count).cast() };
                store(step, BIAS, slots);
                slots[0] = L::truncate(value.wrapping_sub(BIAS));
                count += usize::from(step.count);
            }
        }
        Some(count)
    }

    /// Whether a `u64` that continues N2 by `digits`, and came out as `value`, has not wrapped.
    #[inline(always)]
    fn vouches_for<L: Lane>(&self, digits: u32, value: u64) -> bool {
        // A value of full length is above 2^63 unless it has wrapped.
        !L::IS_U64
            || u64::from(self.bit_count) + u64::from(digits)
                < L::DIGITS as u64 + u64::from(LEAD) + (value >> 63)
    }

    /// A longer run of zeros is padding or an overflow, and would take N2 past the weights.
    #[inline(always)]
    fn can_go_on<L: Lane>(&self) -> bool {
        usize::from(self.bit_count) <= L::DIGITS + usize::from(LEAD)
    }
}

/// Runs the machine with a way to store its rows.
#[inline(always)]
pub(crate) fn run<L: Lane>(job: &Job<'_>, output: &mut [L], store: impl Store<L>) -> Reached {
    if job.bias == 0 {
        run_with_bias::<L, 0>(job, output, store)
    } else {
        run_with_bias::<L, 1>(job, output, store)
    }
}

#[inline(never)]
fn run_with_bias<L: Lane, const BIAS: u64>(job: &Job<'_>, output: &mut [L], store: impl Store<L>) -> Reached {
    let Job { input, layout, .. } = *job;
    let lsb_first = layout == Layout::LsbFirst;
    let passed = (job.bit % 8) as u8;
    let mut live = if lsb_first { 0xff << passed } else { 0xff >> passed };
    let mut machine = Machine {
        partial: 0,
        bit_count: LEAD - passed,
        pending_one: 0,
        steps: &STEPS[usize::from(lsb_first)],
        greatest: black_box(L::MAX.saturating_add(BIAS)),
    };
    let mut at = (job.bit / 8) as usize;
    let mut written = 0;
    while machine.can_go_on::<L>()
        && let Some(byte) = input.get(at ^ layout.swizzle())
    {
        let mut next = machine;
        let Some((step, value)) = next.take::<L>(byte & live) else { break };
        let Some(slots) = output[written..].get_mut(..step.count.into()) else { break };
        if !machine.vouches_for::<L>(step.head_bits.into(), value.wrapping_sub(BIAS)) {
            break;
        }
        for (index, slot) in slots.iter_mut().enumerate() {
            *slot = L::truncate(if index == 0 { value } else { step.lanes[index].into() }.wrapping_sub(BIAS));
        }
        machine = next;
        at += 1;
        written += slots.len();
        live = 0xff;

        // Away from the ends, eight bytes share one check of the bounds.
        let mut last_count = 0;
        while at.is_multiple_of(8)
            && machine.can_go_on::<L>()
            && let Some(word) = input[at..].first_chunk::<8>()
            && let Some(slots) = output[written..].first_chunk_mut()
        {
            let mut next = machine;
            let bytes = layout.bytes_in_order(*word);
            let count = if L::IS_U64 && last_count <= SPARSE_WORD_CODES {
                // Widening M3..M5 is worth a branch where they are nearly always zero.
                next.take_eight::<L, BIAS>(bytes, slots, |step, bias, slots| {
                    if step.count > 1 {
                        store(step, bias, slots);
                    }
                })
            } else {
                next.take_eight::<L, BIAS>(bytes, slots, store)
            };
            // Only the first code word here can be long enough to wrap.
            let ends = terminators::of_word(
                layout.reorder(u64::from_le_bytes(*word)),
                &mut (machine.pending_one != 0),
            );
            let Some(count) =
                count.filter(|_| machine.vouches_for::<L>(ends.trailing_zeros(), slots[0].widen()))
            else {
                break;
            };
            machine = next;
            at += 8;
            written += count;
            last_count = count;
        }
    }
    Reached { bit: at as u64 * 8 + u64::from(LEAD) - u64::from(machine.bit_count), written }
}

/// Runs `decode`, and with `SUM` adds up each piece of its output while that is in L1.
#[inline]
pub(crate) fn with_sum<L: Lane, const SUM: bool>(
    job: &Job<'_>,
    output: &mut [L],
    decode: fn(&Job<'_>, &mut [L]) -> Reached,
) -> Reached {
    /// Values that fit L1 beside the tables.
    const PIECE: usize = 2048;
    if !SUM {
        return decode(job, output);
    }
    let mut job = *job;
    let mut written = 0;
    loop {
        let end = output.len().min(written + PIECE);
        let reached = decode(&job, &mut output[written..end]);
        let mut wrapped = false;
        for slot in &mut output[written..written + reached.written] {
            job.previous = job.previous.wrapping_add(slot.widen());
            wrapped |= L::IS_U64 && job.previous < slot.widen();
            *slot = L::truncate(job.previous);
        }
        if reached.written == 0 || wrapped || job.previous > L::MAX {
            return Reached { bit: job.bit, written };
        }
        job.bit = reached.bit;
        written += reached.written;
    }
}

/// Goes on from `reached` for as long as the mean length stays near that of `count` code words in `bits`.
#[cfg(any(target_feature = "sse2", shuffles))]
#[inline(never)]
pub(crate) fn while_alike<L: Lane, const SUM: bool>(
    job: &Job<'_>,
    output: &mut [L],
    mut reached: Reached,
    (bits, count): (u64, usize),
) -> Reached {
    const PIECE: usize = 2048;
    /// Lengths can change while their mean stays, so the vectors get another try after this many pieces.
    const MOST_PIECES: usize = 32;
    let expected_bits = bits * PIECE as u64 / count as u64;
    for _ in 0..MOST_PIECES {
        let job = Job { bit: reached.bit, previous: output[reached.written - 1].widen(), ..*job };
        let end = output.len().min(reached.written + PIECE);
        let piece = Scalar.decode::<L, SUM>(&job, &mut output[reached.written..end]);
        reached = Reached { bit: piece.bit, written: reached.written + piece.written };
        if (piece.bit - job.bit).abs_diff(expected_bits) > expected_bits / 4 {
            break;
        }
    }
    reached
}
