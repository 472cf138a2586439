//! All that a cursor does, apart from holding the bytes. It is not generic, so it is compiled in this crate.

use super::block_reader::{BlockReader, Location};
use super::format::Contents;
use super::header::{Body, Header};
use super::positions::{PositionReader, frequency_block};
use super::reader::ListReader;
use super::selection::Selection;
use super::skip::BlockBound;
use super::window::Window;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::vectors::{Vectors, pivots_of};
use crate::kernels::{Backend, Task};

#[derive(Clone, Debug)]
pub(super) struct CursorState {
    pub header: Header,
    /// The decoded block, of which the first `filled` count. None do at the end, or after a fault.
    ids: Buffer,
    filled: usize,
    at: usize,
    next_block: usize,
    /// Where the last shallow seek ended.
    shallow_block: usize,
    fault: Option<Error>,
    frequencies: Buffer,
    /// Where the frequencies start, until they are decoded.
    unread_frequencies: Option<u64>,
    positions: PositionReader,
    /// A posting of the block, and how many positions come before it.
    passed_positions: (usize, u64),
}

/// How many of the ascending `ids` are less than `target`, which the last is not.
#[inline(always)]
fn rank(ids: &Buffer, target: u32) -> usize {
    // Three rounds of independent comparisons wait less than the seven of a binary search.
    let mut passed = 0;
    for (step, probes) in [(32, 3), (8, 3), (1, 7)] {
        passed += step * (1..=probes).filter(|probe| ids[passed + step * probe - 1] < target).count();
    }
    passed
}

impl CursorState {
    /// Before the first block.
    #[inline]
    pub(super) fn new(header: Header) -> CursorState {
        CursorState {
            header,
            ids: [0; BLOCK_LEN],
            filled: 0,
            at: 0,
            next_block: 0,
            shallow_block: 0,
            fault: None,
            frequencies: [0; BLOCK_LEN],
            unread_frequencies: None,
            positions: PositionReader::new(),
            passed_positions: (0, 0),
        }
    }

    #[inline]
    pub(super) fn rest(&self) -> &[u32] {
        &self.ids[self.at..self.filled]
    }

    #[inline]
    pub(super) fn value(&self) -> Option<u32> {
        (self.at < self.filled).then(|| self.ids[self.at % BLOCK_LEN])
    }

    #[inline]
    pub(super) fn index(&self) -> usize {
        if self.filled == 0 { self.header.len } else { (self.next_block - 1) * BLOCK_LEN + self.at }
    }

    /// Moves to the next id, if that is in this block.
    #[inline]
    pub(super) fn step(&mut self) -> Option<u32> {
        (self.at + 1 < self.filled).then(|| {
            self.at += 1;
            self.ids[self.at % BLOCK_LEN]
        })
    }

    #[inline]
    pub(super) fn step_to_last(&mut self) {
        self.at = self.filled.saturating_sub(1);
    }

    /// How many ids follow this block.
    pub(super) fn later_len(&self) -> usize {
        self.header.len.saturating_sub(self.next_block.saturating_mul(BLOCK_LEN))
    }

    fn fail(&mut self, fault: Error) -> Error {
        self.at = 0;
        self.filled = 0;
        *self.fault.insert(fault)
    }

