//! The timer on a simulated machine, whose clock moves only as the work says.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::machine::{Machine, Probe};
use super::schedule::time_on;
use super::*;
use crate::figure::Mark;

const EFFORT: Effort = Effort { seconds: 1.0, rounds: 4 };
const HERTZ: f64 = 2.5e9;

struct Simulated {
    time: Cell<f64>,
    rng: RefCell<Xoshiro256PlusPlus>,
    step: f64,
    /// How many times as slow the core is at a time, as probes see too.
    sharing: fn(f64) -> f64,
    /// How often a second the core is taken away for 4 ms.
    preemptions: f64,
    has_probe: bool,
}

fn quiet() -> Simulated {
    let rng = RefCell::new(Xoshiro256PlusPlus::seed_from_u64(1));
    Simulated { time: Cell::new(0.0), rng, step: 1e-9, sharing: |_| 1.0, preemptions: 0.0, has_probe: true }
}

impl Simulated {
    fn chance(&self) -> f64 {
        self.rng.borrow_mut().random()
    }

    fn work(&self, seconds: f64) {
        let seconds = seconds * (self.sharing)(self.time.get());
        let lost = 4e-3 * (self.preemptions * seconds + self.chance()).floor();
        self.time.set(self.time.get() + seconds + lost);
    }

    fn race<'a>(
        &'a self,
        pieces: Pieces,
        costs: &'a [f64],
        weight: impl Fn(Range<usize>) -> f64 + Copy + 'a,
    ) -> Race<'a> {
        let contender =
            |cost: &'a f64| Contender::new(cost, move |(), range| self.work(cost * weight(range)));
        Race::new((), costs.iter().map(contender).collect(), pieces)
    }

    /// Contenders with these times for a pass of even pieces.
    fn even<'a>(&'a self, pieces: Pieces, passes: &'a [f64]) -> Race<'a> {
        self.race(pieces, passes, move |range| range.len() as f64 / pieces.count() as f64)
    }

    fn time(&self, race: Race<'_>) -> Vec<Timing> {
        time_on(self, vec![race], EFFORT).unwrap().timings.concat()
    }
}

impl Machine for Simulated {
    fn now(&self) -> f64 {
        self.time.set(self.time.get() + 20e-9);
        (self.time.get() / self.step).floor() * self.step
    }

    fn probe(&self, _: f64) -> Option<Probe> {
        self.has_probe.then(|| Probe { hertz: HERTZ, slowdown: 1.02 * (self.sharing)(self.time.get()) })
    }

    fn quiet_slowdown(&self) -> Option<f64> {
        Some(1.06)
    }

    fn is_crowded(&self) -> bool {
        self.preemptions > 0.0
    }
}

#[track_caller]
fn assert_steady(timings: &[Timing], passes: &[f64]) {
    assert_eq!(timings.len(), passes.len());
    for (timing, pass) in timings.iter().zip(passes) {
        let Figure { value, error, mark } = timing.seconds;
        assert!((value / pass - 1.0).abs() < 0.005 && error < 0.01 && mark.is_none(), "{timing:?}");
    }
}

const PASSES: [f64; 4] = [0.004, 0.015, 0.07, 0.5];

#[test]
fn preemptions_and_a_core_that_is_often_shared_change_nothing() {
    for pieces in [Pieces::Alike(2000), Pieces::Unlike(2000)] {
        for has_probe in [true, false] {
            let sharing = |time: f64| if (time * 7.3).fract() < 0.3 { 1.4 } else { 1.0 };
            let machine = Simulated { sharing, preemptions: 100.0, has_probe, ..quiet() };
            let outcome =
                time_on(&machine, vec![machine.even(pieces, &PASSES)], Effort { rounds: 20, ..EFFORT })
                    .unwrap();
            assert_steady(&outcome.timings[0], &PASSES);
            assert_eq!(outcome.timings[0][0].hertz, has_probe.then_some(HERTZ));
            assert!(outcome.was_crowded);
        }
    }
}

#[test]
fn uneven_slices_are_added_up() {
    let machine = Simulated { preemptions: 50.0, ..quiet() };
    // One piece in a hundred is most of the work.
    let weight =
        |range: Range<usize>| range.map(|piece| if piece % 100 == 7 { 0.009 } else { 0.1 / 9900.0 }).sum();
    assert_steady(&machine.time(machine.race(Pieces::Unlike(10_000), &[0.01, 0.03], weight)), &[0.01, 0.03]);
}

#[test]
fn a_lucky_quarter_of_the_samples_does_not_hide_the_cost_of_memory() {
    let machine = quiet();
    let weight =
        |range: Range<usize>| range.len() as f64 / 2000.0 * if machine.chance() < 0.25 { 0.85 } else { 1.0 };
    assert_steady(&machine.time(machine.race(Pieces::Alike(2000), &[0.01], weight)), &[0.01]);
}

#[test]
fn an_unlucky_page_of_the_stack_changes_nothing() {
    let (machine, unlucky) = (quiet(), Cell::new(None));
    let weight = |range: Range<usize>| {
        let page = std::ptr::from_ref(&range).addr() / 4096;
        if unlucky.get().is_none() && machine.time.get() > 0.01 {
            unlucky.set(Some(page));
        }
        range.len() as f64 / 2000.0 * if unlucky.get() == Some(page) { 1.2 } else { 1.0 }
    };
    assert_steady(&machine.time(machine.race(Pieces::Alike(2000), &[0.05], weight)), &[0.05]);
}

