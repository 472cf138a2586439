//! The documents that a ranker may give, whatever the query.

use crate::Error;
use crate::block::Buffer;
use crate::postings::read::bit_window::BitWindow;
use crate::postings::read::filter::Filter;
use crate::postings::read::selection::Selection;

/// Those that both its parts allow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Allowed<'a> {
    pub filter: Option<Filter<'a>>,
    /// Sorted, perhaps with repeats.
    pub ids: Option<&'a [u32]>,
}

impl<'a> Allowed<'a> {
    pub(super) fn check_order(self) -> Result<(), Error> {
        let Some(ids) = self.ids.filter(|ids| !ids.is_sorted()) else { return Ok(()) };
        let in_order = ids.windows(2).take_while(|pair| pair[0] <= pair[1]).count();
        Err(Error::Unsorted { index: in_order as u64 + 1 })
    }

    #[inline]
    pub(super) fn is_everything(self) -> bool {
        self.filter.is_none() && self.ids.is_none()
    }

    /// Its `ids` from `first` to `last`.
    fn ids_between(self, first: u32, last: u32) -> Option<&'a [u32]> {
        let ids = self.ids?;
        let ids = &ids[ids.partition_point(|id| *id < first)..];
        Some(&ids[..ids.partition_point(|id| *id <= last)])
    }

    /// Whether it may allow an id from `first` to `last`.
    #[inline]
    pub(super) fn may_allow_any(self, first: u32, last: u32) -> bool {
        self.is_everything()
            || self.ids_between(first, last).is_none_or(|ids| !ids.is_empty())
                && self.filter.is_none_or(|filter| filter.may_allow_any(first, last))
    }

    /// Which of the selected `ids`, which ascend, it allows.
    #[inline(always)]
    pub(super) fn select(self, ids: &Buffer, selection: Selection) -> Selection {
        let selection = Filter::apply(self.filter, ids, selection);
        if self.ids.is_some() { self.select_listed(ids, selection) } else { selection }
    }

    #[inline(never)]
    fn select_listed(self, ids: &Buffer, selection: Selection) -> Selection {
        let listed = selection.ends().and_then(|[first, last]| self.ids_between(ids[first], ids[last]));
        selection.filter(|slot| listed.is_some_and(|listed| listed.binary_search(&ids[slot]).is_ok()))
    }

    /// Sets just the bits of the ids that it allows. The window starts at a multiple of 64.
    pub(super) fn fill(self, window: &mut BitWindow<'_>) {
        let listed = self.ids_between(window.first, window.last());
        window.words.fill(if listed.is_some() { 0 } else { u64::MAX });
        window.set_ids(listed.unwrap_or_default());
        if let Some(Filter(allowed)) = self.filter {
            let allowed = allowed.get(window.first as usize / 64..).unwrap_or_default();
            let (inside, after) = window.words.split_at_mut(allowed.len().min(window.words.len()));
            inside.iter_mut().zip(allowed).for_each(|(word, allowed)| *word &= allowed);
            after.fill(0);
        }
    }
}
