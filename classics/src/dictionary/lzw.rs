//! Welch's method, in the `.Z` format of `compress`. The dictionary starts with all bytes, so a token is only a
//! phrase; that phrase and the first byte of the next make a new one.
//!
//! After three bytes of header come codes of 9 bits and more, least significant bit first, in groups of eight. When
//! their width changes, the rest of the group is skipped.

use std::collections::hash_map::Entry;
use std::io::{self, BufReader, BufWriter, Read, Write};

use foldhash::HashMap;

use super::{pack_stream, unpack_stream};
use crate::alphabet::shown;
use crate::{Compressor, Error};

const MAGIC: [u8; 2] = [0x1f, 0x9d];
/// In the header's last byte, beside the greatest width: code 256 empties the dictionary.
const CAN_CLEAR: u8 = 0x80;
const CLEAR: usize = 256;
const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;
/// A full dictionary is emptied if it has done worse over this many bytes than it did while filling.
const TRIAL_BYTES: u64 = 10_000;

/// Up to eight codes of one width.
#[derive(Default)]
struct Group {
    bits: u128,
    len: u32,
}

impl Group {
    fn put(&mut self, code: usize, width: u32, sink: &mut impl Write) -> io::Result<()> {
        self.bits |= (code as u128) << self.len;
        self.len += width;
        if self.len == 8 * width { self.end(width, sink) } else { Ok(()) }
    }

    /// Writes `bytes` bytes of it, unless it is empty.
    fn end(&mut self, bytes: u32, sink: &mut impl Write) -> io::Result<()> {
        let Group { bits, len } = std::mem::take(self);
        if len == 0 { Ok(()) } else { sink.write_all(&bits.to_le_bytes()[..bytes as usize]) }
    }

    /// The next code, or `None` at the end.
    fn take(
        &mut self,
        width: u32,
        source: &mut impl Read,
        buffer: &mut Vec<u8>,
    ) -> io::Result<Option<usize>> {
        if self.len == 0 {
            buffer.clear();
            self.len = 8 * source.take(width.into()).read_to_end(buffer)? as u32;
            self.bits = buffer.iter().rev().fold(0, |bits, byte| bits << 8 | u128::from(*byte));
        }
        if self.len < width {
            return if self.len < 8 { Ok(None) } else { Err(Error::Truncated.into()) };
        }
        let code = self.bits as usize & !(usize::MAX << width);
        self.bits >>= width;
        self.len -= width;
        Ok(Some(code))
    }
}

/// The encoder's dictionary, and the phrase that it is in.
#[derive(Default)]
struct Parser {
    longer: HashMap<(u16, u8), u16>,
    phrase: Option<u16>,
}

impl Parser {
    fn next_code(&self) -> usize {
        CLEAR + 1 + self.longer.len()
    }

    /// The code of the phrase that `byte` ends, if it does.
    fn push(&mut self, byte: u8) -> Option<usize> {
        let phrase = self.phrase.replace(byte.into())?;
        let new = u16::try_from(self.next_code());
        match (self.longer.entry((phrase, byte)), new) {
            (Entry::Occupied(known), _) => {
                self.phrase = Some(*known.get());
                return None;
            }
            (Entry::Vacant(unknown), Ok(new)) => _ = unknown.insert(new),
            (Entry::Vacant(_), Err(_)) => {}
        }
        Some(phrase.into())
    }
}

/// Writes all of `source` as a `.Z` file with codes of up to 16 bits.
pub fn compress(source: impl Read, sink: impl Write) -> io::Result<()> {
    let mut sink = BufWriter::new(sink);
    sink.write_all(&[MAGIC[0], MAGIC[1], CAN_CLEAR | MAX_WIDTH as u8])?;
    let mut parser = Parser::default();
    let mut group = Group::default();
    let mut width = MIN_WIDTH;
    let mut trial = Trial::default();
    for byte in BufReader::new(source).bytes() {
        trial.bytes += 1;
        let Some(code) = parser.push(byte?) else { continue };
        group.put(code, width, &mut sink)?;
        if parser.next_code() > 1 << width {
            group.end(width, &mut sink)?;
            width += 1;
        }
        trial.bits += u64::from(width);
        if parser.next_code() == 1 << MAX_WIDTH && trial.has_failed() {
            group.put(CLEAR, width, &mut sink)?;
            group.end(width, &mut sink)?;
            parser.longer.clear();
            width = MIN_WIDTH;
            trial = Trial::default();
        }
    }
    if let Some(phrase) = parser.phrase {
        group.put(phrase.into(), width, &mut sink)?;
    }
    group.end(group.len.div_ceil(8), &mut sink)?;
    sink.flush()
}

