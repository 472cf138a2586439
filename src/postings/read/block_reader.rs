//! The one reader of a list's blocks. It looks up batches of ids, in any order of batches.
//!
//! A whole batch is located before any frequency is decoded, so that the misses of the cache overlap.

use core::borrow::BorrowMut;
use core::hint::black_box;

use super::block_cache::{BlockCache, Location, Locations};
use super::list_reader::ListReader;
use super::selection::Selection;
use crate::Error;
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::vectors::{Plain, Vectors};
use crate::kernels::{Backend, Task};
use crate::postings::format::positions::frequency_block;
use crate::postings::format::whole_bitmap::WholeBitmap;

/// Ids that are closer than this on average are located by counting every word between them, not by the directory.
const MAX_WORDS_AN_ID: usize = 4;

/// Up to so many frequencies of a block are quicker to read one by one than to decode it.
const MAX_READ_ONE_BY_ONE: usize = 3;

/// It has a cache of its own, or borrows a cursor's.
pub(crate) struct BlockReader<'a, C = BlockCache> {
    pub list: ListReader<'a>,
    bitmap: Option<WholeBitmap<'a>>,
    cache: C,
}

impl<'a> BlockReader<'a> {
    #[inline]
    pub(crate) fn new(list: ListReader<'a>) -> BlockReader<'a> {
        BlockReader { list, bitmap: list.whole_bitmap(), cache: BlockCache::EMPTY }
    }

    /// Goes on to another list, which is quicker than making a reader.
    #[inline]
    pub(crate) fn reset(&mut self, list: ListReader<'a>) {
        self.list = list;
        self.bitmap = list.whole_bitmap();
        self.cache.forget();
    }
}

impl<'a, 'c> BlockReader<'a, &'c mut BlockCache> {
    /// The `cache` has served no other list.
    #[inline]
    pub(super) fn with_cache(list: ListReader<'a>, cache: &'c mut BlockCache) -> Self {
        BlockReader { list, bitmap: list.whole_bitmap(), cache }
    }
}

impl<'a, C: BorrowMut<BlockCache>> BlockReader<'a, C> {
    #[inline(always)]
    fn cache(&self) -> &BlockCache {
        self.cache.borrow()
    }

    /// Those of the loaded block, filled up with copies of the last.
    #[inline(always)]
    pub(crate) fn ids(&self) -> &Buffer {
        self.cache().ids()
    }

    /// How many ids the loaded block has.
    #[inline(always)]
    pub(crate) fn loaded_len(&self) -> usize {
        self.list.len_of(self.location_of(0).block())
    }

    /// Of a posting of the loaded block.
    #[inline(always)]
    pub(crate) fn location_of(&self, posting: usize) -> Location {
        self.cache().location_of(posting)
    }

    /// Decodes a block's ids, unless that is done.
    #[inline(always)]
    pub(crate) fn load(&mut self, block: usize) -> Result<(), Error> {
        self.cache.borrow_mut().load(self.list, block)
    }

    /// The least and the greatest id that a block could have. It is loaded only if the skip table lacks it.
    #[inline(always)]
    pub(crate) fn id_range(&mut self, block: usize) -> Result<(u32, u32), Error> {
        match self.list.last_id(block) {
            Some(last) => Ok((self.list.least_id(block), last)),
            None => self.load(block).map(|()| (self.ids()[0], self.cache().last())),
        }
    }

    /// Loads the first block that does not end before `target`, and tells whether there is one.
    #[inline(always)]
    pub(crate) fn reach(&mut self, target: u32) -> Result<bool, Error> {
        if self.cache().covers(target) {
            return Ok(true);
        }
        let mut first = if target > self.cache().last() { self.cache().next_block() } else { 0 };
        loop {
            let block = self.list.find(first, target);
            if block >= self.list.block_count() {
                return Ok(false);
            }
            self.load(block)?;
            if target <= self.cache().last() {
                return Ok(true);
            }
            first = block + 1;
        }
    }

    /// How many ids of the loaded block are less than `id`, which is at most its last.
    #[inline(always)]
    pub(crate) fn count_below(&self, id: u32) -> usize {
        self.cache().count_below(Plain, id)
    }

    /// The list's ids, if it is a whole bitmap.
    #[inline(always)]
    pub(crate) fn bitmap(&self) -> Option<WholeBitmap<'a>> {
        self.bitmap
    }

    /// The list's first id from `target` on. A whole bitmap may give a lesser one, from `target` on too.
    pub(crate) fn next_id(&mut self, target: u32) -> Result<Option<u32>, Error> {
        if let Some(bitmap) = self.bitmap {
            return Ok(bitmap.words_from(target).1.first().map(|_| target.max(bitmap.first)));
        }
        Ok(self.seek(target)?.map(|posting| self.ids()[posting]))
    }

