//! The user's numbers, made positive, in bounded memory.

use anyhow::{Context, Result, ensure};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::input::Input;
use crate::numbers::Reading;
use crate::text::Wanted;

pub struct Sample {
    /// All the numbers, or as many as were allowed, drawn uniformly.
    pub values: Vec<u64>,
    /// How many there were, and the greatest.
    pub count: u64,
    pub greatest: u64,
    /// What was done to make them positive.
    pub transform: &'static str,
}

/// A reservoir sample, with the range of all that it has seen.
struct Reservoir {
    kept: Vec<u64>,
    most: usize,
    seen: u64,
    least: i128,
    greatest: i128,
    rng: Xoshiro256PlusPlus,
}

impl Reservoir {
    fn push(&mut self, value: i128) {
        self.seen += 1;
        self.least = self.least.min(value);
        self.greatest = self.greatest.max(value);
        if self.kept.len() < self.most {
            self.kept.push(value as u64);
        } else if let Some(slot) = self.kept.get_mut(self.rng.random_range(0..self.seen) as usize) {
            *slot = value as u64;
        }
    }
}

pub fn read(reading: &Reading, input: Input, gaps: bool, most: usize) -> Result<Sample> {
    let name = input.name.clone();
    let mut reservoir = Reservoir {
        kept: Vec::new(),
        most,
        seen: 0,
        least: i128::MAX,
        greatest: 0,
        rng: Xoshiro256PlusPlus::seed_from_u64(0),
    };
    let mut previous = None;
    reading.read(input, Wanted::Any, &mut |batch| {
        for bits in batch.bits {
            let value: i128 = if batch.signed { (*bits as i64).into() } else { (*bits).into() };
            // The first gap is from 0, or for a list that starts lower, from just below it.
            let before = previous.replace(value).unwrap_or((value - 1).min(0));
            ensure!(!gaps || value >= before, "the value at index {}, {value}, is less than the one before it; sort the numbers, or leave out --gaps", reservoir.seen);
            reservoir.push(if gaps { value - before } else { value });
        }
        Ok(())
    })?;
    ensure!(reservoir.seen > 0, "{name}: there are no numbers to compare");

    let (transform, positive): (&str, fn(i128) -> i128) = match reservoir.least {
        1.. => ("none", |value: i128| value),
        0 => ("plus one", |value: i128| value + 1),
        _ => ("zigzag", |value| (value << 1 ^ value >> 127) + 1),
    };
    let greatest = u64::try_from(positive(reservoir.least).max(positive(reservoir.greatest)))
        .ok()
        .with_context(|| {
            format!(
                "{name}: made positive, a value would be 2^64, which only the Fibonacci code here can hold"
            )
        })?;
    for bits in &mut reservoir.kept {
        *bits = positive(if reservoir.least < 0 { (*bits as i64).into() } else { (*bits).into() }) as u64;
    }
    Ok(Sample { values: reservoir.kept, count: reservoir.seen, greatest, transform })
}
