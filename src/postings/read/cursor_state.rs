//! All that a cursor does, apart from holding the bytes. It is not generic, so it is compiled in this crate.

use super::bit_window::BitWindow;
use super::block_cache::{BlockCache, Location};
use super::block_reader::BlockReader;
use super::list_reader::ListReader;
use super::positions::{PositionReader, position_count};
use super::selection::Selection;
use crate::Error;
use crate::block::{BLOCK_LEN, in_range};
use crate::kernels::vectors::Plain;
use crate::postings::format::Contents;
use crate::postings::format::header::Header;
use crate::postings::format::skip::BlockBound;

/// So few ids are quicker to look up one by one than to set up a batch for.
const MAX_LOOKED_UP_ONE_BY_ONE: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct CursorState {
    pub header: Header,
    /// Its loaded block is the cursor's, of which the first `filled` ids count. None do at the end, or after a fault.
    cache: BlockCache,
    filled: usize,
    at: usize,
    next_block: usize,
    /// Where the last shallow seek ended.
    shallow_block: usize,
    fault: Option<Error>,
    /// Whether the cache has this block's frequencies, and `positions` has entered it.
    has_details: bool,
    positions: PositionReader,
    /// A posting of the block, and how many positions come before it.
    passed_positions: (usize, u64),
}

impl CursorState {
    /// Before the first block.
    #[inline]
    pub(crate) fn new(header: Header) -> CursorState {
        CursorState {
            header,
            cache: BlockCache::EMPTY,
            filled: 0,
            at: 0,
            next_block: 0,
            shallow_block: 0,
            fault: None,
            has_details: false,
            positions: PositionReader::new(),
            passed_positions: (0, 0),
        }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &[u32] {
        &self.cache.ids()[self.at..self.filled]
    }

    #[inline]
    pub(crate) fn value(&self) -> Option<u32> {
        (self.at < self.filled).then(|| self.cache.ids()[in_range::<BLOCK_LEN>(self.at)])
    }

    #[inline]
    pub(crate) fn index(&self) -> usize {
        if self.filled == 0 { self.header.len } else { (self.next_block - 1) * BLOCK_LEN + self.at }
    }

    /// Moves to the next id, if that is in this block.
    #[inline]
    pub(crate) fn step(&mut self) -> Option<u32> {
        (self.at + 1 < self.filled).then(|| {
            self.at += 1;
            self.cache.ids()[in_range::<BLOCK_LEN>(self.at)]
        })
    }

    #[inline]
    pub(crate) fn step_to_last(&mut self) {
        self.at = self.filled.saturating_sub(1);
    }

    /// How many ids follow this block.
    pub(crate) fn later_len(&self) -> usize {
        self.header.len.saturating_sub(self.next_block.saturating_mul(BLOCK_LEN))
    }

    fn fail(&mut self, fault: Error) -> Error {
        self.at = 0;
        self.filled = 0;
        self.has_details = false;
        *self.fault.insert(fault)
    }

    fn load(&mut self, bytes: &[u8], block: usize) -> Result<Option<u32>, Error> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let list = ListReader { bytes, header: &self.header };
        self.at = 0;
        self.filled = 0;
        self.has_details = false;
        self.next_block = list.block_count().min(block + 1);
        if block < list.block_count() {
            let len = list.len_of(block);
            self.cache.load(list, block).map_err(|fault| self.fail(fault))?;
            self.filled = len;
        }
        Ok(self.value())
    }

    pub(crate) fn load_next(&mut self, bytes: &[u8]) -> Result<Option<u32>, Error> {
        self.load(bytes, self.next_block)
    }

    /// Seeks, if the answer is in this block.
    #[inline]
    pub(crate) fn seek_near(&mut self, target: u32) -> Option<u32> {
        if self.value()? < target {
            if self.cache.last() < target {
                return None;
            }
            self.at = self.cache.count_below(Plain, target);
        }
        self.value()
    }

