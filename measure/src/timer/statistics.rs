//! From samples to a figure, its error and its mark.

use super::machine::Probe;
use crate::figure::{Figure, Mark};

/// Low enough to be undisturbed, and high enough to be no lucky sample.
const LOW: f64 = 0.1;
/// Quiet samples up to this far above the low quantile differ by what the caches held, which is part of the cost. A kernel that
/// is bound by memory has samples 15% apart, and the low quantile alone would put it 10% below a whole pass.
const MEMORY_BAND: f64 = 1.5;
/// A figure with a larger error is marked.
const MAX_STEADY_ERROR: f64 = 0.03;
/// No figure claims a smaller error than this.
const MIN_ERROR: f64 = 0.005;
/// A probe that is this much slower than a quiet one has met the core's other thread.
const SHARED_SLOWDOWN: f64 = 1.1;
/// With a smaller share of quiet samples, the core's other thread has mostly just paused during their probes.
const MIN_QUIET_SHARE: f64 = 0.1;
/// A figure is also marked if more than this share of it comes from slices without a quiet sample.
const MAX_SHARED_SHARE: f64 = 0.1;
/// On a crowded machine, a longer sample is likely to lose its core on the way.
const LONG_SAMPLE_SECONDS: f64 = 2e-3;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The time for the slice, or for a pass at this speed if the pieces are pooled.
    pub seconds: f64,
    /// What the clock showed.
    pub elapsed: f64,
    /// The greater slowdown of the probes before and after, or 0 if there were none.
    pub slowdown: f64,
    pub visit: usize,
}

/// What tells a quiet sample from a disturbed one.
pub struct Surroundings<'a> {
    pub quiet_limit: Option<f64>,
    pub crowded_visits: &'a [bool],
    pub uses_threads: bool,
    pub clock_step: f64,
}

impl Surroundings<'_> {
    fn is_quiet(&self, sample: &Sample) -> bool {
        let needs_free_cores = self.uses_threads || sample.elapsed > LONG_SAMPLE_SECONDS;
        self.quiet_limit.is_none_or(|limit| sample.slowdown <= limit)
            && !(needs_free_cores && self.crowded_visits[sample.visit])
    }
}

/// The value that this share of the others is below. There must be one.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    *values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1
}

/// The middle value, or of two the higher.
pub fn median(values: &mut [f64]) -> Option<f64> {
    (!values.is_empty()).then(|| quantile(values, 0.5))
}

/// The greatest slowdown of a probe on a quiet core: from the best probes of the run, unless even those were disturbed.
pub fn quiet_limit<'a>(probes: impl Iterator<Item = &'a Probe>, known_slowdown: Option<f64>) -> Option<f64> {
    // Four chains cannot beat one. If they seem to, the one was interrupted.
    let mut slowdowns: Vec<f64> = probes.map(|probe| probe.slowdown.max(1.0)).collect();
    let best = (!slowdowns.is_empty()).then(|| quantile(&mut slowdowns, LOW))?;
    Some(SHARED_SLOWDOWN * best.min(known_slowdown.unwrap_or(f64::MAX)))
}

/// The median clock rate of the quiet probes, or of all if none was quiet.
pub fn clock_rate(probes: &[Probe], quiet_limit: Option<f64>) -> Option<f64> {
    let median_up_to = |limit: f64| {
        let mut rates: Vec<f64> =
            probes.iter().filter(|probe| probe.slowdown <= limit).map(|probe| probe.hertz).collect();
        median(&mut rates)
    };
    median_up_to(quiet_limit?).or_else(|| median_up_to(f64::MAX))
}

/// The median of the samples that are near their low quantile.
fn middle_of_band(mut samples: Vec<f64>) -> f64 {
    let low = quantile(&mut samples, LOW);
    samples.retain(|seconds| *seconds <= MEMORY_BAND * low);
    // Of two in the middle, the lower.
    let middle = (samples.len() - 1) / 2;
    *samples.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The time for a pass, and how much slower the median was. Each slice needs two samples or more, in the order of their taking.
pub fn summarise(slices: &[Vec<Sample>], surroundings: &Surroundings<'_>) -> (Figure, f64) {
    let (mut total, mut median_total, mut shared_total, mut clock_error) = (0.0, 0.0, 0.0, 0.0);
    let (mut sample_count, mut quiet_count) = (0, 0);
    let mut half_totals = [0.0; HALVES.len()];
    for samples in slices {
        let mut all: Vec<f64> = samples.iter().map(|sample| sample.seconds).collect();
        let quiet: Vec<f64> = samples
            .iter()
            .filter(|sample| surroundings.is_quiet(sample))
            .map(|sample| sample.seconds)
            .collect();
        let counted = if quiet.len() >= 2 { &quiet } else { &all };
        // Probes at its ends cannot vouch for a long sample.
        let is_vouched_for = surroundings.quiet_limit.is_some()
            && quiet.len() >= 2
            && samples.iter().any(|sample| sample.elapsed <= LONG_SAMPLE_SECONDS);
        let estimate = |mut samples: Vec<f64>| {
            if is_vouched_for { middle_of_band(samples) } else { quantile(&mut samples, LOW) }
        };
        let seconds = estimate(counted.clone());
        for (half_total, half) in half_totals.iter_mut().zip(HALVES) {
            *half_total += estimate(half_of(counted, half));
        }
        total += seconds;
        shared_total += if quiet.is_empty() { seconds } else { 0.0 };
        (sample_count, quiet_count) = (sample_count + all.len(), quiet_count + quiet.len());
        median_total += quantile(&mut all, 0.5);
        clock_error += surroundings.clock_step * samples[0].seconds / samples[0].elapsed;
    }
    let disagreement = half_totals.iter().map(|half| (half / total - 1.0).abs()).fold(0.0, f64::max);
    let clock_error = clock_error / total;
    let error = disagreement.hypot(clock_error).max(MIN_ERROR);
    let is_shared = shared_total > MAX_SHARED_SHARE * total
        || (quiet_count as f64) < MIN_QUIET_SHARE * sample_count as f64;
    let marks = [
        (error > MAX_STEADY_ERROR, Mark::Unsteady),
        (is_shared, Mark::SharedCore),
        (clock_error > MAX_STEADY_ERROR, Mark::CoarseClock),
    ];
    let mark = marks.into_iter().filter(|(applies, _)| *applies).map(|(_, mark)| mark).max();
    (Figure { value: total, error, mark }, (median_total / total - 1.0).max(0.0))
}

/// The error is how far any of these halves of the samples would be from the figure: the earlier, the later, and alternate
/// quarters. Each has the number of parts, and whether it takes the odd ones.
const HALVES: [(usize, bool); 4] = [(2, false), (2, true), (4, false), (4, true)];

fn half_of(samples: &[f64], (parts, takes_odd): (usize, bool)) -> Vec<f64> {
    let parts = samples.len().min(parts);
    let is_taken = |index: &usize| (index * parts / samples.len() % 2 == 1) == takes_odd;
    (0..samples.len()).filter(is_taken).map(|index| samples[index]).collect()
}