    fn load(&mut self, bytes: &[u8], block: usize) -> Result<Option<u32>, Error> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let list = ListReader { bytes, header: &self.header };
        self.at = 0;
        self.filled = 0;
        self.next_block = list.block_count().min(block + 1);
        if block < list.block_count() {
            let len = list.len_of(block);
            let decoded = list.decode(block, &mut self.ids).inspect(|_| list.fill_up(block, &mut self.ids));
            let end_bit = decoded.map_err(|fault| self.fail(fault))?;
            self.unread_frequencies = Some(end_bit);
            self.filled = len;
        }
        Ok(self.value())
    }

    pub(super) fn load_next(&mut self, bytes: &[u8]) -> Result<Option<u32>, Error> {
        self.load(bytes, self.next_block)
    }

    /// Seeks, if the answer is in this block.
    #[inline]
    pub(super) fn seek_near(&mut self, target: u32) -> Option<u32> {
        if self.value()? < target {
            if self.ids[BLOCK_LEN - 1] < target {
                return None;
            }
            self.at = rank(&self.ids, target);
        }
        self.value()
    }

    pub(super) fn seek_far(&mut self, bytes: &[u8], target: u32) -> Result<Option<u32>, Error> {
        loop {
            let block = self.find(bytes, self.next_block, target);
            if self.load(bytes, block)?.is_none() {
                return Ok(None);
            }
            if let Some(found) = self.seek_near(target) {
                return Ok(Some(found));
            }
        }
    }

    /// [`ListReader::find`], from where a shallow seek ended if that helps.
    #[inline]
    fn find(&self, bytes: &[u8], first: usize, target: u32) -> usize {
        let list = ListReader { bytes, header: &self.header };
        let helps = self.shallow_block > first
            && list.last_id(self.shallow_block - 1).is_some_and(|last| last < target);
        list.find(if helps { self.shallow_block } else { first }, target)
    }

    pub(super) fn shallow_seek(&mut self, bytes: &[u8], target: u32) -> Result<Option<BlockBound>, Error> {
        if self.filled == 0 {
            return self.fault.map_or(Ok(None), Err);
        }
        let last = self.ids[BLOCK_LEN - 1];
        let block =
            if target <= last { self.next_block - 1 } else { self.find(bytes, self.next_block, target) };
        self.shallow_block = block;
        let list = ListReader { bytes, header: &self.header };
        if block >= list.block_count() {
            return Ok(None);
        }
        let bound = list.bound(block);
        // Version 1 does not store its last id.
        let known = if target <= last { Some(last) } else { list.last_id(block) };
        let last = known.map_or_else(|| list.find_last_id(block), Ok).map_err(|fault| self.fail(fault))?;
        Ok((target <= last).then_some(BlockBound { last, bound }))
    }

    pub(super) fn fill(&mut self, bytes: &[u8], output: &mut [u32]) -> Result<usize, Error> {
        let mut written = 0;
        while written < output.len() && self.filled > 0 {
            let len = self.rest().len().min(output.len() - written);
            output[written..][..len].copy_from_slice(&self.rest()[..len]);
            written += len;
            self.at += len;
            if self.at == self.filled {
                self.load_next(bytes)?;
            }
        }
        self.fault.map_or(Ok(written), Err)
    }

    pub(super) fn fill_bits(&mut self, bytes: &[u8], mut window: Window<'_>) -> Result<Option<u32>, Error> {
        let end = window.end();
        window.set_ids(self.rest());
        if self.filled > 0 && u64::from(self.ids[BLOCK_LEN - 1]) < end {
            // The block that reaches past the window is decoded below, to stand on.
            let list = ListReader { bytes, header: &self.header };
            let beyond = list.find(self.next_block, end.min(u32::MAX.into()) as u32);
            let inside = self.next_block..beyond;
            window.set_blocks(list, inside, &mut self.ids).map_err(|fault| self.fail(fault))?;
            self.load(bytes, beyond)?;
            window.set_ids(self.rest());
        }
        match u32::try_from(end) {
            Ok(end) => self.seek_near(end).map_or_else(|| self.seek_far(bytes, end), |id| Ok(Some(id))),
            Err(_) => self.load(bytes, usize::MAX - 1),
        }
    }

    /// The frequencies of [`rest`](Self::rest), if they are decoded.
    #[inline]
    pub(super) fn decoded_frequencies(&self) -> Option<&[u32]> {
        (self.unread_frequencies.is_none() && self.filled > 0)
            .then(|| &self.frequencies[self.at..self.filled])
    }

    pub(super) fn frequencies(&mut self, bytes: &[u8]) -> Result<&[u32], Error> {
        if self.filled > 0
            && let Some(bit) = self.unread_frequencies.take()
            && self.decode_frequencies(bytes, bit).is_none()
        {
            self.fail(Error::Malformed);
        }
        self.fault.map_or(Ok(self.decoded_frequencies().unwrap_or_default()), Err)
    }

    fn decode_frequencies(&mut self, bytes: &[u8], bit: u64) -> Option<()> {
        let list = ListReader { bytes, header: &self.header };
        let block = self.next_block - 1;
        let end =
            frequency_block(list, block, bit)?.read::<false>(self.header.kernel, &mut self.frequencies)?;
        if self.header.contents == Contents::Positions {
            self.passed_positions = (0, 0);
            self.positions.enter(list, block, end, sum(&self.frequencies[..self.filled]))?;
        }
        Some(())
    }

    pub(super) fn positions<'o>(&mut self, bytes: &[u8], output: &'o mut [u32]) -> Result<&'o [u32], Error> {
        let Some(&count) = self.frequencies(bytes)?.first() else { return Ok(&[]) };
        if self.header.contents != Contents::Positions {
            return Err(Error::NoPositions { index: None });
        }
        let too_small = Error::OutputTooSmall { index: output.len() as u64, bit_offset: 0 };
        let output = output.get_mut(..count as usize).ok_or(too_small)?;
        let (posting, passed) = self.passed_positions;
        let first = passed + sum(&self.frequencies[posting..self.at]);
        self.passed_positions = (self.at, first);
        match self.positions.read(ListReader { bytes, header: &self.header }, first, output) {
            Some(()) => Ok(output),
            None => Err(self.fail(Error::Malformed)),
        }
    }

    pub(super) fn look_up(
        &mut self,
        bytes: &[u8],
        ids: &[u32],
        frequencies: &mut [u32],
    ) -> Result<(), Error> {
        let too_small = Error::OutputTooSmall { index: frequencies.len() as u64, bit_offset: 0 };
        let frequencies = frequencies.get_mut(..ids.len()).ok_or(too_small)?;
        if let Some(before) = ids.windows(2).position(|pair| pair[0] > pair[1]) {
            return Err(Error::Unsorted { index: before as u64 + 1 });
        }
        if let (Body::Bitmap, Some(current), Some(&last)) = (self.header.body, self.value(), ids.last())
            && last > self.ids[BLOCK_LEN - 1]
        {
            let list = ListReader { bytes, header: &self.header };
            look_up_from(list, current, ids, frequencies).map_err(|fault| self.fail(fault))?;
            return self.seek_far(bytes, last).map(drop);
        }
        self.header.kernel.run(LookUp { cursor: self, bytes, ids, frequencies })
    }
}

