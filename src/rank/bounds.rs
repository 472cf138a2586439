//! The most that a term scores in a part of its list, from its impacts.

use core::hint::select_unpredictable;
use core::ops::{Range, RangeInclusive};

use super::formula::Formula;
use crate::kernels::{Backend, Task};
use crate::postings::impacts::reader::{Impacts, ROOM};
use crate::postings::impacts::{self, FAN_OUT, FAN_OUT_BITS, MAX_IMPACTS};
use crate::postings::reader::ListReader;

pub(super) struct Bounds<'a> {
    pub list: ListReader<'a>,
    impacts: Option<Impacts<'a>>,
    formula: Formula,
    pub weight: f32,
    /// The bound of the whole list.
    pub overall: f32,
    /// Where the last search in the skip table ended.
    last_found: usize,
    /// The last single block that was asked for: the ids that it could have, and its bound.
    last_block: (RangeInclusive<u32>, f32),
}

impl<'a> Bounds<'a> {
    pub(super) fn new(list: ListReader<'a>, formula: Formula, weight: f32) -> Bounds<'a> {
        // Negative zero becomes zero, so that scores compare as their bits do.
        let weight = weight.abs();
        let overall = formula.max_score(weight);
        let mut bounds = Bounds {
            list,
            impacts: Impacts::of(list),
            formula,
            weight,
            overall,
            last_found: 0,
            last_block: (RangeInclusive::new(1, 0), 0.0),
        };
        bounds.overall = bounds.of_blocks(0..list.block_count());
        bounds
    }

    /// For the ids from `first` to `last`, or `None` if the list ends before those.
    #[inline]
    pub(super) fn between(&mut self, first: u32, last: u32) -> Option<f32> {
        let (known_ids, known_bound) = &self.last_block;
        if known_ids.contains(&first) && known_ids.contains(&last) {
            return Some(*known_bound);
        }
        let list = self.list;
        let start =
            list.find(if list.least_id(self.last_found) <= first { self.last_found } else { 0 }, first);
        if start >= list.block_count() {
            return None;
        }
        self.last_found = list.find(start, last).min(list.block_count() - 1);
        let bound = self.of_blocks(start..self.last_found + 1);
        if start == self.last_found {
            self.last_block = (list.least_id(start)..=list.last_id(start).unwrap_or(u32::MAX), bound);
        }
        Some(bound)
    }

    /// For one or more blocks. Many are judged by the nodes that cover them, and so by some others too.
    pub(super) fn of_blocks(&self, blocks: Range<usize>) -> f32 {
        let Some(impacts) = self.impacts else { return self.overall };
        let level = impacts::top_level(blocks.len());
        let nodes = blocks.start >> (FAN_OUT_BITS * level)..impacts::level_len(blocks.end, level);
        let share =
            self.list.kernel().run(GreatestShare(Nodes { impacts, formula: self.formula, level, nodes }));
        self.formula.bound(self.weight, share).min(self.overall)
    }

    /// For each of up to `FAN_OUT` nodes of a level.
    pub(super) fn of_nodes(&self, level: u32, nodes: Range<usize>) -> [f32; FAN_OUT] {
        let Some(impacts) = self.impacts else { return [self.overall; FAN_OUT] };
        let shares =
            self.list.kernel().run(ShareOfEach(Nodes { impacts, formula: self.formula, level, nodes }));
        shares.map(|share| self.formula.bound(self.weight, share))
    }
}

/// Some nodes of one level.
struct Nodes<'a> {
    impacts: Impacts<'a>,
    formula: Formula,
    level: u32,
    nodes: Range<usize>,
}

/// Shares are worked out so many at once.
const GROUP: usize = 8;

impl Nodes<'_> {
    /// Writes the bits of their impacts' shares, and then zeros to the end of a group. Returns how many groups. As integers the
    /// shares compare as they should, and their maximum runs in vectors.
    #[inline(always)]
    fn shares(self, backend: impl Backend, shares: &mut [u32; ROOM]) -> usize {
        let Nodes { impacts, formula, level, nodes } = self;
        let count = impacts.unpack(backend.vectors(), level, nodes, shares);
        let groups = count.div_ceil(GROUP);
        for (group, first) in shares.as_chunks_mut::<GROUP>().0[..groups].iter_mut().zip((0..).step_by(GROUP))
        {
            for (slot, lane) in group.iter_mut().zip(0..) {
                let (frequency, norm) = impacts.split(*slot);
                let share = formula.share(frequency, formula.damping(norm)).to_bits();
                *slot = select_unpredictable(lane < count as i32 - first, share, 0);
            }
        }
        groups
    }
}

struct GreatestShare<'a>(Nodes<'a>);

impl Task for GreatestShare<'_> {
    type Output = f32;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> f32 {
        let mut shares = [0; ROOM];
        let groups = self.0.shares(backend, &mut shares);
        let mut greatest = [0; GROUP];
        for group in &shares.as_chunks::<GROUP>().0[..groups] {
            greatest.iter_mut().zip(group).for_each(|(greatest, share)| *greatest = (*greatest).max(*share));
        }
        f32::from_bits(greatest.into_iter().fold(0, u32::max))
    }
}

struct ShareOfEach<'a>(Nodes<'a>);

impl Task for ShareOfEach<'_> {
    type Output = [f32; FAN_OUT];

    #[inline(always)]
    fn run(self, backend: impl Backend) -> [f32; FAN_OUT] {
        let per_node = self.0.impacts.per_node().min(MAX_IMPACTS);
        let mut shares = [0; ROOM];
        self.0.shares(backend, &mut shares);
        let mut greatest = [0; FAN_OUT];
        for impact in 0..per_node {
            for (node, greatest) in greatest.iter_mut().enumerate() {
                *greatest = (*greatest).max(shares[node * per_node + impact]);
            }
        }
        greatest.map(f32::from_bits)
    }
}
