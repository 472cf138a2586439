use super::{BitReader, BitWriter, Code, CodeWord, Fault, MAX_UNARY_RUN, MinimalBinary, Rice, Unary};
use crate::Error;

/// Divisors tried in one pass of [`Golomb::best_for`].
const GRID: u64 = 4096;

/// Buckets of b numbers: the bucket in [`Unary`], then the place in it in [`MinimalBinary`].
/// For b = 5, 4 is `0 110` and 9 is `10 110`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Golomb {
    place: MinimalBinary,
}

impl Golomb {
    /// The code with b = `divisor`. 0 is [`Error::InvalidParameter`].
    pub fn new(divisor: u64) -> Result<Golomb, Error> {
        if divisor == 0 {
            Err(Error::InvalidParameter)
        } else {
            Ok(Golomb { place: MinimalBinary::of_any_size(divisor) })
        }
    }

    /// b.
    pub fn divisor(&self) -> u64 {
        self.place.greatest()
    }

    /// The code that makes `values` shortest, or [`Error::ZeroValue`].
    ///
    /// Where up to 4,096 divisors could be the best, all are tried. Otherwise a grid of that many
    /// is narrowed around its best point. The result is never worse than the best [`Rice`] code.
    pub fn best_for(values: &[u64]) -> Result<Golomb, Error> {
        let rice = Rice::best_for(values)?;
        let mut sorted = values.to_vec();
        sorted.sort_unstable();
        let Some(&greatest) = sorted.last() else { return Golomb::new(1) };

        // A code word has more than log2(b) bits and at least value / b, which bounds b.
        let mut best = (rice.bit_len(values)?, 1 << rice.shift());
        let sum: u128 = sorted.iter().map(|value| u128::from(*value)).sum();
        let least = ((sum / u128::from(best.0)) as u64).max(greatest.div_ceil(MAX_UNARY_RUN + 1));
        let mut low = least;
        let mut high = greatest.min(2u64.saturating_pow((best.0 / sorted.len() as u64) as u32));
        loop {
            let step = high.saturating_sub(low) / GRID + 1;
            for divisor in
                (0..GRID).map_while(|point| low.checked_add(point * step).filter(|divisor| *divisor <= high))
            {
                best = best.min((sorted_bit_len(&sorted, divisor), divisor));
            }
            if step == 1 {
                return Golomb::new(best.1);
            }
            low = best.1.saturating_sub(step).max(least);
            high = best.1.saturating_add(step);
        }
    }
}

/// The total length for one divisor, a bucket at a time.
fn sorted_bit_len(mut sorted: &[u64], divisor: u64) -> u64 {
    let (short_count, short_len) = MinimalBinary::of_any_size(divisor).short_codes();
    let mut bits: u64 = 0;
    while let Some(first) = sorted.first() {
        let bucket = (first - 1) / divisor;
        let up_to = |place| sorted.partition_point(|value| value - bucket * divisor <= place);
        let count = up_to(divisor);
        let short = up_to(short_count);
        bits += count as u64 * (bucket + 2 + u64::from(short_len)) - short as u64;
        sorted = &sorted[count..];
    }
    bits
}

impl Code for Golomb {}

impl CodeWord for Golomb {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        Some(
            Unary.word_len((value - 1) / self.divisor() + 1)?
                + self.place.word_len((value - 1) % self.divisor() + 1)?,
        )
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        Unary.write((value - 1) / self.divisor() + 1, writer);
        self.place.write((value - 1) % self.divisor() + 1, writer);
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        let bucket = Unary.read(reader)? - 1;
        let place = self.place.read(reader)?;
        bucket.checked_mul(self.divisor()).and_then(|before| before.checked_add(place)).ok_or(Fault::Overflow)
    }
}
