//! What a list's first bits say, in either version.

use super::BLOCK;
use super::format::*;
use crate::code::layout::{field, peek, peek_inside};
use crate::code::machine::State;
use crate::kernels::Supported;
use crate::{Error, Layout};

/// The widest field that one load gives.
const MAX_OFFSET_WIDTH: u32 = 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Body {
    /// One raw stream of gaps, which ends where the table starts.
    Version1,
    /// A single id, which `body_bit` holds.
    Lone,
    /// One block of the gaps after the first id, and then that id in all the bits that are left.
    Bare {
        implied_low_bits: Option<u8>,
    },
    Blocks,
}

/// The skip table. Entry i has the last id of block i, where block i + 1 starts, and block i's bound.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Table {
    pub bit: u64,
    /// One for each block; in version 1, one fewer. A single block has none.
    pub entries: usize,
    pub id_width: u8,
    pub offset_width: u8,
    pub bound_width: u8,
    pub entry_width: u8,
}

impl Table {
    #[inline(always)]
    fn field(&self, bytes: &[u8], entry: usize, at: u8, width: u8) -> u64 {
        peek_inside(bytes, self.bit + entry as u64 * u64::from(self.entry_width) + u64::from(at))
            & !(u64::MAX << (width % 64))
    }

    #[inline(always)]
    pub(super) fn last_id(&self, bytes: &[u8], block: usize) -> u32 {
        self.field(bytes, block, 0, self.id_width) as u32
    }

    /// From the first block's start: in bytes, or in version 1 in bits.
    #[inline(always)]
    pub(super) fn end_offset(&self, bytes: &[u8], block: usize) -> u64 {
        self.field(bytes, block, self.id_width, self.offset_width)
    }

    #[inline(always)]
    pub(super) fn bound(&self, bytes: &[u8], block: usize) -> u32 {
        self.field(bytes, block, self.id_width + self.offset_width, self.bound_width) as u32
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub kernel: Supported,
    pub body: Body,
    pub contents: Contents,
    pub has_bounds: bool,
    /// The greatest bound, or `u32::MAX` if there are none.
    pub bound: u32,
    pub len: usize,
    /// Where the first block starts.
    pub body_bit: u64,
    pub table: Table,
}

/// The number in the gamma code after the first byte, less its first `zeros`, and the bit after it.
#[inline(always)]
fn gamma(bytes: &[u8], zeros: u32) -> Option<(u64, u64)> {
    let stored_zeros = peek(bytes, 8).trailing_zeros();
    let width = stored_zeros + zeros;
    let bit = 9 + u64::from(stored_zeros);
    (width <= 32).then(|| (field(bytes, bit, width) | 1 << width, bit + u64::from(width)))
}

impl Header {
    #[inline(always)]
    fn of_ids(body: Body, len: usize, body_bit: u64) -> Header {
        Header {
            kernel: Supported::best(),
            body,
            contents: Contents::Ids,
            has_bounds: false,
            bound: u32::MAX,
            len,
            body_bit,
            table: Table::default(),
        }
    }

