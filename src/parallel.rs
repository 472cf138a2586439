//! One raw stream on all of rayon's threads, with no index.
//!
//! The work goes in rounds that fit the cache. Whatever a round cannot do, the end of the stream
//! and every error included, is left to the one-thread code, so the results are the same.

use std::vec;
use std::vec::Vec;

use rayon::prelude::*;

use crate::decoding::Decoding;
use crate::encoding::Encoding;
use crate::kernels::{Carry, terminators};
use crate::layout::stored_word;
use crate::transform::Order;
use crate::{Codec, Error, Integer, Layout, Transform};

/// One task's share, when decoding and when encoding.
const TASK_BYTES: usize = 64 << 10;
const TASK_VALUES: usize = 32 << 10;
/// Tasks for each thread in a round: enough that waiting for the last one costs little.
const ROUND_TASKS: usize = 32;

/// A stretch of the stream that holds whole code words.
struct Stretch {
    start_bit: u64,
    /// The last terminator is before this byte.
    end: usize,
}

/// One task's code words in stream order, starting at bit 0.
#[derive(Clone, Default)]
struct Packed {
    bytes: Vec<u8>,
    bits: u64,
}

impl Packed {
    /// The word `index` of these bits behind `carry`.
    fn word(&self, carry: Carry, index: usize) -> u64 {
        let before: u64 = match index.checked_sub(1) {
            Some(previous) => stored_word(&self.bytes, 8 * previous) >> 1 >> (63 - carry.len),
            None => carry.bits,
        };
        before | stored_word(&self.bytes, 8 * index) << carry.len
    }

    /// Writes the first words of these bits behind `carry`.
    fn copy(&self, carry: Carry, output: &mut [u8]) {
        let (source, target): (&[[u8; 8]], &mut [[u8; 8]]) =
            (self.bytes.as_chunks().0, output.as_chunks_mut().0);
        for ((word, before), bits) in target[1..].iter_mut().zip(source).zip(&source[1..]) {
            *word = (u64::from_le_bytes(*before) >> 1 >> (63 - carry.len)
                | u64::from_le_bytes(*bits) << carry.len)
                .to_le_bytes();
        }
        for index in [0, target.len() - 1] {
            target[index] = self.word(carry, index).to_le_bytes();
        }
    }
}

/// An output that a round asks for room.
trait Room {
    /// The output's first `len` bytes, if it can have that many.
    fn first(&mut self, len: usize) -> Option<&mut [u8]>;
}

impl Room for [u8] {
    fn first(&mut self, len: usize) -> Option<&mut [u8]> {
        self.get_mut(..len)
    }
}

impl Room for Vec<u8> {
    fn first(&mut self, len: usize) -> Option<&mut [u8]> {
        self.resize(len, 0);
        Some(self)
    }
}

/// With the `rayon` feature: the same bytes, values and errors, on the current thread pool.
///
/// ```
/// let codec = fibcode::Codec::new();
/// let values: Vec<u32> = (1..1_000_000).collect();
/// let bytes = codec.par_encode(&values)?;
/// assert_eq!(bytes, codec.encode(&values)?);
/// assert_eq!(codec.par_decode::<u32>(&bytes)?, values);
/// # Ok::<(), fibcode::Error>(())
/// ```
impl<X: Copy> Codec<X> {
    /// [`encode`](Self::encode) on all threads.
    pub fn par_encode<T: Integer>(&self, values: &[T]) -> Result<Vec<u8>, Error>
    where
        X: Transform<T>,
    {
        let mut bytes: Vec<u8> = Vec::new();
        let mut encoding: Encoding = self.encode_rounds(values, &mut bytes);
        encoding.finish_onto(&values[encoding.index as usize..], &mut bytes)?;
        Ok(bytes)
    }

    /// [`encode_into`](Self::encode_into) on all threads. It allocates a buffer for each task.
    pub fn par_encode_into<T: Integer>(&self, values: &[T], output: &mut [u8]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        let encoding: Encoding = self.encode_rounds(values, output);
        encoding.finish_into(&values[encoding.index as usize..], output)
    }

    /// [`decode`](Self::decode) on all threads.
    pub fn par_decode<T: Integer>(&self, input: &[u8]) -> Result<Vec<T>, Error>
    where
        X: Transform<T>,
    {
        self.layout.check(input)?;
        let (stretches, end_bit): (Vec<Stretch>, u64) = self.stretches(input, 0, 0, usize::MAX);
        let count: usize = self.counts(input, &stretches).iter().sum();
        let rest: u64 = terminators::count_from(self.kernel, self.layout, input, end_bit);
        let mut values: Vec<T> = vec![T::default(); count + rest as usize];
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
        let tasks: usize = ROUND_TASKS * rayon::current_num_threads();
        if self.transform.mapping().order == Order::Any && tasks > ROUND_TASKS {
            for first in (0..input.len() / TASK_BYTES).step_by(tasks) {
                let (stretches, end_bit): (Vec<Stretch>, u64) = self.stretches(input, bit, first, tasks);
                let Some(count) = self.decode_round(input, &stretches, &mut output[written..]) else { break };
                (bit, written) = (end_bit, written + count);
            }
        }
        let mut decoding: Decoding = self.decoding();
        decoding.index = written as u64;
        Ok(written + decoding.finish(input, bit, &mut output[written..])?)
    }

