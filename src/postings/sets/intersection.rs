//! AND and AND NOT: one list leads, and the others keep or drop its ids.
//!
//! The others are found again in their skip tables for each piece of the lead. That decodes a block twice now and
//! then, but needs no cursors, and so no memory for any number of lists.

use super::collector::Output;
use crate::Error;
use crate::block::reader::{FEW, Slots};
use crate::postings::bitmap::Window;
use crate::postings::block::Block;
use crate::postings::reader::{Blocks, EMPTY};
use crate::postings::sets::candidates::Sieve;
use crate::postings::window::gather_all;
use crate::postings::{BLOCK, Form, PostingList};

/// Blocks of the lead that are sifted together: enough that few of the others' are decoded twice.
const PIECE_BLOCKS: usize = 12;
/// Two windows and the lists' bytes fit L1 with room to spare.
pub(super) const WINDOW_WORDS: usize = 512;
/// Up to this mean gap, passing the empty words between runs costs less than sifting their ids.
const MAX_DENSE_GAP: u64 = 200;

pub(super) fn intersect(lists: &[PostingList<'_>], output: &mut dyn Output) -> Result<(), Error> {
    let mut ordered = by_length(lists);
    let Some(lead) = ordered.next() else { return Ok(()) };
    combine(lead.blocks(), ordered, true, output)
}

pub(super) fn subtract(
    lead: &PostingList<'_>,
    others: &[PostingList<'_>],
    output: &mut dyn Output,
) -> Result<(), Error> {
    combine(lead.blocks(), others.iter(), false, output)
}

/// The shortest first, since those drop the most. Sorting would need memory, and few lists are ever reached.
fn by_length<'l, 'a>(lists: &'l [PostingList<'a>]) -> impl Iterator<Item = &'l PostingList<'a>> + Clone {
    let after = move |last: Option<(usize, usize)>| {
        lists.iter().map(PostingList::len).zip(0..).filter(|key| Some(*key) > last).min()
    };
    let mut last = None;
    core::iter::from_fn(move || {
        last = Some(after(last)?);
        last.map(|(_, index)| &lists[index])
    })
}

/// The list's last id, if its blocks go into windows without decoding. The middle one stands for all.
pub(super) fn last_if_dense(blocks: Blocks<'_>) -> Option<u32> {
    let last = blocks.last_id(blocks.count().checked_sub(1)?)?;
    let is_dense = u64::from(last) < MAX_DENSE_GAP * blocks.header.len as u64
        && matches!(blocks.form((blocks.count() - 1) / 2), Ok(Form::Bitmap | Form::Runs));
    is_dense.then_some(last)
}

fn combine<'l, 'a: 'l>(
    lead: Blocks<'_>,
    others: impl Iterator<Item = &'l PostingList<'a>> + Clone,
    keeps_members: bool,
    output: &mut dyn Output,
) -> Result<(), Error> {
    let mut scratch = EMPTY;
    if let Some(last) = last_if_dense(lead) {
        return in_windows(lead, last, others, keeps_members, output, &mut scratch);
    }
    let mut sift_all = |ids: &mut [u32]| {
        let mut len = ids.len();
        for other in others.clone() {
            if len == 0 {
                break;
            }
            len = sift(other.blocks(), Sieve::new(&mut ids[..len], keeps_members), &mut scratch)?;
        }
        output.take_ids(&ids[..len])
    };
    // Clearing a large buffer would cost more than a short query does.
    let len = lead.header.len;
    if len <= FEW {
        let mut few = [0; FEW];
        lead.decode_all(&mut few[..len])?;
        sift_all(&mut few[..len])
    } else if len <= BLOCK {
        in_pieces(lead, &mut { EMPTY }, sift_all)
    } else {
        in_pieces(lead, &mut [0; (PIECE_BLOCKS - 1) * BLOCK + EMPTY.len()], sift_all)
    }
}

/// Hands `take` the list's ids, in pieces of as many blocks as `buffer` holds.
fn in_pieces(
    list: Blocks<'_>,
    buffer: &mut [u32],
    mut take: impl FnMut(&mut [u32]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut block = 0;
    while block < list.count() {
        let mut len = 0;
        while let Some(slots) = buffer[len..].first_chunk_mut().filter(|_| block < list.count()) {
            list.decode(block, slots)?;
            len += list.len_of(block);
            block += 1;
        }
        take(&mut buffer[..len])?;
    }
    Ok(())
}

/// Tests all candidates against a list, and returns how many pass.
fn sift(list: Blocks<'_>, mut sieve: Sieve<'_>, scratch: &mut Slots) -> Result<usize, Error> {
    let kernel = list.header.kernel;
    kernel.enable(
        #[inline(always)]
        || {
            let mut block = 0;
            while let Some(id) = sieve.next_id() {
                block = list.find(block, id);
                if block >= list.count() {
                    sieve.sift(u32::MAX, |_| false);
                    break;
                }
                let opened = list.open(block);
                if let Some(bitmap) = opened.as_ref().and_then(Block::bitmap) {
                    sieve.sift(bitmap.last, bitmap.tester());
                } else {
                    list.decode_opened(block, opened.as_ref(), scratch)?;
                    list.fill_up(block, scratch);
                    kernel.sift(&scratch.as_chunks().0[0], &mut sieve);
                }
                block += 1;
            }
            Ok(sieve.kept())
        },
    )
}

fn in_windows<'l, 'a: 'l>(
    lead: Blocks<'_>,
    last: u32,
    others: impl Iterator<Item = &'l PostingList<'a>> + Clone,
    keeps_members: bool,
    output: &mut dyn Output,
    scratch: &mut Slots,
) -> Result<(), Error> {
    let [results, words] = &mut [[0; WINDOW_WORDS]; 2];
    let flip = if keeps_members { 0 } else { u64::MAX };
    'windows: for first in (0..=last).step_by(64 * WINDOW_WORDS) {
        let mut result =
            Window { first, words: &mut results[..WINDOW_WORDS.min((last - first) as usize / 64 + 1)] };
        gather_all(lead, &mut result, scratch)?;
        for other in others.clone() {
            let Some(trimmed) = result.trimmed() else { continue 'windows };
            result = trimmed;
            let words = &mut words[..result.words.len()];
            gather_all(other.blocks(), &mut Window { first: result.first, words }, scratch)?;
            result.words.iter_mut().zip(words).for_each(|(kept, word)| *kept &= core::mem::take(word) ^ flip);
        }
        if let Some(result) = result.trimmed() {
            output.take_bits(lead.header.kernel, result.first, result.words)?;
            result.words.fill(0);
        }
    }
    Ok(())
}
