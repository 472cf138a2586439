//! The numbers to judge, made positive, in bounded memory.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use fibcode::file::{BlockTransform, MAX_BLOCK_VALUES};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::input::Input;
use crate::numbers::Reading;
use crate::numbers::positive::{coded_numbers, make_positive};
use crate::text::{Batch, Wanted};

/// Which numbers to judge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judged {
    /// Those that `encode` would code.
    Coded,
    Values,
    Gaps,
}

pub struct Sample {
    /// All the numbers, or as many as were allowed, drawn uniformly.
    pub values: Vec<u64>,
    /// How many there were, and the greatest.
    pub count: u64,
    pub greatest: u64,
    /// How many numbers each transform gave. For `Judged::Gaps` it is the transform of the gaps.
    pub transforms: BTreeMap<BlockTransform, u64>,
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

    fn into_sample(mut self) -> Result<Sample> {
        ensure!(self.seen > 0, "there are no numbers to compare");
        let transform = make_positive(&mut self.kept, self.least)?;
        let mut ends = [self.least as u64, self.greatest as u64];
        make_positive(&mut ends, self.least)?;
        Ok(Sample {
            values: self.kept,
            count: self.seen,
            greatest: ends[0].max(ends[1]),
            transforms: [(transform, self.seen)].into(),
        })
    }
}

fn read_coded(reading: &Reading, input: Input, mut reservoir: Reservoir) -> Result<Sample> {
    let name = input.name.clone();
    let mut transforms = BTreeMap::new();
    let mut take_block = |block: Batch<'_>, reservoir: &mut Reservoir| -> Result<()> {
        let (transform, numbers) = coded_numbers(block)?;
        if !numbers.is_empty() {
            *transforms.entry(transform).or_default() += numbers.len() as u64;
        }
        numbers.into_iter().for_each(|number| reservoir.push(number.into()));
        Ok(())
    };
    let mut held: Vec<u64> = Vec::new();
    let mut signed = false;
    reading.read(input, Wanted::Any, &mut |batch| {
        signed = batch.signed;
        held.extend(batch.bits);
        while held.len() > MAX_BLOCK_VALUES {
            take_block(Batch { bits: &held[..MAX_BLOCK_VALUES], signed }, &mut reservoir)?;
            held.drain(..MAX_BLOCK_VALUES);
        }
        Ok(())
    })?;
    let last = Batch { bits: &held, signed };
    // A lone value is stored in its block's header, so nothing would be left to judge.
    if reservoir.seen == 0 && held.len() < 2 {
        last.values().for_each(|value| reservoir.push(value));
        return reservoir.into_sample().context(name);
    }
    take_block(last, &mut reservoir).context(name)?;
    Ok(Sample { transforms, ..reservoir.into_sample()? })
}

pub fn read(reading: &Reading, input: Input, judged: Judged, most: usize) -> Result<Sample> {
    let rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut reservoir =
        Reservoir { kept: Vec::new(), most, seen: 0, least: i128::MAX, greatest: i128::MIN, rng };
    if judged == Judged::Coded {
        return read_coded(reading, input, reservoir);
    }
    let name = input.name.clone();
    let gaps = judged == Judged::Gaps;
    let mut previous = None;
    reading.read(input, Wanted::Any, &mut |batch| {
        for value in batch.values() {
            // The first gap is from 0, or for a list that starts lower, from just below it.
            let before = previous.replace(value).unwrap_or((value - 1).min(0));
            ensure!(
                !gaps || value >= before,
                "the value at index {}, {value}, is less than the one before it; sort the numbers, or leave out --gaps",
                reservoir.seen
            );
            reservoir.push(if gaps { value - before } else { value });
        }
        Ok(())
    })?;
    reservoir.into_sample().context(name)
}
