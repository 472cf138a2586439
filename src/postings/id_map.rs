//! From a segment's ids to those of a merged segment.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::room;

/// The words of a filter that cover every `u32`.
const MAX_WORDS: usize = 1 << 26;

/// Gives a segment's live documents new ids without gaps, in their order. Make one for each segment, and pass it to
/// [`Builder::append`](super::Builder::append) with each of the segment's lists.
///
/// ```
/// use fibcode::postings::IdMap;
///
/// let ids = IdMap::new(100).with_filter(&[0b1101]);
/// assert_eq!([ids.get(0)?, ids.get(1)?, ids.get(2)?], [Some(100), None, Some(101)]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct IdMap {
    first_id: u32,
    /// `None` without a filter, and an error if the memory was full.
    filter: Result<Option<Vec<LiveBits>>, Error>,
}

/// 32 documents of a filter. One load tells all about any of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct LiveBits {
    live: u32,
    live_before: u32,
}

impl LiveBits {
    pub(super) const LEN: usize = 32;

    #[inline(always)]
    pub(super) fn is_live(self, id: u32) -> bool {
        self.live >> (id % u32::BITS) & 1 == 1
    }

    /// How many of the segment's live documents come before this one.
    #[inline(always)]
    pub(super) fn live_before(self, id: u32) -> u32 {
        self.live_before + (self.live & !(u32::MAX << (id % u32::BITS))).count_ones()
    }
}

impl IdMap {
    /// All documents are live, and document 0 becomes `first_id`.
    pub fn new(first_id: u32) -> IdMap {
        IdMap { first_id, filter: Ok(None) }
    }

    /// Only the documents in this [filter](super#filters) are live, and the first of them becomes `first_id`.
    ///
    /// The map takes twice the filter's memory. If that is not to be had, each use of it gives [`Error::LimitExceeded`].
    #[must_use]
    pub fn with_filter(self, live: &[u64]) -> IdMap {
        let words = &live[..live.len().min(MAX_WORDS)];
        let filter = room(2 * words.len()).map(|mut filter| {
            let mut count = 0u32;
            filter.extend(words.iter().flat_map(|word| [*word as u32, (word >> 32) as u32]).map(|live| {
                let bits = LiveBits { live, live_before: count };
                // It can wrap only after the last word.
                count = count.wrapping_add(live.count_ones());
                bits
            }));
            Some(filter)
        });
        IdMap { filter, ..self }
    }

    /// The new id of the segment's document `id`, or `None` if it is deleted.
    ///
    /// # Errors
    ///
    /// - [`Error::FilterTooShort`] if the filter ends before the document.
    /// - [`Error::IdOverflow`] if its new id would be 2^32 or more.
    /// - [`Error::LimitExceeded`] if the memory was too full for the filter.
    #[inline]
    pub fn get(&self, id: u32) -> Result<Option<u32>, Error> {
        let bits = self.filter_up_to(id)?.map(|filter| filter[id as usize / LiveBits::LEN]);
        let (is_live, before) = bits.map_or((true, id), |bits| (bits.is_live(id), bits.live_before(id)));
        is_live.then(|| self.first_id.checked_add(before).ok_or(Error::IdOverflow { id })).transpose()
    }

    #[inline(always)]
    pub(super) fn first_id(&self) -> u32 {
        self.first_id
    }

    /// The filter, if there is one. It has to reach `id`.
    #[inline(always)]
    pub(super) fn filter_up_to(&self, id: u32) -> Result<Option<&[LiveBits]>, Error> {
        match &self.filter {
            Ok(Some(filter)) if id as usize / LiveBits::LEN >= filter.len() => {
                Err(Error::FilterTooShort { id })
            }
            Ok(filter) => Ok(filter.as_deref()),
            Err(error) => Err(*error),
        }
    }
}
