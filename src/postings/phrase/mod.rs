//! Documents in which terms stand at given distances.

pub(crate) mod matcher;
mod stream;
mod term;

use alloc::vec::Vec;

use matcher::Matcher;

use super::PostingList;
use super::read::filter::Filter;
use super::read::selection::Selection;
use crate::Error;
use crate::allocation::reserve;
use crate::block::Buffer;

/// The ids of the documents that have the phrase, ascending. A phrase without terms has none.
///
/// Give each term as its list and its position in the phrase. Only the distances between those positions count. A term may be
/// given twice, and a position may be left out for a stop word. [`PostingList::EMPTY`] stands for a term that no document has.
///
/// ```
/// use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
///
/// // Document 1 is "light of the world", and document 2 is "world light".
/// let [light, world] = [[0, 1], [3, 0]].map(|[first, second]| {
///     let mut builder = Builder::new(Contents::Positions);
///     builder.push(Posting::new(1).with_positions(&[first])).unwrap();
///     builder.push(Posting::new(2).with_positions(&[second])).unwrap();
///     let mut bytes = Vec::new();
///     builder.finish(&mut bytes);
///     bytes
/// });
/// let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
/// assert_eq!(postings::phrase(&[(world, 0), (light, 1)])?, [2]);
/// assert_eq!(postings::phrase(&[(light, 0), (world, 3)])?, [1]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// - [`Error::NoPositions`] if a list has ids but no positions.
/// - [`Error::LimitExceeded`] if the memory is full.
/// - [`Error::Malformed`] for a [damaged list](super#damage). A block of 128 postings with 2^32 positions or more counts as
///   damage here.
pub fn phrase(terms: &[(PostingList<'_>, u32)]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    search(terms, None, &mut |block, found| {
        reserve(&mut ids, found.len())?;
        found.for_each(|slot| ids.push(block[slot]));
        Ok(())
    })?;
    Ok(ids)
}

/// How many documents have the [`phrase`].
///
/// ```
/// # use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
/// # let mut builder = Builder::new(Contents::Positions);
/// # let mut store = |positions: [u32; 2]| -> Result<Vec<u8>, fibcode::Error> {
/// #     builder.push(Posting::new(0).with_positions(&positions[..1]))?;
/// #     builder.push(Posting::new(1).with_positions(&positions[1..]))?;
/// #     let mut bytes = Vec::new();
/// #     builder.finish(&mut bytes);
/// #     Ok(bytes)
/// # };
/// # let (light, world) = (store([0, 1])?, store([3, 0])?);
/// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
/// // Document 0 is "light of the world", and document 1 is "world light".
/// assert_eq!(postings::phrase_count(&[(world, 0), (light, 1)])?, 1);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// The same as for [`phrase`].
pub fn phrase_count(terms: &[(PostingList<'_>, u32)]) -> Result<usize, Error> {
    count(terms, None)
}

/// How many of the documents that a [filter](super#filters) allows have the [`phrase`].
///
/// ```
/// # use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
/// # let mut builder = Builder::new(Contents::Positions);
/// # let mut store = |positions: [u32; 2]| -> Result<Vec<u8>, fibcode::Error> {
/// #     builder.push(Posting::new(0).with_positions(&positions[..1]))?;
/// #     builder.push(Posting::new(1).with_positions(&positions[1..]))?;
/// #     let mut bytes = Vec::new();
/// #     builder.finish(&mut bytes);
/// #     Ok(bytes)
/// # };
/// # let (light, world) = (store([0, 1])?, store([3, 0])?);
/// # let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
/// // Document 0 is "light of the world", and document 1 is "world light".
/// let only_0 = [0b01];
/// assert_eq!(postings::phrase_count_with_filter(&[(world, 0), (light, 1)], &only_0)?, 0);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// Beside those of [`phrase`], [`Error::FilterTooShort`] if the filter ends before the last id of a list.
pub fn phrase_count_with_filter(terms: &[(PostingList<'_>, u32)], filter: &[u64]) -> Result<usize, Error> {
    count(terms, Some(Filter::for_lists(filter, terms.iter().map(|(list, _)| list))?))
}

fn count(terms: &[(PostingList<'_>, u32)], filter: Option<Filter<'_>>) -> Result<usize, Error> {
    let mut count = 0;
    search(terms, filter, &mut |_, found| {
        count += found.len();
        Ok(())
    })?;
    Ok(count)
}

type Collect<'a> = &'a mut dyn FnMut(&Buffer, Selection) -> Result<(), Error>;

fn search(
    terms: &[(PostingList<'_>, u32)],
    filter: Option<Filter<'_>>,
    collect: Collect<'_>,
) -> Result<(), Error> {
    if !matcher::may_match(terms)? {
        return Ok(());
    }
    let mut matcher = Matcher::new(terms, 0)?;
    for block in 0..matcher.lead().list.block_count() {
        let lead = matcher.lead();
        lead.load(block)?;
        let (all, ids) = (Selection::first(lead.loaded_len()), &{ *matcher.place_block() });
        let mut selection = Filter::apply(filter, ids, all);
        selection = matcher.with_terms(ids, selection, true)?;
        collect(ids, matcher.with_phrase(ids, selection, None)?)?;
    }
    Ok(())
}
