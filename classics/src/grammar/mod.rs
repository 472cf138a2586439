//! Methods that find a grammar whose only string is the text.
//!
//! ```
//! let grammar = fibcode_classics::grammar::sequitur(b"abcdbcabcd")?;
//! assert_eq!(grammar.to_string(), "S → CAC\nA → bc\nC → aAd\n");
//! # Ok::<(), fibcode_classics::Error>(())
//! ```

pub(crate) mod re_pair;
pub(crate) mod sequitur;
mod storage;

use std::collections::BTreeMap;
use std::fmt;

use crate::alphabet::shown;
use crate::frame::check_frame;
use crate::{Compressor, Error};

/// What a rule is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A byte of the text.
    Byte(u8),
    /// A rule, by its number.
    Rule(u32),
}

/// The builders keep symbols as numbers: the bytes, and from here the rules.
const FIRST_RULE: u32 = 256;

impl Symbol {
    fn of(number: u32) -> Symbol {
        number.checked_sub(FIRST_RULE).map_or(Symbol::Byte(number as u8), Symbol::Rule)
    }
}

/// Rules show as capitals and then as `<25>` and so on, so a capital of the text is in quotes.
impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Symbol::Byte(byte @ (b'A'..=b'Z' | b'<')) => write!(f, "'{}'", char::from(byte)),
            Symbol::Byte(byte) => f.write_str(&shown(&[byte])),
            Symbol::Rule(rule) => match ('A'..='Z').filter(|name| *name != 'S').nth(rule as usize) {
                Some(name) => write!(f, "{name}"),
                None => write!(f, "<{rule}>"),
            },
        }
    }
}

/// A text as symbols, and the rules that they stand for. It displays as one rule a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grammar {
    /// The text.
    pub start: Vec<Symbol>,
    /// The rules, numbered in the order in which they were made.
    pub rules: BTreeMap<u32, Vec<Symbol>>,
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelled = |body: &[Symbol]| body.iter().map(Symbol::to_string).collect::<String>();
        writeln!(f, "S → {}", spelled(&self.start))?;
        self.rules
            .iter()
            .try_for_each(|(rule, body)| writeln!(f, "{} → {}", Symbol::Rule(*rule), spelled(body)))
    }
}

/// The grammar of Nevill-Manning and Witten for up to [`FRAME_BYTES`](crate::FRAME_BYTES): no pair of symbols occurs
/// twice, and every rule is used twice or more.
pub fn sequitur(text: &[u8]) -> Result<Grammar, Error> {
    check_frame(text.len()).map(|()| sequitur::build(text))
}

/// The grammar of Larsson and Moffat for up to [`FRAME_BYTES`](crate::FRAME_BYTES): each rule replaces the pair that
/// is then most frequent, until none occurs twice.
pub fn re_pair(text: &[u8]) -> Result<Grammar, Error> {
    check_frame(text.len()).map(|()| re_pair::build(text))
}

pub(crate) struct Builder(pub fn(&[u8]) -> Grammar);

impl Compressor for Builder {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        storage::write(&self.0(input))
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        storage::expand(packed, len)
    }

    fn explain(&self, text: &[u8]) -> String {
        self.0(text).to_string()
    }
}
