//! What a list's first bits say, in any version.

use super::impacts::{ImpactWidths, MAX_IMPACTS};
use super::legacy::version_1;
use super::short_list;
use super::skip::SkipTable;
use super::whole_bitmap::{self, CHUNK_IDS};
use super::*;
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::block::forms::Coding;
use crate::code::layout::field;
use crate::kernels::DetectedKernel;

/// The widest field that one load gives.
const MAX_OFFSET_WIDTH: u32 = 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Version1,
    /// A single id, which `body_bit` holds.
    Singleton,
    /// A short list with its coding, unless that is damaged.
    Short(Option<Coding>),
    Blocks,
    /// The ids are a whole bitmap, and the blocks hold only frequencies.
    Bitmap,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub kernel: DetectedKernel,
    pub body: Body,
    /// Of a list whose body is `Blocks` or `Bitmap`.
    pub layout: BlockLayout,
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
    pub impact_widths: ImpactWidths,
    /// The id that a whole bitmap's first bit stands for, and its size. It ends where the first block starts.
    pub bitmap_first: u32,
    pub bitmap_chunks: u32,
}

impl Header {
    /// Of `EMPTY_LIST`. It has nothing to decode, so any kernel will do.
    pub(crate) const EMPTY: Header = Header {
        kernel: DetectedKernel::SCALAR,
        body: Body::Blocks,
        layout: BlockLayout::IdsAlone,
        contents: Contents::Ids,
        has_bounds: false,
        bound: u32::MAX,
        len: 0,
        body_bit: 9,
        positions_start: 0,
        table: SkipTable::NONE,
        impact_widths: ImpactWidths::NONE,
        bitmap_first: 0,
        bitmap_chunks: 0,
    };

    #[inline(always)]
    pub(crate) fn of_ids(body: Body, len: usize, body_bit: u64) -> Header {
        Header { kernel: DetectedKernel::best(), body, len, body_bit, ..Header::EMPTY }
    }

    #[inline(always)]
    pub(crate) fn read(bytes: &[u8]) -> Result<Header, Error> {
        let first = *bytes.first().ok_or(Error::NoBytes)?;
        if let tag @ ..FULL_TAG = first ^ VERSION_2_MARK {
            return short_list::read_header(bytes, tag).ok_or(Error::Malformed);
        }
        match FULL_LISTS.into_iter().find(|(byte, ..)| *byte == first & !1) {
            Some((_, layout, contents)) => {
                Header::read_full(bytes, first, layout, contents).ok_or(Error::Malformed)
            }
            None => version_1::read_header(bytes),
        }
    }

    #[inline]
    fn read_full(bytes: &[u8], first_byte: u8, layout: BlockLayout, contents: Contents) -> Option<Header> {
        let has_bounds = first_byte % 2 == 1;
        let (number, mut bit) = read_gamma(bytes, 0)?;
        let mut take = |width: u32, widest: u32| {
            let value = (width <= widest).then(|| field(bytes, bit, width))?;
            bit += u64::from(width);
            Some(value)
        };
        let len = usize::try_from(number - 1).ok()?;
        let mut header = Header { layout, contents, has_bounds, ..Header::of_ids(Body::Blocks, len, 0) };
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
        if (layout, contents) == (BlockLayout::WithFrequencies, Contents::Positions) {
            table.positions_width = take_offset_width()? as u8;
        }
        if is_version_4(first_byte) {
            let mut take_up_to =
                |max: u8| take(IMPACT_FIELD_BITS, 32).map(|field| field as u8).filter(|field| *field <= max);
            header.impact_widths = ImpactWidths {
                per_node: take_up_to(MAX_IMPACTS as u8)?,
                frequency: take_up_to(8)?,
                norm: take_up_to(8)?,
            };
            if take(1, 1)? == 1 {
                header.body = Body::Bitmap;
                header.bitmap_first = take(FIRST_CHUNK_BITS, 32)? as u32 * CHUNK_IDS;
            }
        }
        table.entry_width = table.id_width + table.offset_width + table.bound_width + table.positions_width;
        table.entries = len.div_ceil(BLOCK_LEN);
        table.bit = bit;
        header.find_parts(bytes).map(|()| header)
    }

    /// Works out where the parts after the skip table start. They must end with `bytes`, which finds a cut.
    #[inline(always)]
    fn find_parts(&mut self, bytes: &[u8]) -> Option<()> {
        let (table, blocks) = (self.table, self.table.entries);
        let blocks_len = table.end_offset(bytes, blocks - 1);
        let mut blocks_start = table.end_byte() + self.impact_widths.tree_bytes(blocks);
        // An id takes a bit of a bitmap, and a block a byte or more. That keeps the count in proportion to the size.
        let mut room = BLOCK_LEN as u64 * blocks_len;
        if self.body == Body::Bitmap {
            self.bitmap_chunks =
                table.last_id(bytes, blocks - 1).checked_sub(self.bitmap_first)? / CHUNK_IDS + 1;
            blocks_start += whole_bitmap::stored_len(self.bitmap_chunks) as u64;
            room = u64::from(self.bitmap_chunks) * u64::from(CHUNK_IDS);
        }
        self.body_bit = 8 * blocks_start;
        self.positions_start = (blocks_start + blocks_len) as usize;
        let end = blocks_start + blocks_len + table.positions_end(bytes, blocks - 1);
        (end == bytes.len() as u64 && self.len as u64 <= room).then_some(())
    }
}
