//! The positions of one term of a phrase.

use alloc::vec::Vec;
use core::ops::Range;

use crate::Error;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::memory::{load, store};
use crate::kernels::vectors::{MAX_LANES, Vectors};
use crate::kernels::{Backend, Task};
use crate::postings::read::block_cache::Location;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::list_reader::ListReader;
use crate::postings::read::positions::PositionReader;

/// The most positions of a posting that are compared in vectors, each with each.
pub(super) const MAX_FEW: usize = 32;
/// So many of the lead's positions are compared without asking whether there are more. That branch is hard to predict.
const UNROLLED: usize = 2;

/// Which of a block's positions a posting has.
#[derive(Clone, Copy)]
pub(super) struct Span {
    first: u32,
    pub len: u32,
}

/// Up to `MAX_FEW` positions of a posting. Position i is `sums[1 + i] - sums[0]`.
#[derive(Clone, Copy)]
pub(super) struct Few<'t> {
    sums: &'t [u32; Few::ROOM],
    len: usize,
}

impl Few<'_> {
    const ROOM: usize = 1 + MAX_FEW + MAX_LANES;

    #[inline(always)]
    fn last(self) -> u32 {
        self.sums[self.len.min(MAX_FEW)].wrapping_sub(self.sums[0])
    }

    /// A bit for each of these positions at `distance` from which `other` has one. A repeated position gets only one bit.
    /// `None` if a position or the distance is so great that wrapping sums could match by mistake.
    #[inline(always)]
    pub(super) fn followed_by<V: Vectors>(self, vectors: V, other: Few<'_>, distance: i64) -> Option<u32> {
        if (u64::from(self.last() | other.last()) | distance.unsigned_abs()) >> 31 != 0 {
            return None;
        }
        let to_other = other.sums[0].wrapping_sub(self.sums[0]).wrapping_add(distance as u32);
        let (mut followed, mut repeats) = (0, 0);
        let mut lane = 0;
        loop {
            let sums = load(&other.sums[1 + in_range::<MAX_FEW>(lane)..]);
            let valid_lanes = !(u64::MAX << (other.len - lane)) as u32;
            let mut group = 0;
            loop {
                for at in (0..UNROLLED).map(|step| in_range::<MAX_FEW>(group) + step) {
                    let lanes = vectors.equal_mask(sums, self.sums[1 + at].wrapping_add(to_other));
                    followed |= u32::from(lanes & valid_lanes != 0) << at;
                    repeats |= u32::from(self.sums[1 + at] == self.sums[at]) << at;
                }
                group += UNROLLED;
                if group >= self.len {
                    break;
                }
            }
            lane += V::LANES;
            if lane >= other.len {
                // The first position equals the sum before it if it is 0, which is no repeat.
                return Some(followed & (!repeats | 1) & !(u64::MAX << self.len) as u32);
            }
        }
    }
}

pub(super) struct PhraseTerm<'a> {
    pub reader: BlockReader<'a>,
    /// From the lead's place to this term's.
    pub distance: i64,
    /// The block of postings that the fields below are for.
    entered: usize,
    /// Entry i is the number of positions before posting i.
    firsts: [u32; 1 + BLOCK_LEN],
    steps: PositionReader,
    /// The wrapping running sums of a block of steps, from entry `HISTORY` on. Before them are the last sums of the block before,
    /// so that a posting's are side by side even if they are in two blocks.
    sums: [u32; HISTORY + BLOCK_LEN + Few::ROOM],
    /// The positions that `sums` has. They end with a block.
    summed: Range<u64>,
}

const HISTORY: usize = MAX_FEW + MAX_LANES;

