//! Lists of up to 128 ids and nothing else. Most terms are rare, so these spend no bit that can be spared.
//!
//! A singleton is its id in binary. Another short list is one block of the gaps after its first id, and then that id in
//! all the bits that are left.

use super::format::{FULL_TAG, Version, read_gamma};
use super::header::{Body, Header};
use super::reader::ListReader;
use crate::block::BLOCK_LEN;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::code::layout::peek;
use crate::kernels::vectors::MAX_FIELD_BITS;

const CODING_BITS: u32 = Version::Two.coding_bits();

/// The eight tags from each of these mark a singleton, whose low bits the tag holds; 2 to 9 ids in Rice with an implied
/// parameter; and the same with a coding.
const SINGLETON_TAG: u8 = 0;
const IMPLIED_TAG: u8 = 8;
const CODED_TAG: u8 = 16;
/// The last two kinds with more ids, whose count follows.
const LONGER_IMPLIED_TAG: u8 = 24;
#[cfg(feature = "alloc")]
const LONGER_CODED_TAG: u8 = 25;
/// The counts that a tag can hold.
const TAG_COUNTS: core::ops::Range<usize> = 2..10;
/// A greater count is stored less this in the gamma code, without the three zeros that all start with.
const LONGER_COUNT_BIAS: u64 = 2;
const LONGER_COUNT_ZEROS: u32 = 3;

/// Rice with the number of low bits with which `count` ids reach furthest in `bits`.
#[inline]
fn implied_coding(count: usize, bits: u64) -> Coding {
    // That leaves a half to one and a half zeros for each high part, and the first id needs no closing one.
    let low_bits =
        (2 * bits.min(u16::MAX.into()) as u32 + 2).saturating_sub(3 * count as u32) / (2 * count as u32);
    Coding { form: Form::Rice, parameter: low_bits.min(MAX_FIELD_BITS) as u8 }
}

#[inline(always)]
pub(super) fn read_header(bytes: &[u8], tag: u8) -> Option<Header> {
    let (len, bit) = match tag {
        SINGLETON_TAG..IMPLIED_TAG => {
            let id = peek(bytes, 8) << 3 | u64::from(tag);
            return (bytes.len() <= 5 && id <= u32::MAX.into())
                .then(|| Header::of_ids(Body::Singleton, 1, id));
        }
        IMPLIED_TAG..LONGER_IMPLIED_TAG => (TAG_COUNTS.start + usize::from(tag % 8), 8),
        LONGER_IMPLIED_TAG..FULL_TAG => {
            let (number, bit) = read_gamma(bytes, LONGER_COUNT_ZEROS)?;
            if number + LONGER_COUNT_BIAS > BLOCK_LEN as u64 {
                return None;
            }
            ((number + LONGER_COUNT_BIAS) as usize, bit)
        }
        FULL_TAG.. => return None,
    };
    let (coding, bit) = match tag {
        CODED_TAG.. if tag != LONGER_IMPLIED_TAG => {
            (Version::Two.coding_of(peek(bytes, bit)), bit + u64::from(CODING_BITS))
        }
        _ => (Some(implied_coding(len, (8 * bytes.len() as u64).saturating_sub(bit))), bit),
    };
    Some(Header::of_ids(Body::Short(coding), len, bit))
}

/// Decodes a list of two or more into `ids`, which are as many.
#[inline(always)]
pub(super) fn decode(list: ListReader<'_>, coding: Coding, ids: &mut [u32]) -> Option<()> {
    let Header { kernel, body_bit, .. } = *list.header;
    let (first_slot, later) = ids.split_first_mut()?;
    let end = Block::new(coding, list.bytes, body_bit, later.len(), 0).read_exactly::<true>(kernel, later)?;
    let left = (8 * list.bytes.len() as u64).checked_sub(end)?;
    let first = u32::try_from(peek(list.bytes, end)).ok().filter(|_| left < 32 + 8)?;
    later.last()?.checked_add(first)?.checked_add(1)?;
    *first_slot = first;
    later.iter_mut().for_each(|id| *id += first + 1);
    Some(())
}

/// Writes a whole list of 1 to 128 `ids`.
#[cfg(feature = "alloc")]
#[inline(always)]
pub(super) fn write(ids: &[u32], sink: &mut super::bit_sink::BitSink<'_>) {
    use super::format::VERSION_2_MARK;
    use crate::block::choice::Sizes;
    use crate::block::forms::rice;
    use crate::block::writer::{gaps_of, width_of};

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
