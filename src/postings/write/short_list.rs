//! Writing a [short list](crate::postings::format::short_list).

use super::bit_sink::BitSink;
use crate::block::BLOCK_LEN;
use crate::block::choice::Sizes;
use crate::block::forms::{Form, rice};
use crate::block::writer::{gaps_of, width_of};
use crate::postings::format::VERSION_2_MARK;
use crate::postings::format::short_list::*;

/// Writes a whole list of 1 to 128 `ids`.
#[inline(always)]
pub(super) fn write(ids: &[u32], sink: &mut BitSink<'_>) {
    let first = ids[0];
    let len = ids.len();
    if len == 1 {
        sink.put((VERSION_2_MARK | SINGLETON_TAG | (first % 8) as u8).into(), 8);
        return sink.put((first / 8).into(), width_of((first / 8).into()));
    }
    let mut buffer = [0; BLOCK_LEN];
    let gaps = gaps_of(&ids[1..], first.wrapping_add(1), &mut buffer);
    let sizes = Sizes::of(gaps.len(), |form| (!matches!(form, Form::Bitmap | Form::Packed)).then_some(gaps));
    let first_width = width_of(first.into());
    let number = len as u64 - LONGER_COUNT_BIAS;
    let count_width = if TAG_COUNTS.contains(&len) { 0 } else { 2 * number.ilog2() + 1 - LONGER_COUNT_ZEROS };

    // The size implies the coding, so that holds only if the list comes out at the same size with it.
    let implied_by = |rice: u64| {
        implied_coding(
            len,
            (rice + u64::from(count_width + first_width)).next_multiple_of(8) - u64::from(count_width),
        )
    };
    let implied = sizes.offer(Form::Rice).and_then(|(_, best)| {
        let coding = implied_by(best);
        let bits = rice::size(gaps, coding.parameter.into())?;
        let saved = u64::from(CODING_BITS);
        (implied_by(bits) == coding && bits <= best + saved && sizes.suits(Form::Rice, bits, saved))
            .then_some(coding)
    });
    let tag = match (count_width, implied) {
        (0, Some(_)) => IMPLIED_TAG + (len - TAG_COUNTS.start) as u8,
        (0, None) => CODED_TAG + (len - TAG_COUNTS.start) as u8,
        (_, Some(_)) => LONGER_IMPLIED_TAG,
        (_, None) => LONGER_CODED_TAG,
    };
    sink.put((VERSION_2_MARK | tag).into(), 8);
    if count_width > 0 {
        sink.put_gamma(number, LONGER_COUNT_ZEROS);
    }
    let coding = implied.unwrap_or_else(|| sizes.best());
    if implied.is_none() {
        sink.put(coding.to_byte().into(), CODING_BITS);
    }
    sink.put_numbers(coding, gaps);
    sink.put(first.into(), first_width);
}
