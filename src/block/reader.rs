//! The forms of a posting list's blocks, decoded once for every kernel. `docs/posting-lists.md` has the bits.
//!
//! All streams here are `LsbFirst`. `None` means damage.

use crate::Layout;
use crate::code::layout::{field, peek};
use crate::kernels::backend::Backend;
use crate::kernels::job::Job;
use crate::kernels::memory::{load, store};
use crate::kernels::portable::reader::{self, Reader};
use crate::kernels::vectors::{BLOCK, IdLanes, Lows, MAX_LOW_BITS, REACH, WORD_ROOM};

/// Room for a block's ids, and for vectors to spill after the last.
pub(crate) type Room = [u32; BLOCK - 1 + WORD_ROOM];
/// The same after one more id.
pub(crate) type Slots = [u32; BLOCK + WORD_ROOM];

/// The most that the high parts of a Rice block add up to, so that their running sums fit bytes.
pub(crate) const MAX_RICE_SUM: u64 = 255;
pub(crate) const MAX_BITMAP_BITS: u64 = 2048;
pub(crate) const MAX_RUNS: usize = BLOCK / 2;
/// Up to this many values, setting up vectors costs more than it saves.
pub(crate) const FEW: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    Fibonacci { low_bits: u32 },
    Rice { low_bits: u32 },
    Bitmap,
    Runs { count: usize },
}

/// A loop over many blocks. A copy of it is compiled into each kernel, which spares it a call and a dispatch for each.
#[cfg(feature = "alloc")]
pub(crate) trait BlockLoop {
    type Output;
    /// `decode` is [`ids`].
    fn run(self, decode: impl Fn(Coding, &Split<'_>, u32, &mut Room) -> Option<u64> + Copy) -> Self::Output;
}

/// Numbers whose low bits are packed from `bit` on, and whose high parts follow.
#[derive(Clone, Copy)]
pub(crate) struct Split<'a> {
    pub bytes: &'a [u8],
    pub bit: u64,
    pub count: usize,
    pub low_bits: u32,
}

impl Split<'_> {
    #[inline(always)]
    fn highs_bit(&self) -> u64 {
        self.bit + self.count as u64 * u64::from(self.low_bits)
    }

    #[inline(always)]
    fn low(&self, index: usize) -> u64 {
        field(self.bytes, self.bit + index as u64 * u64::from(self.low_bits), self.low_bits)
    }

