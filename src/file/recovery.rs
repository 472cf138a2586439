//! Reading what is left of a damaged file.

use core::ops::Range;
use std::io::Read;
use std::vec::Vec;

use super::header::{
    BLOCK_HEADER_LEN, FILE_HEADER_LEN, Header, Kind, MAGIC, MARKER, MAX_PAYLOAD, MAX_VALUES,
    check_file_header,
};
use super::window::Window;
use super::{Block, Error};
use crate::stream::Decoder;
use crate::{Codec, NonNegative};

/// Bytes searched for a header at a time.
const SEARCH: usize = 64 << 10;

/// Reads every intact block of a file, and reports what lies between them.
///
/// ```
/// use fibcode::file::{Found, Recovery, Writer};
///
/// let mut writer = Writer::new(Vec::new())?;
/// writer.write(&vec![7u8; 100_000])?;
/// let mut bytes = writer.finish()?;
/// bytes[100] ^= 1;
///
/// let mut recovery = Recovery::new(&bytes[..])?;
/// let Some(Found::Damage(damage)) = recovery.next_part()? else { panic!() };
/// assert_eq!((damage.first_lost(), damage.lost_count()), (0, Some(65_536)));
/// let Some(Found::Block(block)) = recovery.next_part()? else { panic!() };
/// assert_eq!(block.indices(), 65_536..100_000);
/// # Ok::<(), fibcode::file::Error>(())
/// ```
#[derive(Debug)]
pub struct Recovery<R> {
    window: Window<R>,
    /// The start of the last damaged stretch.
    remains: Vec<u8>,
    /// Intact blocks so far, and the index that the next should start at.
    blocks: u64,
    next_index: u64,
    /// Whether anything was reported yet.
    started: bool,
    ended: bool,
}

/// One part of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Found<'a> {
    /// A block whose checksums are right.
    Block(Block<'a>),
    /// Bytes that cannot be trusted, or values that are missing, or both.
    Damage(Damage<'a>),
}

/// A damaged stretch of a file.
#[derive(Clone, Debug)]
pub struct Damage<'a> {
    bytes: Range<u64>,
    first_lost: u64,
    lost_count: Option<u64>,
    remains: &'a [u8],
}

impl<R: Read> Recovery<R> {
    /// Starts on a file whose header may be damaged too.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownVersion`] or [`Error::Io`].
    pub fn new(source: R) -> Result<Recovery<R>, Error> {
        let mut window = Window::new(source);
        match check_file_header(MAGIC, window.peek(FILE_HEADER_LEN)?) {
            Ok(()) => _ = window.take(FILE_HEADER_LEN),
            Err(error @ Error::UnknownVersion { .. }) => return Err(error),
            Err(_) => {}
        }
        Ok(Recovery { window, remains: Vec::new(), blocks: 0, next_index: 0, started: false, ended: false })
    }

    /// The next part in the order of the file. Fails only with [`Error::Io`].
    pub fn next_part(&mut self) -> Result<Option<Found<'_>>, Error> {
        let start = self.window.offset();
        let first_lost = self.next_index;
        self.remains.clear();
        let lacks_file_header = !core::mem::replace(&mut self.started, true) && start == 0;
        let resumes_at = if self.ended {
            while let len @ 1.. = self.window.peek(SEARCH)?.len() {
                self.window.take(len);
            }
            if self.window.offset() == start {
                return Ok(None);
            }
            Some(first_lost)
        } else {
            match usable_header(self.window.peek(BLOCK_HEADER_LEN)?, first_lost) {
                Some(header) if header.index > first_lost || lacks_file_header => Some(header.index),
                Some(header) if header.vouches_for(self.window.peek(header.block_len())?) => {
                    return self.take_block(header);
                }
                _ => self.pass_damage()?,
            }
        };
        self.next_index = resumes_at.unwrap_or(first_lost);
        self.ended = self.ended || resumes_at.is_none();
        let remains =
            self.remains.get(if lacks_file_header { FILE_HEADER_LEN } else { 0 }..).unwrap_or_default();
        let lost_count = resumes_at.map(|index| index - first_lost);
        Ok(Some(Found::Damage(Damage {
            bytes: start..self.window.offset(),
            first_lost,
            lost_count,
            remains,
        })))
    }

    fn take_block(&mut self, header: Header) -> Result<Option<Found<'_>>, Error> {
        if header.kind == Kind::End {
            self.window.take(BLOCK_HEADER_LEN);
            self.ended = true;
            return self.next_part();
        }
        let number = self.blocks;
        let byte_offset = self.window.offset();
        self.blocks = number + 1;
        self.next_index = header.index + u64::from(header.count);
        Ok(Some(Found::Block(Block::new(
            Codec::new(),
            header,
            self.window.take(header.block_len()),
            number,
            byte_offset,
        ))))
    }

    /// Moves on to the next usable header and gives its index, or to the end of the input.
    fn pass_damage(&mut self) -> Result<Option<u64>, Error> {
        let mut from = 1;
        loop {
            let bytes = self.window.peek(SEARCH + BLOCK_HEADER_LEN)?;
            let len = bytes.len().min(SEARCH);
            let found = (from..len).find_map(|at| Some((at, usable_header(&bytes[at..], self.next_index)?)));
            let passed = self.window.take(found.map_or(len, |(at, _)| at));
            if self.remains.len() < FILE_HEADER_LEN + BLOCK_HEADER_LEN + MAX_PAYLOAD {
                self.remains.extend_from_slice(passed);
            }
            if found.is_some() || len == 0 {
                return Ok(found.map(|(_, header)| header.index));
            }
            from = 0;
        }
    }
}

