//! Ziv and Lempel's method of 1977. A token takes 24 bits: 12 for the offset, 4 for the length, and a byte.

use std::fmt;

use super::in_a_line;
use super::window::{Matcher, copy};
use crate::Compressor;
use crate::alphabet::shown;

const WINDOW: usize = 4095;
const MAX_LEN: usize = 15;

/// A copy, and the byte after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// How far back the copy starts, or 0 for none.
    pub offset: usize,
    /// Its length.
    pub len: usize,
    /// The byte.
    pub next: u8,
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({},{},{})", self.offset, self.len, shown(&[self.next]))
    }
}

/// The tokens of `text`, each with the nearest of the longest copies.
pub fn tokens(text: &[u8]) -> impl Iterator<Item = Token> {
    let mut matcher = Matcher::new(text, WINDOW);
    let mut at = 0;
    std::iter::from_fn(move || {
        let before_last = text.len().checked_sub(at + 1)?;
        let (offset, len) = matcher.longest(at, before_last.min(MAX_LEN));
        at += len + 1;
        Some(Token { offset, len, next: text[at - 1] })
    })
}

pub(crate) struct Lz77;

impl Compressor for Lz77 {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        tokens(input)
            .flat_map(|Token { offset, len, next }| [(offset >> 4) as u8, (offset << 4 | len) as u8, next])
            .collect()
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let (tokens, []) = packed.as_chunks() else { return None };
        let mut output = Vec::with_capacity(len);
        for &[high, low, next] in tokens {
            let reference = usize::from(u16::from_be_bytes([high, low]));
            copy(&mut output, reference >> 4, reference & 15).filter(|()| output.len() < len)?;
            output.push(next);
        }
        Some(output)
    }

    fn explain(&self, text: &[u8]) -> String {
        in_a_line(tokens(text))
    }
}
