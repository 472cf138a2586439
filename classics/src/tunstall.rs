//! Tunstall's code: strings of about equal probability take code words of one length.
//!
//! The likeliest string is replaced by itself followed by each symbol, for as long as there are code words left.
//! Single symbols stay in the dictionary, so that it can spell any message.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fibcode::internals::{BitReader, BitWriter};

use crate::alphabet::{self, Counted, read_model};
use crate::{Compressor, Error, stored};

const MAX_BITS: u32 = 16;

/// The strings in the order of their code words: the longer ones sorted, then the symbols. Code words have `bits`
/// bits, at most 16 and enough for the symbols.
pub fn dictionary(weights: &[u32], bits: u32) -> Result<impl Iterator<Item = Vec<u32>> + use<>, Error> {
    alphabet::total(weights)?;
    if !(stored::width(weights.len())..=MAX_BITS).contains(&bits) {
        return Err(Error::InvalidParameter);
    }
    let tree = Tree::new(weights, bits);
    Ok((0..tree.strings.len()).map(move |code| tree.string(code)))
}

#[derive(Clone, Copy, Default)]
struct Node {
    parent: usize,
    symbol: u32,
    /// The first of one child for each symbol, or 0.
    children: usize,
    code: usize,
}

struct Tree {
    /// The root is first.
    nodes: Vec<Node>,
    /// The node of each code word.
    strings: Vec<usize>,
}

impl Tree {
    fn new(weights: &[u32], bits: u32) -> Tree {
        let symbols = weights.len();
        let total: u64 = weights.iter().copied().map(u64::from).sum();
        let mut nodes = vec![Node::default()];
        // Probabilities are integers, so that every machine builds the same tree.
        let mut leaves = BinaryHeap::from([(1u64 << 33, Reverse(0))]);
        let mut size = 0;
        // With a single symbol the dictionary never fills, so the nodes have a limit too.
        while size + symbols <= 1 << bits
            && nodes.len() < 2 << bits
            && let Some((probability, Reverse(parent))) = leaves.pop()
        {
            nodes[parent].children = nodes.len();
            for (weight, symbol) in weights.iter().zip(0..) {
                leaves.push((probability * u64::from(*weight) / total, Reverse(nodes.len())));
                nodes.push(Node { parent, symbol, ..Node::default() });
            }
            size += symbols - usize::from(parent > symbols);
        }
        let mut strings = Vec::new();
        let mut unvisited = vec![0];
        while let Some(node) = unvisited.pop() {
            match nodes[node].children {
                0 => strings.extend((node > symbols).then_some(node)),
                first => unvisited.extend((first..first + symbols).rev()),
            }
        }
        strings.extend(1..=symbols);
        strings.iter().enumerate().for_each(|(code, node)| nodes[*node].code = code);
        Tree { nodes, strings }
    }

    /// A string's symbols from its last.
    fn backwards(&self, node: usize) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |node| Some(self.nodes[*node].parent).filter(|parent| *parent > 0))
            .map(|node| self.nodes[node].symbol)
    }

    fn string(&self, code: usize) -> Vec<u32> {
        let mut string: Vec<u32> = self.backwards(self.strings[code]).collect();
        string.reverse();
        string
    }

    /// The last string may go on past the message, whose length the decoder knows.
    fn parse(&self, message: &[u32]) -> impl Iterator<Item = usize> {
        let mut symbols = message.iter();
        std::iter::from_fn(move || {
            let mut node = 1 + *symbols.next()? as usize;
            while self.nodes[node].children > 0 {
                node = self.nodes[node].children + symbols.next().map_or(0, |symbol| *symbol as usize);
            }
            Some(self.nodes[node].code)
        })
    }
}

/// The dictionary grows with the input, so that building it takes time in proportion.
fn bits_for(len: usize, symbols: usize) -> u32 {
    stored::width(len).clamp(stored::width(symbols).max(1), MAX_BITS)
}

pub(crate) struct Tunstall;

impl Compressor for Tunstall {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        let counted = Counted::of_bytes(input);
        let bits = bits_for(input.len(), counted.weights.len());
        let mut writer = BitWriter::default();
        Tree::new(&counted.weights, bits)
            .parse(&counted.message)
            .for_each(|code| writer.put(code as u64, bits));
        [counted.model(&counted.weights), writer.finish()].concat()
    }

    fn unpack(&self, mut packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let (values, weights) = read_model::<u8>(&mut packed)?;
        alphabet::total(&weights).ok()?;
        let bits = bits_for(len, weights.len());
        let tree = Tree::new(&weights, bits);
        let mut reader = BitReader::new(packed);
        let mut output = Vec::with_capacity(len);
        while output.len() < len && !reader.is_past_end() {
            let start = output.len();
            let node = *tree.strings.get(reader.take(bits) as usize)?;
            output.extend(tree.backwards(node).map(|symbol| values[symbol as usize]));
            output[start..].reverse();
        }
        output.truncate(len);
        (!reader.is_past_end()).then_some(output)
    }

    fn explain(&self, text: &[u8]) -> String {
        let counted = Counted::of_bytes(text);
        let bits = bits_for(text.len(), counted.weights.len());
        let tree = Tree::new(&counted.weights, bits);
        let spelled =
            |code| tree.string(code).iter().map(|symbol| counted.shown(*symbol as usize)).collect::<String>();
        let entry = |code| format!("{code:0width$b}  {}\n", spelled(code), width = bits as usize);
        let parse: Vec<String> = tree.parse(&counted.message).map(spelled).collect();
        let entries: String = (0..tree.strings.len()).map(entry).collect();
        format!("{entries}\n{}\n{} bits\n", parse.join(" "), parse.len() * bits as usize)
    }
}