    /// Up to `most` stretches from task `first` and the boundary `bit`, and the bit after them.
    /// They stop at a task without a terminator, which is padding or damage.
    fn stretches(&self, input: &[u8], mut bit: u64, first: usize, most: usize) -> (Vec<Stretch>, u64) {
        let mut stretches: Vec<Stretch> = Vec::new();
        for end in (first + 1..=input.len() / TASK_BYTES).take(most).map(|task: usize| task * TASK_BYTES) {
            let end_bit: u64 = terminators::last_boundary(self.layout, &input[..end], bit);
            if end_bit == bit {
                break;
            }
            stretches.push(Stretch { start_bit: bit, end });
            bit = end_bit;
        }
        (stretches, bit)
    }

    fn counts(&self, input: &[u8], stretches: &[Stretch]) -> Vec<usize> {
        let codec: Codec<()> = self.with_transform(());
        let count = |stretch: &Stretch| -> usize {
            terminators::count_from(codec.kernel, codec.layout, &input[..stretch.end], stretch.start_bit)
                as usize
        };
        stretches.par_iter().map(count).collect()
    }

    fn decode_round<T: Integer>(
        &self,
        input: &[u8],
        stretches: &[Stretch],
        mut output: &mut [T],
    ) -> Option<usize>
    where
        X: Transform<T>,
    {
        let counts: Vec<usize> = self.counts(input, stretches);
        let slots: Vec<&mut [T]> =
            counts.iter().map(|count: &usize| output.split_off_mut(..*count)).collect::<Option<_>>()?;
        let decode = |(stretch, slots): (&Stretch, &mut [T])| -> bool {
            self.decode_at(&input[..stretch.end], stretch.start_bit, slots).is_ok()
        };
        (!stretches.is_empty() && stretches.par_iter().zip(slots).with_max_len(1).all(decode))
            .then(|| counts.iter().sum())
    }

    /// Encodes whole tasks while all goes well, and returns the state to go on from.
    fn encode_rounds<T: Integer>(&self, values: &[T], output: &mut (impl Room + ?Sized)) -> Encoding
    where
        X: Transform<T>,
    {
        let mut encoding: Encoding = self.encoding();
        let threads: usize = rayon::current_num_threads();
        let whole: usize = if threads > 1 { values.len() / TASK_VALUES } else { 0 };
        let mut buffers: Vec<Packed> = vec![Packed::default(); whole.min(ROUND_TASKS * threads)];
        for first in (0..whole).step_by(ROUND_TASKS * threads) {
            let round: &mut [Packed] = &mut buffers[..(whole - first).min(ROUND_TASKS * threads)];
            let pack = |(task, packed): (usize, &mut Packed)| -> bool {
                let start: usize = (first + task) * TASK_VALUES;
                let mut own: Encoding = self.with_layout(Layout::LsbFirst).encoding();
                own.continue_after(&values[..start]);
                packed.bytes.clear();
                own.finish_onto(&values[start..][..TASK_VALUES], &mut packed.bytes)
                    .map(|()| packed.bits = own.bits)
                    .is_ok()
            };
            if !round.par_iter_mut().enumerate().with_max_len(1).all(pack)
                || self.place(round, &mut encoding, output).is_none()
            {
                break;
            }
            encoding.continue_after(&values[..(first + round.len()) * TASK_VALUES]);
        }
        encoding
    }

    /// Shifts each task's bits to their place in the output, if they all fit.
    fn place(
        &self,
        round: &[Packed],
        encoding: &mut Encoding,
        output: &mut (impl Room + ?Sized),
    ) -> Option<()> {
        let codec: Codec<()> = self.with_transform(());
        let bits: u64 = encoding.bits + round.iter().map(|packed: &Packed| packed.bits).sum::<u64>();
        output.first(codec.layout.bytes_for(bits))?;
        let mut room: &mut [u8] =
            &mut output.first((bits / 64) as usize * 8)?[(encoding.bits / 64) as usize * 8..];
        let mut places: Vec<(Carry, &mut [u8])> = Vec::new();
        for packed in round {
            let (carry, end): (Carry, u64) = (encoding.carry, encoding.carry.len + packed.bits);
            places.push((carry, room.split_off_mut(..(end / 64) as usize * 8)?));
            encoding.carry = Carry { bits: packed.word(carry, (end / 64) as usize), len: end % 64 };
        }
        encoding.bits = bits;
        round.par_iter().zip(places).for_each(|(packed, (carry, words)): (&Packed, (Carry, &mut [u8]))| {
            packed.copy(carry, words);
            codec.kernel.arrange(codec.layout, words);
        });
        Some(())
    }
}