/// A sound header that does not go back before `next_index`.
#[inline]
fn usable_header(bytes: &[u8], next_index: u64) -> Option<Header> {
    if !bytes.starts_with(&MARKER) {
        return None;
    }
    Header::parse(bytes).filter(|header| header.is_within_limits() && header.index >= next_index)
}

impl Damage<'_> {
    /// The bytes that were passed over. Empty where blocks are simply missing.
    pub fn bytes(&self) -> Range<u64> {
        self.bytes.clone()
    }

    /// The index of the first value that is lost, or that would be.
    pub fn first_lost(&self) -> u64 {
        self.first_lost
    }

    /// How many values are lost. `None` if no end mark follows, so that nothing tells.
    pub fn lost_count(&self) -> Option<u64> {
        self.lost_count
    }

    /// Decodes the stretch's first block in spite of the damage. **The values are unverified.**
    ///
    /// The code finds its footing again soon after a wrong bit, but values near it are wrong, and
    /// there may be more or fewer than before. In a sorted block all later values are shifted.
    pub fn salvage(&self) -> Vec<i128> {
        let Some(header) = Header::guess(self.remains)
            .filter(|header| header.kind != Kind::End && self.lost_count != Some(0))
        else {
            return Vec::new();
        };
        // A few bytes more than the header says may have been added; many are another block.
        let is_overlong = Header::parse(self.remains).is_some()
            && self.remains.len() >= header.block_len().saturating_add(BLOCK_HEADER_LEN);
        let payload = &self.remains
            [BLOCK_HEADER_LEN..if is_overlong { header.block_len() } else { self.remains.len() }];
        let mut previous = header.first_value();
        let mut values = Vec::from_iter(header.kind.is_gaps().then_some(previous));
        for_each_code(payload, |code_less_one| {
            previous = match header.kind {
                Kind::Positive => code_less_one + 1,
                Kind::ZigZag => code_less_one >> 1 ^ -(code_less_one & 1),
                Kind::StrictGaps => previous + code_less_one + 1,
                Kind::NonStrictGaps => previous + code_less_one,
                Kind::NonNegative | Kind::End => code_less_one,
            };
            // Noise must not turn one block into millions of values.
            if values.len() < 2 * MAX_VALUES {
                values.push(previous);
            }
        });
        values
    }
}

/// Visits each code word's number less one, but for those too large.
fn for_each_code(mut payload: &[u8], mut visit: impl FnMut(i128)) {
    let mut decoder: Decoder<u64> = Codec::new().with_transform(NonNegative).decoder();
    let mut codes = [0; 256];
    while !payload.is_empty() {
        match decoder.decode(payload, &mut codes) {
            Ok(progress) => {
                codes[..progress.written].iter().for_each(|code| visit((*code).into()));
                payload = &payload[progress.consumed..];
            }
            Err(_) => decoder.skip_overflow(),
        }
    }
}
