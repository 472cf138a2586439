//! Adding another list's live postings, a block at a time.
//!
//! A block is decoded straight into the batch, where its live postings move together and get their new ids. Positions stay
//! steps all the way, and are copied a run of live documents at a time.

use alloc::vec::Vec;
use core::ops::Range;

use super::open_block::{Batch, OpenBlock, lessen_by_one};
use super::open_list::OpenList;
use crate::Error;
use crate::block::{BLOCK_LEN, in_range};
use crate::postings::format::Contents;
use crate::postings::format::positions::frequency_block;
use crate::postings::id_map::{IdMap, LiveBits};
use crate::postings::read::list_reader::ListReader;
use crate::postings::read::positions::{PositionReader, position_count};
use crate::postings::read::selection::Selection;

/// Most runs have no more steps. Copying so many at once spares a call, and its branches on the length.
const SHORT_RUN: usize = 32;

/// A segment's list, and what belongs to the segment.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub list: ListReader<'a>,
    pub ids: &'a IdMap,
    pub norms: &'a [u8],
}

/// The steps of a whole list.
struct Steps {
    reader: PositionReader,
    /// How many more its bytes can hold. Damaged blocks could all claim the same ones, and take time without end.
    most_left: u64,
}

impl Source<'_> {
    pub(crate) fn append_to(self, open: &mut OpenBlock, target: &mut OpenList) -> Result<(), Error> {
        self.check_contents(target)?;
        let appended = self.list.kernel().enable(
            #[inline(always)]
            || {
                let most_left = BLOCK_LEN as u64 * self.list.bytes.len() as u64;
                let steps = &mut Steps { reader: PositionReader::new(), most_left };
                for block in 0..self.list.block_count() {
                    self.append_block(block, steps, open, target)?;
                }
                Ok(())
            },
        );
        appended.inspect_err(|_| open.reject())
    }

    fn check_contents(self, target: &OpenList) -> Result<(), Error> {
        let header = self.list.header;
        match (target.contents, header.contents) {
            _ if header.len == 0 => Ok(()),
            (Contents::Positions, Contents::Ids | Contents::Frequencies) => {
                Err(Error::NoPositions { index: None })
            }
            (Contents::Frequencies, Contents::Ids) => Err(Error::NoFrequencies),
            _ if target.has_bounds && !header.has_bounds => Err(Error::NoBounds),
            _ => Ok(()),
        }
    }

    /// It may leave a batch behind after an error.
    #[inline(always)]
    fn append_block(
        self,
        block: usize,
        steps: &mut Steps,
        open: &mut OpenBlock,
        target: &mut OpenList,
    ) -> Result<(), Error> {
        let (list, len) = (self.list, self.list.len_of(block));
        let index = open.len_with(target) as u64;
        let mut batch = open.batch();
        let frequencies_bit = list.decode(block, batch.ids)?;
        let last = batch.ids[len - 1];
        let filter = self.ids.filter_up_to(last)?;
        let norms = match target.impacts.is_on {
            true => Some(self.norms.get(..=last as usize).ok_or(Error::NormsTooShort { id: last })?),
            false => None,
        };
        let live = filter.map_or(
            Selection::first(len),
            #[inline(always)]
            |filter| live_of(&batch.ids[..len], filter),
        );
        let count = live.len();
        if count == 0 {
            return Ok(());
        }
        let first_step = batch.steps.len();
        if target.contents != Contents::Ids {
            let stored = frequency_block(list, block, frequencies_bit).ok_or(Error::Malformed)?;
            let end = stored.read::<false>(list.kernel(), batch.frequencies).ok_or(Error::Malformed)?;
            if target.contents == Contents::Positions {
                let starts = starts_of(&batch.frequencies[..len]);
                steps.enter(list, block, end, starts[len]).ok_or(Error::Malformed)?;
                steps.copy_live(list, &starts[..=len], live, batch.steps, index)?;
            }
        }
        renumber(&mut batch, live, filter, norms);
        let first_id = self.ids.first_id();
        if first_id.checked_add(batch.ids[count - 1]).is_none() {
            return Err(self.first_overflow(block));
        }
        batch.ids[..count].iter_mut().for_each(|id| *id += first_id);
        batch.bounds[..count].fill(list.bound(block));
        if target.contents != Contents::Ids {
            let frequencies = &mut batch.frequencies[..count];
            if !positions_fit(frequencies, &batch.steps[first_step..]) {
                return Err(Error::Malformed);
            }
            lessen_by_one(frequencies).ok_or(Error::Malformed)?;
        }
        let first = batch.ids[0];
        if !open.may_go_on_with(first) {
            return Err(Error::Unsorted { index });
        }
        open.accept(count, target).map_err(|_| Error::LimitExceeded { index })
    }

    /// Names the first document of a block whose new id does not fit.
    #[cold]
    fn first_overflow(self, block: usize) -> Error {
        let mut ids = [0; BLOCK_LEN];
        let decoded = self.list.decode(block, &mut ids);
        let fault = decoded
            .err()
            .or_else(|| ids[..self.list.len_of(block)].iter().find_map(|id| self.ids.get(*id).err()));
        fault.unwrap_or(Error::Malformed)
    }
}

