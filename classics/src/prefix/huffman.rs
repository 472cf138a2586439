//! Huffman's code: join the lightest nodes until one is left. No prefix code is shorter.

use super::{Canonical, Word, heaviest_first};
use crate::{Error, alphabet};

/// The length of each symbol's word in a code of `radix` digits, from 2 to 256.
pub fn lengths(weights: &[u32], radix: u32) -> Result<Vec<u32>, Error> {
    alphabet::total(weights)?;
    if !(2..=256).contains(&radix) {
        return Err(Error::InvalidParameter);
    }
    Ok(depths(weights, radix as usize))
}

/// Each symbol's digits in the canonical code of those [`lengths`].
pub fn code(weights: &[u32], radix: u32) -> Result<Vec<Vec<u8>>, Error> {
    let lengths = lengths(weights, radix)?;
    let mut symbols: Vec<usize> = (0..lengths.len()).collect();
    symbols.sort_by_key(|symbol| lengths[*symbol]);
    let mut words = vec![Vec::new(); lengths.len()];
    let mut word = Vec::new();
    for symbol in symbols {
        // Adding one turns the highest digits at the end into zeros, which the padding puts back.
        while word.pop_if(|digit| u32::from(*digit) == radix - 1).is_some() {}
        if let Some(digit) = word.last_mut() {
            *digit += 1;
        }
        word.resize(lengths[symbol] as usize, 0);
        words[symbol].clone_from(&word);
    }
    Ok(words)
}

pub(crate) fn words(weights: &[u32]) -> Vec<Word> {
    Canonical::new(&depths(weights, 2)).expect("valid weights give a tree of at most 44 levels").words()
}

/// Joined nodes come about in order of weight, so two queues do for a heap.
fn depths(weights: &[u32], radix: usize) -> Vec<u32> {
    let leaves = weights.len();
    if leaves == 1 {
        return vec![1];
    }
    let symbols = heaviest_first(weights);
    let mut nodes: Vec<u32> = symbols.iter().rev().map(|symbol| weights[*symbol]).collect();
    let mut parents = vec![0; 2 * leaves];
    let mut next_leaf = 0;
    let mut next_joined = leaves;
    // The first family is the one that may be short, so that the root's is full.
    let mut family = 2 + (leaves - 2) % (radix - 1);
    while next_leaf < leaves || next_joined + 1 < nodes.len() {
        let mut sum = 0;
        for _ in 0..family {
            let takes_leaf =
                next_leaf < leaves && nodes.get(next_joined).is_none_or(|joined| nodes[next_leaf] <= *joined);
            let next = if takes_leaf { &mut next_leaf } else { &mut next_joined };
            sum += nodes[*next];
            parents[*next] = nodes.len();
            *next += 1;
        }
        nodes.push(sum);
        family = radix;
    }
    let mut depths = vec![0; nodes.len()];
    for node in (0..nodes.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    let mut lengths = vec![0; leaves];
    for (symbol, depth) in symbols.iter().rev().zip(depths) {
        lengths[*symbol] = depth;
    }
    lengths
}
