//! Counting gives each task its place in the output, and then it decodes.

use std::vec;
use std::vec::Vec;

use rayon::prelude::*;

use super::ROUND_TASKS;
use crate::decoding::{Decoding, Stop, WhenFull};
use crate::kernels::terminators;
use crate::transform::Order;
use crate::{Codec, Error, Integer, Transform};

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
        let end: usize = (self.next_task + tasks) * TASK_BYTES;
        let stretch: Stretch = Stretch { start_bit: self.end_bit, end, count: 0 };
        let end_bit: u64 = terminators::last_boundary(codec.layout, input.get(..end)?, self.end_bit);
        (end_bit > self.end_bit).then(|| {
            (self.end_bit, self.next_task) = (end_bit, self.next_task + tasks);
            stretch
        })
    }

    /// The round after this one, of up to `most` tasks. With no limit, all of them are counted.
    fn next(&self, codec: Codec<()>, input: &[u8], most: usize) -> Round {
        let mut round: Round = Round { counted: Vec::new(), last: None, ..*self };
        let (tasks, threads): (usize, usize) =
            (most.min(input.len() / TASK_BYTES - self.next_task), rayon::current_num_threads());
        // Among few threads, a whole share that needs no counting is worth the risk of waiting for it.
        let uncounted: usize = if threads <= 4 && most < usize::MAX { tasks / threads } else { 0 };
        round.counted =
            core::iter::from_fn(|| round.extend(codec, input, 1)).take(tasks - uncounted).collect();
        round.last = round.extend(codec, input, uncounted);
        round.counted.par_iter_mut().for_each(|stretch: &mut Stretch| {
            stretch.count =
                terminators::count_from(codec.kernel, codec.layout, &input[..stretch.end], stretch.start_bit)
                    as usize;
        });
        round
    }

    fn count(&self) -> usize {
        self.counted.iter().map(|stretch: &Stretch| stretch.count).sum()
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
            .map(|stretch: &Stretch| output.split_off_mut(..stretch.count))
            .collect::<Option<_>>()?;
        let decode = |stretch: &Stretch, slots: &mut [T]| -> Option<usize> {
            let (written, stop): (usize, Stop) = codec.decoding().fill(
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
                .map(|(stretch, slots): (&Stretch, &mut [T])| decode(stretch, slots))
                .sum()
        };
        let (last, (counted, ())): (Option<usize>, (Option<usize>, ())) = rayon::join(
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
        let all: Round = Round::default().next(self.with_transform(()), input, usize::MAX);
        let rest: u64 = terminators::count_from(self.kernel, self.layout, input, all.end_bit);
        let mut values: Vec<T> = vec![T::default(); all.count() + rest as usize];
        self.decode_rounds(Some(all), input, &mut values)?;
        Ok(values)
    }

    /// [`decode_into`](Self::decode_into) on all threads. [`Gaps`](crate::Gaps) are decoded on
    /// one, since each value needs all before it.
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
        let (mut bit, mut written): (u64, usize) = (0, 0);
        let (counter, tasks): (Codec<()>, usize) =
            (self.with_transform(()), ROUND_TASKS * rayon::current_num_threads());
        if self.transform.mapping().order == Order::Any && tasks > ROUND_TASKS {
            let mut round: Round = first.unwrap_or_else(|| Round::default().next(counter, input, tasks));
            while round.end_bit > bit {
                let mut next: Round = Round::default();
                let Some(count) = round
                    .decode(self, input, &mut output[written..], || next = round.next(counter, input, tasks))
                else {
                    break;
                };
                (bit, written, round) = (round.end_bit, written + count, next);
            }
        }
        let mut decoding: Decoding = self.decoding();
        decoding.index = written as u64;
        Ok(written + decoding.finish(input, bit, &mut output[written..])?)
    }
}
