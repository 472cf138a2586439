//! Gathering a list's blocks in a window of bits.

use core::ops::Range;

use super::bitmap::Window;
use super::block::Block;
use super::reader::Blocks;
use crate::Error;
use crate::block::reader::Slots;

/// Sets the bits of those ids of the blocks `range` that are inside `window`. Bitmaps and runs are not decoded.
pub(super) fn gather(
    blocks: Blocks<'_>,
    range: Range<usize>,
    window: &mut Window<'_>,
    scratch: &mut Slots,
) -> Result<(), Error> {
    blocks.header.kernel.enable(
        #[inline(always)]
        || {
            for block in range {
                let opened = blocks.open(block);
                if let Some(bitmap) = opened.as_ref().and_then(Block::bitmap) {
                    window.set_bitmap(&bitmap);
                } else if opened
                    .as_ref()
                    .and_then(
                        #[inline(always)]
                        |runs| {
                            runs.runs(
                                #[inline(always)]
                                |first, len| window.set_run(first, len),
                            )
                        },
                    )
                    .is_none()
                {
                    blocks.decode_opened(block, opened.as_ref(), scratch)?;
                    window.set_ids(&scratch[..blocks.len_of(block)]);
                }
            }
            Ok(())
        },
    )
}

/// Sets the bits of all the list's ids that are inside `window`.
pub(super) fn gather_all(
    blocks: Blocks<'_>,
    window: &mut Window<'_>,
    scratch: &mut Slots,
) -> Result<(), Error> {
    let first = blocks.find(0, window.first);
    let last = blocks.find(first, (window.end() - 1).min(u32::MAX.into()) as u32);
    gather(blocks, first..blocks.count().min(last + 1), window, scratch)
}
