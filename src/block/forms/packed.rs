//! Plain bit packing. The parameter is the width of the greatest number.

use super::Coder;
use crate::block::Buffer;
use crate::block::reader::Block;
use crate::block::writer::{put_fields, width_of};
use crate::kernels::portable::pack::Writer;
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::kernels::{Backend, DetectedKernel};

pub(crate) struct Packed;

/// The bit after the block, unless it is cut short.
#[inline(always)]
fn end_of(block: &Block) -> Option<u64> {
    (block.highs_bit() <= 8 * block.bytes.len() as u64).then(|| block.highs_bit())
}

impl Coder for Packed {
    #[inline(always)]
    fn fit(numbers: &[u32], _: u64) -> Option<(u32, u64)> {
        let width = width_of(numbers.iter().fold(0, |bits, number| bits | number).into());
        Some((width, numbers.len() as u64 * u64::from(width)))
    }

    #[inline(always)]
    fn write(_: DetectedKernel, width: u32, numbers: &[u32], writer: &mut Writer<'_>) {
        put_fields(numbers, width, writer);
    }

    #[inline(always)]
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64> {
        if block.parameter() > MAX_FIELD_BITS {
            return Packed::read_few::<SORTED>(block, &mut output[..block.count]);
        }
        block.join::<_, SORTED>(backend.vectors(), output, |_, _| None)?;
        block.check_order::<SORTED>(0, output)?;
        end_of(block)
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64> {
        block.fill::<SORTED>(output, |index, _| Some(block.low(index)))?;
        end_of(block)
    }

    #[inline(always)]
    fn read_one(block: &Block, index: usize) -> Option<u64> {
        end_of(block).map(|_| block.low(index))
    }
}