/// Which of a block's `ids` are live. Moving them together in this loop would make each store wait for a test.
#[inline(always)]
fn live_of(ids: &[u32], filter: &[LiveBits]) -> Selection {
    let mut live = Selection::EMPTY;
    for (bits, ids) in live.0.iter_mut().zip(ids.chunks(64)) {
        let is_live = |id: &u32| u64::from(filter[*id as usize / LiveBits::LEN].is_live(*id));
        *bits = ids.iter().rev().fold(0, |bits, id| 2 * bits + is_live(id));
    }
    live
}

/// Moves the `live` postings to the front and gives them their norms. Each id becomes the count of live documents before it.
#[inline(always)]
fn renumber(batch: &mut Batch<'_>, live: Selection, filter: Option<&[LiveBits]>, norms: Option<&[u8]>) {
    let mut count = 0;
    live.for_each(
        #[inline(always)]
        |slot| {
            let (id, to) = (batch.ids[slot], in_range::<BLOCK_LEN>(count));
            batch.ids[to] = filter.map_or(id, |filter| filter[id as usize / LiveBits::LEN].live_before(id));
            batch.norms[to] = norms.map_or(0, |norms| norms[id as usize]);
            batch.frequencies[to] = batch.frequencies[slot];
            count += 1;
        },
    );
}

/// Where each posting's steps start, and then where the last one's end.
#[inline(always)]
fn starts_of(frequencies: &[u32]) -> [u64; BLOCK_LEN + 1] {
    let (mut starts, mut total) = ([0; _], 0);
    for (end, frequency) in starts[1..].iter_mut().zip(frequencies) {
        total += u64::from(*frequency);
        *end = total;
    }
    starts
}

/// Whether each document's `steps` add up to a `u32`. Only damage can make them more.
#[inline(always)]
fn positions_fit(frequencies: &[u32], mut steps: &[u32]) -> bool {
    let fits = |steps: &[u32]| position_count(steps) <= u32::MAX.into();
    let all_bits = steps.iter().fold(0, |bits, step| bits | step);
    u64::from(all_bits).saturating_mul(steps.len() as u64) <= u32::MAX.into()
        || frequencies.iter().all(|frequency| steps.split_off(..*frequency as usize).is_some_and(fits))
}

impl Steps {
    #[inline(always)]
    fn enter(&mut self, list: ListReader<'_>, block: usize, bit: u64, count: u64) -> Option<()> {
        self.most_left = self.most_left.checked_sub(count)?;
        self.reader.enter(list, block, bit, count)
    }

    /// Appends those of the `live` postings of the block that was entered. `index` is for an error.
    #[inline(always)]
    fn copy_live(
        &mut self,
        list: ListReader<'_>,
        starts: &[u64],
        live: Selection,
        output: &mut Vec<u32>,
        index: u64,
    ) -> Result<(), Error> {
        let len = starts.len() - 1;
        let mut first = 0;
        (Selection::first(len) & !live).try_for_each(
            #[inline(always)]
            |deleted| {
                let run = first..starts[deleted];
                first = starts[deleted + 1];
                self.copy(list, run, output, index)
            },
        )?;
        self.copy(list, first..starts[len], output, index)
    }

    #[inline(always)]
    fn copy(
        &mut self,
        list: ListReader<'_>,
        mut wanted: Range<u64>,
        output: &mut Vec<u32>,
        index: u64,
    ) -> Result<(), Error> {
        while !wanted.is_empty() {
            let steps = self.reader.steps_from(list, wanted.start).ok_or(Error::Malformed)?;
            let len = (wanted.end - wanted.start).min(steps.len() as u64) as usize;
            output.try_reserve(BLOCK_LEN).map_err(|_| Error::LimitExceeded { index })?;
            let end = output.len() + len;
            match steps.first_chunk::<SHORT_RUN>() {
                Some(some) if len <= SHORT_RUN => output.extend_from_slice(some),
                _ => output.extend_from_slice(&steps[..len]),
            }
            output.truncate(end);
            wanted.start += len as u64;
        }
        Ok(())
    }
}
