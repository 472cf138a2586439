//! The order in which a list's blocks are scored.
//!
//! The nodes of the tree of impacts are opened best first, so the threshold is near its final value after a few blocks.
//! A query that still goes on needs much of the list. It takes the rest in the order of the ids, which suits the caches and
//! keeps the heap small.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

use super::bounds::Bounds;
use crate::postings::impacts::{self, FAN_OUT, FAN_OUT_BITS};

/// How many nodes and blocks are taken best first. With half as many, the best ten of one term take a fifth longer. With five
/// times as many, queries of several terms take a tenth longer.
const BEST_FIRST_NODES: usize = 100;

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
    heap: BinaryHeap<Node>,
    /// The nodes that are taken before the heap's, from the last one on.
    stack: Vec<Node>,
    taken: usize,
}

impl BestFirst {
    pub(super) fn new(bounds: &Bounds<'_>) -> BestFirst {
        let blocks = bounds.list.block_count();
        let level = if blocks == 1 { 0 } else { impacts::top_level(blocks) + 1 };
        BestFirst {
            heap: BinaryHeap::new(),
            stack: alloc::vec![Node::new(bounds.overall, 0, level)],
            taken: 0,
        }
    }

    /// The next block whose bound is above `threshold`, and that bound.
    pub(super) fn next(&mut self, bounds: &Bounds<'_>, threshold: f32) -> Option<(usize, f32)> {
        let is_above = |node: &Node| node.bound() > threshold;
        loop {
            let node = self.stack.pop().or_else(|| self.heap.pop().filter(is_above))?;
            if !is_above(&node) {
                continue;
            }
            let is_best_first = self.taken < BEST_FIRST_NODES;
            self.taken += 1;
            if !is_best_first && !self.heap.is_empty() {
                self.stack.extend(self.heap.drain().filter(is_above));
                self.stack.sort_unstable_by_key(|node| core::cmp::Reverse(node.first_block()));
            }
            let Some(level) = node.level().checked_sub(1) else {
                return Some((node.first_block(), node.bound()));
            };
            let first = node.first_block() >> (FAN_OUT_BITS * level);
            let children = first..impacts::level_len(bounds.list.block_count(), level).min(first + FAN_OUT);
            let children = children.clone().zip(bounds.of_nodes(level, children));
            let children =
                children.map(|(child, bound)| Node::new(bound, child << (FAN_OUT_BITS * level), level));
            if is_best_first {
                self.heap.reserve(4 * FAN_OUT);
                children.filter(is_above).for_each(|child| self.heap.push(child));
            } else {
                self.stack.extend(children.rev().filter(is_above));
            }
        }
    }
}
