//! Storer and Szymanski's method. One bit tells a byte from a copy, whose offset takes 12 bits and its length 4.

use std::fmt;

use fibcode::internals::{BitReader, BitWriter};

use super::in_a_line;
use super::window::{Matcher, copy};
use crate::Compressor;
use crate::alphabet::shown;

const WINDOW: usize = 4096;
/// Two bytes take 18 bits, and a copy 17.
const MIN_LEN: usize = 2;
const MAX_LEN: usize = MIN_LEN + 15;

/// A byte or a copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A byte as it is.
    Byte(u8),
    /// Earlier bytes again.
    Copy {
        /// How far back they start.
        offset: usize,
        /// How many they are.
        len: usize,
    },
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Byte(byte) => f.write_str(&shown(&[*byte])),
            Token::Copy { offset, len } => write!(f, "({offset},{len})"),
        }
    }
}

/// The tokens of `text`, each with the nearest of the longest copies.
pub fn tokens(text: &[u8]) -> impl Iterator<Item = Token> {
    parse(text, 0, WINDOW, MAX_LEN)
}

/// The tokens of `text` from `at` on.
pub(super) fn parse(
    text: &[u8],
    mut at: usize,
    window: usize,
    max_len: usize,
) -> impl Iterator<Item = Token> {
    let mut matcher = Matcher::new(text, window);
    std::iter::from_fn(move || {
        let byte = *text.get(at)?;
        let (offset, len) = matcher.longest(at, max_len);
        at += len.max(1);
        Some(if len < MIN_LEN { Token::Byte(byte) } else { Token::Copy { offset, len } })
    })
}

pub(crate) struct Lzss;

impl Compressor for Lzss {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        let mut writer = BitWriter::default();
        for token in tokens(input) {
            match token {
                Token::Byte(byte) => writer.put(byte.into(), 9),
                Token::Copy { offset, len } => {
                    writer.put((1 << 16 | (offset - 1) << 4 | (len - MIN_LEN)) as u64, 17)
                }
            }
        }
        writer.finish()
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        let mut reader = BitReader::new(packed);
        let mut output = Vec::with_capacity(len);
        while output.len() < len && !reader.is_past_end() {
            match reader.take(1) {
                0 => output.push(reader.take(8) as u8),
                _ => copy(&mut output, reader.take(12) as usize + 1, reader.take(4) as usize + MIN_LEN)?,
            }
        }
        (!reader.is_past_end()).then_some(output)
    }

    fn explain(&self, text: &[u8]) -> String {
        in_a_line(tokens(text))
    }
}
