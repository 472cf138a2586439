//! OR: in windows of bits where the ids are close, and else by merging.

use alloc::vec::Vec;
use core::cmp::Reverse;

use super::collector::{Collector, Count};
use super::intersection::{WINDOW_WORDS, last_if_dense, subtract};
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::postings::PostingList;
use crate::postings::read::bit_window::BitWindow;
use crate::postings::read::filter::Filter;

/// Up to this mean gap over all lists, a bitmap of the result is faster than one round of merging.
const WINDOW_GAP: u64 = 200;
/// Each list is filtered through all longer ones, so counting by differences suits only a few.
const MAX_DIFFERENCES: usize = 4;
/// More lists meet in a window that fits L2, so that few of their blocks are decoded twice.
const WIDE_WINDOW_WORDS: usize = 1 << 14;

pub(crate) fn unite(lists: &[PostingList<'_>], output: &mut dyn Collector) -> Result<(), Error> {
    let last = PostingList::last_id_of_all(lists)?.unwrap_or(0);
    let total: u64 = lists.iter().map(|list| list.len() as u64).sum();
    let range_words = last as usize / 64 + 1;
    let window_words =
        range_words.min(if lists.len() <= MAX_DIFFERENCES { WINDOW_WORDS } else { WIDE_WINDOW_WORDS });
    // Every window decodes a block of every list again, however short that is.
    let reopened = range_words.div_ceil(window_words) as u64 * lists.len() as u64;
    if lists.len() < 2
        || u64::from(last) >= WINDOW_GAP * total * u64::from(lists.len().ilog2())
        || range_words > window_words && reopened * 16 > total
    {
        return output.take_ids(&merged(lists)?);
    }
    // The constant for an empty list cannot know the CPU.
    let kernel = lists.iter().find(|list| !list.is_empty()).unwrap_or(&lists[0]).reader().kernel();
    let mut scratch = [0; BLOCK_LEN];
    let (mut on_stack, mut on_heap);
    let buffer: &mut [u64] = if window_words <= WINDOW_WORDS {
        on_stack = [0; WINDOW_WORDS];
        &mut on_stack
    } else {
        on_heap = crate::allocation::zeros(window_words as u64)?;
        &mut on_heap
    };
    for first in (0..=last).step_by(64 * window_words) {
        let words = &mut buffer[..window_words.min((last - first) as usize / 64 + 1)];
        for list in lists {
            BitWindow { first, words }.set_list(list.reader(), &mut scratch)?;
        }
        output.take_bits(kernel, first, words)?;
        words.fill(0);
    }
    Ok(())
}

/// The longest list's length, and what each other adds to the longer ones.
pub(crate) fn count(lists: &[PostingList<'_>], filter: Option<Filter<'_>>) -> Result<usize, Error> {
    let dense = lists.iter().filter(|list| last_if_dense(list.reader()).is_some()).count();
    let Some(&any) = lists.first().filter(|_| lists.len() <= MAX_DIFFERENCES && dense < lists.len().max(2))
    else {
        return Count::with(filter, |count| unite(lists, count));
    };
    let ordered = &mut [any; MAX_DIFFERENCES][..lists.len()];
    ordered.copy_from_slice(lists);
    ordered.sort_unstable_by_key(|list| Reverse(list.len()));
    Count::with(filter, |count| {
        match filter {
            None => count.add(ordered[0].len()),
            Some(_) => subtract(&ordered[0], &[], count)?,
        }
        (1..ordered.len()).try_for_each(|index| subtract(&ordered[index], &ordered[..index], count))
    })
}

fn merged(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    match lists {
        [] => Ok(Vec::new()),
        [list] => list.to_vec(),
        _ => {
            let (left, right) = lists.split_at(lists.len() / 2);
            merge(&merged(left)?, &merged(right)?)
        }
    }
}

fn merge(mut left: &[u32], mut right: &[u32]) -> Result<Vec<u32>, Error> {
    let mut merged = Vec::new();
    merged
        .try_reserve_exact(left.len() + right.len())
        .map_err(|_| Error::LimitExceeded { index: left.len() as u64 })?;
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        merged.push(*a.min(b));
        left = &left[usize::from(a <= b)..];
        right = &right[usize::from(b <= a)..];
    }
    merged.extend_from_slice(left);
    merged.extend_from_slice(right);
    Ok(merged)
}
