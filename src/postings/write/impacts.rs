//! Collecting the impacts of a list's blocks, and writing their tree.

use alloc::collections::TryReserveError;
use alloc::vec::Vec;

use super::bit_sink::BitSink;
use super::hull::{Hull, Impact};
use crate::block::BLOCK_LEN;
use crate::block::writer::width_of;
use crate::postings::format::impacts::{FAN_OUT, ImpactWidths, MAX_IMPACTS, nodes_below, top_level};

#[derive(Clone, Debug, Default)]
pub(crate) struct ImpactWriter {
    pub is_on: bool,
    /// The closed blocks, and at last the levels above them.
    nodes: Vec<Hull>,
}

impl ImpactWriter {
    pub(super) fn clear(&mut self) {
        self.nodes.clear();
    }

    pub(super) fn reserve_block(&mut self) -> Result<(), TryReserveError> {
        self.nodes.try_reserve(self.is_on.into())
    }

    /// Makes room for the tree over so many `blocks`.
    pub(super) fn reserve_tree(&mut self, blocks: usize) -> Result<(), TryReserveError> {
        self.nodes.try_reserve(self.tree_len(blocks) - self.nodes.len())
    }

    /// The most that the tree over so many `blocks` takes when it is stored.
    pub(super) fn most_bytes(&self, blocks: usize) -> usize {
        self.tree_len(blocks) * MAX_IMPACTS * size_of::<Impact>()
    }

    fn tree_len(&self, blocks: usize) -> usize {
        if self.is_on { nodes_below(blocks, top_level(blocks) + 1) } else { 0 }
    }

    /// The block's `frequencies` are each less one, and none in a list of ids alone.
    pub(super) fn close_block(&mut self, frequencies: &[u32], norms: &[u8]) {
        if self.is_on {
            let frequencies = if frequencies.is_empty() { &[0; BLOCK_LEN] } else { frequencies };
            self.nodes.push(Hull::of_block(frequencies, norms));
        }
    }

    /// Adds the higher levels once all `blocks` are closed, and tells how the tree will be stored.
    pub(super) fn close_tree(&mut self, blocks: usize) -> ImpactWidths {
        // If impacts were asked for in the middle of this list, they start with the next.
        if self.nodes.len() < blocks {
            return ImpactWidths::NONE;
        }
        let mut level = 0..blocks;
        while level.len() > FAN_OUT {
            for first in level.clone().step_by(FAN_OUT) {
                self.nodes.push(Hull::of_nodes(&self.nodes[first..level.end.min(first + FAN_OUT)]));
            }
            level = level.end..self.nodes.len();
        }
        let impacts = || self.nodes.iter().flat_map(|node| node.impacts);
        let widest =
            |part: usize| width_of(impacts().fold(0, |bits, impact| bits | impact[part]).into()) as u8;
        let per_node = self.nodes.iter().map(|node| node.len).max().unwrap_or(0);
        ImpactWidths { per_node, frequency: widest(0), norm: widest(1) }
    }

    /// Appends the tree, and is then ready for the next list.
    pub(super) fn finish(&mut self, widths: ImpactWidths, mut sink: BitSink<'_>) {
        for node in self.nodes.drain(..) {
            for &[frequency, norm] in &node.impacts[..widths.per_node.into()] {
                sink.put(u64::from(frequency) | u64::from(norm) << widths.frequency, widths.of_impact());
            }
        }
        sink.finish();
    }
}
