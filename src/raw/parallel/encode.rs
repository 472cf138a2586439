//! Each task packs into a buffer of its own, which is then shifted to its place in the output.

use std::vec::Vec;

use rayon::prelude::*;

use super::ROUND_TASKS;
use crate::code::layout::stored_word;
use crate::kernels::Carry;
use crate::raw::batches;
use crate::raw::encoding::Encoding;
use crate::{Codec, Error, Integer, Layout, Transform};

/// Enough to hide a task's cost, and few enough to stay in L2 between its two phases.
const TASK_VALUES: usize = 16 << 10;

/// One task's code words in stream order, starting at bit 0.
#[derive(Default)]
struct Packed {
    bytes: Vec<u8>,
    bits: u64,
}

impl Packed {
    /// The word `index` of these bits behind `carry`.
    fn word(&self, carry: Carry, index: usize) -> u64 {
        let before = match index.checked_sub(1) {
            Some(previous) => stored_word(&self.bytes, 8 * previous) >> 1 >> (63 - carry.len),
            None => carry.bits,
        };
        before | stored_word(&self.bytes, 8 * index) << carry.len
    }

    /// Writes the first words of these bits behind `carry`.
    fn copy(&self, carry: Carry, output: &mut [u8]) {
        let source = self.bytes.as_chunks().0;
        let target = output.as_chunks_mut().0;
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
trait Room: Send {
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
        self.try_reserve(len.saturating_sub(self.len())).ok()?;
        self.resize(len, 0);
        Some(self)
    }
}

/// With the `rayon` feature: the same bytes and errors, on the current thread pool.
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
        let mut bytes = Vec::new();
        let mut encoding = self.encode_rounds(values, &mut bytes);
        let rest = &values[encoding.index as usize..];
        batches::finish_onto(&mut encoding, rest, &mut bytes)?;
        Ok(bytes)
    }

    /// [`encode_into`](Self::encode_into) on all threads. It allocates a buffer for each task.
    pub fn par_encode_into<T: Integer>(&self, values: &[T], output: &mut [u8]) -> Result<usize, Error>
    where
        X: Transform<T>,
    {
        let encoding = self.encode_rounds(values, output);
        batches::finish_into(encoding, &values[encoding.index as usize..], output)
    }

    /// Encodes whole tasks while all goes well, and returns the state to go on from.
    fn encode_rounds<T: Integer>(&self, values: &[T], output: &mut (impl Room + ?Sized)) -> Encoding
    where
        X: Transform<T>,
    {
        let mut encoding = self.encoding();
        let mut packed = Vec::new();
        let mut next = Vec::new();
        if rayon::current_num_threads() > 1 {
            self.pack_round(values, 0, &mut packed);
        }
        while !packed.is_empty() {
            let end = encoding.index as usize + packed.len() * TASK_VALUES;
            if rayon::join(
                || self.place(&packed, &mut encoding, output),
                || self.pack_round(values, end, &mut next),
            )
            .0
            .is_none()
            {
                break;
            }
            encoding.continue_after(&values[..end]);
            core::mem::swap(&mut packed, &mut next);
        }
        encoding
    }

    /// Packs the tasks from value `first` on. Leaves none if a value is refused.
    fn pack_round<T: Integer>(&self, values: &[T], first: usize, round: &mut Vec<Packed>)
    where
        X: Transform<T>,
    {
        round.resize_with(
            ((values.len() - first) / TASK_VALUES).min(ROUND_TASKS * rayon::current_num_threads()),
            Packed::default,
        );
        let pack = |(task, packed): (usize, &mut Packed)| {
            let start = first + task * TASK_VALUES;
            let mut own = self.with_layout(Layout::LsbFirst).encoding();
            own.continue_after(&values[..start]);
            packed.bytes.clear();
            batches::finish_onto(&mut own, &values[start..][..TASK_VALUES], &mut packed.bytes)
                .map(|()| packed.bits = own.bits)
                .is_ok()
        };
        if !round.par_iter_mut().enumerate().with_max_len(1).all(pack) {
            round.clear();
        }
    }

    /// Shifts each task's bits to their place in the output, if they all fit.
    fn place(
        &self,
        round: &[Packed],
        encoding: &mut Encoding,
        output: &mut (impl Room + ?Sized),
    ) -> Option<()> {
        let codec = self.with_transform(());
        let bits = encoding.bits + round.iter().map(|packed| packed.bits).sum::<u64>();
        output.first(codec.layout.bytes_for(bits))?;
        let mut room = &mut output.first((bits / 64) as usize * 8)?[(encoding.bits / 64) as usize * 8..];
        let mut places = Vec::new();
        for packed in round {
            let carry = encoding.carry;
            let end = encoding.carry.len + packed.bits;
            places.push((carry, room.split_off_mut(..(end / 64) as usize * 8)?));
            encoding.carry = Carry { bits: packed.word(carry, (end / 64) as usize), len: end % 64 };
        }
        encoding.bits = bits;
        round.par_iter().zip(places).for_each(|(packed, (carry, words))| {
            packed.copy(carry, words);
            codec.kernel.arrange(codec.layout, words);
        });
        Some(())
    }
}