/// Looks up `ids` in a whole bitmap, without listing any block's ids. Those before `current` are passed, and give 0.
fn look_up_from(
    list: ListReader<'_>,
    current: u32,
    ids: &[u32],
    frequencies: &mut [u32],
) -> Result<(), Error> {
    let mut reader = BlockReader::new(list);
    let (mut batch, mut locations) = ([0; BLOCK_LEN], [Location::NONE; BLOCK_LEN]);
    let passed = ids.partition_point(|id| *id < current);
    frequencies.fill(0);
    for (ids, frequencies) in ids[passed..].chunks(BLOCK_LEN).zip(frequencies[passed..].chunks_mut(BLOCK_LEN))
    {
        batch[..ids.len()].copy_from_slice(ids);
        let present = reader.locate(&batch, Selection::first(ids.len()), &mut locations)?;
        reader.for_each_frequency(present, &locations, |slot, frequency| frequencies[slot] = frequency)?;
    }
    Ok(())
}

#[inline(always)]
fn sum(frequencies: &[u32]) -> u64 {
    frequencies.iter().copied().map(u64::from).sum()
}

struct LookUp<'a> {
    cursor: &'a mut CursorState,
    bytes: &'a [u8],
    ids: &'a [u32],
    frequencies: &'a mut [u32],
}

impl Task for LookUp<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<(), Error> {
        let LookUp { cursor, bytes, ids, frequencies } = self;
        let mut done = 0;
        while let Some(&id) = ids.get(done) {
            if (cursor.filled == 0 || cursor.ids[BLOCK_LEN - 1] < id) && cursor.seek_far(bytes, id)?.is_none()
            {
                frequencies[done..].fill(0);
                break;
            }
            // First each id's place in the block plus one, so that a block without a hit needs no frequencies.
            let start = done;
            let pivots = pivots_of(&cursor.ids);
            let (mut place, mut any) = (0, 0);
            for (&id, slot) in ids[start..].iter().zip(&mut frequencies[start..]) {
                if id > cursor.ids[BLOCK_LEN - 1] {
                    break;
                }
                place = backend.vectors().rank(&cursor.ids, &pivots, id).max(cursor.at) % BLOCK_LEN;
                *slot = (place as u32 + 1) * u32::from(cursor.ids[place] == id);
                any |= *slot;
                done += 1;
            }
            cursor.at = place;
            if any != 0 {
                cursor.frequencies(bytes)?;
                for slot in &mut frequencies[start..done] {
                    *slot = cursor.frequencies[(*slot as usize).wrapping_sub(1) % BLOCK_LEN]
                        * u32::from(*slot != 0);
                }
            }
        }
        cursor.fault.map_or(Ok(()), Err)
    }
}
