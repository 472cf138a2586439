//! The positions of one term of a phrase.

use alloc::vec::Vec;
use core::ops::Range;

use super::stream::Stream;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::memory::{load, store};
use crate::kernels::vectors::{MAX_LANES, Plain, Vectors};
use crate::kernels::{Backend, Task};
use crate::postings::read::block_cache::{Location, Locations};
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

impl Span {
    #[inline(always)]
    pub(super) fn steps(self) -> Range<u64> {
        u64::from(self.first)..u64::from(self.first) + u64::from(self.len)
    }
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

    /// [`followed_by`](Self::followed_by) at every one of the `distances`.
    #[cold]
    #[inline(never)]
    pub(super) fn followed_at_all(self, other: Few<'_>, distances: &[i64]) -> Option<u32> {
        distances
            .iter()
            .try_fold(u32::MAX, |all, distance| Some(all & self.followed_by(Plain, other, *distance)?))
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
    /// The same for its later places, if the phrase repeats it.
    pub repeats: Vec<i64>,
    /// Of the documents of a batch.
    pub locations: Locations,
    pub stream: Stream,
    /// The block of postings that the fields below are for.
    entered: usize,
    /// Entry i is the number of positions before posting i.
    firsts: Firsts,
    pub steps: PositionReader,
    /// The wrapping running sums of a block of steps, from entry `HISTORY` on. Before them are the last sums of the block before,
    /// so that a posting's are side by side even if they are in two blocks.
    sums: Sums,
    /// The positions that `sums` has. They end with a block.
    summed: Range<u64>,
}

/// Aligned from entry 1 on, where the vectors are stored.
#[repr(C, align(16))]
struct Firsts([u32; 3], [u32; 1 + BLOCK_LEN]);

#[repr(align(16))]
struct Sums([u32; HISTORY + BLOCK_LEN + Few::ROOM]);

const HISTORY: usize = MAX_FEW + MAX_LANES;

impl<'a> PhraseTerm<'a> {
    #[inline(always)]
    pub(super) fn new(list: ListReader<'a>, distance: i64, repeats: Vec<i64>, reach: i64) -> PhraseTerm<'a> {
        PhraseTerm {
            reader: BlockReader::new(list),
            distance,
            repeats,
            locations: [Location::NONE; _],
            stream: Stream::new(reach),
            entered: usize::MAX,
            firsts: Firsts([0; _], [0; _]),
            steps: PositionReader::new(),
            sums: Sums([0; _]),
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
            first: self.firsts.1[posting],
            len: self.firsts.1[posting + 1].wrapping_sub(self.firsts.1[posting]),
        })
    }

    #[inline(never)]
    fn enter_block(&mut self, location: Location) -> Result<(), Error> {
        let PhraseTerm { reader, firsts: Firsts(_, firsts), .. } = self;
        let (list, block) = (reader.list, location.block());
        let frequencies = reader.frequencies_around(location)?;
        list.kernel().run(RunningSums { numbers: frequencies, sums: firsts });
        let firsts = &firsts[..=list.len_of(block)];
        let ascends = list.kernel().enable(
            #[inline(always)]
            || {
                let mut all_bits = 0;
                for frequency in frequencies {
                    all_bits |= frequency.wrapping_sub(1);
                }
                // Sums that have wrapped do not ascend. Small frequencies from 1 up cannot make them wrap.
                all_bits < 1 << 24 || firsts.is_sorted_by(|before, first| before < first)
            },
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

    /// Decodes the positions of a span of at most `MAX_FEW`.
    #[inline(always)]
    pub(super) fn decode(&mut self, span: Span) -> Result<(), Error> {
        debug_assert!((1..=MAX_FEW).contains(&(span.len as usize)));
        let wanted = span.steps();
        if wanted.start < self.summed.start || wanted.end > self.summed.end {
            self.sum_steps(wanted)?;
        }
        Ok(())
    }

    /// Those of the span that was last decoded.
    #[inline(always)]
    pub(super) fn few(&self, span: Span) -> Result<Few<'_>, Error> {
        let before = HISTORY + BLOCK_LEN - 1 - (self.summed.end - span.steps().start) as usize;
        Ok(Few { sums: self.sums.0[before..].first_chunk().ok_or(Error::Malformed)?, len: span.len as usize })
    }

    /// A bit for each of the `starts` from which it is at all its distances, in a span of at most `MAX_FEW`. `None` is as for
    /// [`Few::followed_by`].
    #[inline(always)]
    pub(super) fn follows(
        &mut self,
        vectors: impl Vectors,
        starts: Few<'_>,
        span: Span,
    ) -> Result<Option<u32>, Error> {
        self.decode(span)?;
        let positions = self.few(span)?;
        let followed = starts.followed_by(vectors, positions, self.distance);
        if self.repeats.is_empty() {
            return Ok(followed);
        }
        Ok(followed.zip(starts.followed_at_all(positions, &self.repeats)).map(|(first, later)| first & later))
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
                self.sums.0.copy_within(BLOCK_LEN..BLOCK_LEN + HISTORY, 0);
            }
            let sums = self.sums.0[HISTORY - 1..].first_chunk_mut();
            let (Some(numbers), Some(sums)) = (steps, sums) else { return Err(Error::Malformed) };
            list.kernel().run(RunningSums { numbers, sums });
            self.summed.start = self.summed.start.max(self.summed.end.saturating_sub(MAX_FEW as u64));
            self.summed.end += BLOCK_LEN as u64;
        }
        Ok(())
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
