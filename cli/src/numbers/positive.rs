//! From any integers to the positive numbers that have code words.

use std::io::Write;

use anyhow::{Context, Result};
use fibcode::file::{BlockTransform, Reader, Writer};

use crate::text::Batch;

const TOO_LARGE: &str = "made positive, a value would be 2^64 or more, which is too large here";

/// Replaces the `bits` of each value by its number under the transform that takes values on their own. `least` is the
/// least value, and the bits are those of `i64` if it is negative.
pub fn make_positive(bits: &mut [u64], least: i128) -> Result<BlockTransform> {
    let (transform, number): (BlockTransform, fn(u64) -> Option<u64>) = match least {
        1.. => return Ok(BlockTransform::Positive),
        0 => (BlockTransform::NonNegative, |bits| bits.checked_add(1)),
        _ => (BlockTransform::ZigZag, |bits| (bits << 1 ^ (bits as i64 >> 63) as u64).checked_add(1)),
    };
    for bits in bits {
        *bits = number(*bits).context(TOO_LARGE)?;
    }
    Ok(transform)
}

pub fn write_batch<W: Write>(writer: &mut Writer<W>, batch: Batch<'_>) -> Result<()> {
    if batch.signed {
        writer.write::<i64>(bytemuck::cast_slice(batch.bits))
    } else {
        writer.write(batch.bits)
    }?;
    Ok(())
}

/// What `encode` would code for the values of one block. It asks the file's own writer, so the two cannot disagree.
pub fn coded_numbers(values: Batch<'_>) -> Result<(BlockTransform, Vec<u64>)> {
    let mut writer = Writer::new(Vec::new())?;
    write_batch(&mut writer, values)?;
    let file = writer.finish()?;
    let mut reader = Reader::new(&file[..])?;
    let block = reader.next_block()?.context("a block has values")?;
    Ok((block.transform(), fibcode::decode(block.payload()).ok().context(TOO_LARGE)?))
}

/// The numbers that a transform gives, in words.
pub fn described(transform: BlockTransform) -> &'static str {
    match transform {
        BlockTransform::Positive => "the values as they are",
        BlockTransform::NonNegative => "the values plus one, since some are 0",
        BlockTransform::ZigZag => "the values zigzagged, since some are negative",
        BlockTransform::StrictGaps => "the gaps between the sorted values",
        BlockTransform::NonStrictGaps => "the gaps between the sorted values plus one, since some repeat",
        _ => "the signed differences between the values, zigzagged",
    }
}
