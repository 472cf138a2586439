//! The scored postings of many rare clauses, sorted by window.
//!
//! Visiting each rare clause in each range of ids would take longer than its postings do. So whole blocks are read ahead, from the
//! clauses that are furthest behind. The pool holds a few blocks for each clause, however long the lists are.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::Error;
use crate::allocation::reserve;
use crate::block::BLOCK_LEN;

/// The fewest blocks that are read at once.
const MIN_BLOCKS: usize = 64;

/// The clauses that fill a pool.
pub(super) trait Source<S> {
    /// Appends a clause's next block of ids and scores, and gives the least id that its later ones can have. It may pass over
    /// the ids before `from`.
    fn read(&mut self, clause: usize, from: u32, postings: &mut Vec<(u32, S)>) -> Result<Option<u32>, Error>;
}

/// Its scores are of the type `S`.
pub(super) struct Pool<S> {
    /// A window has 2 to this power ids.
    window_bits: u32,
    /// Each clause that has more blocks, after the least id that those can have.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
    /// Those from `taken` on are still to come.
    postings: Vec<(u32, S)>,
    taken: usize,
    is_sorted: bool,
    /// For sorting.
    spare: Vec<(u32, S)>,
}

impl<S: Copy + Default> Pool<S> {
    pub(super) fn new(window_len: usize) -> Pool<S> {
        Pool {
            window_bits: window_len.ilog2(),
            waiting: BinaryHeap::new(),
            postings: Vec::new(),
            taken: 0,
            is_sorted: true,
            spare: Vec::new(),
        }
    }

    /// How many postings it has read and not yet given.
    pub(super) fn len(&self) -> usize {
        self.postings.len() - self.taken
    }

    /// Takes a clause on that has no id before `least`.
    pub(super) fn add(&mut self, clause: usize, least: u32) -> Result<(), Error> {
        self.waiting.try_reserve(1).map_err(|_| Error::LimitExceeded { index: clause as u64 })?;
        self.waiting.push(Reverse((least, clause as u32)));
        Ok(())
    }

    /// The same, but it reads a block at once.
    #[inline]
    pub(super) fn read(
        &mut self,
        source: &mut impl Source<S>,
        clause: usize,
        from: u32,
    ) -> Result<(), Error> {
        self.is_sorted = false;
        source.read(clause, from, &mut self.postings)?.map_or(Ok(()), |least| self.add(clause, least))
    }

    /// It has read all postings before this id, which starts a window.
    fn end_of_whole(&self) -> u64 {
        let bits = self.window_bits;
        self.waiting.peek().map_or(1 << 32, |Reverse((least, _))| (least >> bits << bits).into())
    }

    /// An id in the first window from `target` on that has postings. It then holds all of that window's.
    pub(super) fn next_id(&mut self, source: &mut impl Source<S>, target: u32) -> Result<Option<u32>, Error> {
        loop {
            if self.is_sorted || self.end_of_whole() > target.into() {
                self.sort()?;
                self.taken += self.count_below(target.into());
                let next = self.postings.get(self.taken).map(|(id, _)| *id);
                if next.map_or(self.waiting.is_empty(), |id| self.end_of_whole() > id.into()) {
                    return Ok(next);
                }
            }
            self.refill(source, target)?;
        }
    }

    /// How many of the postings to come are before the window that starts at `first`. They are mostly few.
    fn count_below(&self, first: u64) -> usize {
        let (left, mut end) = (&self.postings[self.taken..], 1);
        let is_below = |(id, _): &(u32, S)| u64::from(*id) < first;
        while left.get(end - 1).is_some_and(is_below) {
            end *= 4;
        }
        left[..end.min(left.len())].partition_point(is_below)
    }

    /// Gives the whole windows that it holds up to the one that ends with `last`. It starts where [`next_id`](Self::next_id) did.
    pub(super) fn take(&mut self, last: u32) -> &[(u32, S)] {
        let (start, count) = (self.taken, self.count_below(self.end_of_whole().min(u64::from(last) + 1)));
        self.taken += count;
        &self.postings[start..self.taken]
    }

    /// Reads more blocks. They are enough to outweigh sorting the postings that are left once more.
    fn refill(&mut self, source: &mut impl Source<S>, target: u32) -> Result<(), Error> {
        self.postings.drain(..core::mem::take(&mut self.taken));
        for _ in 0..MIN_BLOCKS.max(4 * self.waiting.len()).max(self.postings.len() / BLOCK_LEN) {
            let Some(Reverse((least, clause))) = self.waiting.pop() else { break };
            self.read(source, clause as usize, least.max(target))?;
        }
        self.sort()
    }

    fn sort(&mut self) -> Result<(), Error> {
        if core::mem::replace(&mut self.is_sorted, true) {
            return Ok(());
        }
        self.postings.drain(..core::mem::take(&mut self.taken));
        sort_by_window(&mut self.postings, &mut self.spare, self.window_bits)
    }
}

/// A radix sort, which takes one pass for up to 2,048 windows.
fn sort_by_window<S: Copy + Default>(
    postings: &mut Vec<(u32, S)>,
    spare: &mut Vec<(u32, S)>,
    window_bits: u32,
) -> Result<(), Error> {
    const DIGIT_BITS: u32 = 11;
    const DIGITS: usize = 1 << DIGIT_BITS;
    let window_of = |id: u32| id >> window_bits;
    let ids = postings.iter().map(|(id, _)| *id);
    let (least, greatest) =
        ids.fold((u32::MAX, 0), |(least, greatest), id| (least.min(id), greatest.max(id)));
    let Some(last) = window_of(greatest).checked_sub(window_of(least)).and_then(u32::checked_ilog2) else {
        return Ok(());
    };
    reserve(spare, postings.len().saturating_sub(spare.len()))?;
    spare.resize(postings.len(), (0, S::default()));
    for shift in (0..=last).step_by(DIGIT_BITS as usize) {
        let digit_of = |id: u32| ((window_of(id) - window_of(least)) >> shift) as usize % DIGITS;
        let mut starts = [0usize; DIGITS];
        postings.iter().for_each(|(id, _)| starts[digit_of(*id)] += 1);
        let mut sum = 0;
        starts.iter_mut().for_each(|start| sum += core::mem::replace(start, sum));
        for posting in postings.iter() {
            let start = &mut starts[digit_of(posting.0)];
            spare[*start] = *posting;
            *start += 1;
        }
        core::mem::swap(postings, spare);
    }
    Ok(())
}
