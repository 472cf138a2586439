//! The scored postings of a long OR's rare terms, sorted by window.
//!
//! Visiting each rare term in each window would take longer than its postings do. So whole blocks are scored ahead, from the
//! terms that are furthest behind. The pool holds a few blocks for each term, however long the lists are.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::score_window::ScoreWindow;
use crate::Error;
use crate::allocation::{push, reserve};
use crate::block::BLOCK_LEN;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::list_reader::ListReader;
use crate::rank::bounds::Bounds;
use crate::rank::scores::Scorer;
use crate::rank::search::Search;

/// The fewest blocks that are scored at once.
const MIN_BLOCKS: usize = 64;

/// An id and its score.
type Scored = (u32, f32);

/// A term of several blocks.
struct Pending<'q> {
    list: ListReader<'q>,
    scorer: Scorer<'q>,
    bound: f32,
    next_block: usize,
}

pub(super) struct Pool<'q> {
    /// A window has 2 to this power ids.
    window_bits: u32,
    /// Shared by all terms.
    reader: BlockReader<'q>,
    terms: Vec<Pending<'q>>,
    /// The index of each term that has more blocks, after the least id that those can have.
    waiting: BinaryHeap<Reverse<(u32, u32)>>,
    /// Those from `taken` on are still to come.
    postings: Vec<Scored>,
    taken: usize,
    is_sorted: bool,
    /// For sorting.
    spare: Vec<Scored>,
}

impl<'q> Pool<'q> {
    /// Any list will do for a start.
    #[inline(always)]
    pub(super) fn new(list: ListReader<'q>, window_len: usize) -> Pool<'q> {
        Pool {
            window_bits: window_len.ilog2(),
            reader: BlockReader::new(list),
            terms: Vec::new(),
            waiting: BinaryHeap::new(),
            postings: Vec::new(),
            taken: 0,
            is_sorted: false,
            spare: Vec::new(),
        }
    }

    pub(super) fn add_term(
        &mut self,
        search: &mut Search<'_>,
        list: ListReader<'q>,
        scorer: Scorer<'q>,
    ) -> Result<(), Error> {
        let term = Pending { list, scorer, bound: Bounds::overall_of(list, scorer), next_block: 0 };
        if list.block_count() == 1 {
            return score_block(&term, &mut self.reader, search, &mut self.postings);
        }
        self.waiting.try_reserve(1).map_err(|_| Error::LimitExceeded { index: self.terms.len() as u64 })?;
        self.waiting.push(Reverse((0, self.terms.len() as u32)));
        push(&mut self.terms, term)
    }

    /// An id in the first window from `target` on that has postings. It then holds all of that window's.
    pub(super) fn next_id(&mut self, search: &mut Search<'_>, target: u32) -> Result<Option<u32>, Error> {
        let bits = self.window_bits;
        loop {
            if self.is_sorted {
                self.taken += self.count_below(target.into());
                let next = self.postings.get(self.taken).map(|(id, _)| *id);
                let is_whole = |least: u32| next.is_some_and(|id| id >> bits < least >> bits);
                if self.waiting.peek().is_none_or(|Reverse((least, _))| is_whole(*least)) {
                    return Ok(next);
                }
            }
            self.refill(search)?;
        }
    }

    /// How many of the postings to come are before the window that starts at `first`.
    fn count_below(&self, first: u64) -> usize {
        self.postings[self.taken..].partition_point(|(id, _)| u64::from(*id) < first)
    }

    /// Adds the postings of the window that ends with `last`. [`next_id`](Self::next_id) has given no earlier window.
    pub(super) fn add_to(&mut self, window: &mut ScoreWindow, last: u32) {
        let count = self.count_below(u64::from(last) + 1);
        window.add(self.postings[self.taken..][..count].iter().copied());
        self.taken += count;
    }

    /// Scores more blocks. They are enough to outweigh sorting the postings that are left once more.
    fn refill(&mut self, search: &mut Search<'_>) -> Result<(), Error> {
        self.postings.drain(..core::mem::take(&mut self.taken));
        for _ in 0..MIN_BLOCKS.max(4 * self.waiting.len()).max(self.postings.len() / BLOCK_LEN) {
            let Some(Reverse((_, index))) = self.waiting.pop() else { break };
            let term = &mut self.terms[index as usize];
            score_block(term, &mut self.reader, search, &mut self.postings)?;
            term.next_block += 1;
            if term.next_block < term.list.block_count() {
                self.waiting.push(Reverse((term.list.least_id(term.next_block), index)));
            }
        }
        self.is_sorted = true;
        sort_by_window(&mut self.postings, &mut self.spare, self.window_bits)
    }
}

/// Appends the postings of a term's next block.
fn score_block<'q>(
    term: &Pending<'q>,
    reader: &mut BlockReader<'q>,
    search: &mut Search<'_>,
    postings: &mut Vec<Scored>,
) -> Result<(), Error> {
    let scores = &mut search.scores;
    reader.reset(term.list);
    scores.score(&term.scorer, reader, term.next_block, term.bound)?;
    search.batch.sums.note(scores.least);
    reserve(postings, scores.len)?;
    postings
        .extend(reader.ids()[..scores.len].iter().copied().zip(scores.scores[..scores.len].iter().copied()));
    Ok(())
}

/// A radix sort, which takes one pass for up to 1,024 windows.
fn sort_by_window(
    postings: &mut Vec<Scored>,
    spare: &mut Vec<Scored>,
    window_bits: u32,
) -> Result<(), Error> {
    const DIGIT_BITS: u32 = 10;
    const DIGITS: usize = 1 << DIGIT_BITS;
    let window_of = |id: u32| id >> window_bits;
    let ids = postings.iter().map(|(id, _)| *id);
    let (least, greatest) =
        ids.fold((u32::MAX, 0), |(least, greatest), id| (least.min(id), greatest.max(id)));
    let Some(last) = window_of(greatest).checked_sub(window_of(least)).and_then(u32::checked_ilog2) else {
        return Ok(());
    };
    reserve(spare, postings.len().saturating_sub(spare.len()))?;
    spare.resize(postings.len(), (0, 0.0));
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
