//! The lists of a query.

use codec::postings::{Contents, PostingList};

use crate::errors::Fault;
use crate::pointers::input;

/// The bytes of an encoded posting list: exactly those that were written.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct List {
    pub bytes: *const u8,
    pub len: usize,
}

impl List {
    /// # Safety
    ///
    /// As for [`input`].
    pub(crate) unsafe fn bytes<'a>(self) -> Result<&'a [u8], Fault> {
        // SAFETY: the caller's promise.
        unsafe { input(self.bytes, self.len) }
    }
}

/// Gives the bytes of each list, which an output must not overlap, and the lists.
///
/// # Safety
///
/// As for [`input`].
pub(crate) unsafe fn open<'a>(
    lists: impl IntoIterator<Item = &'a List>,
) -> Result<(Vec<&'a [u8]>, Vec<PostingList<'a>>), Fault> {
    // SAFETY: the caller's promise.
    let bytes = lists.into_iter().map(|list| unsafe { list.bytes() }).collect::<Result<Vec<_>, _>>()?;
    let lists = bytes.iter().copied().map(PostingList::new).collect::<Result<_, _>>()?;
    Ok((bytes, lists))
}

pub(crate) fn paired<'a, T: Copy>(lists: &[PostingList<'a>], values: &[T]) -> Vec<(PostingList<'a>, T)> {
    lists.iter().copied().zip(values.iter().copied()).collect()
}

/// Each list with its place in the phrase. Without `places`, that is its index.
pub(crate) fn phrase_terms<'a>(
    lists: &[PostingList<'a>],
    places: &[u32],
) -> Result<Vec<(PostingList<'a>, u32)>, Fault> {
    if lists.iter().any(|list| list.contents() != Contents::Positions && !list.is_empty()) {
        return Err(Fault::Argument("a list has no positions"));
    }
    Ok(if places.is_empty() { lists.iter().copied().zip(0..).collect() } else { paired(lists, places) })
}
