//! What a list's first bits say, in either version.

use super::format::*;
use super::skip::SkipTable;
use super::{short_list, version_1};
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::block::forms::Coding;
use crate::code::layout::field;
use crate::kernels::DetectedKernel;

/// The widest field that one load gives.
const MAX_OFFSET_WIDTH: u32 = 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Body {
    Version1,
    /// A single id, which `body_bit` holds.
    Singleton,
    /// A short list with its coding, unless that is damaged.
    Short(Option<Coding>),
    Blocks,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub kernel: DetectedKernel,
    pub body: Body,
    /// Of a list whose body is `Blocks`.
    pub version: Version,
    pub contents: Contents,
    pub has_bounds: bool,
    /// The greatest bound, or `u32::MAX` if there are none.
    pub bound: u32,
    pub len: usize,
    /// Where the first block starts.
    pub body_bit: u64,
    /// The byte where the positions start, if the skip table has offsets for them.
    pub positions_start: usize,
    pub table: SkipTable,
}

impl Header {
    #[inline(always)]
    pub(super) fn of_ids(body: Body, len: usize, body_bit: u64) -> Header {
        Header {
            kernel: DetectedKernel::best(),
            body,
            version: Version::Two,
            contents: Contents::Ids,
            has_bounds: false,
            bound: u32::MAX,
            len,
            body_bit,
            positions_start: 0,
            table: SkipTable::default(),
        }
    }

    #[inline(always)]
    pub(super) fn read(bytes: &[u8]) -> Result<Header, Error> {
        let first = *bytes.first().ok_or(Error::Malformed)?;
        if let tag @ ..FULL_TAG = first ^ VERSION_2_MARK {
            return short_list::read_header(bytes, tag).ok_or(Error::Malformed);
        }
        match FULL_LISTS.into_iter().find(|(byte, ..)| *byte == first & !1) {
            Some((_, version, contents)) => {
                Header::read_full(bytes, version, contents, first % 2 == 1).ok_or(Error::Malformed)
            }
            None => version_1::read_header(bytes),
        }
    }

    #[inline]
    fn read_full(bytes: &[u8], version: Version, contents: Contents, has_bounds: bool) -> Option<Header> {
        let (number, mut bit) = read_gamma(bytes, 0)?;
        let mut take = |width: u32, widest: u32| {
            let value = (width <= widest).then(|| field(bytes, bit, width))?;
            bit += u64::from(width);
            Some(value)
        };
        let len = usize::try_from(number - 1).ok()?;
        let mut header = Header { version, contents, has_bounds, ..Header::of_ids(Body::Blocks, len, 0) };
        let table = &mut header.table;
        if header.has_bounds {
            table.bound_width = take(BOUND_WIDTH_BITS, 32)? as u8;
            header.bound = take(table.bound_width.into(), 32)? as u32;
        }
        if len <= BLOCK_LEN {
            header.body_bit = bit;
            return (bit <= 8 * bytes.len() as u64).then_some(header);
        }
        table.id_width = take(ID_WIDTH_BITS, 32).filter(|width| *width <= 32)? as u8;
        let mut take_offset_width =
            || take(OFFSET_WIDTH_BITS, 32).filter(|width| *width <= MAX_OFFSET_WIDTH.into());
        table.offset_width = take_offset_width()? as u8;
        if (version, contents) == (Version::Three, Contents::Positions) {
            table.positions_width = take_offset_width()? as u8;
        }
        table.entry_width = table.id_width + table.offset_width + table.bound_width + table.positions_width;
        table.entries = len.div_ceil(BLOCK_LEN);
        table.bit = bit;
        header.body_bit = (bit + table.entries as u64 * u64::from(table.entry_width)).next_multiple_of(8);
        let blocks_len = table.end_offset(bytes, table.entries - 1);
        let positions_start = header.body_bit / 8 + blocks_len;
        header.positions_start = positions_start as usize;
        // This finds a cut. A block takes a byte or more, which keeps the count in proportion to the size.
        let end = positions_start + table.positions_end(bytes, table.entries - 1);
        (end == bytes.len() as u64 && table.entries as u64 <= blocks_len).then_some(header)
    }
}
