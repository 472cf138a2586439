//! Adding another list's live postings, a block at a time.
//!
//! A block is decoded straight into the batch, where its live postings move together and get their new ids. Positions stay
//! steps all the way, and are copied a run of live documents at a time.

use alloc::vec::Vec;

use super::open_block::{Batch, OpenBlock, lessen_by_one};
use super::open_list::OpenList;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::postings::format::Contents;
use crate::postings::format::positions::frequency_block;
use crate::postings::id_map::{Group, IdMap};
use crate::postings::read::list_reader::ListReader;
use crate::postings::read::positions::{PositionReader, position_count};
use crate::postings::read::selection::Selection;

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
        self.list
            .kernel()
            .enable(
                #[inline(always)]
                || {
                    let most_left = BLOCK_LEN as u64 * self.list.bytes.len() as u64;
                    let steps = &mut Steps { reader: PositionReader::new(), most_left };
                    (0..self.list.block_count()).try_for_each(
                        #[inline(always)]
                        |block| self.append_block(block, steps, open, target),
                    )
                },
            )
            .inspect_err(|_| open.reject())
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

    #[inline(always)]
    fn append_block(
        self,
        block: usize,
        steps: &mut Steps,
        open: &mut OpenBlock,
        target: &mut OpenList,
    ) -> Result<(), Error> {
        let (list, len) = (self.list, self.list.len_of(block));
        let index = (BLOCK_LEN * target.closed_blocks() + open.len()) as u64;
        let mut batch = open.batch();
        let frequencies_bit = list.decode(block, batch.ids)?;
        let last = batch.ids[len - 1];
        let groups = self.ids.groups_up_to(last)?;
        let norms = match target.impacts.is_on {
            true => Some(self.norms.get(..=last as usize).ok_or(Error::NormsTooShort { id: last })?),
            false => None,
        };
        let live = renumber(&mut batch, len, groups, norms);
        let count = live.len();
        if count == 0 {
            return Ok(());
        }
        let first_id = self.ids.first_id();
        if first_id.checked_add(batch.ids[count - 1]).is_none() {
            return Err(self.first_overflow(block));
        }
        batch.ids[..count].iter_mut().for_each(|id| *id += first_id);
        batch.bounds[..count].fill(list.bound(block));
        if target.contents != Contents::Ids {
            let stored = frequency_block(list, block, frequencies_bit).ok_or(Error::Malformed)?;
            let end = stored.read::<false>(list.kernel(), batch.frequencies).ok_or(Error::Malformed)?;
            let start = batch.steps.len();
            if target.contents == Contents::Positions {
                steps.enter(list, block, end, &batch.frequencies[..len]).ok_or(Error::Malformed)?;
                steps.copy_live(list, &batch.frequencies[..len], live, batch.steps, index)?;
            }
            if count < len {
                keep(live, batch.frequencies);
            }
            let frequencies = &mut batch.frequencies[..count];
            if !positions_fit(frequencies, &batch.steps[start..]) {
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

/// Puts the live ones of the batch's `len` ids first, each as the count of live documents before it, and gives them their
/// norms. Returns the slots that they had.
#[inline(always)]
fn renumber(batch: &mut Batch<'_>, len: usize, groups: Option<&[Group]>, norms: Option<&[u8]>) -> Selection {
    let norm_of = |id: u32| norms.map_or(0, |norms| norms[id as usize]);
    let Some(groups) = groups else {
        batch.norms.iter_mut().zip(&batch.ids[..len]).for_each(|(norm, id)| *norm = norm_of(*id));
        return Selection::first(len);
    };
    let mut count = 0;
    Selection::first(len).filter(
        #[inline(always)]
        |slot| {
            let id = batch.ids[slot];
            let (is_live, before) = groups[id as usize / Group::LEN].look_up(id);
            // A deleted document is overwritten by the next, which spares a branch.
            batch.ids[in_range::<BLOCK_LEN>(count)] = before;
            batch.norms[in_range::<BLOCK_LEN>(count)] = norm_of(id);
            count += usize::from(is_live);
            is_live
        },
    )
}

/// Moves the `live` slots to the front.
#[inline(always)]
fn keep(live: Selection, numbers: &mut Buffer) {
    let mut count = 0;
    live.for_each(
        #[inline(always)]
        |slot| {
            numbers[in_range::<BLOCK_LEN>(count)] = numbers[slot];
            count += 1;
        },
    );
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
    fn enter(&mut self, list: ListReader<'_>, block: usize, bit: u64, frequencies: &[u32]) -> Option<()> {
        let count = position_count(frequencies);
        self.most_left = self.most_left.checked_sub(count)?;
        self.reader.enter(list, block, bit, count)
    }

    /// Appends those of the `live` postings of the block that was entered. `index` is for an error.
    #[inline(always)]
    fn copy_live(
        &mut self,
        list: ListReader<'_>,
        frequencies: &[u32],
        live: Selection,
        output: &mut Vec<u32>,
        index: u64,
    ) -> Result<(), Error> {
        let mut copy = |mut first: u64, end: u64| {
            while first < end {
                let steps = self.reader.steps_from(list, first).ok_or(Error::Malformed)?;
                let steps = &steps[..(end - first).min(steps.len() as u64) as usize];
                output.try_reserve(steps.len()).map_err(|_| Error::LimitExceeded { index })?;
                output.extend_from_slice(steps);
                first += steps.len() as u64;
            }
            Ok(())
        };
        let (mut slot, mut first) = (0, 0);
        (Selection::first(frequencies.len()) & !live).try_for_each(
            #[inline(always)]
            |deleted| {
                let end = first + position_count(&frequencies[slot..deleted]);
                copy(first, end)?;
                (slot, first) = (deleted + 1, end + u64::from(frequencies[deleted]));
                Ok(())
            },
        )?;
        copy(first, first + position_count(&frequencies[slot..]))
    }
}
