//! The headers of the file and of its blocks.

use super::Error;
use crate::code::layout::stored_word;

pub(super) const FILE: Container = Container { magic: *b"\x89FIB\r\n\x1a\n", version: 2 };
pub(super) const MARKER: [u8; 4] = *b"\xf1BLK";

/// The size of a file's header, which is what [`is_file`] needs to see.
pub const FILE_HEADER_LEN: usize = 16;
pub(super) const BLOCK_HEADER_LEN: usize = 40;
/// The most values in a block. The writer fills every block but the last.
pub const MAX_VALUES: usize = 1 << 16;
pub(super) const MAX_PAYLOAD: usize = MAX_VALUES * 93 / 8;

/// Whether data that begins with `start` is a file of this format, in any version.
pub fn is_file(start: &[u8]) -> bool {
    matches!(FILE.check_header(start), Ok(()) | Err(Error::UnknownVersion { .. }))
}

fn seal<const LEN: usize>(mut header: [u8; LEN]) -> [u8; LEN] {
    let checksum = crc32fast::hash(&header[..LEN - 4]);
    header[LEN - 4..].copy_from_slice(&checksum.to_le_bytes());
    header
}

/// What a file starts with.
#[derive(Clone, Copy)]
pub(super) struct Container {
    pub magic: [u8; 8],
    /// The version that is written. All before it are read too.
    pub version: u32,
}

impl Container {
    pub(super) fn header(self) -> [u8; FILE_HEADER_LEN] {
        seal(bytemuck::cast([self.magic, u64::from(self.version).to_le_bytes()]))
    }

    pub(super) fn check_header(self, start: &[u8]) -> Result<(), Error> {
        if start.is_empty() || !self.magic.starts_with(&start[..start.len().min(8)]) {
            return Err(Error::WrongMagic);
        }
        let header = start
            .first_chunk()
            .filter(|header: &&[u8; FILE_HEADER_LEN]| seal(**header) == **header)
            .ok_or(Error::DamagedHeader)?;
        match stored_word(header, 8) as u32 {
            version if (1..=self.version).contains(&version) => Ok(()),
            version => Err(Error::UnknownVersion { version: version.into() }),
        }
    }
}

/// How a block's values are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    End = 0,
    Positive = 1,
    NonNegative = 2,
    ZigZag = 3,
    StrictGaps = 4,
    NonStrictGaps = 5,
    Differences = 6,
}

impl Kind {
    /// Whether the first value is in the header, and the payload has the steps from there.
    pub(super) fn has_first(self) -> bool {
        matches!(self, Kind::StrictGaps | Kind::NonStrictGaps | Kind::Differences)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub kind: Kind,
    /// Whether the block has a negative value.
    pub signed: bool,
    pub count: u32,
    pub payload_len: u32,
    /// The index of the first value; in the end mark, the total.
    pub index: u64,
    /// With gaps or differences, the first value.
    pub first: u64,
    pub payload_checksum: u32,
}

impl Header {
    pub(super) fn end(total: u64) -> Header {
        Header {
            kind: Kind::End,
            signed: false,
            count: 0,
            payload_len: 0,
            index: total,
            first: 0,
            payload_checksum: 0,
        }
    }

    pub(super) fn to_bytes(self) -> [u8; BLOCK_HEADER_LEN] {
        let [a, b, c, d] = MARKER;
        seal(bytemuck::cast([
            [a, b, c, d, self.kind as u8, self.signed.into(), 0, 0],
            (u64::from(self.count) | u64::from(self.payload_len) << 32).to_le_bytes(),
            self.index.to_le_bytes(),
            self.first.to_le_bytes(),
            u64::from(self.payload_checksum).to_le_bytes(),
        ]))
    }

    /// The fields as they stand, unverified.
    pub(super) fn guess(bytes: &[u8]) -> Option<Header> {
        const KINDS: [Kind; 7] = [
            Kind::End,
            Kind::Positive,
            Kind::NonNegative,
            Kind::ZigZag,
            Kind::StrictGaps,
            Kind::NonStrictGaps,
            Kind::Differences,
        ];
        let bytes: &[u8; BLOCK_HEADER_LEN] = bytes.first_chunk()?;
        Some(Header {
            kind: *KINDS.get(usize::from(bytes[4]))?,
            signed: bytes[5] == 1,
            count: stored_word(bytes, 8) as u32,
            payload_len: stored_word(bytes, 12) as u32,
            index: stored_word(bytes, 16),
            first: stored_word(bytes, 24),
            payload_checksum: stored_word(bytes, 32) as u32,
        })
    }

    /// The header at the start of `bytes`, if its checksum is right and its fields agree.
    pub(super) fn parse(bytes: &[u8]) -> Option<Header> {
        let header = Header::guess(bytes)?;
        let agrees = match header.kind {
            Kind::End => header == Header::end(header.index),
            Kind::StrictGaps | Kind::NonStrictGaps => {
                header.count > 0 && (!header.signed || (header.first as i64) < 0)
            }
            Kind::Differences => header.count > 0,
            kind => header.count > 0 && header.signed == (kind == Kind::ZigZag),
        };
        (agrees
            && header.index.checked_add(header.count.into()).is_some()
            && bytes.starts_with(&header.to_bytes()))
        .then_some(header)
    }

    pub(super) fn is_within_limits(&self) -> bool {
        self.count as usize <= MAX_VALUES && self.payload_len as usize <= MAX_PAYLOAD
    }

    /// The size of the block with its header. A forged length may not fit 32 bits.
    pub(super) fn block_len(&self) -> usize {
        BLOCK_HEADER_LEN.saturating_add(self.payload_len as usize)
    }

    /// Whether `block`, header included, is all there and unchanged.
    pub(super) fn vouches_for(&self, block: &[u8]) -> bool {
        block
            .get(BLOCK_HEADER_LEN..self.block_len())
            .is_some_and(|payload| crc32fast::hash(payload) == self.payload_checksum)
    }
}
