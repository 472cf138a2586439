//! A bitmap: a bit for each id from the least up. Those are Rice's bits with no low ones, but may be more.

use super::Coder;
use super::rice::{Rice, after_ones};
use crate::block::reader::Block;
use crate::block::{BLOCK_LEN, Buffer};
use crate::code::layout::peek;
use crate::kernels::portable::pack::Writer;
use crate::kernels::vectors::{Vectors, WORD_ROOM};
use crate::kernels::{Backend, DetectedKernel};

pub(crate) const MAX_BITS: u64 = 2048;

pub(crate) struct Bitmap;

/// The bits up to and with the last id's, if there are enough ones within the limit.
#[inline(always)]
pub(crate) fn span_of(block: &Block) -> Option<u32> {
    let span = after_ones(block.bytes, block.bit, block.count as u32, MAX_BITS)? - block.bit;
    (span <= MAX_BITS).then_some(span as u32)
}

impl Coder for Bitmap {
    /// Queries need not decode it.
    fn allowance(_: usize) -> u64 {
        120
    }

    #[inline(always)]
    fn fit(gaps: &[u32], _: u64) -> Option<(u32, u64)> {
        let bits = gaps.len() as u64
            + u64::from(gaps.iter().map(|gap| MAX_BITS.min((*gap).into()) as u32).sum::<u32>());
        (bits <= MAX_BITS).then_some((0, bits))
    }

    #[inline(always)]
    fn write(kernel: DetectedKernel, _: u32, gaps: &[u32], writer: &mut Writer<'_>) {
        Rice::write(kernel, 0, gaps, writer);
    }

    #[inline(always)]
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64> {
        // Only sorted blocks have this form.
        if !SORTED {
            return None;
        }
        let count = block.count.min(BLOCK_LEN);
        let phase = (block.bit % 8) as u32;
        let mut rest = block.bytes.get(usize::try_from(block.bit / 8).ok()?..)?;
        rest = &rest[..rest.len().min(MAX_BITS as usize / 8 + 1)];
        let mut word_first = block.least.wrapping_sub(phase);
        let mut held = (peek(rest, 0) & u64::MAX << phase).to_le_bytes();
        let mut word = &held;
        let mut ids = [0; BLOCK_LEN + WORD_ROOM];
        let mut listed = 0;
        loop {
            listed += backend.vectors().list_ones(word, word_first, ids[listed..].first_chunk_mut()?);
            if listed >= count {
                break;
            }
            word_first = word_first.wrapping_add(64);
            rest = rest.get(8..)?;
            word = match rest.first_chunk() {
                Some(whole) => whole,
                None => {
                    held = peek(rest, 0).to_le_bytes();
                    &held
                }
            };
        }
        *output = *ids.first_chunk()?;
        Some(block.bit + u64::from(ids[count - 1].checked_sub(block.least)?) + 1)
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64> {
        if SORTED { Rice::read_few::<SORTED>(block, output) } else { None }
    }
}
