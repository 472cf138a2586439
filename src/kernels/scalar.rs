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

/// N, with `LEAD` added to N2.
#[derive(Clone, Copy)]
struct Machine {
    partial: u64,
    bit_count: usize,
    pending_one: bool,
}

impl Machine {
    /// Takes one byte. Returns its step, the value so far of the code word that it continues, and
    /// that word's digits plus `LEAD`.
    #[inline(always)]
    fn take<'t>(&mut self, steps: &'t [[Step; 2]; 256], byte: u8) -> (&'t Step, u64, usize) {
        let both: &[Step; 2] = &steps[usize::from(byte)];
        let step: &Step = &both[usize::from(self.pending_one)];
        let place: usize = self.bit_count % 128;
        let value: u64 = self
            .partial
            .wrapping_add(SHIFT_WEIGHTS[place + 1].wrapping_mul(step.head.into()))
            .wrapping_add(SHIFT_WEIGHTS[place].wrapping_mul(step.head_down.into()));
        let places: usize = self.bit_count + usize::from(step.head_bits);
        self.partial = select_unpredictable(step.count == 0, value, step.rest.into());
        self.bit_count = select_unpredictable(step.count == 0, places, LEAD + usize::from(step.rest_bits));
        // Only `ff` passes N3 on. Reading it from `step` would make each byte wait for a load.
        self.pending_one = select_unpredictable(byte == 0xff, self.pending_one, both[0].pending_one);
        (step, value, places)
    }
}

/// Runs the machine. `store` writes M2..M5 less the bias; the first is then corrected.
#[inline(always)]
pub(super) fn run<L: Lane>(job: &Job<'_>, output: &mut [L], store: impl Fn(&Step, &mut [L; 4])) -> Reached {
    let Job { input, layout, bias, .. } = *job;
    let steps: &[[Step; 2]; 256] = &STEPS[usize::from(layout == Layout::LsbFirst)];
    let passed: usize = (job.bit % 8) as usize;
    let mut live: u8 = if layout == Layout::LsbFirst { 0xff << passed } else { 0xff >> passed };
    let mut machine: Machine = Machine { partial: 0, bit_count: LEAD - passed, pending_one: false };
    let (mut at, mut written): (usize, usize) = ((job.bit / 8) as usize, 0);
    'bytes: while let Some(byte) = input.get(at ^ layout.swizzle()) {
        let mut next: Machine = machine;
        let (step, value, places): (&Step, u64, usize) = next.take(steps, byte & live);
        let Some(slots) = output[written..].get_mut(..step.count.into()) else { break };
        if is_doubtful::<L>(value, places, bias) {
            break;
        }
        for (index, slot) in slots.iter_mut().enumerate() {
            *slot =
                L::truncate(if index == 0 { value } else { step.values[index].into() }.wrapping_sub(bias));
        }
        (machine, at, written, live) = (next, at + 1, written + slots.len(), 0xff);

        // Away from the ends, eight bytes share one check of the bounds.
        while at % 8 == 0
            && let Some(word) = input[at..].first_chunk::<8>()
            && let Some(slots) = output[written..].first_chunk_mut::<36>()
        {
            let (mut next, mut count): (Machine, usize) = (machine, 0);
            for byte in layout.bytes_in_order(*word) {
                let (step, value, places): (&Step, u64, usize) = next.take(steps, byte);
                if is_doubtful::<L>(value, places, bias) {
                    continue 'bytes;
                }
                let slots: &mut [L; 4] = slots[count % 32..].first_chunk_mut().expect("36 slots");
                store(step, slots);
                slots[0] = L::truncate(value.wrapping_sub(bias));
                count += usize::from(step.count);
            }
            (machine, at, written) = (next, at + 8, written + count);
        }
    }
    Reached { bit: at as u64 * 8 + LEAD as u64 - machine.bit_count as u64, written }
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
