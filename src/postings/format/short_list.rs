//! Lists of up to 128 ids and nothing else. Most terms are rare, so these spend no bit that can be spared.
//!
//! A singleton is its id in binary. Another short list is one block of the gaps after its first id, and then that id in
//! all the bits that are left.

use super::header::{Body, Header};
use super::{BlockLayout, FULL_TAG, read_gamma};
use crate::block::BLOCK_LEN;
use crate::block::forms::{Coding, Form};
use crate::block::reader::Block;
use crate::code::layout::peek;
use crate::kernels::vectors::MAX_FIELD_BITS;
use crate::postings::read::list_reader::ListReader;

pub(crate) const CODING_BITS: u32 = BlockLayout::IdsAlone.coding_bits();

/// The eight tags from each of these mark a singleton, whose low bits the tag holds; 2 to 9 ids in Rice with an implied
/// parameter; and the same with a coding.
pub(crate) const SINGLETON_TAG: u8 = 0;
pub(crate) const IMPLIED_TAG: u8 = 8;
pub(crate) const CODED_TAG: u8 = 16;
/// The last two kinds with more ids, whose count follows.
pub(crate) const LONGER_IMPLIED_TAG: u8 = 24;
#[cfg(feature = "alloc")]
pub(crate) const LONGER_CODED_TAG: u8 = 25;
/// The counts that a tag can hold.
pub(crate) const TAG_COUNTS: core::ops::Range<usize> = 2..10;
/// A greater count is stored less this in the gamma code, without the three zeros that all start with.
pub(crate) const LONGER_COUNT_BIAS: u64 = 2;
pub(crate) const LONGER_COUNT_ZEROS: u32 = 3;

/// Rice with the number of low bits with which `count` ids reach furthest in `bits`.
#[inline]
pub(crate) fn implied_coding(count: usize, bits: u64) -> Coding {
    // That leaves a half to one and a half zeros for each high part, and the first id needs no closing one.
    let low_bits =
        (2 * bits.min(u16::MAX.into()) as u32 + 2).saturating_sub(3 * count as u32) / (2 * count as u32);
    Coding { form: Form::Rice, parameter: low_bits.min(MAX_FIELD_BITS) as u8 }
}

#[inline(always)]
pub(crate) fn read_header(bytes: &[u8], tag: u8) -> Option<Header> {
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
            (BlockLayout::IdsAlone.coding_of(peek(bytes, bit)), bit + u64::from(CODING_BITS))
        }
        _ => (Some(implied_coding(len, (8 * bytes.len() as u64).saturating_sub(bit))), bit),
    };
    Some(Header::of_ids(Body::Short(coding), len, bit))
}

/// Decodes a list of two or more into `ids`, which are as many.
#[inline(always)]
pub(crate) fn decode(list: ListReader<'_>, coding: Coding, ids: &mut [u32]) -> Option<()> {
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
