//! What the timer asks of the machine. Tests supply one of their own.

/// The times of two loops that take the same number of cycles on a core of their own.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// From a chain of dependent instructions, which leaves the core nearly idle.
    pub hertz: f64,
    /// How many times as long four independent chains took. They fill the core, so its other thread slows them.
    pub slowdown: f64,
}

pub trait Machine {
    /// Seconds since some start.
    fn now(&self) -> f64;

    /// Probes the core with two loops of about `seconds` each, if this target has them.
    fn probe(&self, seconds: f64) -> Option<Probe>;

    /// What [`Probe::slowdown`] usually is at most on a quiet core of this kind, if that is known.
    fn quiet_slowdown(&self) -> Option<f64>;

    /// Whether other programs want so much of the cores that a long sample cannot be undisturbed.
    fn is_crowded(&self) -> bool;

    /// The shortest time that the clock can show, or `None` if it does not advance.
    fn clock_step(&self) -> Option<f64> {
        /// At 20 ns a reading this is a second, far more than any clock's tick.
        const MAX_READINGS: usize = 50_000_000;
        const TRIES: usize = 8;
        let step = || {
            let start = self.now();
            (0..MAX_READINGS).map(|_| self.now() - start).find(|step| *step > 0.0)
        };
        (0..TRIES).try_fold(f64::MAX, |shortest, _| Some(step()?.min(shortest)))
    }
}