    /// Loads the block with the list's first id from `target` on, and gives that id's index there.
    #[inline]
    pub(crate) fn seek(&mut self, target: u32) -> Result<Option<usize>, Error> {
        let has_more = self.cache().covers(target) || self.reach_apart(target)?;
        Ok(has_more.then(|| self.count_below(target)))
    }

    /// Drops the ids that the list lacks, if it is a whole bitmap and so can tell at once.
    #[inline(always)]
    pub(crate) fn drop_absent(&self, ids: &Buffer, selection: Selection) -> Selection {
        let Some(bitmap) = self.bitmap else { return selection };
        self.list.kernel().enable(
            #[inline(always)]
            || bitmap.select(ids, selection),
        )
    }

    /// Drops selected `ids` that the list lacks, if it has far fewer postings among them. Each of those is then looked for in
    /// the `ids`, which ascend strictly.
    #[inline]
    pub(crate) fn narrow(&mut self, ids: &Buffer, selection: Selection) -> Result<Selection, Error> {
        /// Finding a posting among the ids takes about as long as looking so many ids up.
        const IDS_A_POSTING: usize = 4;
        let Some([first, last]) =
            selection.ends().filter(|[first, last]| self.bitmap.is_none() && last - first >= BLOCK_LEN / 4)
        else {
            return Ok(selection);
        };
        if !self.cache().covers(ids[first]) && !self.reach_apart(ids[first])? {
            return Ok(Selection::EMPTY);
        }
        let most = selection.len() / IDS_A_POSTING;
        let postings = &self.ids()[self.count_below(ids[first])..];
        if postings[most.min(postings.len() - 1)] <= ids[last] {
            return Ok(selection);
        }
        let mut slots = 0u128;
        for id in postings.iter().take_while(|id| **id <= ids[last]) {
            slots |= 1 << (first + ids[first..last].partition_point(|other| other < id));
        }
        Ok(selection & Selection([slots as u64, (slots >> 64) as u64]))
    }

    /// Which of the selected `ids`, which ascend, the list has. Writes the `locations` of those.
    pub(crate) fn locate(
        &mut self,
        ids: &Buffer,
        selection: Selection,
        locations: &mut Locations,
    ) -> Result<Selection, Error> {
        debug_assert!(selection.ascends_in(ids));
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
            let present = bitmap.select(ids, selection);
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
                if id > self.cache().last() {
                    has_ended = has_ended || !self.reach_apart(id)?;
                    if has_ended {
                        return Ok(false);
                    }
                }
                let posting = self.cache().count_below(vectors, id);
                locations[slot] = self.location_of(posting);
                Ok(self.ids()[posting] == id)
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
        if !self.cache().covers(id) && !self.reach_apart(id)? {
            return Ok(None);
        }
        let posting = self.cache().count_below(vectors, id);
        Ok((self.ids()[posting] == id).then(|| self.location_of(posting)))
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
        // A damaged directory may give any index.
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
        if !self.cache().has_frequencies_of(location.block()) {
            let stored = self.frequency_block(location)?;
            self.cache
                .borrow_mut()
                .decode_frequencies(self.list.kernel(), location.block(), &stored)
                .ok_or(Error::Malformed)?;
        }
        Ok(self.cache().frequencies())
    }

    /// Those of the loaded block.
    #[inline(always)]
    pub(crate) fn ids_and_frequencies(&mut self) -> Result<(&Buffer, &Buffer), Error> {
        self.frequencies_around(self.location_of(0))?;
        Ok((self.ids(), self.cache().frequencies()))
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
                let posting = location.posting();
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

    /// The bit after the frequencies that were last decoded.
    #[inline(always)]
    pub(crate) fn frequencies_end(&self) -> u64 {
        self.cache().frequencies_end()
    }
}

impl WholeBitmap<'_> {
    /// Which of the selected `ids` it has.
    #[inline(always)]
    pub(crate) fn select(self, ids: &Buffer, selection: Selection) -> Selection {
        selection.filter(
            #[inline(always)]
            |slot| self.contains(ids[slot]),
        )
    }
}

struct Locate<'l, 'a, C> {
    reader: &'l mut BlockReader<'a, C>,
    ids: &'l Buffer,
    selection: Selection,
    locations: &'l mut Locations,
}

impl<C: BorrowMut<BlockCache>> Task for Locate<'_, '_, C> {
    type Output = Result<Selection, Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<Selection, Error> {
        self.reader.locate_with(backend.vectors(), self.ids, self.selection, self.locations)
    }
}
