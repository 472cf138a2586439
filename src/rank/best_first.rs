//! The order in which a list's blocks are scored.
//!
//! The nodes of the tree of impacts are opened best first, so the threshold is near its final value after a few blocks.
//! A query that still goes on needs much of the list. It takes the rest in the order of the ids, which suits the caches and
//! keeps few nodes waiting.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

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
    /// Less than every node.
    const NONE: Node = Node(0);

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

/// The nodes that wait to be taken best first. Siblings stay together, since most are never taken, and a heap would spend a
/// mispredicted branch on each.
struct Waiting {
    families: Vec<[Node; FAN_OUT]>,
    /// Of each family.
    bests: Vec<Node>,
}

impl Waiting {
    #[inline(always)]
    fn push(&mut self, family: [Node; FAN_OUT]) {
        self.bests.push(best_of(&family).1);
        self.families.push(family);
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<Node> {
        let (index, best) = Some(best_of(&self.bests)).filter(|(_, best)| *best != Node::NONE)?;
        let family = &mut self.families[index];
        family[(best.first_block() >> (FAN_OUT_BITS * best.level())) % FAN_OUT] = Node::NONE;
        self.bests[index] = best_of(family).1;
        Some(best)
    }
}

/// The greatest of some nodes, after its index.
#[inline(always)]
fn best_of(nodes: &[Node]) -> (usize, Node) {
    let nodes = nodes.iter().copied().enumerate();
    nodes.fold((0, Node::NONE), |best, next| select_unpredictable(next.1 > best.1, next, best))
}

pub(super) struct BestFirst {
    /// Until it is taken. A list of one block needs no more.
    root: Option<Node>,
    waiting: Waiting,
    /// The nodes that are taken in the order of their ids, from the last one on.
    stack: Vec<Node>,
    /// How many more nodes are taken best first.
    nodes_left: usize,
}

impl BestFirst {
    /// It takes the first `nodes_left` nodes best first.
    pub(super) fn new(bounds: &Bounds<'_>, nodes_left: usize) -> Result<BestFirst, Error> {
        let blocks = bounds.list.block_count();
        let level = if blocks == 1 { 0 } else { impacts::top_level(blocks) + 1 };
        // Each node that is opened best first leaves a family. A level has at most one parent that is not full.
        let families = nodes_left.min(blocks / (FAN_OUT - 1) + level as usize);
        // The stacked nodes have no block in common. They are of those families, or children of one node a level.
        let most_stacked = blocks.min(FAN_OUT * (families + level as usize));
        Ok(BestFirst {
            root: Some(Node::new(bounds.overall, 0, level)),
            waiting: Waiting { families: room(families)?, bests: room(families)? },
            stack: room(most_stacked)?,
            nodes_left,
        })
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
            let node = self
                .stack
                .pop()
                .or_else(|| self.root.take().or_else(|| self.waiting.pop()).filter(is_above))?;
            if !is_above(&node) {
                continue;
            }
            let is_best_first = self.is_best_first();
            self.nodes_left = self.nodes_left.saturating_sub(1);
            if !is_best_first && !self.waiting.bests.is_empty() {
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
        let nodes = self.waiting.families.as_flattened().iter();
        self.stack.extend(nodes.filter(|node| node.bound() > threshold && **node != Node::NONE));
        self.waiting.bests.clear();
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
        let node_of =
            |child: usize| Node::new(siblings[child % FAN_OUT], child << (FAN_OUT_BITS * level), level);
        let (mut nodes, mut len) = ([Node::NONE; FAN_OUT], 0);
        if is_best_first {
            children.for_each(|child| nodes[child % FAN_OUT] = node_of(child));
            return self.waiting.push(nodes);
        }
        for node in children.rev().map(node_of) {
            nodes[in_range::<FAN_OUT>(len)] = node;
            len += usize::from(node.bound() > threshold);
        }
        self.stack.extend_from_slice(&nodes[..len]);
    }
}
