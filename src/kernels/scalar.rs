//! The scalar kernel: the machine a byte at a time, with no branch on its case.

use core::hint::select_unpredictable;

use super::{Job, Reached};
use crate::Layout;
use crate::integer::Lane;
use crate::tables::{SHIFT_WEIGHTS, STEPS, Step};

/// Added to N2, which starts below zero when the first byte begins with bits to pass over.
const LEAD: usize = 8;

pub(super) fn decode<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    run(job, output, |step: &Step, slots: &mut [L; 4]| {
        *slots = step.values.map(|value: u8| L::truncate(u64::from(value).wrapping_sub(job.bias)));
    })
}

/// Runs the machine. `store` writes M2..M5 less the bias; the first is then corrected.
#[inline(always)]
pub(super) fn run<L: Lane>(job: &Job<'_>, output: &mut [L], store: impl Fn(&Step, &mut [L; 4])) -> Reached {
    let lsb_first: bool = job.layout == Layout::LsbFirst;
    let steps: &[[Step; 2]; 256] = &STEPS[usize::from(lsb_first)];
    let swizzle: usize = job.layout.swizzle();
    let passed: usize = (job.bit % 8) as usize;
    let mut at: usize = (job.bit / 8) as usize;
    let mut written: usize = 0;
    let Some(first) = job.input.get(at ^ swizzle) else { return Reached { bit: job.bit, written } };
    let mut byte: u8 = first & if lsb_first { 0xff << passed } else { 0xff >> passed };

    let mut partial: u64 = 0;
    let mut bit_count: usize = LEAD - passed;
    let mut pending_one: bool = false;
    loop {
        let both: &[Step; 2] = &steps[usize::from(byte)];
        let step: &Step = &both[usize::from(pending_one)];
        let count: usize = step.count.into();
        let value: u64 = partial
            .wrapping_add(SHIFT_WEIGHTS[bit_count % 128 + 1].wrapping_mul(step.head.into()))
            .wrapping_add(SHIFT_WEIGHTS[bit_count % 128].wrapping_mul(step.head_down.into()));
        if is_doubtful::<L>(value, bit_count + usize::from(step.head_bits), job.bias) {
            break;
        }
        let head: L = L::truncate(value.wrapping_sub(job.bias));
        if let Some(slots) = output.get_mut(written..written + 4).and_then(<[L]>::first_chunk_mut) {
            store(step, slots);
            slots[0] = head;
        } else if !store_last(step, head, job.bias, &mut output[written..]) {
            break;
        }
        written += count;
        partial = select_unpredictable(count == 0, value, step.rest.into());
        bit_count = select_unpredictable(count == 0, bit_count, LEAD) + usize::from(step.rest_bits);
        // Only `ff` passes N3 on. Reading it from `step` would make each byte wait for a load.
        pending_one = both[0].pending_one | (pending_one & (byte == 0xff));
        at += 1;
        let Some(next) = job.input.get(at ^ swizzle) else { break };
        byte = *next;
    }
    Reached { bit: at as u64 * 8 + LEAD as u64 - bit_count as u64, written }
}

/// Whether the unfinished code word, of `places - LEAD` digits, may be too large for `L`.
#[inline(always)]
fn is_doubtful<L: Lane>(value: u64, places: usize, bias: u64) -> bool {
    if L::IS_U64 {
        // A value of full length is above 2^63 unless it has wrapped.
        places + usize::from(value.wrapping_sub(bias) >> 63 == 0) > L::DIGITS + LEAD
    } else {
        places > L::DIGITS + LEAD || value > L::MAX + bias
    }
}

/// Stores a byte's values in fewer than four slots, if they fit.
#[cold]
fn store_last<L: Lane>(step: &Step, head: L, bias: u64, output: &mut [L]) -> bool {
    let Some(slots) = output.get_mut(..step.count.into()) else { return false };
    for (index, slot) in slots.iter_mut().enumerate() {
        *slot = if index == 0 { head } else { L::truncate(u64::from(step.values[index]) - bias) };
    }
    true
}

/// Runs `decode`, and with `SUM` adds up each piece of its output while that is in L1.
#[inline]
pub(super) fn with_sum<L: Lane, const SUM: bool>(
    job: &Job<'_>,
    output: &mut [L],
    decode: fn(&Job<'_>, &mut [L]) -> Reached,
) -> Reached {
    const PIECE: usize = 2048;
    if !SUM {
        return decode(job, output);
    }
    let mut job: Job<'_> = *job;
    let mut written: usize = 0;
    loop {
        let end: usize = output.len().min(written + PIECE);
        let reached: Reached = decode(&job, &mut output[written..end]);
        let mut wrapped: bool = false;
        for slot in &mut output[written..written + reached.written] {
            job.previous = job.previous.wrapping_add(slot.widen());
            wrapped |= L::IS_U64 && job.previous < slot.widen();
            *slot = L::truncate(job.previous);
        }
        if reached.written == 0 || wrapped || job.previous > L::MAX {
            return Reached { bit: job.bit, written };
        }
        (job.bit, written) = (reached.bit, written + reached.written);
    }
}
