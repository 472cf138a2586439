//! The stored form of a list.

#[cfg(feature = "alloc")]
use alloc::{vec, vec::Vec};
use core::hint::select_unpredictable;

use super::{BLOCK, Cursor};
use crate::layout::stored_word;
use crate::machine::State;
use crate::{Codec, Error, Gaps, Layout};

const VERSION: u64 = 1;

/// Stores strictly ascending `values` as a posting list, or fails with [`Error::Unsorted`].
#[cfg(feature = "alloc")]
pub fn encode(values: &[u32]) -> Result<Vec<u8>, Error> {
    // The header names the table's widths, so the gaps are measured before anything is written.
    let mut gaps = Codec::new().with_transform(Gaps::<u32>::strict()).encoding();
    let start = gaps;
    let mut entries = Vec::new();
    for block in values[..values.len().saturating_sub(1)].as_chunks::<BLOCK>().0 {
        crate::batches::run(&mut gaps, block, usize::MAX, |_| ())?;
        entries.push((block[BLOCK - 1].into(), gaps.bits));
    }
    let width = |number: u64| u64::from(number.max(1).ilog2() / 8 + 1);
    let (value_width, offset_width) = entries.last().map_or((0, 0), |last| (width(last.0), width(last.1)));
    let header = [VERSION, values.len() as u64 + 1, value_width, offset_width];

    let mut bytes = Vec::new();
    let mut stream = Codec::new().encoding::<u64>();
    crate::batches::run(
        &mut stream,
        &header[..if entries.is_empty() { 2 } else { 4 }],
        usize::MAX,
        |words| bytes.extend_from_slice(words),
    )?;
    stream.mapping = start.mapping;
    stream.index = 0;
    crate::batches::finish_onto(&mut stream, values, &mut bytes)?;
    for (previous, offset) in entries {
        bytes.extend_from_slice(&previous.to_le_bytes()[..value_width as usize]);
        bytes.extend_from_slice(&offset.to_le_bytes()[..offset_width as usize]);
    }
    Ok(bytes)
}

/// A view of a stored list. Opening it reads only the header.
#[derive(Clone, Copy, Debug)]
pub struct PostingList<'a> {
    codec: Codec,
    stream: &'a [u8],
    /// For each block but the first: the value before it, and its offset from `first_bit`.
    table: &'a [u8],
    first_bit: u64,
    len: usize,
    value_width: usize,
    offset_width: usize,
}

impl<'a> PostingList<'a> {
    /// Opens exactly the bytes that `encode` gave, at any alignment.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] or [`Error::UnknownVersion`].
    pub fn new(bytes: &'a [u8]) -> Result<PostingList<'a>, Error> {
        let header = &bytes[..bytes.len().min(16)];
        let mut first_bit: u64 = 0;
        let mut field = |most: u64| {
            let mut state = State::default();
            let found = state.run_to_terminator(Layout::MsbFirst, header, &mut first_bit);
            first_bit += 1;
            if found && state.partial <= most.into() {
                Ok(state.partial as u64)
            } else {
                Err(Error::Malformed)
            }
        };
        let version = field(u64::MAX)?;
        if version != VERSION {
            return Err(Error::UnknownVersion { version });
        }
        // A value takes two bits or more.
        let len = (field(bytes.len().saturating_mul(4) as u64)? - 1) as usize;
        let (value_width, offset_width) =
            if len > BLOCK { (field(4)? as usize, field(7)? as usize) } else { (0, 0) };
        let table_len = len.saturating_sub(1) / BLOCK * (value_width + offset_width);
        let (stream, table) = bytes.split_at(bytes.len() - table_len);
        Ok(PostingList { codec: Codec::new(), stream, table, first_bit, len, value_width, offset_width })
    }

    /// How many values there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value at `index`, or `None` past the end. Decodes at most 128 values.
    pub fn get(&self, index: usize) -> Result<Option<u32>, Error> {
        if index >= self.len {
            return Ok(None);
        }
        let values = &mut [0; BLOCK][..=index % BLOCK];
        self.decode(index / BLOCK, values)?;
        Ok(values.last().copied())
    }

    /// A cursor on the first value.
    pub fn cursor(&self) -> Result<Cursor<'a>, Error> {
        Cursor::new(*self)
    }

    /// All the values.
    #[cfg(feature = "alloc")]
    pub fn to_vec(&self) -> Result<Vec<u32>, Error> {
        let mut values = vec![0; self.len];
        self.decode(0, &mut values)?;
        Ok(values)
    }

    /// Fills `output` with the values from the start of `block`.
    pub(super) fn decode(&self, block: usize, output: &mut [u32]) -> Result<(), Error> {
        let (gaps, offset) = match block {
            0 => (Gaps::strict(), 0),
            _ => (
                Gaps::strict().after(self.previous(block)),
                self.field(block, self.value_width, self.offset_width),
            ),
        };
        let before = (block * BLOCK) as u64;
        match self.codec.with_transform(gaps).decode_at(self.stream, self.first_bit + offset, output) {
            Err(Error::Overflow { index, bit_offset }) => {
                Err(Error::Overflow { index: before + index, bit_offset })
            }
            Err(Error::Truncated { index, bit_offset }) => {
                Err(Error::Truncated { index: before + index, bit_offset })
            }
            other => other.map(|_| ()),
        }
    }

    #[inline]
    fn field(&self, block: usize, at: usize, width: usize) -> u64 {
        stored_word(self.table, (block - 1) * (self.value_width + self.offset_width) + at)
            & !(u64::MAX << (8 * width))
    }

    /// The last value before `block`, which is not the first.
    #[inline]
    fn previous(&self, block: usize) -> u32 {
        self.field(block, 0, self.value_width) as u32
    }

    /// The block from `first` on in which `target` would be.
    pub(super) fn block_for(&self, first: usize, target: u32) -> usize {
        let blocks = self.len.div_ceil(BLOCK);
        // Gallop, since most seeks are short, then halve without branches.
        let mut block = first;
        let mut span = 1;
        while block + span < blocks && self.previous(block + span) < target {
            block += span;
            span *= 4;
        }
        span = span.min(blocks.saturating_sub(block));
        while span > 1 {
            let half = span / 2;
            block = select_unpredictable(self.previous(block + half) < target, block + half, block);
            span -= half;
        }
        block
    }
}
