//! Counting gives each task its place in the output, and then it decodes.

use std::vec::Vec;

use rayon::prelude::*;

use super::ROUND_TASKS;
use crate::raw::boundaries;
use crate::raw::decoding::{Decoding, Stop, WhenFull};
use crate::raw::mapping::Order;
use crate::{Codec, Error, Integer, Transform};

/// Among this few, a whole share that needs no counting is worth the risk of waiting for it.
const FEW_THREADS: usize = 4;
/// Enough to hide a task's cost, and few enough to stay in L2 between its two phases.
const TASK_BYTES: usize = 64 << 10;

/// A stretch of the stream that holds whole code words.
struct Stretch {
    start_bit: u64,
    /// The last terminator is before this byte.
    end: usize,
    count: usize,
}

/// Stretches that follow one another, the bit after them, and the task that comes next.
#[derive(Default)]
struct Round {
    counted: Vec<Stretch>,
    /// No place depends on the last stretch's count, so decoding it is the way to learn that.
    last: Option<Stretch>,
    end_bit: u64,
    next_task: usize,
}

impl Round {
    /// Adds `tasks` to the round as one stretch. `None` if the input ends first, or if they have no
    /// terminator, which means padding or damage.
    fn extend(&mut self, codec: Codec<()>, input: &[u8], tasks: usize) -> Option<Stretch> {
        let end = (self.next_task + tasks) * TASK_BYTES;
        let stretch = Stretch { start_bit: self.end_bit, end, count: 0 };
        let end_bit = boundaries::last_boundary(codec.layout, input.get(..end)?, self.end_bit);
        (end_bit > self.end_bit).then(|| {
            self.end_bit = end_bit;
            self.next_task += tasks;
            stretch
        })
    }

    /// The round after this one, of up to `most` tasks. With no limit, all of them are counted.
    fn next(&self, codec: Codec<()>, input: &[u8], most: usize) -> Round {
        let mut round = Round { counted: Vec::new(), last: None, ..*self };
        let tasks = most.min(input.len() / TASK_BYTES - self.next_task);
        let threads = rayon::current_num_threads();
        let uncounted = if threads <= FEW_THREADS && most < usize::MAX { tasks / threads } else { 0 };
        round.counted =
            core::iter::from_fn(|| round.extend(codec, input, 1)).take(tasks - uncounted).collect();
        round.last = round.extend(codec, input, uncounted);
        round.counted.par_iter_mut().for_each(|stretch| {
            stretch.count =
                boundaries::count_from(codec.kernel, codec.layout, &input[..stretch.end], stretch.start_bit)
                    as usize;
        });
        round
    }

    fn count(&self) -> u64 {
        self.counted.iter().map(|stretch| stretch.count as u64).sum()
    }

    /// How many values the round has, if they all decode and fit. Runs `beside` meanwhile.
    fn decode<T: Integer, X: Transform<T>>(
        &self,
        codec: &Codec<X>,
        input: &[u8],
        mut output: &mut [T],
        beside: impl FnOnce() + Send,
    ) -> Option<usize> {
        let slots: Vec<&mut [T]> = self
            .counted
            .iter()
            .map(|stretch| output.split_off_mut(..stretch.count))
            .collect::<Option<_>>()?;
        let decode = |stretch: &Stretch, slots: &mut [T]| {
            let (written, stop) = (T::ENTRY_POINTS.fill)(
                &mut Decoding::new(codec.decode_options()),
                &input[..stretch.end],
                &mut { stretch.start_bit },
                slots,
                WhenFull::ReadOn,
            );
            (stop == Stop::InputEnd).then_some(written)
        };
        let counted = || -> Option<usize> {
            self.counted
                .par_iter()
                .zip(slots)
                .with_max_len(1)
                .map(|(stretch, slots)| decode(stretch, slots))
                .sum()
        };
        let (last, (counted, ())) = rayon::join(
            || self.last.as_ref().map_or(Some(0), |last: &Stretch| decode(last, output)),
            || rayon::join(counted, beside),
        );
        Some(counted? + last?)
    }
}

/// With the `rayon` feature: the same values and errors, on the current thread pool.
impl<X: Copy> Codec<X> {
    /// [`decode`](Self::decode) on all threads.
    pub fn par_decode<T: Integer>(&self, input: &[u8]) -> Result<Vec<T>, Error>
    where
        X: Transform<T>,
    {
        self.layout.check(input)?;
        let all = Round::default().next(self.with_transform(()), input, usize::MAX);
        let rest = boundaries::count_from(self.kernel, self.layout, input, all.end_bit);
        let mut values = crate::allocation::zeros(all.count() + rest)?;
        self.decode_rounds(Some(all), input, &mut values)?;
        Ok(values)
    }

    /// [`decode_into`](Self::decode_into) on all threads. [`Gaps`](crate::Gaps) and
    /// [`Differences`](crate::Differences) are decoded on one, since each value needs all before it.
    pub fn par_decode_into<T: Integer>(&self, input: &[u8], output: &mut [T]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        self.layout.check(input)?;
        self.decode_rounds(None, input, output)
    }

    /// Decodes round after round, starting with `first` if that is already counted, then the rest.
    fn decode_rounds<T: Integer>(
        &self,
        first: Option<Round>,
        input: &[u8],
        output: &mut [T],
    ) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        let mut bit: u64 = 0;
        let mut written = 0;
        let counter = self.with_transform(());
        let tasks = ROUND_TASKS * rayon::current_num_threads();
        if self.transform.mapping().order == Order::Any && tasks > ROUND_TASKS {
            let mut round = first.unwrap_or_else(|| Round::default().next(counter, input, tasks));
            while round.end_bit > bit {
                let mut next = Round::default();
                let Some(count) = round
                    .decode(self, input, &mut output[written..], || next = round.next(counter, input, tasks))
                else {
                    break;
                };
                bit = round.end_bit;
                written += count;
                round = next;
            }
        }
        let mut decoding = Decoding::new(self.decode_options());
        decoding.index = written as u64;
        let (rest, stop) =
            (T::ENTRY_POINTS.fill)(&mut decoding, input, &mut bit, &mut output[written..], WhenFull::ReadOn);
        decoding.check_end(stop, bit).map(|()| written + rest)
    }
}
