//! One contender's slices and samples.

use std::ops::Range;

use super::machine::{Machine, Probe};
use super::race::{Pieces, Race};
use super::statistics::Sample;

/// Far shorter than a scheduler's time slice, and long enough for memory to stream as it does in a whole pass.
const SLICE_SECONDS: f64 = 100e-6;
const PROBE_SECONDS: f64 = 2e-6;
/// A slice or a probe lasts so many steps of the clock, where it can.
const SLICE_STEPS: f64 = 500.0;
const PROBE_STEPS: f64 = 50.0;
/// With a coarse clock, longer slices would make the run take hours.
const MAX_SLICE_SECONDS: f64 = 2e-3;
/// A longer probe would not tell how the core was during the slice beside it.
const MAX_PROBE_SECONDS: f64 = 100e-6;

/// The lengths in seconds that suit a clock.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub step: f64,
    pub slice: f64,
    pub probe: Option<f64>,
}

impl Lengths {
    pub fn for_step(step: f64) -> Lengths {
        // However coarse the clock is, a slice must see it tick.
        let slice = (SLICE_STEPS * step).clamp(SLICE_SECONDS, MAX_SLICE_SECONDS).max(3.0 * step);
        let probe = (PROBE_STEPS * step).max(PROBE_SECONDS);
        Lengths { step, slice, probe: (probe <= MAX_PROBE_SECONDS).then_some(probe) }
    }
}

#[derive(Clone, Copy)]
pub struct Turn {
    pub visit: usize,
    pub round: usize,
    pub stretch: usize,
    /// Not even a slow contender sits these out.
    pub required_rounds: usize,
}

pub struct Lane {
    contender: usize,
    pieces: Pieces,
    stretches: usize,
    slices_a_stretch: usize,
    /// A pass that is shorter than a slice is repeated.
    repeats: usize,
    /// A slow contender takes only one chance in so many.
    stride: usize,
    slices_offered: usize,
    sample_count: usize,
    /// The samples of each slice, or all of them together if the pieces are pooled.
    pub samples: Vec<Vec<Sample>>,
}

fn seconds_for(
    machine: &impl Machine,
    race: &mut Race<'_>,
    contender: usize,
    pieces: Range<usize>,
    repeats: usize,
) -> f64 {
    let start = machine.now();
    let own =
        (0..repeats).filter_map(|_| (race.work)(contender, pieces.clone())).reduce(|sum, next| sum + next);
    own.unwrap_or_else(|| machine.now() - start)
}

impl Lane {
    /// About how long a contender takes for a pass.
    pub fn guess_pass(
        machine: &impl Machine,
        race: &mut Race<'_>,
        contender: usize,
        lengths: Lengths,
    ) -> f64 {
        /// A time this long is right enough at the first try.
        const LONG_SECONDS: f64 = 0.1;
        let count = race.pieces.count();
        let (mut span, mut repeats) = (if race.pieces.are_pooled() { 1 } else { count }, 1);
        loop {
            let mut seconds = f64::MAX;
            for _ in 0..3 {
                seconds = seconds.min(seconds_for(machine, race, contender, 0..span, repeats));
                if !(lengths.slice..LONG_SECONDS).contains(&seconds) {
                    break;
                }
            }
            if seconds >= lengths.slice {
                return seconds / repeats as f64 * count as f64 / span as f64;
            }
            if span < count { span = count.min(2 * span) } else { repeats *= 2 }
        }
    }

    /// `slices_a_pass` is how many slices of the right length a pass would have. It may be a fraction.
    pub fn new(
        contender: usize,
        pieces: Pieces,
        stretches: usize,
        slices_a_pass: f64,
        stride: usize,
    ) -> Lane {
        let slices_a_stretch = (slices_a_pass as usize / stretches).clamp(1, pieces.count() / stretches);
        let repeats = slices_a_pass.recip().ceil() as usize;
        let samples = vec![Vec::new(); if pieces.are_pooled() { 1 } else { stretches * slices_a_stretch }];
        Lane {
            contender,
            pieces,
            stretches,
            slices_a_stretch,
            repeats,
            stride,
            slices_offered: 0,
            sample_count: 0,
            samples,
        }
    }

    /// How many samples each slice has, on average.
    pub fn rounds_done(&self) -> f64 {
        self.sample_count as f64 / self.samples.len() as f64
    }

    /// Times the slices of a stretch, each between two probes of the core.
    pub fn take(
        &mut self,
        machine: &impl Machine,
        race: &mut Race<'_>,
        turn: Turn,
        lengths: Lengths,
        probes: &mut Vec<Probe>,
    ) {
        let mut probe = || {
            let probe = machine.probe(lengths.probe?)?;
            probes.push(probe);
            Some(probe.slowdown)
        };
        let is_pooled = self.pieces.are_pooled();
        let mut last_slowdown = None;
        for slice in turn.stretch * self.slices_a_stretch..(turn.stretch + 1) * self.slices_a_stretch {
            let chance = if is_pooled { self.slices_offered } else { turn.round };
            self.slices_offered += 1;
            if chance >= turn.required_rounds && !chance.is_multiple_of(self.stride) {
                continue;
            }
            let pieces = self.first_piece_of(slice)..self.first_piece_of(slice + 1);
            let scale = if is_pooled { self.pieces.count() as f64 / pieces.len() as f64 } else { 1.0 };
            let before = last_slowdown.or_else(&mut probe);
            let elapsed = seconds_for(machine, race, self.contender, pieces, self.repeats).max(lengths.step);
            last_slowdown = probe();
            self.samples[if is_pooled { 0 } else { slice }].push(Sample {
                seconds: elapsed * scale / self.repeats as f64,
                elapsed,
                slowdown: before.unwrap_or(0.0).max(last_slowdown.unwrap_or(0.0)),
                visit: turn.visit,
            });
            self.sample_count += 1;
        }
    }

    fn first_piece_of(&self, slice: usize) -> usize {
        (slice as u64 * self.pieces.count() as u64 / (self.stretches * self.slices_a_stretch) as u64) as usize
    }
}
