//! Looking up batches of ids in a list, in any order of batches. It keeps the ids and the frequencies that it decoded last.
//!
//! A whole batch is located before any frequency is decoded, so that the misses of the cache overlap.

use core::hint::black_box;

use super::positions::frequency_block;
use super::reader::ListReader;
use super::selection::Selection;
use super::whole_bitmap::{Room, WholeBitmap};
use crate::Error;
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::vectors::{Plain, Vectors, pivots_of};
use crate::kernels::{Backend, Task};

/// Where a list has an id.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    /// Among all the list's ids.
    pub index: usize,
    /// Where its block's frequencies start, unless the list is a whole bitmap. Then the skip table tells.
    frequencies_bit: u64,
}

/// One for each slot of a batch.
pub(crate) type Locations = [Location; BLOCK_LEN];

impl Location {
    pub(crate) const NONE: Location = Location { index: 0, frequencies_bit: 0 };

    #[inline(always)]
    pub(crate) fn block(self) -> usize {
        self.index / BLOCK_LEN
    }
}

/// Ids that are closer than this on average are located by counting every word between them, not by the directory.
const MAX_WORDS_AN_ID: usize = 4;

/// Up to so many frequencies of a block are quicker to read one by one than to decode it.
const MAX_READ_ONE_BY_ONE: usize = 3;

/// In place of a block's number.
const NO_BLOCK: usize = usize::MAX;

pub(crate) struct BlockReader<'a> {
    pub list: ListReader<'a>,
    bitmap: Option<WholeBitmap<'a>>,
    /// The *loaded* block, which is the one for the ids from `least` to its last. It is filled up with copies of that.
    loaded: usize,
    least: u32,
    ids: Room,
    pivots: [u32; 8],
    frequencies_bit: u64,
    /// The block that `frequencies` belong to, and the bit after them.
    with_frequencies: usize,
    frequencies: Buffer,
    frequencies_end: u64,
}

