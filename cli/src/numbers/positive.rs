//! From any integers to the positive numbers that have code words.

use anyhow::{Context, Result};
use fibcode::file::{BlockTransform, Reader, Writer};

const TOO_LARGE: &str = "made positive, a value would be 2^64 or more, which is too large here";

/// The transform that takes each value on its own, in a list whose least is `least`.
pub fn plain_transform(least: i128) -> BlockTransform {
    match least {
        1.. => BlockTransform::Positive,
        0 => BlockTransform::NonNegative,
        _ => BlockTransform::ZigZag,
    }
}

/// The number of `value` under a [`plain_transform`].
pub fn plain_number(transform: BlockTransform, value: i128) -> Result<u64> {
    let number = match transform {
        BlockTransform::Positive => value,
        BlockTransform::NonNegative => value + 1,
        _ => (value << 1 ^ value >> 127) + 1,
    };
    u64::try_from(number).ok().context(TOO_LARGE)
}

/// What `encode` would code for the values of one block. It asks the file's own writer, so the two cannot disagree.
pub fn coded_numbers(bits: &[u64], signed: bool) -> Result<(BlockTransform, Vec<u64>)> {
    let mut writer = Writer::new(Vec::new())?;
    if signed { writer.write::<i64>(bytemuck::cast_slice(bits)) } else { writer.write(bits) }?;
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
