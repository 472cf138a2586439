//! The method of Faller, Gallager and Knuth: both sides keep a Huffman tree of the bytes so far.
//!
//! A new byte is sent as the word of an empty leaf, and then as it is.

use fibcode::internals::{BitReader, BitWriter};

use super::Word;
use crate::Compressor;
use crate::alphabet::shown;

/// The symbol of the empty leaf.
const NEW: usize = 256;

#[derive(Clone, Copy)]
enum Node {
    Leaf(usize),
    /// The place of the first child. The second follows it.
    Fork(usize),
}

/// Nodes by place, from the root. Weights never rise, and siblings are neighbours: that makes it a Huffman tree.
struct Tree {
    nodes: Vec<Node>,
    weights: Vec<u32>,
    parents: Vec<usize>,
    leaves: [Option<usize>; NEW + 1],
}

impl Tree {
    fn new() -> Tree {
        let mut tree = Tree {
            nodes: vec![Node::Leaf(NEW)],
            weights: vec![0],
            parents: vec![0],
            leaves: [None; NEW + 1],
        };
        tree.put(0, Node::Leaf(NEW));
        tree
    }

    fn put(&mut self, place: usize, node: Node) {
        self.nodes[place] = node;
        match node {
            Node::Leaf(symbol) => self.leaves[symbol] = Some(place),
            Node::Fork(child) => self.parents[child..child + 2].fill(place),
        }
    }

    fn swap(&mut self, one: usize, other: usize) {
        let moved = self.nodes[one];
        self.put(one, self.nodes[other]);
        self.put(other, moved);
    }

    /// Splits the empty leaf, which is last, and returns the place of the byte's.
    fn add(&mut self, byte: u8) -> usize {
        let place = self.nodes.len();
        self.nodes.resize(place + 2, Node::Leaf(NEW));
        self.weights.resize(place + 2, 0);
        self.parents.resize(place + 2, 0);
        self.put(place - 1, Node::Fork(place));
        self.put(place, Node::Leaf(byte.into()));
        self.put(place + 1, Node::Leaf(NEW));
        place
    }

    fn count(&mut self, byte: u8) {
        let mut place = self.leaves[usize::from(byte)].unwrap_or_else(|| self.add(byte));
        while place > 0 {
            let weight = self.weights[place];
            // Only the first node of a weight can get heavier and leave the order as it is.
            if self.weights[place - 1] == weight {
                let first = self.weights[..place].partition_point(|other| *other > weight);
                // The empty leaf's sibling weighs as much as its parent, and must get out from under it first.
                if first == self.parents[place] && place > first + 1 {
                    self.swap(place, first + 1);
                    place = first + 1;
                }
                if first != self.parents[place] {
                    self.swap(place, first);
                    place = first;
                }
            }
            self.weights[place] += 1;
            place = self.parents[place];
        }
        self.weights[0] += 1;
    }

    /// The byte's word, and whether it is new. Counts it.
    fn send(&mut self, byte: u8) -> (Word, bool) {
        let leaf = self.leaves[usize::from(byte)];
        let mut place = leaf.unwrap_or(self.nodes.len() - 1);
        let mut word = Word::default();
        while place > 0 {
            word.bits |= u64::from(place.is_multiple_of(2)) << word.len;
            word.len += 1;
            place = self.parents[place];
        }
        self.count(byte);
        (word, leaf.is_none())
    }
}

pub(crate) struct DynamicHuffman;

impl Compressor for DynamicHuffman {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        let mut tree = Tree::new();
        let mut writer = BitWriter::default();
        for byte in input {
            let (word, is_new) = tree.send(*byte);
            writer.put(word.bits, word.len);
            if is_new {
                writer.put((*byte).into(), 8);
            }
        }
        writer.finish()
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let mut tree = Tree::new();
        let mut reader = BitReader::new(packed);
        let mut output = Vec::with_capacity(len);
        while output.len() < len && !reader.is_past_end() {
            // A frame's tree has fewer levels than this has bits.
            let mut path = reader.peek();
            let mut place = 0;
            let byte = loop {
                match tree.nodes[place] {
                    Node::Fork(child) => place = child + (path >> 63) as usize,
                    Node::Leaf(NEW) => break reader.take(8) as u8,
                    Node::Leaf(byte) => break byte as u8,
                }
                path <<= 1;
                reader.position += 1;
            };
            tree.count(byte);
            output.push(byte);
        }
        (!reader.is_past_end()).then_some(output)
    }

    fn explain(&self, text: &[u8]) -> String {
        let mut tree = Tree::new();
        let line = |byte: &u8| {
            let (word, is_new) = tree.send(*byte);
            let literal = if is_new { format!(" {byte:08b} (new)") } else { String::new() };
            format!("{:<4}  {}\n", shown(&[*byte]), format!("{word}{literal}").trim_start())
        };
        format!("byte  sent as\n{}", text.iter().map(line).collect::<String>())
    }
}