#[test]
fn the_turns_go_through_the_data_in_order() {
    let (machine, starts) = (quiet(), RefCell::new(Vec::new()));
    let weight = |range: Range<usize>| {
        starts.borrow_mut().push(range.clone());
        range.len() as f64 / 1000.0
    };
    machine.time(machine.race(Pieces::Unlike(1000), &[0.02, 0.03, 0.04], weight));
    let starts = starts.borrow();
    // After the first whole passes, no piece is touched again before all others have been.
    let slices: Vec<_> = starts.iter().skip_while(|range| range.len() == 1000).collect();
    assert!(slices.len() > 1000 && slices.windows(2).all(|pair| pair[1].start == pair[0].end % 1000));
}

#[test]
fn a_slow_spell_is_no_bump_in_a_sweep() {
    // Without probes, which would only make it easier.
    let machine = Simulated {
        sharing: |time| if (3.0..7.0).contains(&time) { 1.5 } else { 1.0 },
        has_probe: false,
        ..quiet()
    };
    let races = (0..10).map(|_| machine.even(Pieces::Alike(2000), &[0.05])).collect();
    assert_steady(&time_on(&machine, races, EFFORT).unwrap().timings.concat(), &[0.05; 10]);
}

#[test]
fn a_core_that_is_shared_throughout_is_marked() {
    let machine = Simulated { sharing: |_| 1.4, ..quiet() };
    for timing in machine.time(machine.even(Pieces::Alike(2000), &PASSES)) {
        assert_eq!(timing.seconds.mark, Some(Mark::SharedCore));
    }
}

#[test]
fn long_samples_and_threads_on_a_crowded_machine_are_marked() {
    let machine = Simulated { preemptions: 100.0, ..quiet() };
    for race in [machine.even(Pieces::WHOLE, &[0.1]), machine.even(Pieces::WHOLE, &[1e-4]).on_threads()] {
        assert_eq!(machine.time(race)[0].seconds.mark, Some(Mark::SharedCore));
    }
}

#[test]
fn an_unsteady_figure_gets_more_samples_and_then_a_mark() {
    let steady = quiet();
    steady.time(steady.even(Pieces::Alike(2000), &[0.05]));
    let machine = quiet();
    let drifting = |range: Range<usize>| range.len() as f64 / 2000.0 * (1.0 + 0.2 * machine.time.get());
    let seconds = machine.time(machine.race(Pieces::Alike(2000), &[0.05], drifting))[0].seconds;
    assert!(seconds.mark == Some(Mark::Unsteady) && seconds.error > 0.03, "{seconds:?}");
    assert!(steady.time.get() < 1.1 && (1.9..2.3).contains(&machine.time.get()));
}

#[test]
fn a_tiny_pass_is_repeated() {
    let machine = quiet();
    assert_steady(&machine.time(machine.even(Pieces::WHOLE, &[5e-9, 3e-6])), &[5e-9, 3e-6]);
}

#[test]
fn a_contender_with_its_own_clock_does_not_pay_for_the_way_to_it() {
    let machine = &quiet();
    let remote = |pass: f64| {
        Contender::with_own_clock(pass, move |range| {
            let seconds = pass * range.len() as f64 / 200.0;
            machine.work(seconds + 30e-6);
            seconds
        })
    };
    let race = Race::new((), vec![remote(0.01), remote(2e-5)], Pieces::Unlike(200));
    assert_steady(&machine.time(race), &[0.01, 2e-5]);
}

#[test]
fn a_coarse_clock_gives_a_right_figure_or_a_mark() {
    for (step, mark) in
        [(1e-7, None), (1e-5, None), (1e-3, Some(Mark::CoarseClock)), (0.016, Some(Mark::CoarseClock))]
    {
        for pieces in [Pieces::Alike(2000), Pieces::Unlike(2000), Pieces::WHOLE] {
            let machine = Simulated { step, ..quiet() };
            let timing = &machine.time(machine.even(pieces, &[1e-3]))[0];
            let Figure { value, error, .. } = timing.seconds;
            assert!(timing.seconds.mark == mark && (1e-3 / value - 1.0).abs() <= error, "{step}: {timing:?}");
            assert_eq!(timing.hertz.is_some(), step < 1e-6);
        }
    }
}

#[test]
fn a_stopped_clock_is_an_error() {
    let machine = Simulated { step: 1e9, ..quiet() };
    let outcome = time_on(&machine, vec![machine.even(Pieces::WHOLE, &[1.0])], EFFORT);
    assert_eq!(outcome.unwrap_err(), Error::StoppedClock);
}

#[test]
fn a_contender_that_skips_a_piece_is_caught_after_one_that_is_right() {
    let mut contenders = [
        Contender::new("right", |output: &mut Vec<u8>, range| output[range].fill(7)),
        Contender::new("idle", |output: &mut Vec<u8>, range: Range<usize>| {
            output[range.start.max(1)..range.end].fill(7)
        }),
    ];
    let checked = check(&mut vec![0; 4], &mut contenders, Pieces::Unlike(4), |_, output, _| {
        equals_and_clear(output, &[7; 4])
    });
    assert_eq!(checked.unwrap_err().to_string(), "idle gave the wrong output");
}