    #[inline(always)]
    pub(super) fn read(bytes: &[u8]) -> Result<Header, Error> {
        const TAGS: u8 = 32;
        let bare = |len, bit, is_implied: bool| {
            let bits = (8 * bytes.len() as u64).saturating_sub(bit);
            let implied_low_bits = is_implied.then(|| implied_low_bits(len, bits) as u8);
            Header::of_ids(Body::Bare { implied_low_bits }, len, bit)
        };
        match bytes.first().ok_or(Error::Malformed)? ^ VERSION_MARK {
            tag @ LONE_TAG..IMPLIED_TAG => {
                let id = peek(bytes, 8) << 3 | u64::from(tag);
                let is_sound = bytes.len() <= 5 && id <= u32::MAX.into();
                is_sound.then(|| Header::of_ids(Body::Lone, 1, id)).ok_or(Error::Malformed)
            }
            tag @ IMPLIED_TAG..LONGER_IMPLIED_TAG => {
                Ok(bare(TAG_COUNTS.start + usize::from(tag % 8), 8, tag < CODED_TAG))
            }
            tag @ LONGER_IMPLIED_TAG..FULL_TAG => {
                let (number, bit) = gamma(bytes, LONGER_COUNT_ZEROS).ok_or(Error::Malformed)?;
                let len = Some(number + LONGER_COUNT_BIAS)
                    .filter(|len| *len <= BLOCK as u64)
                    .ok_or(Error::Malformed)?;
                Ok(bare(len as usize, bit, tag == LONGER_IMPLIED_TAG))
            }
            tag @ FULL_TAG..TAGS => Header::read_full(bytes, tag).ok_or(Error::Malformed),
            TAGS.. => Header::read_version_1(bytes),
        }
    }

    #[inline]
    fn read_full(bytes: &[u8], tag: u8) -> Option<Header> {
        let (number, mut bit) = gamma(bytes, 0)?;
        let mut take = |width: u32, widest: u32| {
            let value = (width <= widest).then(|| field(bytes, bit, width))?;
            bit += u64::from(width);
            Some(value)
        };
        let len = usize::try_from(number - 1).ok()?;
        let mut header = Header::of_ids(Body::Blocks, len, 0);
        (header.contents, header.has_bounds) = FULL_TAGS[usize::from(tag - FULL_TAG)];
        let table = &mut header.table;
        if header.has_bounds {
            table.bound_width = take(BOUND_WIDTH_BITS, 32)? as u8;
            header.bound = take(table.bound_width.into(), 32)? as u32;
        }
        if len <= BLOCK {
            header.body_bit = bit;
            return (bit <= 8 * bytes.len() as u64).then_some(header);
        }
        table.id_width = take(ID_WIDTH_BITS, 32).filter(|width| *width <= 32)? as u8;
        table.offset_width =
            take(OFFSET_WIDTH_BITS, 32).filter(|width| *width <= MAX_OFFSET_WIDTH.into())? as u8;
        table.entry_width = table.id_width + table.offset_width + table.bound_width;
        table.entries = len.div_ceil(BLOCK);
        table.bit = bit;
        header.body_bit = (bit + table.entries as u64 * u64::from(table.entry_width)).next_multiple_of(8);
        // This finds a cut. A block takes a byte or more, which keeps the count in proportion to the size.
        let body_len = (bytes.len() as u64).checked_sub(header.body_bit / 8)?;
        (table.end_offset(bytes, table.entries - 1) == body_len && table.entries as u64 <= body_len)
            .then_some(header)
    }

    fn read_version_1(bytes: &[u8]) -> Result<Header, Error> {
        let start = &bytes[..bytes.len().min(16)];
        let mut bit = 0;
        let mut take = |most: u64| {
            let mut state = State::default();
            let found = state.run_to_terminator(Layout::MsbFirst, start, &mut bit);
            bit += 1;
            if found && state.partial <= most.into() {
                Ok(state.partial as u64)
            } else {
                Err(Error::Malformed)
            }
        };
        let version = take(u64::MAX)?;
        if version != 1 {
            return Err(Error::UnknownVersion { version });
        }
        // An id takes two bits or more.
        let len = (take(bytes.len().saturating_mul(4) as u64)? - 1) as usize;
        let mut table = Table { entries: len.saturating_sub(1) / BLOCK, ..Table::default() };
        if table.entries > 0 {
            table.id_width = 8 * take(4)? as u8;
            table.offset_width = 8 * take(7)? as u8;
            table.entry_width = table.id_width + table.offset_width;
        }
        table.bit = 8 * bytes.len() as u64 - table.entries as u64 * u64::from(table.entry_width);
        Ok(Header { table, ..Header::of_ids(Body::Version1, len, bit) })
    }
}
