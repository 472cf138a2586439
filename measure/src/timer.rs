//! Interleaved timing: every round runs each contender once, so noise falls on all alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Quick work is repeated until a sample takes this long, well above the clock's step.
const SHORTEST_SAMPLE: Duration = Duration::from_micros(500);

/// Something to time, working on a buffer `S` that all contenders share.
pub struct Contender<'a, S> {
    name: String,
    work: Box<dyn FnMut(&mut S) + 'a>,
    most_rounds: usize,
}

impl<'a, S> Contender<'a, S> {
    /// A contender that takes part in every round.
    pub fn new(name: impl ToString, work: impl FnMut(&mut S) + 'a) -> Contender<'a, S> {
        Contender { name: name.to_string(), work: Box::new(work), most_rounds: usize::MAX }
    }

    /// Lets a very slow contender sit out some rounds. Those it runs are spread evenly.
    #[must_use]
    pub fn at_most(self, most_rounds: usize) -> Contender<'a, S> {
        Contender { most_rounds, ..self }
    }

    /// Seconds for one of `repeats` runs.
    fn sample(&mut self, shared: &mut S, repeats: u32) -> f64 {
        let start = Instant::now();
        for _ in 0..repeats {
            (self.work)(black_box(shared));
        }
        start.elapsed().as_secs_f64() / f64::from(repeats)
    }
}

/// One contender's result.
#[derive(Clone, Debug)]
pub struct Timing {
    /// The contender's name.
    pub name: String,
    /// The best round.
    pub seconds: f64,
    /// How much slower the median round was, as a fraction of the best.
    pub spread: f64,
}

/// Times `contenders` over `rounds`.
///
/// First each runs once and `check` is asked about what it left in `shared`; `check` also resets
/// that for the next. The error names a contender that failed the check.
pub fn race<S>(
    shared: &mut S,
    mut contenders: Vec<Contender<'_, S>>,
    rounds: usize,
    mut check: impl FnMut(&str, &mut S) -> bool,
) -> Result<Vec<Timing>, String> {
    let mut repeats = Vec::new();
    let mut samples = Vec::new();
    for contender in &mut contenders {
        let mut once = contender.sample(shared, 1);
        if !check(&contender.name, shared) {
            return Err(format!("{} gave the wrong output", contender.name));
        }
        if once < SHORTEST_SAMPLE.as_secs_f64() {
            once = contender.sample(shared, 4);
            check(&contender.name, shared);
        }
        samples.push(if once < SHORTEST_SAMPLE.as_secs_f64() { Vec::new() } else { vec![once] });
        repeats.push((SHORTEST_SAMPLE.as_secs_f64() / once.max(1e-8)).ceil() as u32);
    }

    for round in 0..rounds {
        for (index, contender) in contenders.iter_mut().enumerate() {
            if round % rounds.div_ceil(contender.most_rounds) == 0 {
                samples[index].push(contender.sample(shared, repeats[index]));
            }
        }
    }
    let summarise = |(contender, mut seconds): (Contender<'_, S>, Vec<f64>)| {
        seconds.sort_by(f64::total_cmp);
        Timing {
            name: contender.name,
            seconds: seconds[0],
            spread: seconds[seconds.len() / 2] / seconds[0] - 1.0,
        }
    };
    Ok(contenders.into_iter().zip(samples).map(summarise).collect())
}

/// A `check` for [`race`]: the shared buffer must equal `expected`, and is then cleared.
pub fn equals<T: Copy + Default + PartialEq>(expected: &[T]) -> impl FnMut(&str, &mut Vec<T>) -> bool {
    move |_, output| {
        let right = output == expected;
        output.fill(T::default());
        right
    }
}

/// The geometric mean, or NaN of nothing.
pub fn geometric_mean(ratios: impl IntoIterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = ratios.into_iter().map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_contender_that_writes_nothing_is_caught_after_one_that_is_right() {
        let contenders =
            vec![Contender::new("right", |out: &mut Vec<u8>| out.fill(7)), Contender::new("idle", |_| ())];
        assert_eq!(
            race(&mut vec![0; 4], contenders, 1, equals(&[7; 4])).unwrap_err(),
            "idle gave the wrong output"
        );
    }
}
