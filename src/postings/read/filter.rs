//! The documents that a query may give.

#[cfg(feature = "alloc")]
use super::selection::Selection;
use crate::Error;
#[cfg(feature = "alloc")]
use crate::block::Buffer;
use crate::postings::PostingList;

/// Bit `id % 64` of word `id / 64` is set if the document may be a hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filter<'a>(pub &'a [u64]);

impl<'a> Filter<'a> {
    /// A filter with a bit for every id of the `lists`.
    pub(crate) fn for_lists<'l>(
        words: &'a [u64],
        lists: impl IntoIterator<Item = &'l PostingList<'l>>,
    ) -> Result<Filter<'a>, Error> {
        PostingList::last_id_of_all(lists)?.map_or(Ok(()), |last| Filter(words).check_reaches(last))?;
        Ok(Filter(words))
    }

    pub(crate) fn check_reaches(self, id: u32) -> Result<(), Error> {
        if id as usize / 64 < self.0.len() { Ok(()) } else { Err(Error::FilterTooShort { id }) }
    }

    #[inline(always)]
    pub(crate) fn allows(self, id: u32) -> bool {
        self.0.get(id as usize / 64).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    /// Those of the selected `ids` that a `filter`, if there is one, allows.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn apply(filter: Option<Filter<'_>>, ids: &Buffer, selection: Selection) -> Selection {
        filter.map_or(selection, |filter| selection.filter(|slot| filter.allows(ids[slot])))
    }

    /// Whether any word with an id from `first` to `last` allows something.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn may_allow_any(self, first: u32, last: u32) -> bool {
        self.0
            .get(first as usize / 64..=last as usize / 64)
            .is_none_or(|words| words.iter().any(|word| *word != 0))
    }
}
