//! The order in which a list's blocks are scored.
//!
//! The nodes of the tree of impacts are opened best first, so the threshold is near its final value after a few blocks.
//! A query that still goes on needs much of the list. It takes the rest in the order of the ids, which suits the caches and
//! keeps the heap small.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

use super::bounds::Bounds;
use crate::Error;
use crate::allocation::room;
use crate::block::in_range;
use crate::postings::format::impacts::{self, FAN_OUT, FAN_OUT_BITS};

/// How many nodes and blocks are taken best first if the list's scores are the hits'. With half as many, the best ten take a
/// fifth longer.
pub(super) const NODES_IF_ALONE: usize = 100;
/// The same if other terms count too. The best blocks then tell less, and 100 would take a twentieth longer.
pub(super) const NODES_IF_WITH_OTHERS: usize = 24;

/// A bound, a first block and a level in one integer, which is greater for a node that is to be taken sooner. Of equal
/// bounds the lower id comes first, as among hits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node(u64);

impl Node {
    /// A list has at most 2^25 blocks, and so 8 levels.
    const LEVELS: u32 = 16;

    fn new(bound: f32, first_block: usize, level: u32) -> Node {
        Node(u64::from(bound.to_bits()) << 32 | u64::from(!(first_block as u32 * Node::LEVELS + level)))
    }

    fn bound(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }

    fn first_block(self) -> usize {
        (!self.0 as u32 / Node::LEVELS) as usize
    }

    fn level(self) -> u32 {
        !self.0 as u32 % Node::LEVELS
    }
}

pub(super) struct BestFirst {
    /// Until it is taken. A list of one block needs no more.
    root: Option<Node>,
    heap: BinaryHeap<Node>,
    /// The nodes that are taken before the heap's, from the last one on.
    stack: Vec<Node>,
    /// How many more nodes are taken best first.
    nodes_left: usize,
}

impl BestFirst {
    /// It takes the first `nodes_left` nodes best first.
    pub(super) fn new(bounds: &Bounds<'_>, nodes_left: usize) -> Result<BestFirst, Error> {
        let blocks = bounds.list.block_count();
        let level = if blocks == 1 { 0 } else { impacts::top_level(blocks) + 1 };
        // The waiting nodes have no block in common. They are children of those taken best first, or of one node a level.
        let most_waiting =
            if level == 0 { 0 } else { blocks.min(FAN_OUT * (nodes_left + level as usize) + 1) };
        let root = Some(Node::new(bounds.overall, 0, level));
        Ok(BestFirst { root, heap: room(most_waiting)?.into(), stack: room(most_waiting)?, nodes_left })
    }

    /// Whether the next block will be the best that is left. If not, the blocks come in the order of their ids.
    #[inline(always)]
    pub(super) fn is_best_first(&self) -> bool {
        self.nodes_left > 0
    }

    /// The next block whose bound is above `threshold`, and that bound.
    #[inline(always)]
    pub(super) fn next(&mut self, bounds: &mut Bounds<'_>, threshold: f32) -> Option<(usize, f32)> {
        let is_above = |node: &Node| node.bound() > threshold;
        loop {
            let node =
                self.stack.pop().or_else(|| self.heap.pop().or_else(|| self.root.take()).filter(is_above))?;
            if !is_above(&node) {
                continue;
            }
            let is_best_first = self.is_best_first();
            self.nodes_left = self.nodes_left.saturating_sub(1);
            if !is_best_first && !self.heap.is_empty() {
                self.order_by_id(threshold);
            }
            let Some(level) = node.level().checked_sub(1) else {
                return Some((node.first_block(), node.bound()));
            };
            self.open(
                bounds,
                level,
                node.first_block() >> FAN_OUT_BITS >> (FAN_OUT_BITS * level),
                threshold,
                is_best_first,
            );
        }
    }

    #[inline(never)]
    fn order_by_id(&mut self, threshold: f32) {
        self.stack.extend(self.heap.drain().filter(|node| node.bound() > threshold));
        self.stack.sort_unstable_by_key(|node| core::cmp::Reverse(node.first_block()));
    }

    /// Queues the nodes at `level` that have this parent, as far as they are above `threshold`.
    #[inline(never)]
    fn open(
        &mut self,
        bounds: &mut Bounds<'_>,
        level: u32,
        parent: usize,
        threshold: f32,
        is_best_first: bool,
    ) {
        let children = impacts::children(bounds.list.block_count(), level, parent);
        let siblings = bounds.siblings(level, parent);
        let (mut nodes, mut len) = ([Node(0); FAN_OUT], 0);
        for child in children.rev() {
            let bound = siblings[child % FAN_OUT];
            nodes[in_range::<FAN_OUT>(len)] = Node::new(bound, child << (FAN_OUT_BITS * level), level);
            len += usize::from(bound > threshold);
        }
        if is_best_first {
            nodes[..len].iter().for_each(|node| self.heap.push(*node));
        } else {
            self.stack.extend_from_slice(&nodes[..len]);
        }
    }
}