impl<'a> PhraseTerm<'a> {
    pub(super) fn new(list: ListReader<'a>, distance: i64) -> PhraseTerm<'a> {
        PhraseTerm {
            reader: BlockReader::new(list),
            distance,
            entered: usize::MAX,
            firsts: [0; _],
            steps: PositionReader::new(),
            sums: [0; _],
            summed: 0..0,
        }
    }

    /// Prepares to read the positions of a posting.
    #[inline(always)]
    pub(super) fn span_at(&mut self, location: Location) -> Result<Span, Error> {
        if self.entered != location.block() {
            self.enter_block(location)?;
        }
        let posting = location.posting();
        Ok(Span {
            first: self.firsts[posting],
            len: self.firsts[posting + 1].wrapping_sub(self.firsts[posting]),
        })
    }

    #[inline(never)]
    fn enter_block(&mut self, location: Location) -> Result<(), Error> {
        let PhraseTerm { reader, firsts, .. } = self;
        let (list, block) = (reader.list, location.block());
        let frequencies = reader.frequencies_around(location)?;
        list.kernel().run(RunningSums { numbers: frequencies, sums: firsts });
        let firsts = &firsts[..=list.len_of(block)];
        // Sums that have wrapped do not ascend.
        let ascends = list.kernel().enable(
            #[inline(always)]
            || firsts.iter().zip(&firsts[1..]).fold(true, |all, (before, first)| all & (before < first)),
        );
        if !ascends {
            return Err(Error::Malformed);
        }
        self.entered = block;
        self.summed = 0..0;
        self.steps
            .enter(list, block, reader.frequencies_end(), firsts[firsts.len() - 1].into())
            .ok_or(Error::Malformed)
    }

    /// The positions of a span of at most `MAX_FEW`.
    #[inline(always)]
    pub(super) fn few(&mut self, span: Span) -> Result<Few<'_>, Error> {
        debug_assert!((1..=MAX_FEW).contains(&(span.len as usize)));
        let wanted = u64::from(span.first)..u64::from(span.first) + u64::from(span.len);
        if wanted.start < self.summed.start || wanted.end > self.summed.end {
            self.sum_steps(wanted.clone())?;
        }
        let before = HISTORY + BLOCK_LEN - 1 - (self.summed.end - wanted.start) as usize;
        Ok(Few { sums: self.sums[before..].first_chunk().ok_or(Error::Malformed)?, len: span.len as usize })
    }

    /// Decodes and adds up the one or two blocks of steps that have the `wanted` positions.
    #[inline(never)]
    fn sum_steps(&mut self, wanted: Range<u64>) -> Result<(), Error> {
        if !self.summed.contains(&wanted.start) {
            let first = wanted.start - wanted.start % BLOCK_LEN as u64;
            self.summed = first..first;
        }
        while self.summed.end < wanted.end {
            let list = self.reader.list;
            let steps = self.steps.steps_from(list, self.summed.end).and_then(<[u32]>::first_chunk);
            if !self.summed.is_empty() {
                self.sums.copy_within(BLOCK_LEN..BLOCK_LEN + HISTORY, 0);
            }
            let sums = self.sums[HISTORY - 1..].first_chunk_mut();
            let (Some(numbers), Some(sums)) = (steps, sums) else { return Err(Error::Malformed) };
            list.kernel().run(RunningSums { numbers, sums });
            self.summed.start = self.summed.start.max(self.summed.end.saturating_sub(MAX_FEW as u64));
            self.summed.end += BLOCK_LEN as u64;
        }
        Ok(())
    }

    /// The positions of a span of any length.
    pub(super) fn many(&mut self, span: Span) -> Result<Vec<u32>, Error> {
        let mut positions = crate::allocation::zeros(span.len.into())?;
        self.steps.read(self.reader.list, span.first.into(), &mut positions).ok_or(Error::Malformed)?;
        Ok(positions)
    }
}

/// Goes on from the first of `sums` with the wrapping running sums of `numbers`.
struct RunningSums<'a> {
    numbers: &'a Buffer,
    sums: &'a mut [u32; 1 + BLOCK_LEN],
}

impl Task for RunningSums<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, backend: impl Backend) {
        #[inline(always)]
        fn add_up<V: Vectors>(vectors: V, RunningSums { numbers, sums }: RunningSums<'_>) {
            let mut total = vectors.splat(sums[0]);
            for index in (0..BLOCK_LEN).step_by(V::LANES) {
                store(vectors.add_up(load(&numbers[index..]), &mut total), &mut sums[1 + index..]);
            }
        }
        add_up(backend.vectors(), self);
    }
}
