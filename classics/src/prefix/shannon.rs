//! Shannon's code: a symbol of probability p takes ⌈log2(1/p)⌉ bits, and at least one.

use super::{Word, heaviest_first};
use crate::{Error, alphabet};

/// Each symbol's word: the first digits of the probability of all symbols that are likelier.
pub fn code(weights: &[u32]) -> Result<Vec<Word>, Error> {
    alphabet::total(weights).map(|_| words(weights))
}

pub(crate) fn words(weights: &[u32]) -> Vec<Word> {
    let total: u64 = weights.iter().copied().map(u64::from).sum();
    let mut words = vec![Word::default(); weights.len()];
    let mut before = 0;
    for symbol in heaviest_first(weights) {
        let weight = u64::from(weights[symbol]);
        let len = total.div_ceil(weight).next_power_of_two().ilog2().max(1);
        words[symbol] = Word { bits: (before << len) / total, len };
        before += weight;
    }
    words
}
