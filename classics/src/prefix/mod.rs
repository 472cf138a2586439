//! Codes in which no word starts another.
//!
//! ```
//! use fibcode_classics::prefix::{Canonical, Skeleton, huffman};
//!
//! let code = Canonical::new(&huffman::lengths(&[67, 11, 7, 6, 5, 4], 2)?)?;
//! assert_eq!(code.words()[1].to_string(), "100");
//! let bytes = code.encode(&[1, 0, 5])?;
//! assert_eq!(Skeleton::reduced(&code).decode(&bytes, 3)?, [1, 0, 5]);
//! # Ok::<(), fibcode_classics::Error>(())
//! ```

mod canonical;
pub(crate) mod dynamic_huffman;
pub mod huffman;
pub mod shannon;
pub mod shannon_fano;
mod skeleton;

use std::cmp::Reverse;
use std::fmt;

pub use canonical::Canonical;
pub use skeleton::Skeleton;

use crate::Compressor;
use crate::alphabet::{Counted, read_model};
use crate::stored::Packed;

/// A binary code word. It displays as its digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Word {
    /// The digits, the last one lowest.
    pub bits: u64,
    /// How many they are.
    pub len: u32,
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.len).rev().try_for_each(|place| write!(f, "{}", self.bits.unbounded_shr(place) & 1))
    }
}

fn heaviest_first(weights: &[u32]) -> Vec<usize> {
    let mut symbols: Vec<usize> = (0..weights.len()).collect();
    symbols.sort_by_key(|symbol| Reverse(weights[*symbol]));
    symbols
}

/// Only the lengths are stored, so the message takes the canonical code of those lengths.
pub(crate) fn pack(counted: &Counted, words: &[Word]) -> Packed {
    let lengths: Vec<u32> = words.iter().map(|word| word.len).collect();
    let coded = Canonical::new(&lengths).and_then(|code| code.encode(&counted.message));
    Packed::new(
        counted.model(&lengths),
        &coded.expect("they are the lengths of a prefix code for the message"),
    )
}

pub(crate) fn unpack<T: Copy + TryFrom<u64>>(mut packed: &[u8], count: usize) -> Option<Vec<T>> {
    let (values, lengths) = read_model(&mut packed)?;
    let message = Skeleton::reduced(&Canonical::new(&lengths).ok()?).decode(packed, count).ok()?;
    Some(message.into_iter().map(|symbol| values[symbol as usize]).collect())
}

/// A method that builds one code from the weights of a frame.
pub(crate) struct Static(pub fn(&[u32]) -> Vec<Word>);

impl Compressor for Static {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        let counted = Counted::of_bytes(input);
        pack(&counted, &self.0(&counted.weights)).bytes
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        unpack(packed, len)
    }

    fn explain(&self, text: &[u8]) -> String {
        let counted = Counted::of_bytes(text);
        let words = self.0(&counted.weights);
        let mut lines = String::from("byte  count  code word\n");
        for symbol in heaviest_first(&counted.weights) {
            lines +=
                &format!("{:<4}  {:>5}  {}\n", counted.shown(symbol), counted.weights[symbol], words[symbol]);
        }
        let coded: Vec<String> =
            counted.message.iter().map(|symbol| words[*symbol as usize].to_string()).collect();
        format!("{lines}\n{}\n{} bits\n", coded.join(" "), coded.concat().len())
    }
}