impl<'a> BlockReader<'a> {
    #[inline]
    pub(crate) fn new(list: ListReader<'a>) -> BlockReader<'a> {
        BlockReader {
            list,
            bitmap: list.whole_bitmap(),
            loaded: NO_BLOCK,
            least: 1,
            ids: [0; _],
            pivots: [0; _],
            frequencies_bit: 0,
            with_frequencies: NO_BLOCK,
            frequencies: [0; _],
            frequencies_end: 0,
        }
    }

    /// Those of the loaded block.
    #[inline(always)]
    pub(crate) fn ids(&self) -> &Buffer {
        &self.ids.as_chunks().0[0]
    }

    #[inline(always)]
    fn last(&self) -> u32 {
        self.ids[BLOCK_LEN - 1]
    }

    /// Of a posting of the loaded block.
    #[inline(always)]
    pub(crate) fn location_of(&self, posting: usize) -> Location {
        Location { index: self.loaded * BLOCK_LEN + posting, frequencies_bit: self.frequencies_bit }
    }

    /// Decodes a block's ids, unless that is done.
    #[inline(always)]
    pub(crate) fn load(&mut self, block: usize) -> Result<(), Error> {
        if self.loaded != block {
            self.frequencies_bit = self.list.decode_in_room(block, &mut self.ids)?;
            self.list.fill_up(block, &mut self.ids.as_chunks_mut().0[0]);
            self.pivots = pivots_of(self.ids());
            self.least = self.list.least_id(block);
            self.loaded = block;
        }
        Ok(())
    }

    /// The least and the greatest id that a block could have. It is loaded only if the skip table lacks it.
    #[inline(always)]
    pub(crate) fn id_range(&mut self, block: usize) -> Result<(u32, u32), Error> {
        match self.list.last_id(block) {
            Some(last) => Ok((self.list.least_id(block), last)),
            None => self.load(block).map(|()| (self.ids[0], self.last())),
        }
    }

    /// Loads the first block that does not end before `target`, and tells whether there is one.
    #[inline(always)]
    pub(crate) fn reach(&mut self, target: u32) -> Result<bool, Error> {
        if (self.least..=self.last()).contains(&target) {
            return Ok(true);
        }
        let mut first = if target > self.last() { self.loaded.wrapping_add(1) } else { 0 };
        loop {
            let block = self.list.find(first, target);
            if block >= self.list.block_count() {
                return Ok(false);
            }
            self.load(block)?;
            if target <= self.last() {
                return Ok(true);
            }
            first = block + 1;
        }
    }

    /// How many ids of the loaded block are less than `id`, which is at most its last.
    #[inline(always)]
    pub(crate) fn count_below(&self, id: u32) -> usize {
        Plain.rank(self.ids(), &self.pivots, id) % BLOCK_LEN
    }

    /// Drops the ids that the list lacks, if it is a whole bitmap and so can tell at once.
    #[inline(always)]
    pub(crate) fn drop_absent(&self, ids: &Buffer, selection: Selection) -> Selection {
        let Some(bitmap) = self.bitmap else { return selection };
        selection.filter(
            #[inline(always)]
            |slot| bitmap.contains(ids[slot]),
        )
    }

    /// Which of the selected `ids`, which ascend, the list has. Writes the `locations` of those.
    pub(crate) fn locate(
        &mut self,
        ids: &Buffer,
        selection: Selection,
        locations: &mut Locations,
    ) -> Result<Selection, Error> {
        self.list.kernel().run(Locate { reader: self, ids, selection, locations })
    }

    #[inline(always)]
    fn locate_with(
        &mut self,
        vectors: impl Vectors,
        ids: &Buffer,
        selection: Selection,
        locations: &mut Locations,
    ) -> Result<Selection, Error> {
        if let Some(bitmap) = self.bitmap {
            let present = self.drop_absent(ids, selection);
            self.locate_in_bitmap(bitmap, ids, present, locations);
            return Ok(present);
        }
        let Some([first, _]) = selection.ends() else { return Ok(selection) };
        // The first id may lie before the loaded block, and later ones cannot.
        let mut has_ended = !self.reach_apart(ids[first])?;
        selection.try_filter(
            #[inline(always)]
            |slot| {
                let id = ids[slot];
                if id > self.last() {
                    has_ended = has_ended || !self.reach_apart(id)?;
                    if has_ended {
                        return Ok(false);
                    }
                }
                let posting = vectors.rank(self.ids(), &self.pivots, id) % BLOCK_LEN;
                locations[slot] = self.location_of(posting);
                Ok(self.ids[posting] == id)
            },
        )
    }

    /// Where the list has an id, if it does.
    #[inline(always)]
    pub(crate) fn locate_one(&mut self, vectors: impl Vectors, id: u32) -> Result<Option<Location>, Error> {
        if let Some(bitmap) = self.bitmap {
            let index =
                bitmap.count_before(id).filter(|index| *index < self.list.len() && bitmap.contains(id));
            return Ok(index.map(|index| Location { index, ..Location::NONE }));
        }
        if !(self.least..=self.last()).contains(&id) && !self.reach_apart(id)? {
            return Ok(None);
        }
        let posting = vectors.rank(self.ids(), &self.pivots, id) % BLOCK_LEN;
        Ok((self.ids[posting] == id).then(|| self.location_of(posting)))
    }

    /// Not inlined, so that the loops that call it keep their registers.
    #[inline(never)]
    fn reach_apart(&mut self, target: u32) -> Result<bool, Error> {
        self.list.kernel().enable_with(
            self,
            target,
            #[inline(always)]
            |reader, target| reader.reach(target),
        )
    }

    #[inline(always)]
    fn locate_in_bitmap(
        &self,
        bitmap: WholeBitmap<'_>,
        ids: &Buffer,
        present: Selection,
        locations: &mut Locations,
    ) {
        let Some([first, last]) = present.ends().map(|ends| ends.map(|slot| ids[slot])) else { return };
        let list = self.list;
        let mut set_index = |slot: usize, index: usize| locations[slot].index = index.min(list.len() - 1);
        if last.wrapping_sub(first) as usize / 64 < MAX_WORDS_AN_ID * present.len()
            && let Some(counts) = bitmap.counts_between(first, last, &mut [0; _])
        {
            return present.for_each(
                #[inline(always)]
                |slot| set_index(slot, counts.count_before(ids[slot])),
            );
        }
        present.for_each(
            #[inline(always)]
            |slot| set_index(slot, bitmap.count_before(ids[slot]).unwrap_or(0)),
        );
        // Ids so far apart are in different blocks. This starts to fetch the frequencies of all.
        present.for_each(
            #[inline(always)]
            |slot| {
                _ = black_box(list.bytes.get((list.start_bit(locations[slot].block()) / 8) as usize).copied())
            },
        );
    }

    /// The frequencies of the block that has a location. Entries past its length have no meaning.
    #[inline(always)]
    pub(crate) fn frequencies_around(&mut self, location: Location) -> Result<&Buffer, Error> {
        if self.with_frequencies != location.block() {
            self.decode_frequencies(location)?;
        }
        Ok(&self.frequencies)
    }

    /// Calls `visit` with each slot that is `present` and the frequency at its location.
    #[inline(always)]
    pub(crate) fn for_each_frequency(
        &mut self,
        present: Selection,
        locations: &Locations,
        mut visit: impl FnMut(usize, u32),
    ) -> Result<(), Error> {
        let Some([first, last]) = present.ends().map(|ends| ends.map(|slot| locations[slot].block())) else {
            return Ok(());
        };
        let are_far_apart = present.len() <= MAX_READ_ONE_BY_ONE * (last.saturating_sub(first) + 1);
        present.try_for_each(
            #[inline(always)]
            |slot| {
                let location = locations[slot];
                let posting = location.index % BLOCK_LEN;
                let alone =
                    if are_far_apart { self.frequency_block(location)?.read_one(posting) } else { None };
                let frequency = match alone {
                    Some(frequency) => frequency,
                    None => self.frequencies_around(location)?[posting],
                };
                visit(slot, frequency);
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn frequency_block(&self, location: Location) -> Result<Block<'a>, Error> {
        let bit = if self.bitmap.is_some() {
            self.list.start_bit(location.block())
        } else {
            location.frequencies_bit
        };
        frequency_block(self.list, location.block(), bit).ok_or(Error::Malformed)
    }

    #[inline(always)]
    fn decode_frequencies(&mut self, location: Location) -> Result<(), Error> {
        let block = self.frequency_block(location)?;
        self.frequencies_end =
            block.read::<false>(self.list.kernel(), &mut self.frequencies).ok_or(Error::Malformed)?;
        self.with_frequencies = location.block();
        Ok(())
    }

    /// The bit after the frequencies that were last decoded.
    #[inline(always)]
    pub(super) fn frequencies_end(&self) -> u64 {
        self.frequencies_end
    }
}

struct Locate<'l, 'a> {
    reader: &'l mut BlockReader<'a>,
    ids: &'l Buffer,
    selection: Selection,
    locations: &'l mut Locations,
}

impl Task for Locate<'_, '_> {
    type Output = Result<Selection, Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<Selection, Error> {
        self.reader.locate_with(backend.vectors(), self.ids, self.selection, self.locations)
    }
}
