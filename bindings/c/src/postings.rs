//! Posting lists.

use codec::postings::{self, PostingList};

use crate::errors::{Error, Fault, Status, call};
use crate::pointers::{input, output};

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

/// Encodes strictly ascending ids as a posting list, and gives its bytes. With `bytes` null and `capacity` 0 it
/// only gives how many they would be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_encode(
    ids: *const u32,
    count: usize,
    bytes: *mut u8,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let ids = input(ids, count)?;
            let room = output(bytes, capacity, &[ids])?;
            let encoded = postings::encode(ids)?;
            if !bytes.is_null() {
                let no_room = codec::Error::OutputTooSmall { index: 0, bit_offset: 0 };
                room.get_mut(..encoded.len()).ok_or(no_room)?.copy_from_slice(&encoded);
            }
            Ok(encoded.len())
        })
    }
}

/// Gives the number of ids in a list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_count(list: List, count: *mut usize, error: *mut Error) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(count, error, || Ok(PostingList::new(list.bytes()?)?.len())) }
}

/// Decodes a list, and gives the ids written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_decode(
    list: List,
    ids: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let bytes = list.bytes()?;
            Ok(PostingList::new(bytes)?.decode_into(output(ids, capacity, &[bytes])?)?)
        })
    }
}

/// AND: writes the ids that are in all `count` lists, and gives how many. Room for the shortest list is enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_intersect(
    lists: *const List,
    count: usize,
    ids: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            combine(None, input(lists, count)?, ids, capacity, postings::intersection_into)
        })
    }
}

/// OR: writes the ids that are in any of `count` lists, and gives how many. Room for all the lists is enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_union(
    lists: *const List,
    count: usize,
    ids: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || combine(None, input(lists, count)?, ids, capacity, postings::union_into))
    }
}

/// AND NOT: writes the ids of `list` that are in none of `count` excluded lists, and gives how many. Room for `list`
/// is enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_difference(
    list: List,
    excluded: *const List,
    count: usize,
    ids: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    let subtract =
        |all: &[PostingList<'_>], ids: &mut [u32]| postings::difference_into(&all[0], &all[1..], ids);
    // SAFETY: the header's rules.
    unsafe { call(written, error, || combine(Some(list), input(excluded, count)?, ids, capacity, subtract)) }
}

/// Runs `work` on `first`, if there is one, and `lists`.
///
/// # Safety
///
/// The header's rules.
unsafe fn combine(
    first: Option<List>,
    lists: &[List],
    ids: *mut u32,
    capacity: usize,
    work: impl FnOnce(&[PostingList<'_>], &mut [u32]) -> Result<usize, codec::Error>,
) -> Result<usize, Fault> {
    // SAFETY: the caller's promise.
    let all = first.iter().chain(lists).map(|list| unsafe { list.bytes() }).collect::<Result<Vec<_>, _>>()?;
    let lists = all.iter().copied().map(PostingList::new).collect::<Result<Vec<_>, _>>()?;
    // SAFETY: as above.
    Ok(work(&lists, unsafe { output(ids, capacity, &all) }?)?)
}
