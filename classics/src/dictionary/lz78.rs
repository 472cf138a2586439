//! Ziv and Lempel's method of 1978. Each token makes a new phrase of an earlier one and a byte. Its index takes as many
//! bits as the phrases so far need.

use std::fmt;

use fibcode::internals::{BitReader, BitWriter};
use foldhash::HashMap;

use super::in_a_line;
use crate::Compressor;
use crate::alphabet::shown;
use crate::stored::width;

/// An earlier phrase, and the byte after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// Phrase 0 is empty, and phrase n is that of the nth token.
    pub phrase: usize,
    /// The byte.
    pub next: u8,
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{})", self.phrase, shown(&[self.next]))
    }
}

/// The tokens of `text`. The last may repeat a phrase.
pub fn tokens(text: &[u8]) -> impl Iterator<Item = Token> {
    let mut phrases = HashMap::default();
    let mut bytes = text.iter();
    std::iter::from_fn(move || {
        let mut phrase = 0;
        loop {
            let next = *bytes.next()?;
            let new = phrases.len() + 1;
            let longer = *phrases.entry((phrase, next)).or_insert(new);
            if longer == new || bytes.len() == 0 {
                return Some(Token { phrase, next });
            }
            phrase = longer;
        }
    })
}

pub(crate) struct Lz78;

impl Compressor for Lz78 {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        let mut writer = BitWriter::default();
        for (token, phrases) in tokens(input).zip(1..) {
            writer.put((token.phrase as u64) << 8 | u64::from(token.next), width(phrases) + 8);
        }
        writer.finish()
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let mut reader = BitReader::new(packed);
        let mut output = Vec::with_capacity(len);
        // Phrase n is the output between entries n and n + 1.
        let mut bounds = vec![0, 0];
        while output.len() < len && !reader.is_past_end() {
            let phrase = reader.take(width(bounds.len() - 1)) as usize;
            let [start, end] = *bounds.get(phrase..)?.first_chunk()?;
            output.extend_from_within(start..end);
            output.push(reader.take(8) as u8);
            bounds.push(output.len());
        }
        (!reader.is_past_end()).then_some(output)
    }

    fn explain(&self, text: &[u8]) -> String {
        in_a_line(tokens(text))
    }
}
