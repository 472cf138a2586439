//! Klein's trees, from *Skeleton trees for the efficient decoding of Huffman encoded texts*.

use super::Canonical;
use crate::Error;

/// The top of a canonical code's tree, down to where a word's length is known. The rest is then read at once.
#[derive(Clone, Debug)]
pub struct Skeleton<'a> {
    code: &'a Canonical,
    /// The root is last.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
enum Node {
    Fork([usize; 2]),
    Length(u32),
    /// This length, or one more.
    Either(u32),
}

impl<'a> Skeleton<'a> {
    /// Stops where all words have one length.
    pub fn new(code: &'a Canonical) -> Skeleton<'a> {
        Skeleton::with_spread(code, 0)
    }

    /// Stops where they differ by at most one bit, which one comparison settles.
    pub fn reduced(code: &'a Canonical) -> Skeleton<'a> {
        Skeleton::with_spread(code, 1)
    }

    fn with_spread(code: &'a Canonical, spread: u32) -> Skeleton<'a> {
        let mut skeleton = Skeleton { code, nodes: Vec::new() };
        skeleton.grow(0, 0, spread);
        skeleton
    }

    /// Adds the tree under the top `depth` bits of `path`. Words get longer from left to right.
    fn grow(&mut self, path: u64, depth: u32, spread: u32) -> usize {
        let shortest = self.code.len_of(path);
        let node = match self.code.len_of(path | u64::MAX >> depth) - shortest {
            0 => Node::Length(shortest),
            more if more <= spread => Node::Either(shortest),
            _ => Node::Fork([0, 1].map(|bit| self.grow(path | bit << (63 - depth), depth + 1, spread))),
        };
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The size of the tree.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Gives what [`Canonical::decode`] does.
    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<u32>, Error> {
        self.code.decode_by(bytes, count, |window| {
            let mut node = self.nodes.len() - 1;
            let mut path = window;
            loop {
                match self.nodes[node] {
                    Node::Fork(children) => node = children[(path >> 63) as usize],
                    Node::Length(len) => return len,
                    Node::Either(len) => return len + u32::from(!self.code.ends_by(window, len)),
                }
                path <<= 1;
            }
        })
    }
}
