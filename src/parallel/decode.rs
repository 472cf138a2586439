//! Counting gives each task its place in the output, and then it decodes.

use std::vec;
use std::vec::Vec;

use rayon::prelude::*;

use super::ROUND_TASKS;
use crate::decoding::Decoding;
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
    stretches: Vec<Stretch>,
    end_bit: u64,
    next_task: usize,
}

impl Round {
    /// Up to `most` stretches after these. They stop at a task without a terminator, which is
    /// padding or damage.
    fn next(&self, codec: Codec<()>, input: &[u8], most: usize) -> Round {
        let mut round: Round = Round { stretches: Vec::new(), ..*self };
        for end in
            (self.next_task + 1..=input.len() / TASK_BYTES).take(most).map(|task: usize| task * TASK_BYTES)
        {
            let end_bit: u64 = terminators::last_boundary(codec.layout, &input[..end], round.end_bit);
            if end_bit == round.end_bit {
                break;
            }
            round.stretches.push(Stretch { start_bit: round.end_bit, end, count: 0 });
            (round.end_bit, round.next_task) = (end_bit, round.next_task + 1);
        }
        round.stretches.par_iter_mut().for_each(|stretch: &mut Stretch| {
            stretch.count =
                terminators::count_from(codec.kernel, codec.layout, &input[..stretch.end], stretch.start_bit)
                    as usize;
        });
        round
    }

    fn count(&self) -> usize {
        self.stretches.iter().map(|stretch: &Stretch| stretch.count).sum()
    }

    /// Whether all the stretches decoded and fit.
    fn decode<T: Integer, X: Transform<T>>(
        &self,
        codec: &Codec<X>,
        input: &[u8],
        mut output: &mut [T],
    ) -> bool {
        let slots: Option<Vec<&mut [T]>> =
            self.stretches.iter().map(|stretch: &Stretch| output.split_off_mut(..stretch.count)).collect();
        let decode = |(stretch, slots): (&Stretch, &mut [T])| -> bool {
            codec.decode_at(&input[..stretch.end], stretch.start_bit, slots).is_ok()
        };
        slots.is_some_and(|slots: Vec<&mut [T]>| {
            self.stretches.par_iter().zip(slots).with_max_len(1).all(decode)
        })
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
        self.par_decode_into(input, &mut values)?;
        Ok(values)
    }

    /// [`decode_into`](Self::decode_into) on all threads. [`Gaps`](crate::Gaps) are decoded on
    /// one, since each value needs all before it.
    pub fn par_decode_into<T: Integer>(&self, input: &[u8], output: &mut [T]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        self.layout.check(input)?;
        let (mut bit, mut written): (u64, usize) = (0, 0);
        let (counter, tasks): (Codec<()>, usize) =
            (self.with_transform(()), ROUND_TASKS * rayon::current_num_threads());
        if self.transform.mapping().order == Order::Any && tasks > ROUND_TASKS {
            let mut round: Round = Round::default().next(counter, input, tasks);
            while !round.stretches.is_empty() {
                let (next, is_done): (Round, bool) = rayon::join(
                    || round.next(counter, input, tasks),
                    || round.decode(self, input, &mut output[written..]),
                );
                if !is_done {
                    break;
                }
                (bit, written, round) = (round.end_bit, written + round.count(), next);
            }
        }
        let mut decoding: Decoding = self.decoding();
        decoding.index = written as u64;
        Ok(written + decoding.finish(input, bit, &mut output[written..])?)
    }
}