/// The bytes read and the bits written lately, and the same while the dictionary filled.
#[derive(Default)]
struct Trial {
    bytes: u64,
    bits: u64,
    filling: Option<(u64, u64)>,
}

impl Trial {
    fn has_failed(&mut self) -> bool {
        if self.bytes < TRIAL_BYTES {
            return false;
        }
        let lately = (std::mem::take(&mut self.bytes), std::mem::take(&mut self.bits));
        let (bytes, bits) = *self.filling.get_or_insert(lately);
        lately.1 * bytes > bits * lately.0
    }
}

/// Restores a `.Z` file. Damage that it notices is an [`Error`] inside the `io::Error`; the format has no checksum
/// and no end mark.
pub fn decompress(source: impl Read, sink: impl Write) -> io::Result<()> {
    let mut source = BufReader::new(source);
    let mut sink = BufWriter::new(sink);
    let mut buffer = Vec::new();
    source.by_ref().take(3).read_to_end(&mut buffer)?;
    let Some(&[flags]) = buffer.strip_prefix(&MAGIC) else { return Err(Error::Damaged.into()) };
    let max_width =
        Some(u32::from(flags & !CAN_CLEAR)).filter(|width| (MIN_WIDTH..=MAX_WIDTH).contains(width));
    let max_width = max_width.ok_or(Error::Damaged)?;
    let first_new = CLEAR + usize::from(flags & CAN_CLEAR != 0);
    // Each phrase as a shorter one and a byte.
    let mut phrases = vec![(0, 0); first_new];
    let mut group = Group::default();
    let mut width = MIN_WIDTH;
    let mut previous = None;
    let mut phrase = Vec::new();
    while let Some(code) = group.take(width, &mut source, &mut buffer)? {
        if code == CLEAR && first_new > CLEAR {
            phrases.truncate(first_new);
            group = Group::default();
            width = MIN_WIDTH;
            previous = None;
            continue;
        }
        let grows = previous.filter(|_| phrases.len() < 1 << max_width);
        if code < phrases.len() {
            spell(&phrases, code, &mut phrase);
        } else if code == phrases.len() && grows.is_some() {
            // The phrase that is being made: the last one, and its own first byte.
            phrase.push(phrase[0]);
        } else {
            return Err(Error::Damaged.into());
        }
        sink.write_all(&phrase)?;
        phrases.extend(grows.map(|shorter| (shorter, phrase[0])));
        previous = Some(code as u16);
        // `compress` widens its codes once even where 9 bits are the most.
        if phrases.len() == 1 << width && width < max_width.max(MIN_WIDTH + 1) {
            group = Group::default();
            width += 1;
        }
    }
    sink.flush()
}

fn spell(phrases: &[(u16, u8)], mut code: usize, phrase: &mut Vec<u8>) {
    phrase.clear();
    while code >= CLEAR {
        phrase.push(phrases[code].1);
        code = phrases[code].0.into();
    }
    phrase.push(code as u8);
    phrase.reverse();
}

pub(crate) struct Lzw;

impl Compressor for Lzw {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        pack_stream(input, |source, sink| compress(source, sink))
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        unpack_stream(len, |sink| decompress(packed, sink))
    }

    fn explain(&self, text: &[u8]) -> String {
        let mut parser = Parser::default();
        let mut lines = String::from("code  phrase, and the new one\n");
        let mut start = 0;
        for (at, byte) in text.iter().enumerate() {
            if let Some(code) = parser.push(*byte) {
                let new = parser.next_code() - 1;
                lines += &format!(
                    "{code:>4}  {}  {new} = {}\n",
                    shown(&text[start..at]),
                    shown(&text[start..=at])
                );
                start = at;
            }
        }
        lines + &format!("{:>4}  {}\n", parser.phrase.unwrap_or(0), shown(&text[start..]))
    }
}
