//! The values that occur in an input, and how often.

use crate::{Error, stored};

/// The most that weights add up to. An arithmetic coder of 32 bits can tell no more apart.
pub(crate) const MAX_TOTAL: u32 = (1 << 30) - 1;

/// The sum of valid weights.
pub(crate) fn total(weights: &[u32]) -> Result<u32, Error> {
    let sum = weights.iter().try_fold(0u32, |sum, weight| sum.checked_add(*weight).filter(|_| *weight > 0));
    sum.filter(|sum| (1..=MAX_TOTAL).contains(sum)).ok_or(Error::InvalidWeights)
}

/// The weights before each symbol, and then of all.
pub(crate) fn running_sums(weights: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut sums = vec![0];
    for weight in weights {
        sums.push(sums[sums.len() - 1] + weight);
    }
    sums
}

/// An input as symbols, which number its distinct values from the least.
pub(crate) struct Counted {
    pub values: Vec<u64>,
    pub weights: Vec<u32>,
    pub message: Vec<u32>,
}

impl Counted {
    pub(crate) fn of_bytes(input: &[u8]) -> Counted {
        let mut counts = [0; 256];
        input.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
        let (values, weights): (Vec<u64>, _) = (0..).zip(counts).filter(|(_, count)| *count > 0).unzip();
        let mut symbols = [0; 256];
        values.iter().zip(0..).for_each(|(value, symbol)| symbols[*value as usize] = symbol);
        Counted { values, weights, message: input.iter().map(|byte| symbols[usize::from(*byte)]).collect() }
    }

    pub(crate) fn of_numbers(input: &[u64]) -> Counted {
        let mut sorted = input.to_vec();
        sorted.sort_unstable();
        let (values, weights): (Vec<u64>, _) =
            sorted.chunk_by(u64::eq).map(|same| (same[0], same.len() as u32)).unzip();
        let message =
            input.iter().map(|number| values.partition_point(|value| value < number) as u32).collect();
        Counted { values, weights, message }
    }

    /// The stored model: how many values there are, their gaps, and one number for each.
    pub(crate) fn model(&self, numbers: &[u32]) -> Vec<u8> {
        let later = self.values.windows(2).map(|pair| pair[1] - pair[0] - 1);
        let gaps: Vec<u64> = self.values.iter().copied().take(1).chain(later).collect();
        let mut model = Vec::new();
        stored::write(&[gaps.len() as u32], &mut model);
        stored::write(&gaps, &mut model);
        stored::write(numbers, &mut model);
        model
    }

    /// A symbol of a text, for people.
    pub(crate) fn shown(&self, symbol: usize) -> String {
        shown(&[self.values[symbol] as u8])
    }
}

/// Takes what [`Counted::model`] wrote off the front of `packed`: the values, and their numbers.
pub(crate) fn read_model<T: TryFrom<u64>>(packed: &mut &[u8]) -> Option<(Vec<T>, Vec<u32>)> {
    let count = stored::read_count(packed)?;
    let mut least = Some(0u64);
    let next_value = |gap| {
        let value = least?.checked_add(gap)?;
        least = value.checked_add(1);
        T::try_from(value).ok()
    };
    let values = stored::read::<u64>(packed, count)?.into_iter().map(next_value).collect::<Option<_>>()?;
    Some((values, stored::read(packed, count)?))
}

/// Bytes for people, with spaces made visible.
pub(crate) fn shown(bytes: &[u8]) -> String {
    bytes.escape_ascii().to_string().replace(' ', "␣")
}
