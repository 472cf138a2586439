//! The postings that are not yet coded.
//!
//! Many new ones at once are written to a *batch* right after those. They count only once it is accepted, so an error leaves
//! no trace.

use alloc::collections::TryReserveError;
use alloc::vec::Vec;

use super::open_list::{Columns, OpenList};
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::postings::format::Contents;
use crate::postings::read::positions::position_count;
use crate::postings::{Posting, Postings};

/// A full block, and a full batch.
const ROOM: usize = 2 * BLOCK_LEN;

/// Up to 128 postings. A full block waits for the next one, since a list's only block is stored otherwise.
#[derive(Clone, Debug)]
pub(crate) struct OpenBlock {
    len: usize,
    ids: [u32; ROOM],
    frequencies: [u32; ROOM],
    norms: [u8; ROOM],
    bounds: [u32; ROOM],
    steps: Vec<u32>,
    /// How many there were when the last batch began.
    steps_before_batch: usize,
}

/// Room for up to 128 more postings, as in [`Columns`]. Their steps are to be appended.
pub(crate) struct Batch<'a> {
    pub ids: &'a mut Buffer,
    pub frequencies: &'a mut Buffer,
    pub norms: &'a mut [u8; BLOCK_LEN],
    pub bounds: &'a mut Buffer,
    pub steps: &'a mut Vec<u32>,
}

impl OpenBlock {
    pub(crate) fn new() -> OpenBlock {
        OpenBlock {
            len: 0,
            ids: [0; _],
            frequencies: [0; _],
            norms: [0; _],
            bounds: [0; _],
            steps: Vec::new(),
            steps_before_batch: 0,
        }
    }

    /// Its postings, and those of the `list`'s closed blocks.
    #[inline]
    pub(crate) fn len_with(&self, list: &OpenList) -> usize {
        debug_assert!(self.len <= BLOCK_LEN);
        BLOCK_LEN * list.closed_blocks() + self.len
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
        self.steps.clear();
    }

    #[inline]
    pub(crate) fn may_go_on_with(&self, id: u32) -> bool {
        self.ids.get(self.len.wrapping_sub(1)).is_none_or(|last| *last < id)
    }

    #[inline]
    pub(crate) fn reserve_steps(&mut self, count: usize) -> Result<(), TryReserveError> {
        self.steps.try_reserve(count)
    }

    /// Takes a sound posting whose steps have room. If the memory is full, it takes nothing.
    #[inline(always)]
    pub(crate) fn push(&mut self, posting: Posting<'_>, list: &mut OpenList) -> Result<(), TryReserveError> {
        if self.len == BLOCK_LEN {
            self.close(BLOCK_LEN, list)?;
            self.len = 0;
        }
        let slot = in_range::<BLOCK_LEN>(self.len);
        self.ids[slot] = posting.id;
        self.frequencies[slot] = posting.frequency - 1;
        self.norms[slot] = posting.norm;
        self.bounds[slot] = posting.bound;
        self.len = slot + 1;
        if list.contents == Contents::Positions {
            let mut before = 0;
            self.steps.extend(
                posting
                    .positions
                    .iter()
                    .map(|position| position - core::mem::replace(&mut before, *position)),
            );
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn batch(&mut self) -> Batch<'_> {
        #[inline(always)]
        fn after<T>(column: &mut [T; ROOM], len: usize) -> &mut [T; BLOCK_LEN] {
            column[len..].first_chunk_mut().expect("at most a block is open")
        }
        self.steps_before_batch = self.steps.len();
        Batch {
            ids: after(&mut self.ids, self.len),
            frequencies: after(&mut self.frequencies, self.len),
            norms: after(&mut self.norms, self.len),
            bounds: after(&mut self.bounds, self.len),
            steps: &mut self.steps,
        }
    }

    /// Takes the batch's first `count` postings, and all its steps. After an error, the batch is still to be rejected.
    #[inline(always)]
    pub(crate) fn accept(&mut self, count: usize, list: &mut OpenList) -> Result<(), TryReserveError> {
        let mut len = self.len + count;
        if len > BLOCK_LEN {
            self.close(len, list)?;
            len -= BLOCK_LEN;
        }
        self.len = len;
        Ok(())
    }

    #[inline]
    pub(crate) fn reject(&mut self) {
        self.steps.truncate(self.steps_before_batch);
    }

    /// Hands the first 128 of `len` postings to the list, and moves the others to the front.
    #[inline(never)]
    fn close(&mut self, len: usize, list: &mut OpenList) -> Result<(), TryReserveError> {
        let later = BLOCK_LEN..len;
        let step_count = match list.contents {
            Contents::Positions => {
                self.steps.len() - later.len() - position_count(&self.frequencies[later.clone()]) as usize
            }
            _ => 0,
        };
        list.reserve_block(BLOCK_LEN, step_count)?;
        list.add_block(self.first_columns(BLOCK_LEN, step_count, list.contents));
        for column in [&mut self.ids, &mut self.frequencies, &mut self.bounds] {
            column.copy_within(later.clone(), 0);
        }
        self.norms.copy_within(later, 0);
        self.steps.drain(..step_count);
        Ok(())
    }

    #[inline]
    pub(crate) fn columns(&self, contents: Contents) -> Columns<'_> {
        self.first_columns(self.len, self.steps.len(), contents)
    }

