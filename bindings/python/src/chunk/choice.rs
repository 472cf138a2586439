//! Choosing a chunk's background and model from a sample of its values.

use std::cmp::Reverse;

use fibcode::Error;

use super::Item;
use super::model::{MAX_TABLE_LEN, Model, Ruler};
use crate::allocation::collected;

/// One value in so many is sampled, so that choosing takes less time than coding.
const SAMPLE_STEP: usize = 128;
/// Enough to see any value that makes up a few percent of a small chunk.
const MIN_SAMPLE_LEN: usize = 512;
/// Enough to see each distance of a full table a few times.
const MAX_SAMPLE_LEN: usize = 4 * MAX_TABLE_LEN;
/// A table and a moving origin are slower to code with, so they must save this share of the bits.
const MIN_GAIN: f64 = 0.02;

/// The best ruler and table for these values.
pub fn model<T: Item>(values: &[T]) -> Result<Model, Error> {
    let mut model = Model::default();
    let (Some(&first), Some(minimum)) = (values.first(), values.iter().copied().min()) else {
        return Ok(model);
    };
    // Each sampled value comes with the one before it, which a moving ruler measures from.
    let sample: Vec<(T, T)> = collected(
        sample_indices(values.len()).map(|index| (values[index.saturating_sub(1)], values[index])),
    )?;
    let median = median(&mut collected(sample.iter().map(|(_, value)| *value))?);
    let ruler =
        |origin: T, is_moving, is_two_sided| Ruler { origin: origin.to_bits(), is_moving, is_two_sided };
    let mut best_bits = f64::INFINITY;
    for ruler in [
        ruler(minimum, false, false),
        ruler(median, false, true),
        ruler(first, true, false),
        ruler(first, true, true),
    ] {
        let distance = |(previous, value): &(T, T)| {
            let (mut ruler, mut pair) = (ruler, [previous.to_bits(), value.to_bits()]);
            ruler.measure(&mut pair);
            pair[1]
        };
        let (bits, table) = best_table(collected(sample.iter().map(distance))?, values.len())?;
        if bits < (1.0 - MIN_GAIN) * best_bits {
            (best_bits, model.ruler, model.table) = (bits, ruler, table);
        }
    }
    Ok(model)
}

/// Ascending indices below `len`. Each is at an irregular place in its stretch, so that the sample misses no column of an array.
fn sample_indices(len: usize) -> impl Iterator<Item = usize> {
    /// 2^64 over the golden ratio, whose multiples are spread evenly.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    let count = (len / SAMPLE_STEP).clamp(MIN_SAMPLE_LEN, MAX_SAMPLE_LEN).min(len) as u64;
    let start = move |stretch: u64| stretch * len as u64 / count;
    (0..count).map(move |stretch| {
        let offset = (stretch.wrapping_mul(SPREAD) >> 32) % (start(stretch + 1) - start(stretch));
        (start(stretch) + offset) as usize
    })
}

fn median<T: Item>(sample: &mut [T]) -> T {
    *sample.select_nth_unstable(sample.len() / 2).1
}

/// The value that makes up more than half of the sample. From there on, its runs cost less than its two bits each.
pub fn background<T: Item>(values: &[T]) -> Result<Option<T>, Error> {
    let mut sample: Vec<T> = collected(sample_indices(values.len()).map(|index| values[index]))?;
    if sample.is_empty() {
        return Ok(None);
    }
    let median = median(&mut sample);
    Ok((2 * sample.iter().filter(|value| **value == median).count() > sample.len()).then_some(median))
}

/// The bits of the code word for a number from 0 up, to within one.
fn code_bits(number: u64) -> f64 {
    /// The logarithm of 2 to the base of the golden ratio.
    const BITS_FOR_A_DOUBLING: f64 = 1.44;
    // A float's bits are nearly its logarithm. That is quicker than `log2`, and the same on every machine.
    let doublings = f64::from((number as f32 + 1.0).to_bits() - 1f32.to_bits())
        / f64::from(1 << (f32::MANTISSA_DIGITS - 1));
    2.0 + BITS_FOR_A_DOUBLING * doublings
}

/// The table that makes a sample of `total` distances cheapest, and the sample's bits with it.
fn best_table(mut sample: Vec<u64>, total: usize) -> Result<(f64, Vec<u64>), Error> {
    sample.sort_unstable();
    let mut tally: Vec<(u64, usize)> = collected(sample.chunk_by(u64::eq).map(|same| (same[0], same.len())))?;
    tally.sort_unstable_by_key(|(distance, count)| (Reverse(*count), *distance));
    let repeated = tally.partition_point(|(_, count)| *count > 1).min(MAX_TABLE_LEN);
    let sampled_share = sample.len() as f64 / total as f64;

    let bits_with = |table_len: usize| -> f64 {
        let bits = |(index, &(distance, count)): (usize, &(u64, usize))| {
            let unlisted = code_bits(distance.saturating_add(table_len as u64));
            if index >= table_len {
                return count as f64 * unlisted;
            }
            // One sighting put the distance in the table, so only the others show what the table gains.
            (count - 1) as f64 * code_bits(index as u64) + unlisted + sampled_share * code_bits(distance)
        };
        tally.iter().enumerate().map(bits).sum()
    };
    let mut best = (bits_with(0), 0);
    let lengths = std::iter::successors(Some(repeated), |len| Some(len / 4)).take_while(|len| *len > 0);
    let bits_to_beat = (1.0 - MIN_GAIN) * best.0;
    for table_len in lengths {
        let bits = bits_with(table_len);
        if bits < best.0.min(bits_to_beat) {
            best = (bits, table_len);
        }
    }
    Ok((best.0, collected(tally[..best.1].iter().map(|(distance, _)| *distance))?))
}
