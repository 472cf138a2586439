//! Seeded data sets. Walder's talk names six of them but not their parameters, so those are ours.

use std::ops::{Range, RangeInclusive};

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, Geometric, StandardNormal, Zipf};

use crate::bit_by_bit::WEIGHTS;
use crate::value::Value;

const SEED: u64 = 2007;
/// The scale of the exponential and normal sets, which in the talk took as long as the 16-bit set.
const SCALE: f64 = 16384.0;

/// Numbers in the narrower of the two output types that holds them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// All fit 32 bits.
    Narrow(Vec<u32>),
    /// Some do not.
    Wide(Vec<u64>),
}

impl Values {
    /// The first `count`, or all if there are fewer.
    pub fn first(&self, count: usize) -> Values {
        match self {
            Values::Narrow(values) => Values::Narrow(values.iter().copied().take(count).collect()),
            Values::Wide(values) => Values::Wide(values.iter().copied().take(count).collect()),
        }
    }
}

impl From<Vec<u64>> for Values {
    fn from(values: Vec<u64>) -> Values {
        if values.iter().all(|value| *value <= u32::MAX.into()) {
            Values::Narrow(values.iter().map(|value| *value as u32).collect())
        } else {
            Values::Wide(values)
        }
    }
}

/// A distribution of positive numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    /// Uniform in 1..2^8.
    Bits8,
    /// Uniform in 2^8..2^16.
    Bits16,
    /// Uniform in 2^16..2^32.
    Bits32,
    /// Uniform in 2^32..2^64.
    Bits64,
    /// 1 + Exp(mean 2^14).
    Exponential,
    /// 1 + |N(0, 2^14)|.
    Normal,
    /// Geometric from 1, p = 0.2.
    Gaps,
    /// Zipf with exponent 1, up to a million.
    Zipf,
    /// Ones, with one value in 200 uniform in 2^16..2^32.
    Runs,
    /// Geometric from 1, p = 0.5: the gaps of a term that is in every other document.
    DenseGaps,
    /// Geometric from 1, p = 0.01.
    WideGaps,
    /// Ones, with one value in 16 uniform in 2..2^10.
    ShortRuns,
    /// Uniform over the values whose code word has this many bits, 2 to 93.
    CodeLength(usize),
}

impl Set {
    /// The sets of the timing table.
    pub const SEVEN: [Set; 7] =
        [Set::Bits8, Set::Bits16, Set::Bits32, Set::Bits64, Set::Exponential, Set::Normal, Set::Gaps];
    /// Mixes of short and long code words, which defeat branch prediction.
    pub const MIXED: [Set; 2] = [Set::Zipf, Set::Runs];

    /// The name in tables.
    pub fn name(self) -> String {
        match self {
            Set::Bits8 => "8-bit",
            Set::Bits16 => "16-bit",
            Set::Bits32 => "32-bit",
            Set::Bits64 => "64-bit",
            Set::Exponential => "exponential",
            Set::Normal => "normal",
            Set::Gaps => "gaps",
            Set::Zipf => "zipf",
            Set::Runs => "runs",
            Set::DenseGaps => "dense gaps",
            Set::WideGaps => "wide gaps",
            Set::ShortRuns => "short runs",
            Set::CodeLength(bits) => return format!("{bits} bits"),
        }
        .to_owned()
    }

    /// Seconds for ten million values, bit by bit and fast, on a 1.8 GHz Opteron (J. Walder, 2007).
    pub fn walder_seconds(self) -> Option<(f64, f64)> {
        match self {
            Set::Bits8 => Some((3.32, 0.80)),
            Set::Bits16 => Some((6.35, 1.42)),
            Set::Bits32 => Some((12.9, 2.74)),
            Set::Bits64 => Some((22.23, 5.33)),
            Set::Exponential => Some((6.66, 1.49)),
            Set::Normal => Some((6.49, 1.47)),
            _ => None,
        }
    }

    /// The set's first `count` values, the same in every run.
    pub fn generate(self, count: usize) -> Values {
        let mut rng = Rng::seed_from_u64(SEED);
        let [gaps, dense_gaps, wide_gaps] =
            [0.2, 0.5, 0.01].map(|p| Geometric::new(p).expect("it is a probability"));
        let zipf = Zipf::new(1e6, 1.0).expect("the parameters are positive");
        let draw = |_| match self {
            Set::Bits8 => rng.random_range(1..1 << 8),
            Set::Bits16 => rng.random_range(1 << 8..1 << 16),
            Set::Bits32 => rng.random_range(1 << 16..1 << 32),
            Set::Bits64 => rng.random_range(1 << 32..=u64::MAX),
            Set::Exponential => 1 + (SCALE * rng.sample::<f64, _>(Exp1)) as u64,
            Set::Normal => 1 + (SCALE * rng.sample::<f64, _>(StandardNormal).abs()) as u64,
            Set::Gaps => 1 + rng.sample(gaps),
            Set::Zipf => rng.sample(zipf) as u64,
            Set::Runs if rng.random_ratio(1, 200) => rng.random_range(1 << 16..1 << 32),
            Set::ShortRuns if rng.random_ratio(1, 16) => rng.random_range(2..1 << 10),
            Set::Runs | Set::ShortRuns => 1,
            Set::DenseGaps => 1 + rng.sample(dense_gaps),
            Set::WideGaps => 1 + rng.sample(wide_gaps),
            Set::CodeLength(bits) => {
                rng.random_range(WEIGHTS[bits - 2]..=WEIGHTS.get(bits - 1).map_or(u64::MAX, |next| next - 1))
            }
        };
        if matches!(self, Set::Bits64 | Set::CodeLength(47..)) {
            Values::Wide((0..count).map(draw).collect())
        } else {
            Values::Narrow((0..count).map(draw).map(u32::from_low_bits).collect())
        }
    }

    /// As [`generate`](Self::generate), for a set whose values fit 32 bits.
    ///
    /// # Panics
    ///
    /// If they do not.
    pub fn narrow(self, count: usize) -> Vec<u32> {
        match self.generate(count) {
            Values::Narrow(values) => values,
            Values::Wide(_) => panic!("the {} set needs 64 bits", self.name()),
        }
    }
}

/// Cuts `0..count` into lists whose seeded lengths are uniform in `lengths`.
pub fn list_ranges(count: usize, lengths: RangeInclusive<usize>) -> Vec<Range<usize>> {
    let mut rng = Rng::seed_from_u64(SEED);
    let mut ranges = Vec::new();
    let mut start = 0;
    while start < count {
        let end = count.min(start + rng.random_range(lengths.clone()));
        ranges.push(start..end);
        start = end;
    }
    ranges
}

/// The sorted list that has these gaps.
///
/// # Panics
///
/// If it does not fit 32 bits.
pub fn running_sums(gaps: &[u32]) -> Vec<u32> {
    let add = |sum: &mut u32, gap: &u32| {
        *sum = sum.checked_add(*gap).expect("the sum fits 32 bits");
        Some(*sum)
    };
    gaps.iter().scan(0, add).collect()
}
