//! Reading what is left of damaged files.

use std::io::{self, Read};
use std::vec::Vec;

use super::header::{BLOCK_HEADER_LEN, FILE, FILE_HEADER_LEN, Header, Kind, MARKER, MAX_PAYLOAD};
use super::ledger::{Belonging, Ledger};
use super::lookahead::Lookahead;
use super::payload::Place;
use super::{Block, Damage, Error};
use crate::Codec;

/// Bytes searched for a header at a time.
const SEARCH: usize = 64 << 10;

/// Reads every intact block of a file, or of several joined files, and reports what lies between them.
///
/// Blocks come in the order of the input, which damage may have changed: [`Block::file`] and
/// [`Block::indices`] say where each belongs. A repeated block is passed over as damage. After an
/// error, the next call resumes exactly.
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
    lookahead: Lookahead<R>,
    file: u64,
    ledger: Ledger,
    /// Intact blocks so far.
    blocks: u64,
    /// Where the damage starts that is not yet reported.
    damage_start: Option<u64>,
    /// Whether a file's header should have been there.
    lacks_file_header: bool,
    /// The first bytes of the last damaged stretch.
    remains: Vec<u8>,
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

/// What the input holds next.
#[derive(Clone, Copy)]
enum Sight {
    Nothing,
    FileHeader,
    BlockHeader(Header),
    Noise(usize),
}

/// The sound header that `bytes` start with.
#[inline]
fn header_at(bytes: &[u8]) -> Option<Sight> {
    if bytes.starts_with(&MARKER) {
        Header::parse(bytes).filter(Header::is_within_limits).map(Sight::BlockHeader)
    } else {
        (bytes.starts_with(&FILE.magic) && FILE.check_header(bytes).is_ok()).then_some(Sight::FileHeader)
    }
}

impl<R: Read> Recovery<R> {
    /// Starts on a file whose header may be damaged too.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownVersion`] or [`Error::Io`].
    pub fn new(source: R) -> Result<Recovery<R>, Error> {
        let mut lookahead = Lookahead::new(source);
        match FILE.check_header(lookahead.peek(FILE_HEADER_LEN)?) {
            Ok(()) => _ = lookahead.take(FILE_HEADER_LEN),
            Err(error @ Error::UnknownVersion { .. }) => return Err(error),
            Err(_) => {}
        }
        let lacks_file_header = lookahead.offset() == 0;
        Ok(Recovery {
            lookahead,
            file: 0,
            ledger: Ledger::default(),
            blocks: 0,
            damage_start: lacks_file_header.then_some(0),
            lacks_file_header,
            remains: Vec::new(),
        })
    }

    /// The next part in the order of the input. Fails only with [`Error::Io`].
    pub fn next_part(&mut self) -> Result<Option<Found<'_>>, Error> {
        loop {
            let is_damaged = self.damage_start.is_some();
            let header = match self.look()? {
                Sight::BlockHeader(header) => header,
                Sight::Noise(len) => {
                    self.pass(len);
                    continue;
                }
                _ if !self.ledger.ended => return Ok(Some(self.report(None))),
                _ if is_damaged => return Ok(Some(self.report(Some(0)))),
                Sight::Nothing => return Ok(None),
                Sight::FileHeader => {
                    self.lookahead.take(FILE_HEADER_LEN);
                    self.start_file();
                    continue;
                }
            };
            match self.ledger.place(&header, is_damaged) {
                Belonging::OtherFile if !self.ledger.ended => return Ok(Some(self.report(None))),
                Belonging::OtherFile => {
                    self.start_file();
                    self.pass(0);
                    self.lacks_file_header = true;
                }
                Belonging::ThisFile if is_damaged || header.index > self.ledger.next_index => {
                    return Ok(Some(self.report(Some(header.index.saturating_sub(self.ledger.next_index)))));
                }
                Belonging::ThisFile if header.vouches_for(self.lookahead.peek(header.block_len())?) => {
                    let place =
                        Place { file: self.file, number: self.blocks, byte_offset: self.lookahead.offset() };
                    self.ledger.record(header);
                    if header.kind != Kind::End {
                        self.blocks += 1;
                        let bytes = self.lookahead.take(header.block_len());
                        return Ok(Some(Found::Block(Block::new(Codec::new(), header, bytes, place))));
                    }
                    self.lookahead.take(BLOCK_HEADER_LEN);
                }
                // Its length cannot be trusted to skip it, since bytes may be missing.
                Belonging::ThisFile | Belonging::Repeat => self.pass(1),
            }
        }
    }

    fn look(&mut self) -> io::Result<Sight> {
        if let Some(sight) = header_at(self.lookahead.peek(BLOCK_HEADER_LEN)?) {
            return Ok(sight);
        }
        let bytes = self.lookahead.peek(SEARCH + BLOCK_HEADER_LEN)?;
        let len = bytes.len().min(SEARCH);
        let noise = (1..len).find(|at| header_at(&bytes[*at..]).is_some()).unwrap_or(len);
        Ok(if noise == 0 { Sight::Nothing } else { Sight::Noise(noise) })
    }

    fn start_file(&mut self) {
        self.file += 1;
        self.ledger = Ledger::default();
    }

    /// Adds `len` bytes to the damaged stretch, or starts one with them.
    fn pass(&mut self, len: usize) {
        if self.damage_start.is_none() {
            self.damage_start = Some(self.lookahead.offset());
            self.remains.clear();
        }
        let passed = self.lookahead.take(len);
        if self.remains.len() < FILE_HEADER_LEN + BLOCK_HEADER_LEN + MAX_PAYLOAD {
            self.remains.extend_from_slice(passed);
        }
    }

    /// Ends the damaged stretch, and with an unknown loss the file too.
    fn report(&mut self, lost_count: Option<u64>) -> Found<'_> {
        self.pass(0);
        let end = self.lookahead.offset();
        let skipped = if core::mem::take(&mut self.lacks_file_header) { FILE_HEADER_LEN } else { 0 };
        let damage = Damage {
            file: self.file,
            bytes: self.damage_start.take().unwrap_or(end)..end,
            first_lost: self.ledger.next_index,
            lost_count,
            follows_end_mark: self.ledger.ended,
            remains: self.remains.get(skipped..).unwrap_or_default(),
        };
        match lost_count {
            Some(count) => self.ledger.next_index += count,
            None => self.ledger.ended = true,
        }
        Found::Damage(damage)
    }
}
