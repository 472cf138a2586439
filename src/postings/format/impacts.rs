//! Impacts: a few pairs of a frequency and a norm, of which one scores at least as much as any posting of a block.
//!
//! They form a tree. The *nodes* of level 0 are the blocks, and a node of a higher level covers 16 nodes of the level below.
//! The top level has at most 16. The levels are stored from 0 up, and all nodes of a list have equally many impacts.

pub(crate) const FAN_OUT_BITS: u32 = 4;
#[cfg(feature = "alloc")]
pub(crate) const FAN_OUT: usize = 1 << FAN_OUT_BITS;
/// The most impacts that a node may have.
pub(crate) const MAX_IMPACTS: usize = 4;

/// The level at which so many blocks are at most `FAN_OUT` nodes.
#[inline]
pub(crate) fn top_level(blocks: usize) -> u32 {
    blocks.saturating_sub(1).max(1).ilog2() / FAN_OUT_BITS
}

/// How many nodes a level has.
#[inline]
fn level_len(blocks: usize, level: u32) -> usize {
    ((blocks - 1) >> (FAN_OUT_BITS * level)) + 1
}

/// The nodes at `level` whose parent has this index. The top level counts as the children of one node.
#[cfg(feature = "alloc")]
#[inline]
pub(crate) fn children(blocks: usize, level: u32, parent: usize) -> core::ops::Range<usize> {
    FAN_OUT * parent..level_len(blocks, level).min(FAN_OUT * (parent + 1))
}

/// How many nodes all levels below this one have.
#[inline]
pub(crate) fn nodes_below(blocks: usize, level: u32) -> usize {
    (0..level).map(|level| level_len(blocks, level)).sum()
}

/// How a list stores its impacts. Each is the code of its frequency and then its norm, in up to 8 bits each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImpactWidths {
    /// How many impacts a node has, or 0 if the list has none.
    pub per_node: u8,
    pub frequency: u8,
    pub norm: u8,
}

impl ImpactWidths {
    pub(crate) const NONE: ImpactWidths = ImpactWidths { per_node: 0, frequency: 0, norm: 0 };

    #[inline]
    pub(crate) fn of_impact(self) -> u32 {
        (self.frequency + self.norm).into()
    }

    /// What the tree over so many blocks takes.
    #[inline]
    pub(crate) fn tree_bytes(self, blocks: usize) -> u64 {
        let nodes = if self.per_node == 0 { 0 } else { nodes_below(blocks, top_level(blocks) + 1) };
        (nodes as u64 * u64::from(self.per_node) * u64::from(self.of_impact())).div_ceil(8)
    }
}
