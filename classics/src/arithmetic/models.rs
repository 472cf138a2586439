//! Where the coder's probabilities come from.

use std::ops::Range;

use crate::alphabet::running_sums;

/// Shares the numbers below `total` among the symbols.
pub(super) trait Model {
    fn total(&self) -> u32;
    fn part(&self, symbol: u32) -> Range<u32>;
    /// The symbol whose part holds `number`.
    fn find(&self, number: u32) -> u32;
    fn count(&mut self, _symbol: u32) {}
}

/// The weights before each symbol, and then of all.
#[derive(Clone)]
pub(super) struct Fixed(Vec<u32>);

impl Fixed {
    pub(super) fn new(weights: &[u32]) -> Fixed {
        Fixed(running_sums(weights.iter().copied()))
    }
}

impl Model for Fixed {
    fn total(&self) -> u32 {
        self.0[self.0.len() - 1]
    }

    fn part(&self, symbol: u32) -> Range<u32> {
        self.0[symbol as usize]..self.0[symbol as usize + 1]
    }

    fn find(&self, number: u32) -> u32 {
        self.0.partition_point(|sum| *sum <= number) as u32 - 1
    }
}

/// Each byte weighs one more than it has occurred. Node n of this tree is the sum of nodes 2n and 2n + 1, and the
/// bytes are the nodes from 256.
#[derive(Clone)]
pub(super) struct Learning([u32; 512]);

impl Learning {
    pub(super) fn new() -> Learning {
        Learning(std::array::from_fn(|node| 256 >> node.max(1).ilog2()))
    }
}

/// A byte's node and those above it.
fn path(symbol: u32) -> impl Iterator<Item = usize> {
    (0..=8).map(move |level| (256 + symbol as usize % 256) >> level)
}

impl Model for Learning {
    fn total(&self) -> u32 {
        self.0[1]
    }

    fn part(&self, symbol: u32) -> Range<u32> {
        let before = path(symbol).take(8).map(|node| self.0[node & !1] * (node % 2) as u32).sum();
        before..before + self.0[256 + symbol as usize]
    }

    fn find(&self, mut number: u32) -> u32 {
        let mut node = 1;
        while node < 256 {
            let left = self.0[2 * node];
            let goes_right = number >= left;
            number -= left * u32::from(goes_right);
            node = 2 * node + usize::from(goes_right);
        }
        node as u32 - 256
    }

    fn count(&mut self, symbol: u32) {
        path(symbol).for_each(|node| self.0[node] += 1);
    }
}
