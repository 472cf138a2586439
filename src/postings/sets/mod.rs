//! AND, OR and AND NOT. Frequent terms meet in windows of bits, and of others the rarest gives candidates to filter.

mod candidates;
mod collector;
mod intersection;
#[cfg(feature = "alloc")]
mod union;

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use collector::{Count, SliceCollector};

use super::PostingList;
use super::filter::Filter;
use crate::Error;

/// The ids that are in every list, ascending; none if there are no lists. Only the shortest list is read whole.
#[cfg(feature = "alloc")]
pub fn intersection(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    intersection::intersect(lists, &mut ids)?;
    Ok(ids)
}

/// Writes the ids that are in every list to the start of `output` without allocating, and returns its length. The
/// shortest list's length is enough room; too little gives [`Error::OutputTooSmall`].
pub fn intersection_into(lists: &[PostingList<'_>], output: &mut [u32]) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| intersection::intersect(lists, collector))
}

/// How many ids are in every list. It does not allocate.
pub fn intersection_count(lists: &[PostingList<'_>]) -> Result<usize, Error> {
    Count::with(None, |count| intersection::intersect(lists, count))
}

/// How many of the ids that a [filter](super#filters) allows are in every list. It does not allocate.
///
/// ```
/// use fibcode::postings::{self, PostingList};
///
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// let all_but_4 = [!(1 << 4)];
/// assert_eq!(postings::intersection_count_with_filter(&lists, &all_but_4)?, 1);
/// # Ok::<(), fibcode::Error>(())
/// ```
pub fn intersection_count_with_filter(lists: &[PostingList<'_>], filter: &[u64]) -> Result<usize, Error> {
    Count::with(Some(Filter::for_lists(filter, lists)?), |count| intersection::intersect(lists, count))
}

/// The ids of `list` that are in none of `excluded`, ascending.
#[cfg(feature = "alloc")]
pub fn difference(list: &PostingList<'_>, excluded: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    intersection::subtract(list, excluded, &mut ids)?;
    Ok(ids)
}

/// Writes the ids of `list` that are in none of `excluded` to the start of `output` without allocating, and
/// returns how many. The length of `list` is enough room; too little gives [`Error::OutputTooSmall`].
pub fn difference_into(
    list: &PostingList<'_>,
    excluded: &[PostingList<'_>],
    output: &mut [u32],
) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| intersection::subtract(list, excluded, collector))
}

/// How many ids of `list` are in none of `excluded`. It does not allocate.
pub fn difference_count(list: &PostingList<'_>, excluded: &[PostingList<'_>]) -> Result<usize, Error> {
    Count::with(None, |count| intersection::subtract(list, excluded, count))
}

/// The ids that are in any list, ascending.
#[cfg(feature = "alloc")]
pub fn union(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    union::unite(lists, &mut ids)?;
    Ok(ids)
}

/// Writes the [`union`] to the start of `output`, and returns its length. The sum of the lists' lengths is enough
/// room; too little gives [`Error::OutputTooSmall`]. It allocates to merge sparse lists.
#[cfg(feature = "alloc")]
pub fn union_into(lists: &[PostingList<'_>], output: &mut [u32]) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| union::unite(lists, collector))
}

/// How many ids are in any list. Of up to four lists, the longest need not be decoded and nothing is allocated.
#[cfg(feature = "alloc")]
pub fn union_count(lists: &[PostingList<'_>]) -> Result<usize, Error> {
    union::count(lists, None)
}

/// How many of the ids that a [filter](super#filters) allows are in any list.
#[cfg(feature = "alloc")]
pub fn union_count_with_filter(lists: &[PostingList<'_>], filter: &[u64]) -> Result<usize, Error> {
    union::count(lists, Some(Filter::for_lists(filter, lists)?))
}
