//! The lists of a query.

use codec::postings::PostingList;

use crate::allocation::collected;
use crate::errors::Fault;
use crate::pointers::{check_apart, input, output};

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

/// Opens `first`, if there is one, and the `lists`.
///
/// # Safety
///
/// As for [`input`].
pub(crate) unsafe fn open<'a>(first: Option<List>, lists: &[List]) -> Result<Vec<PostingList<'a>>, Fault> {
    // SAFETY: the caller's promise.
    let open = |list: &List| Ok(PostingList::new(unsafe { list.bytes() }?)?);
    collected(usize::from(first.is_some()) + lists.len(), first.iter().chain(lists).map(open))
}

/// The output of a query, which must not overlap its `lists`.
///
/// # Safety
///
/// As for [`output`].
pub(crate) unsafe fn output_beside<'a, T>(
    start: *mut T,
    len: usize,
    lists: &[PostingList<'_>],
) -> Result<&'a mut [T], Fault> {
    lists.iter().try_for_each(|list| check_apart(start, len, &[list.as_bytes()]))?;
    // SAFETY: the caller's promise.
    unsafe { output::<T, u8>(start, len, &[]) }
}

pub(crate) fn paired<'a, T>(
    lists: &[PostingList<'a>],
    values: impl Iterator<Item = T>,
) -> Result<Vec<(PostingList<'a>, T)>, Fault> {
    collected(lists.len(), lists.iter().copied().zip(values).map(Ok))
}

/// Each list with its place in the phrase. Without `places`, that is its index.
pub(crate) fn phrase_terms<'a>(
    lists: &[PostingList<'a>],
    places: &[u32],
) -> Result<Vec<(PostingList<'a>, u32)>, Fault> {
    if places.is_empty() { paired(lists, 0..) } else { paired(lists, places.iter().copied()) }
}