    pub(crate) fn seek_far(&mut self, bytes: &[u8], target: u32) -> Result<Option<u32>, Error> {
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

    pub(crate) fn shallow_seek(&mut self, bytes: &[u8], target: u32) -> Result<Option<BlockBound>, Error> {
        if self.filled == 0 {
            return self.fault.map_or(Ok(None), Err);
        }
        let last = self.cache.last();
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

    pub(crate) fn fill(&mut self, bytes: &[u8], output: &mut [u32]) -> Result<usize, Error> {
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

    pub(crate) fn fill_bits(
        &mut self,
        bytes: &[u8],
        mut window: BitWindow<'_>,
    ) -> Result<Option<u32>, Error> {
        let end = window.end();
        window.set_ids(self.rest());
        if self.filled > 0 && u64::from(self.cache.last()) < end {
            // The block that reaches past the window is decoded below, to stand on.
            let list = ListReader { bytes, header: &self.header };
            let beyond = list.find(self.next_block, end.min(u32::MAX.into()) as u32);
            let inside = self.next_block..beyond;
            window.set_blocks(list, inside, self.cache.scratch()).map_err(|fault| self.fail(fault))?;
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
    pub(crate) fn decoded_frequencies(&self) -> Option<&[u32]> {
        self.has_details.then(|| &self.cache.frequencies()[self.at..self.filled])
    }

    pub(crate) fn frequencies(&mut self, bytes: &[u8]) -> Result<&[u32], Error> {
        if self.filled > 0 && !self.has_details {
            self.read_details(bytes).map_err(|fault| self.fail(fault))?;
        }
        self.fault.map_or(Ok(self.decoded_frequencies().unwrap_or_default()), Err)
    }

    fn read_details(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let list = ListReader { bytes, header: &self.header };
        let mut reader = BlockReader::with_cache(list, &mut self.cache);
        let start = reader.location_of(0);
        let frequencies = reader.frequencies_around(start)?;
        if self.header.contents == Contents::Positions {
            let count = position_count(&frequencies[..self.filled]);
            self.positions
                .enter(list, start.block(), reader.frequencies_end(), count)
                .ok_or(Error::Malformed)?;
            self.passed_positions = (0, 0);
        }
        self.has_details = true;
        Ok(())
    }

    pub(crate) fn positions<'o>(&mut self, bytes: &[u8], output: &'o mut [u32]) -> Result<&'o [u32], Error> {
        let Some(&count) = self.frequencies(bytes)?.first() else { return Ok(&[]) };
        if self.header.contents != Contents::Positions {
            return Err(Error::NoPositions { index: None });
        }
        let too_small = Error::OutputTooSmall { index: output.len() as u64, bit_offset: 0 };
        let output = output.get_mut(..count as usize).ok_or(too_small)?;
        let (posting, passed) = self.passed_positions;
        let first = passed + position_count(&self.cache.frequencies()[posting..self.at]);
        self.passed_positions = (self.at, first);
        match self.positions.read(ListReader { bytes, header: &self.header }, first, output) {
            Some(()) => Ok(output),
            None => Err(self.fail(Error::Malformed)),
        }
    }

    pub(crate) fn look_up(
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
        frequencies.fill(0);
        let (Some(current), Some(&last)) = (self.value(), ids.last()) else {
            return self.fault.map_or(Ok(()), Err);
        };
        let passed = if ids[0] < current { ids.partition_point(|id| *id < current) } else { 0 };
        let leaves_block = last > self.cache.last();
        let reader = BlockReader::with_cache(ListReader { bytes, header: &self.header }, &mut self.cache);
        frequencies_of(reader, &ids[passed..], &mut frequencies[passed..])
            .map_err(|fault| self.fail(fault))?;
        if leaves_block {
            return self.seek_far(bytes, last).map(drop);
        }
        self.has_details &= self.cache.has_frequencies_of(self.next_block - 1);
        self.seek_near(last);
        Ok(())
    }
}

/// Writes the frequencies of those ascending `ids` that the list has.
fn frequencies_of(
    mut reader: BlockReader<'_, &mut BlockCache>,
    ids: &[u32],
    frequencies: &mut [u32],
) -> Result<(), Error> {
    if ids.len() <= MAX_LOOKED_UP_ONE_BY_ONE {
        for (id, frequency) in ids.iter().zip(frequencies) {
            if let Some(location) = reader.locate_one(Plain, *id)? {
                *frequency = reader.frequencies_around(location)?[location.posting()];
            }
        }
        return Ok(());
    }
    let (mut batch, mut locations) = ([0; BLOCK_LEN], [Location::NONE; BLOCK_LEN]);
    for (ids, frequencies) in ids.chunks(BLOCK_LEN).zip(frequencies.chunks_mut(BLOCK_LEN)) {
        batch[..ids.len()].copy_from_slice(ids);
        let present = reader.locate(&batch, Selection::first(ids.len()), &mut locations)?;
        reader.list.kernel().enable(
            #[inline(always)]
            || {
                reader.for_each_frequency(
                    present,
                    &locations,
                    #[inline(always)]
                    |slot, frequency| frequencies[slot] = frequency,
                )
            },
        )?;
    }
    Ok(())
}
