//! AND and AND NOT: one list leads, and the others keep or drop its ids.
//!
//! The others are found again in their skip tables for each piece of the lead. That decodes a block twice now and
//! then, but needs no cursors, and so no memory for any number of lists.

use super::collector::Collector;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer, FEW};
use crate::postings::read::bit_window::{BitWindow, StoredBits};
use crate::postings::read::list_reader::ListReader;
use crate::postings::sets::member_test::{FilterByBlock, MemberTest};
use crate::postings::{Form, PostingList};

/// Blocks of the lead that are filtered together: enough that few of the others' are decoded twice.
const PIECE_BLOCKS: usize = 12;
/// Two windows and the lists' bytes fit L1 with room to spare.
pub(crate) const WINDOW_WORDS: usize = 512;
/// Lists with a smaller mean gap are intersected as bitmaps, which is faster than probing each id.
const MAX_DENSE_GAP: u64 = 200;

pub(super) fn intersect(lists: &[PostingList<'_>], output: &mut dyn Collector) -> Result<(), Error> {
    let mut ordered = by_length(lists);
    let Some(lead) = ordered.next() else { return Ok(()) };
    combine(lead.reader(), ordered.map(|list| (list, true)), output)
}

pub(super) fn subtract(
    lead: &PostingList<'_>,
    others: &[PostingList<'_>],
    output: &mut dyn Collector,
) -> Result<(), Error> {
    combine(lead.reader(), others.iter().map(|list| (list, false)), output)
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
pub(crate) fn last_if_dense(list: ListReader<'_>) -> Option<u32> {
    let last = list.last_id(list.block_count().checked_sub(1)?)?;
    let is_dense = u64::from(last) < MAX_DENSE_GAP * list.header.len as u64
        && matches!(list.form((list.block_count() - 1) / 2), Ok(Form::Bitmap | Form::Runs));
    is_dense.then_some(last)
}

/// Each of the `others` comes with whether it keeps the lead's ids that it has, or those that it lacks.
pub(crate) fn combine<'l, 'a: 'l>(
    lead: ListReader<'_>,
    others: impl Iterator<Item = (&'l PostingList<'a>, bool)> + Clone,
    output: &mut dyn Collector,
) -> Result<(), Error> {
    let mut scratch = [0; BLOCK_LEN];
    if let Some(last) = last_if_dense(lead) {
        return in_windows(lead, last, others, output, &mut scratch);
    }
    let filter_all = |ids: &mut [u32]| {
        let mut len = ids.len();
        for (other, keeps_members) in others.clone() {
            if len == 0 {
                break;
            }
            len = filter(other.reader(), MemberTest::new(&mut ids[..len], keeps_members), &mut scratch)?;
        }
        output.take_ids(&ids[..len])
    };
    // Clearing a large buffer would cost more than a short query does.
    let len = lead.header.len;
    if len <= FEW {
        in_pieces(lead, &mut [0; FEW], filter_all)
    } else if len <= BLOCK_LEN {
        in_pieces(lead, &mut [0; BLOCK_LEN], filter_all)
    } else {
        in_pieces(lead, &mut [0; PIECE_BLOCKS * BLOCK_LEN], filter_all)
    }
}

/// Hands `take` the list's ids, `PIECE_BLOCKS` at a time. `buffer` holds those.
fn in_pieces(
    list: ListReader<'_>,
    buffer: &mut [u32],
    mut take: impl FnMut(&mut [u32]) -> Result<(), Error>,
) -> Result<(), Error> {
    for first in (0..list.block_count()).step_by(PIECE_BLOCKS) {
        let ids = &mut buffer[..list.indices(first, PIECE_BLOCKS).len()];
        list.decode_from(first, ids)?;
        take(ids)?;
    }
    Ok(())
}

/// Tests all candidates against a list, and returns how many pass.
fn filter(
    list: ListReader<'_>,
    mut candidates: MemberTest<'_>,
    scratch: &mut Buffer,
) -> Result<usize, Error> {
    let kernel = list.header.kernel;
    kernel.enable(
        #[inline(always)]
        || {
            if let Some(bitmap) = list.whole_bitmap() {
                candidates.filter(
                    u32::MAX,
                    #[inline(always)]
                    |id| bitmap.contains(id),
                );
            }
            let mut block = 0;
            while let Some(id) = candidates.next_id() {
                block = list.find(block, id);
                if block >= list.block_count() {
                    candidates.filter(u32::MAX, |_| false);
                    break;
                }
                let opened = list.open(block);
                if let Some(bitmap) = opened.as_ref().and_then(StoredBits::of) {
                    candidates.filter(bitmap.last, bitmap.tester());
                } else {
                    list.decode_opened(block, opened.as_ref(), scratch)?;
                    list.fill_up(block, scratch);
                    kernel.run(FilterByBlock { block: scratch, candidates: &mut candidates });
                }
                block += 1;
            }
            Ok(candidates.kept())
        },
    )
}

fn in_windows<'l, 'a: 'l>(
    lead: ListReader<'_>,
    last: u32,
    others: impl Iterator<Item = (&'l PostingList<'a>, bool)> + Clone,
    output: &mut dyn Collector,
    scratch: &mut Buffer,
) -> Result<(), Error> {
    let [results, words] = &mut [[0; WINDOW_WORDS]; 2];
    'windows: for first in (0..=last).step_by(64 * WINDOW_WORDS) {
        let mut result =
            BitWindow { first, words: &mut results[..WINDOW_WORDS.min((last - first) as usize / 64 + 1)] };
        result.set_list(lead, scratch)?;
        for (other, keeps_members) in others.clone() {
            let Some(trimmed) = result.trimmed() else { continue 'windows };
            result = trimmed;
            let flip = if keeps_members { 0 } else { u64::MAX };
            if let Some(bitmap) = other.reader().whole_bitmap() {
                lead.kernel().enable(
                    #[inline(always)]
                    || result.combine_with(bitmap, |kept, word| kept & (word ^ flip)),
                );
                continue;
            }
            let words = &mut words[..result.words.len()];
            BitWindow { first: result.first, words }.set_list(other.reader(), scratch)?;
            result.words.iter_mut().zip(words).for_each(|(kept, word)| *kept &= core::mem::take(word) ^ flip);
        }
        if let Some(result) = result.trimmed() {
            output.take_bits(lead.header.kernel, result.first, result.words)?;
            result.words.fill(0);
        }
    }
    Ok(())
}
