//! AND, OR and AND NOT. Frequent terms meet in windows of bits, and of others the rarest gives candidates to filter.

pub(crate) mod collector;
pub(crate) mod intersection;
mod member_test;
#[cfg(feature = "alloc")]
pub(crate) mod union;

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use collector::{Count, SliceCollector};

use super::PostingList;
use super::read::filter::Filter;
use crate::Error;

/// AND: the ids that are in every list, ascending. Without lists there are none. Only the shortest list is read whole.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// assert_eq!(postings::intersection(&lists)?, [3, 4]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn intersection(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    intersection::intersect(lists, &mut ids)?;
    Ok(ids)
}

/// Writes the ids that are in every list to the start of `output`, and returns how many. It does not allocate.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// let mut ids = [0; 3];
/// let count = postings::intersection_into(&lists, &mut ids)?;
/// assert_eq!(ids[..count], [3, 4]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::OutputTooSmall`] if the ids do not fit. The shortest list's length is always enough.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
pub fn intersection_into(lists: &[PostingList<'_>], output: &mut [u32]) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| intersection::intersect(lists, collector))
}

/// How many ids are in every list. It does not allocate.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// assert_eq!(postings::intersection_count(&lists)?, 2);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// A [damaged list](super#damage) gives [`Error::Malformed`].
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
///
/// # Errors
///
/// - [`Error::FilterTooShort`] if the filter ends before the last id of a list.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
pub fn intersection_count_with_filter(lists: &[PostingList<'_>], filter: &[u64]) -> Result<usize, Error> {
    Count::with(Some(Filter::for_lists(filter, lists)?), |count| intersection::intersect(lists, count))
}

/// AND NOT: the ids of `list` that are in none of `excluded`, ascending.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let (light, darkness) = (PostingList::new(&light)?, PostingList::new(&darkness)?);
/// assert_eq!(postings::difference(&light, &[darkness])?, [2, 17]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn difference(list: &PostingList<'_>, excluded: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    intersection::subtract(list, excluded, &mut ids)?;
    Ok(ids)
}

/// Writes the ids of `list` that are in none of `excluded` to the start of `output`, and returns how many. It does not
/// allocate.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let (light, darkness) = (PostingList::new(&light)?, PostingList::new(&darkness)?);
/// let mut ids = [0; 4];
/// let count = postings::difference_into(&light, &[darkness], &mut ids)?;
/// assert_eq!(ids[..count], [2, 17]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::OutputTooSmall`] if the ids do not fit. The length of `list` is always enough.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
pub fn difference_into(
    list: &PostingList<'_>,
    excluded: &[PostingList<'_>],
    output: &mut [u32],
) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| intersection::subtract(list, excluded, collector))
}

/// How many ids of `list` are in none of `excluded`. It does not allocate.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let (light, darkness) = (PostingList::new(&light)?, PostingList::new(&darkness)?);
/// assert_eq!(postings::difference_count(&light, &[darkness])?, 2);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// A [damaged list](super#damage) gives [`Error::Malformed`].
pub fn difference_count(list: &PostingList<'_>, excluded: &[PostingList<'_>]) -> Result<usize, Error> {
    Count::with(None, |count| intersection::subtract(list, excluded, count))
}

/// OR: the ids that are in any list, ascending.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// assert_eq!(postings::union(&lists)?, [1, 2, 3, 4, 17]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn union(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    union::unite(lists, &mut ids)?;
    Ok(ids)
}

/// Writes the [`union`] to the start of `output`, and returns its length. It allocates to merge sparse lists.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// let mut ids = [0; 7];
/// let count = postings::union_into(&lists, &mut ids)?;
/// assert_eq!(ids[..count], [1, 2, 3, 4, 17]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::OutputTooSmall`] if the ids do not fit. The sum of the lists' lengths is always enough.
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn union_into(lists: &[PostingList<'_>], output: &mut [u32]) -> Result<usize, Error> {
    SliceCollector::with(output, |collector| union::unite(lists, collector))
}

/// How many ids are in any list. With up to four lists, it need not decode the longest, and does not allocate.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// assert_eq!(postings::union_count(&lists)?, 5);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn union_count(lists: &[PostingList<'_>]) -> Result<usize, Error> {
    union::count(lists, None)
}

/// How many of the ids that a [filter](super#filters) allows are in any list.
///
/// ```
/// # use fibcode::postings::{self, PostingList};
/// let (light, darkness) = (postings::encode(&[2, 3, 4, 17])?, postings::encode(&[1, 3, 4])?);
/// let lists = [PostingList::new(&light)?, PostingList::new(&darkness)?];
/// let all_but_4 = [!(1 << 4)];
/// assert_eq!(postings::union_count_with_filter(&lists, &all_but_4)?, 4);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::FilterTooShort`] if the filter ends before the last id of a list.
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage).
#[cfg(feature = "alloc")]
pub fn union_count_with_filter(lists: &[PostingList<'_>], filter: &[u64]) -> Result<usize, Error> {
    union::count(lists, Some(Filter::for_lists(filter, lists)?))
}
