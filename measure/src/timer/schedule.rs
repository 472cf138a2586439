//! Who runs when: races take turns in visits, and contenders in stretches of the data.

use super::lane::{Lane, Lengths, Turn};
use super::machine::{Machine, Probe};
use super::race::Race;
use super::statistics::{Surroundings, clock_rate, quantile, quiet_limit, summarise};
use super::{Effort, Error, Outcome, Timing, stack};
use crate::figure::Mark;

/// Each race is visited this often, so that its samples come from the whole run.
const VISITS: usize = 12;
/// A typical contender's turn. Its first slice finds the caches and the branch predictor cold, so a turn has many.
const TURN_SECONDS: f64 = 2e-3;
/// A contender that is slower than the median by more than this sits out in proportion.
const MAX_TIME_SHARE: f64 = 2.0;
/// While figures are marked, a run may take so many times as long. On a crowded machine it gets only a part of that time.
const PATIENCE: f64 = 2.0;
const CROWDED_PATIENCE: f64 = 4.0;
/// Asking whether the machine is crowded takes 18 ms, so the answer is kept this long.
const CROWD_CHECK_SECONDS: f64 = 0.25;

/// A race in progress.
struct Track<'a> {
    race: Race<'a>,
    lanes: Vec<Lane>,
    /// A turn is one contender on one stretch.
    stretches: usize,
    /// The contenders whose pass is shorter than a turn.
    quick: Vec<usize>,
    turns: usize,
    seconds_spent: f64,
    probes: Vec<Probe>,
}

impl<'a> Track<'a> {
    fn new(machine: &impl Machine, mut race: Race<'a>, lengths: Lengths) -> Track<'a> {
        let passes: Vec<f64> =
            (0..race.names.len()).map(|index| Lane::guess_pass(machine, &mut race, index, lengths)).collect();
        let median = quantile(&mut passes.clone(), 0.5);
        let fastest = passes.iter().copied().fold(f64::MAX, f64::min);
        let stretches = (median / TURN_SECONDS).min(fastest / lengths.slice) as usize;
        let stretches = stretches.clamp(1, race.pieces.count());
        let lane = |(index, pass): (usize, &f64)| {
            let stride = (pass / (MAX_TIME_SHARE * median)).round().max(1.0) as usize;
            Lane::new(index, race.pieces, stretches, pass / lengths.slice, stride)
        };
        let lanes = passes.iter().enumerate().map(lane).collect();
        let quick = (0..passes.len()).filter(|index| passes[*index] < TURN_SECONDS).collect();
        Track { race, lanes, stretches, quick, turns: 0, seconds_spent: 0.0, probes: Vec::new() }
    }

    /// Goes on until this visit's share of the effort is spent.
    fn visit(&mut self, machine: &impl Machine, visit: usize, effort: Effort, lengths: Lengths) {
        let rounds = effort.rounds.max(2);
        let share = (visit + 1) as f64 / VISITS as f64;
        // Other races have had the caches. A short pass would find its data there if it were repeated, so bring that back.
        self.quick.iter().for_each(|index| _ = (self.race.work)(*index, 0..self.race.pieces.count()));
        let start = machine.now() - self.seconds_spent;
        while self.lanes.iter().any(|lane| lane.rounds_done() < share * rounds as f64)
            || self.seconds_spent < share * effort.seconds
        {
            // The turns go through the data in order, whoever has them, so the caches hold what they would in a whole pass.
            // Each lap moves the contenders on by one, and after a round each has had every stretch.
            let (lap, stretch) = (self.turns / self.stretches, self.turns % self.stretches);
            let count = self.lanes.len();
            let turn = Turn { visit, round: lap / count, stretch, required_rounds: rounds };
            self.lanes[(lap + stretch) % count].take(
                machine,
                &mut self.race,
                turn,
                lengths,
                &mut self.probes,
            );
            self.turns += 1;
            self.seconds_spent = machine.now() - start;
        }
    }

    fn timings(&self, quiet_limit: Option<f64>, crowded_visits: &[bool], lengths: Lengths) -> Vec<Timing> {
        let surroundings = Surroundings {
            quiet_limit,
            crowded_visits,
            uses_threads: self.race.uses_threads,
            clock_step: lengths.step,
        };
        let hertz = clock_rate(&self.probes, quiet_limit);
        let timing = |(lane, name): (&Lane, &String)| {
            let (seconds, spread) = summarise(&lane.samples, &surroundings);
            Timing { name: name.clone(), seconds, spread, hertz }
        };
        self.lanes.iter().zip(&self.race.names).map(timing).collect()
    }
}

pub fn time_on(machine: &impl Machine, races: Vec<Race<'_>>, effort: Effort) -> Result<Outcome, Error> {
    let lengths = Lengths::for_step(machine.clock_step().ok_or(Error::StoppedClock)?);
    let mut tracks: Vec<Track<'_>> =
        races.into_iter().map(|race| Track::new(machine, race, lengths)).collect();
    let mut timings: Vec<Vec<Timing>> = vec![Vec::new(); tracks.len()];
    let mut unsettled: Vec<usize> = (0..tracks.len()).collect();
    let mut crowded_visits: Vec<bool> = Vec::new();
    let start = machine.now();
    let (mut crowd_check, mut deadline, mut limit) = ((f64::MIN, false), f64::MAX, None);

    while !unsettled.is_empty() && machine.now() < deadline {
        let visit = crowded_visits.len();
        stack::in_other_pages(visit % VISITS, &mut || {
            unsettled.iter().for_each(|index| tracks[*index].visit(machine, visit, effort, lengths));
        });
        if lengths.probe.is_some() && machine.now() > crowd_check.0 + CROWD_CHECK_SECONDS {
            crowd_check = (machine.now(), machine.is_crowded());
        }
        crowded_visits.push(crowd_check.1);
        if crowded_visits.len() < VISITS {
            continue;
        }
        if crowded_visits.len() == VISITS {
            let patience = if is_mostly(&crowded_visits) { CROWDED_PATIENCE } else { PATIENCE };
            deadline = start + patience * (machine.now() - start);
            limit = quiet_limit(tracks.iter().flat_map(|track| &track.probes), machine.quiet_slowdown());
        }
        // More samples may cure these two marks, and no other.
        let may_improve =
            |timing: &Timing| matches!(timing.seconds.mark, Some(Mark::Unsteady | Mark::SharedCore));
        unsettled.retain(|index| {
            timings[*index] = tracks[*index].timings(limit, &crowded_visits, lengths);
            timings[*index].iter().any(may_improve)
        });
    }
    Ok(Outcome { timings, was_crowded: is_mostly(&crowded_visits) })
}

fn is_mostly(flags: &[bool]) -> bool {
    2 * flags.iter().filter(|flag| **flag).count() > flags.len()
}
