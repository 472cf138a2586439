//! The frequencies and positions of version 2. Both follow their block's ids, each as one run in the Fibonacci form.

use crate::Layout;
use crate::block::BLOCK_LEN;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::code::layout::field;
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::postings::format::positions::{StepBlocks, StepsStart, ZEROS};
use crate::postings::read::list_reader::ListReader;
use crate::raw::boundaries;

/// A coding is only the Fibonacci form's parameter, in so many bits.
const PARAMETER_BITS: u32 = 5;
/// In place of that: all the numbers are 0.
const ALL_ZEROS: u32 = 31;

/// The coding at `bit`, and the bit after it.
#[cold]
pub(crate) fn coding_at(bytes: &[u8], bit: u64) -> Option<(Coding, u64)> {
    let coding = match field(bytes, bit, PARAMETER_BITS) as u32 {
        ALL_ZEROS => ZEROS,
        low_bits @ ..=MAX_FIELD_BITS => Coding { form: Form::Fibonacci, parameter: low_bits as u8 },
        _ => return None,
    };
    Some((coding, bit + u64::from(PARAMETER_BITS)))
}

/// [`StepBlocks::find`]. A block of steps is a piece of the one run, and starts where its high parts do.
#[cold]
pub(crate) fn find_steps<'a>(
    steps: &StepBlocks,
    list: ListReader<'a>,
    known: Option<StepsStart>,
    wanted: u64,
) -> Option<(StepsStart, Block<'a>)> {
    let (coding, lows_bit) =
        coding_at(list.bytes, steps.frequencies_end).filter(|(coding, _)| *coding != ZEROS)?;
    let after_lows = |count: u64| lows_bit + count * u64::from(coding.parameter);
    let StepsStart { block, bit } = known.unwrap_or(StepsStart { block: 0, bit: after_lows(steps.count) });
    if bit > 8 * list.bytes.len() as u64 {
        return None;
    }
    let passed = (wanted - block) * BLOCK_LEN as u64;
    let bit = boundaries::skip(list.header.kernel, Layout::LsbFirst, list.bytes, bit, passed).ok()?;
    let piece =
        Block::new(coding, list.bytes, after_lows(wanted * BLOCK_LEN as u64), steps.len_of(wanted)?, 0);
    Some((StepsStart { block: wanted, bit }, Block { between_parts: bit - piece.highs_bit(), ..piece }))
}
