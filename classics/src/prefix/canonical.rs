//! The canonical code of given lengths: the words of each length are consecutive numbers.

use fibcode::internals::{BitReader, BitWriter};

use super::Word;
use crate::Error;

/// One look at the input shows a whole word.
const MAX_LEN: u32 = 56;

/// A binary prefix code that its lengths alone determine.
#[derive(Clone, Debug)]
pub struct Canonical {
    /// By length, from 0 to the longest.
    levels: Vec<Level>,
    /// In the order of their words.
    symbols: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Level {
    count: u64,
    /// The first word, and its place among all words.
    base: u64,
    first: u64,
}

impl Canonical {
    /// Takes each symbol's length, from 1 to 56. Their Kraft sum must be at most 1.
    pub fn new(lengths: &[u32]) -> Result<Canonical, Error> {
        let longest = lengths.iter().max().filter(|longest| **longest <= MAX_LEN && !lengths.contains(&0));
        let mut levels = vec![Level::default(); *longest.ok_or(Error::InvalidParameter)? as usize + 1];
        lengths.iter().for_each(|len| levels[*len as usize].count += 1);
        for len in 1..levels.len() {
            let shorter = levels[len - 1];
            levels[len].base = 2 * (shorter.base + shorter.count);
            levels[len].first = shorter.first + shorter.count;
            if levels[len].base + levels[len].count > 1 << len {
                return Err(Error::InvalidParameter);
            }
        }
        let mut symbols: Vec<u32> = (0..lengths.len() as u32).collect();
        symbols.sort_by_key(|symbol| lengths[*symbol as usize]);
        Ok(Canonical { levels, symbols })
    }

    /// The first word of `len` bits as a number, for lengths up to the longest.
    pub fn base(&self, len: u32) -> Option<u64> {
        self.levels.get(len as usize).map(|level| level.base)
    }

    /// Each symbol's word.
    pub fn words(&self) -> Vec<Word> {
        let mut words = vec![Word::default(); self.symbols.len()];
        let levels = self.levels.iter().zip(0..);
        let in_order = levels.flat_map(|(level, len)| {
            (level.base..level.base + level.count).map(move |bits| Word { bits, len })
        });
        for (symbol, word) in self.symbols.iter().zip(in_order) {
            words[*symbol as usize] = word;
        }
        words
    }

    /// The words of `message`, most significant bit first, padded with zeros.
    pub fn encode(&self, message: &[u32]) -> Result<Vec<u8>, Error> {
        let words = self.words();
        let mut writer = BitWriter::default();
        for symbol in message {
            let word = words.get(*symbol as usize).ok_or(Error::InvalidParameter)?;
            writer.put(word.bits, word.len);
        }
        Ok(writer.finish())
    }

    /// Decodes `count` symbols, trying one length after another.
    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<u32>, Error> {
        self.decode_by(bytes, count, |window| self.len_of(window))
    }

    /// The length of the word at the top of `window`, or the longest if there is none.
    pub(super) fn len_of(&self, window: u64) -> u32 {
        let longest = self.levels.len() as u32 - 1;
        (1..longest).find(|len| self.ends_by(window, *len)).unwrap_or(longest)
    }

    /// Whether that word has at most `len` bits.
    pub(super) fn ends_by(&self, window: u64, len: u32) -> bool {
        let level = &self.levels[len as usize];
        window >> (64 - len) < level.base + level.count
    }

    /// The decoders differ only in how they find a word's length.
    pub(super) fn decode_by(
        &self,
        bytes: &[u8],
        count: usize,
        len_of: impl Fn(u64) -> u32,
    ) -> Result<Vec<u32>, Error> {
        let mut reader = BitReader::new(bytes);
        let mut message = Vec::with_capacity(count.min(8 * bytes.len()));
        for _ in 0..count {
            let len = len_of(reader.peek());
            let level = &self.levels[len as usize];
            let place = reader.take(len) - level.base + level.first;
            if reader.is_past_end() {
                return Err(Error::Truncated);
            }
            message.push(
                *usize::try_from(place)
                    .ok()
                    .and_then(|place| self.symbols.get(place))
                    .ok_or(Error::Damaged)?,
            );
        }
        Ok(message)
    }
}