    /// Calls `work` with the low bits, whose bytes go on for `REACH` more: in place, or near the end in a copy.
    #[inline(always)]
    fn with_lows<R>(&self, work: impl FnOnce(Lows<'_>) -> R) -> Option<R> {
        const MOST: usize = (BLOCK * MAX_LOW_BITS as usize).div_ceil(8) + 1 + REACH;
        let mut bytes = self.bytes.get(usize::try_from(self.bit / 8).ok()?..)?;
        let mut padded;
        if bytes.len() < self.count * self.low_bits as usize / 8 + 1 + REACH {
            padded = [0; MOST];
            padded[..bytes.len()].copy_from_slice(bytes);
            bytes = &padded;
        }
        Some(work(Lows { bytes, phase: (self.bit % 8) as u32, width: self.low_bits, count: self.count }))
    }
}

/// Fills `output` with Fibonacci-coded numbers less one, and returns the bit after them.
#[inline(always)]
pub(crate) fn codes(backend: impl Backend, bytes: &[u8], bit: u64, output: &mut [u32]) -> Option<u64> {
    if output.len() > FEW && bit <= 8 * bytes.len() as u64 {
        let job = Job { input: bytes, layout: Layout::LsbFirst, bit, bias: 1, previous: 0 };
        let reached = backend.decode::<u32, false>(&job, output);
        // A kernel may stop a few values short.
        return reader::fill(bytes, reached.bit, &mut output[reached.written..]);
    }
    reader::fill(bytes, bit, output)
}

/// Fills `output`, which is as long as `split`, with its numbers. Returns the bit after them.
#[inline(always)]
pub(crate) fn numbers<B: Backend>(
    backend: B,
    split: &Split<'_>,
    highs_bit: u64,
    output: &mut [u32],
) -> Option<u64> {
    let end = codes(backend, split.bytes, highs_bit, output)?;
    if split.low_bits > 0 {
        for (index, slot) in output.iter_mut().enumerate() {
            *slot = u32::try_from(u64::from(*slot) << split.low_bits | split.low(index)).ok()?;
        }
    }
    Some(end)
}

/// Decodes `count` ids from `first` up, and returns the bit after them. They are strictly ascending.
#[inline(always)]
pub(crate) fn ids<B: Backend>(
    backend: B,
    coding: Coding,
    split: &Split<'_>,
    first: u32,
    ids: &mut Room,
) -> Option<u64> {
    let lanes = backend.id_lanes();
    let count = split.count;
    let (end, high_sum) = match coding {
        Coding::Bitmap => return bitmap(lanes, split, first, ids),
        _ if count <= FEW => return few_ids(coding, split, first, &mut ids[..count]),
        Coding::Rice { .. } => split.with_lows(
            #[inline(always)]
            |lows| rice(lanes, split, lows, first, ids),
        )??,
        Coding::Fibonacci { .. } => {
            let end = codes(backend, split.bytes, split.highs_bit(), &mut ids[..count])?;
            let most = ids[..count].iter().fold(0, |bits, high| bits | high);
            split.with_lows(
                #[inline(always)]
                |lows| join(lanes, lows, first, ids),
            )?;
            (end, count as u64 * u64::from(most))
        }
        Coding::Runs { count: runs } => return self::runs(split, runs, first, ids),
    };
    // Only ids near 2^32, or damage, can have wrapped.
    let bound = u64::from(first) + ((high_sum + count as u64) << split.low_bits);
    (bound <= 1 << 32 || ascends(first, &ids[..count])).then_some(end)
}

#[cold]
fn ascends(first: u32, ids: &[u32]) -> bool {
    ids[0] >= first && ids.is_sorted_by(|before, id| before < id)
}

/// [`ids`] for a few of them, in machine words.
#[inline(always)]
pub(crate) fn few_ids(coding: Coding, split: &Split<'_>, first: u32, ids: &mut [u32]) -> Option<u64> {
    debug_assert!(split.low_bits <= MAX_LOW_BITS && ids.len() <= FEW);
    let bytes = split.bytes;
    let mut next = u64::from(first);
    let mut bit = split.highs_bit();
    if let Coding::Rice { .. } | Coding::Bitmap = coding {
        let highs_bit = bit;
        let mut ones = peek(bytes, bit) << 8 >> 8;
        let mut place = 0;
        let mut id = 0;
        for (index, slot) in ids.iter_mut().enumerate() {
            while ones == 0 {
                bit += 56;
                ones = (bit - highs_bit < MAX_BITMAP_BITS).then(|| peek(bytes, bit) << 8 >> 8)?;
            }
            place = bit - highs_bit + u64::from(ones.trailing_zeros());
            ones &= ones - 1;
            next += split.low(index) + 1;
            id = next - 1 + ((place - index as u64) << split.low_bits);
            *slot = id as u32;
        }
        return (id <= u32::MAX.into()).then_some(highs_bit + place + 1);
    }
    if let Coding::Runs { count } = coding {
        let mut slots = ids.iter_mut();
        return for_each_run(split, count, first, |start, len| {
            (0..len as u32).zip(&mut slots).for_each(|(step, slot)| *slot = start + step);
        });
    }
    bit = reader::fill(bytes, bit, ids)?;
    for (index, slot) in ids.iter_mut().enumerate() {
        next += (u64::from(*slot) << split.low_bits | split.low(index)) + 1;
        *slot = (next - 1) as u32;
    }
    (next <= 1 << 32).then_some(bit)
}

/// Calls `visit` with the first id and the length of each of the `runs` that make up `split`. Returns the bit
/// after them.
#[inline(always)]
pub(crate) fn for_each_run(
    split: &Split<'_>,
    runs: usize,
    first: u32,
    mut visit: impl FnMut(u32, usize),
) -> Option<u64> {
    let mut reader = Reader::new(split.bytes, split.bit);
    let mut next = u64::from(first);
    let mut left = split.count;
    for later_runs in (0..runs).rev() {
        let start = next + u64::from(reader.next()?);
        let len = if later_runs == 0 { left } else { (reader.next()? as usize).checked_add(1)? };
        left = left.checked_sub(len)?;
        next = Some(start + len as u64).filter(|end| len > 0 && *end <= 1 << 32)?;
        visit(start as u32, len);
    }
    Some(reader.bit())
}

#[inline(always)]
fn runs(split: &Split<'_>, count: usize, first: u32, ids: &mut Room) -> Option<u64> {
    /// Ids stored at once. A loop of finer steps would mispredict on most runs.
    const STEP: usize = 32;
    let mut listed = 0;
    for_each_run(
        split,
        count,
        first,
        #[inline(always)]
        |start, len| {
            let mut done = 0;
            while done < len {
                let start = start.wrapping_add(done as u32);
                for (id, step) in ids[listed + done..][..STEP].iter_mut().zip(0..) {
                    *id = start.wrapping_add(step);
                }
                done += STEP;
            }
            listed += len;
        },
    )
}

/// Turns the high parts of gaps into ids, in place.
#[inline(always)]
fn join<V: IdLanes>(lanes: V, lows: Lows<'_>, first: u32, ids: &mut Room) {
    let unpacker = lanes.unpacker(lows.phase, lows.width);
    let mut total = lanes.splat(first.wrapping_sub(1));
    lows.for_each(
        V::LANES,
        #[inline(always)]
        |index, bytes| {
            let highs = lanes.shift_left(load(&ids[index..]), lows.width);
            let gaps = lanes.add(highs, lanes.add(lanes.unpack(unpacker, bytes), lanes.splat(1)));
            store(lanes.add_up(gaps, &mut total), &mut ids[index..]);
        },
    );
}

/// Returns the bit after the block, and the sum of its high parts.
///
/// The zeros before a set bit are the running sum of the high parts, so only the low bits need adding up:
/// `001 1 01` holds 2 0 1, and its ones have 2 2 3 zeros before them.
#[inline(always)]
fn rice<V: IdLanes>(
    lanes: V,
    split: &Split<'_>,
    lows: Lows<'_>,
    first: u32,
    ids: &mut Room,
) -> Option<(u64, u64)> {
    let count = lows.count.min(BLOCK);
    let highs_place = lows.phase as usize + count * lows.width as usize;
    let (first_word, rest) = lows.bytes.get(highs_place / 8..)?.split_first_chunk()?;
    let first_word = (u64::from_le_bytes(*first_word) & u64::MAX << (highs_place % 8)).to_le_bytes();
    let mut words = rest.as_chunks().0.iter();
    let mut word = &first_word;
    let mut high_sums = [0; BLOCK + WORD_ROOM];
    let mut listed = 0;
    let mut zeros = -((highs_place % 8) as i64);
    loop {
        let ones = lanes.count_zeros(word, zeros, high_sums[listed..].first_chunk_mut()?);
        listed += ones;
        if listed >= count {
            break;
        }
        zeros += 64 - ones as i64;
        word = words.next().filter(|_| zeros <= MAX_RICE_SUM as i64)?;
    }
    // A sum that has wrapped is less than the zeros before its word.
    let high_sum = Some(high_sums[count - 1]).filter(|sum| i64::from(*sum) >= zeros)?;

    if !lanes.narrow_rice(lows, high_sums.first_chunk()?, first, ids.first_chunk_mut()?) {
        let unpacker = lanes.unpacker(lows.phase, lows.width);
        let mut total = lanes.splat(first.wrapping_sub(1));
        lows.for_each(
            V::LANES,
            #[inline(always)]
            |index, bytes| {
                let low_sums =
                    lanes.add_up(lanes.add(lanes.unpack(unpacker, bytes), lanes.splat(1)), &mut total);
                store(
                    lanes.add(low_sums, lanes.shift_left(lanes.widen(&high_sums[index..]), lows.width)),
                    &mut ids[index..],
                );
            },
        );
    }
    Some((split.highs_bit() + count as u64 + u64::from(high_sum), high_sum.into()))
}

#[inline(always)]
fn bitmap<V: IdLanes>(lanes: V, split: &Split<'_>, first: u32, ids: &mut Room) -> Option<u64> {
    let count = split.count.min(BLOCK);
    let phase = (split.bit % 8) as u32;
    let mut rest = split.bytes.get(usize::try_from(split.bit / 8).ok()?..)?;
    rest = &rest[..rest.len().min(MAX_BITMAP_BITS as usize / 8 + 1)];
    let mut word_first = first.wrapping_sub(phase);
    let mut held = (peek(rest, 0) & u64::MAX << phase).to_le_bytes();
    let mut word = &held;
    let mut listed = 0;
    loop {
        listed += lanes.list_ids(word, word_first, ids[listed..].first_chunk_mut()?);
        if listed >= count {
            break;
        }
        word_first = word_first.wrapping_add(64);
        rest = rest.get(8..)?;
        word = match rest.first_chunk() {
            Some(whole) => whole,
            None => {
                held = peek(rest, 0).to_le_bytes();
                &held
            }
        };
    }
    Some(split.bit + u64::from(ids[count - 1].checked_sub(first)?) + 1)
}

/// Lists the set bits of `words` as ids from `first`, while `ids` surely has room. Returns how many words it
/// took, and how many ids they gave.
#[inline(always)]
pub(crate) fn list_ids<V: IdLanes>(lanes: V, words: &[u64], first: u32, ids: &mut [u32]) -> (usize, usize) {
    /// A word with no more ids than this is quicker to take bit by bit.
    const SPARSE: usize = 4;
    let mut listed = 0;
    for (index, &word) in words.iter().enumerate() {
        let Some(room) = ids[listed..].first_chunk_mut::<WORD_ROOM>() else { return (index, listed) };
        let first = first.wrapping_add(64 * index as u32);
        let count = word.count_ones() as usize;
        if count <= SPARSE {
            let mut rest = word;
            for id in &mut room[..SPARSE] {
                *id = first.wrapping_add(rest.trailing_zeros());
                rest &= rest.wrapping_sub(1);
            }
        } else {
            lanes.list_ids(&word.to_le_bytes(), first, room);
        }
        listed += count;
    }
    (words.len(), listed)
}