    #[inline]
    fn first_columns(&self, len: usize, step_count: usize, contents: Contents) -> Columns<'_> {
        Columns {
            ids: &self.ids[..len],
            frequencies: if contents == Contents::Ids { &[] } else { &self.frequencies[..len] },
            steps: &self.steps[..step_count],
            norms: &self.norms[..len],
            bounds: &self.bounds[..len],
        }
    }
}

impl Batch<'_> {
    /// Copies 1 to 128 `postings`, and gives the first id. `None` if one is at fault, or the memory is full.
    ///
    /// It checks the copies, since a foreign thread may change the slices.
    #[inline(always)]
    pub(crate) fn copy_from(mut self, postings: Postings<'_>, list: &OpenList) -> Option<u32> {
        #[inline(always)]
        fn copy_or_fill<T: Copy>(column: &mut [T], given: Option<&[T]>, plain: T) {
            match given {
                Some(given) => column.copy_from_slice(given),
                None => column.fill(plain),
            }
        }
        let (len, plain) = (postings.ids.len(), Posting::new(0));
        let ids = &mut self.ids[..len];
        ids.copy_from_slice(postings.ids);
        if !ascend_strictly(ids) {
            return None;
        }
        copy_or_fill(&mut self.norms[..len], postings.norms, plain.norm);
        copy_or_fill(&mut self.bounds[..len], postings.bounds, plain.bound);
        if list.contents != Contents::Ids {
            copy_or_fill(&mut self.frequencies[..len], postings.frequencies, plain.frequency);
            lessen_by_one(&mut self.frequencies[..len])?;
        }
        if list.contents == Contents::Positions {
            self.add_steps(len, postings.positions)?;
        }
        Some(self.ids[0])
    }

    /// Takes the differences of all `positions` in vectors, and then mends the first of each document.
    #[inline(always)]
    fn add_steps(&mut self, len: usize, positions: &[u32]) -> Option<()> {
        let (first, later) = positions.split_first()?;
        self.steps.try_reserve(positions.len()).ok()?;
        let start = self.steps.len();
        self.steps.push(*first);
        let pairs = || positions.iter().zip(later);
        self.steps.extend(pairs().map(|(before, position)| position.wrapping_sub(*before)));
        let mut descents = pairs().filter(|(before, position)| position < before).count();
        let (steps, mut end) = (&mut self.steps[start..], 0usize);
        for less_one in &self.frequencies[..len - 1] {
            end = end.checked_add(*less_one as usize + 1)?;
            let position = *positions.get(end)?;
            descents = descents.wrapping_sub((position < positions[end - 1]).into());
            steps[end] = position;
        }
        (descents == 0 && positions.len() - end == self.frequencies[len - 1] as usize + 1).then_some(())
    }
}

/// It has no early exit, and so runs in vectors.
#[inline(always)]
pub(crate) fn ascend_strictly(ids: &[u32]) -> bool {
    !ids.iter().zip(ids.iter().skip(1)).fold(false, |unsorted, (before, id)| unsorted | (before >= id))
}

/// `None` if a frequency is 0.
#[inline(always)]
pub(super) fn lessen_by_one(frequencies: &mut [u32]) -> Option<()> {
    let mut has_zero = false;
    for frequency in frequencies {
        has_zero |= *frequency == 0;
        *frequency = frequency.wrapping_sub(1);
    }
    (!has_zero).then_some(())
}
