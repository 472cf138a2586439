//! Welch's method, in the `.Z` format of `compress`. The dictionary starts with all bytes, so a token is only a
//! phrase; that phrase and the first byte of the next make a new one.
//!
//! After three bytes of header come codes of 9 bits and more, least significant bit first, in groups of eight. When
//! their width changes, the rest of the group is skipped.
//!
//! Files of at most 9 bits come in two kinds, and the header does not tell which: once the dictionary is full, gzip
//! expects codes of 10 bits, and ncompress 5 keeps 9.

use std::collections::hash_map::Entry;
use std::io::{self, BufReader, BufWriter, Read, Write};

use foldhash::{HashMap, HashSet};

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
#[derive(Clone, Default)]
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
    let mut decoder = Decoder {
        max_width,
        first_new,
        widest: (max_width > MIN_WIDTH).then_some(max_width),
        phrases: vec![(0, 0); first_new],
        group: Group::default(),
        width: MIN_WIDTH,
        previous: None,
        phrase: Vec::new(),
    };
    if decoder.run(&mut source, &mut sink, false)? == Stop::WidthUnknown {
        let mut sample = Vec::new();
        source.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut sample)?;
        decoder.widest = Some(decoder.widest_in(&sample)?);
        decoder.run(&mut sample.chain(source), &mut sink, false)?;
    }
    sink.flush()
}

/// How much of a 9-bit file is read both ways.
const SAMPLE_BYTES: usize = 1 << 16;
/// Every tenth bit of the wider kind is 0. So many ones miss those places by chance less than once in 10^11 times.
const CONVINCING_ONES: u32 = 256;

#[derive(PartialEq, Eq)]
enum Stop {
    End,
    WidthUnknown,
}

#[derive(Clone)]
struct Decoder {
    /// It bounds the dictionary.
    max_width: u32,
    first_new: usize,
    /// The width that codes grow to, once that is known.
    widest: Option<u32>,
    /// Each phrase as a shorter one and a byte.
    phrases: Vec<(u16, u8)>,
    group: Group,
    width: u32,
    /// The last code, and what it spelt.
    previous: Option<u16>,
    phrase: Vec<u8>,
}

impl Decoder {
    /// If it `is_strict`, it also refuses what no encoder writes: a phrase that could have been longer, and ones in
    /// the padding.
    fn run(&mut self, source: &mut impl Read, sink: &mut impl Write, is_strict: bool) -> io::Result<Stop> {
        let mut buffer = Vec::new();
        let mut known: Option<HashSet<(u16, u8)>> = None;
        loop {
            if self.phrases.len() == 1 << self.width {
                let Some(widest) = self.widest else { return Ok(Stop::WidthUnknown) };
                if self.width < widest {
                    self.group = Group::default();
                    self.width += 1;
                }
            }
            let Some(code) = self.group.take(self.width, source, &mut buffer)? else {
                return if is_strict && self.group.bits != 0 {
                    Err(Error::Truncated.into())
                } else {
                    Ok(Stop::End)
                };
            };
            if code == CLEAR && self.first_new > CLEAR {
                self.phrases.truncate(self.first_new);
                self.group = Group::default();
                self.width = MIN_WIDTH;
                self.previous = None;
                known = None;
                continue;
            }
            let grows = self.previous.filter(|_| self.phrases.len() < 1 << self.max_width);
            if code < self.phrases.len() {
                spell(&self.phrases, code, &mut self.phrase);
            } else if code == self.phrases.len() && grows.is_some() {
                // The phrase that is being made: the last one, and its own first byte.
                self.phrase.push(self.phrase[0]);
            } else {
                return Err(Error::Damaged.into());
            }
            if is_strict && let (Some(previous), None) = (self.previous, grows) {
                let known =
                    known.get_or_insert_with(|| self.phrases[self.first_new..].iter().copied().collect());
                if known.contains(&(previous, self.phrase[0])) {
                    return Err(Error::Damaged.into());
                }
            }
            sink.write_all(&self.phrase)?;
            self.phrases.extend(grows.map(|shorter| (shorter, self.phrase[0])));
            self.previous = Some(code as u16);
        }
    }

    /// Which kind of 9-bit file goes on with `sample`.
    fn widest_in(&self, sample: &[u8]) -> Result<u32, Error> {
        let read = |widest| {
            let mut text = Vec::new();
            match (Decoder { widest: Some(widest), ..self.clone() }).run(&mut &*sample, &mut text, true) {
                Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => Err(Error::Damaged),
                Err(_) if sample.len() < SAMPLE_BYTES => Err(Error::Truncated),
                _ => Ok(text),
            }
        };
        let is_convincing = sample.iter().map(|byte| byte.count_ones()).sum::<u32>() >= CONVINCING_ONES;
        match (read(MIN_WIDTH), read(MIN_WIDTH + 1)) {
            (_, Ok(_) | Err(Error::Truncated)) if is_convincing => Ok(MIN_WIDTH + 1),
            (Ok(narrow), Ok(wide)) if narrow != wide => Err(Error::Ambiguous),
            (_, Ok(_)) => Ok(MIN_WIDTH + 1),
            (Ok(_), _) => Ok(MIN_WIDTH),
            (Err(Error::Truncated), _) => Err(Error::Truncated),
            (_, Err(fault)) => Err(fault),
        }
    }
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
