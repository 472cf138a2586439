//! Values as one peer stores them: in parts, each from a call of its own.

use std::ops::Range;

use bytemuck::cast_slice;

use crate::codecs::Peer;

/// Zeros after the end, which some peers read.
const SPARE_WORDS: usize = 8;

pub struct Part {
    /// It starts with a word.
    pub first_word: usize,
    pub byte_len: usize,
    pub values: Range<usize>,
}

pub struct Stream {
    pub words: Vec<u64>,
    pub parts: Vec<Part>,
}

/// Zeroed words in which any peer can encode so many values.
pub fn room_for(count: usize) -> Vec<u64> {
    vec![0; 2 * count + 256]
}

impl Stream {
    pub fn new<T>(peer: &Peer<T>, values: &[T], ranges: &[Range<usize>]) -> Stream {
        let (mut words, mut parts, mut first_word) = (room_for(values.len()), Vec::new(), 0);
        for range in ranges {
            let byte_len = (peer.encode)(&values[range.clone()], &mut words[first_word..]);
            parts.push(Part { first_word, byte_len, values: range.clone() });
            first_word += byte_len.div_ceil(8);
        }
        Stream { words: words[..first_word + SPARE_WORDS].to_vec(), parts }
    }

    pub fn byte_len(&self) -> usize {
        self.parts.iter().map(|part| part.byte_len).sum()
    }
}

impl Part {
    /// Its bytes in a stream's words.
    pub fn bytes<'a>(&self, words: &'a [u64]) -> &'a [u8] {
        &cast_slice(&words[self.first_word..])[..self.byte_len]
    }
}
