//! Posting lists.

use codec::postings::{self, PostingList};

use crate::errors::{Error, Fault, Status, call};
use crate::lists::{List, open, output_beside, phrase_terms};
use crate::pointers::{check_apart, input, optional_input, output};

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
            Ok(if bytes.is_null() { encoded.len() } else { copy_into(room, &encoded)? })
        })
    }
}

/// A list of no ids, whose bytes are the library's and last forever. In any query, it stands for a term that no
/// document has.
#[unsafe(no_mangle)]
pub extern "C" fn fibcode_postings_empty() -> List {
    let bytes = PostingList::EMPTY.as_bytes();
    List { bytes: bytes.as_ptr(), len: bytes.len() }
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

/// Writes the ids of the documents that have the terms of `count` lists one after the other, and gives how many. Room
/// for the shortest list is enough. The lists need positions, unless they are empty. Unless `places` is null, it has
/// each term's place in the phrase instead, so that a stop word can be left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_postings_phrase(
    lists: *const List,
    places: *const u32,
    count: usize,
    ids: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let places = optional_input(places, count)?;
            check_apart(ids, capacity, &[places])?;
            let lists = open(None, input(lists, count)?)?;
            let room = output_beside(ids, capacity, &lists)?;
            Ok(copy_into(room, &postings::phrase(&phrase_terms(&lists, places)?)?)?)
        })
    }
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
    let lists = unsafe { open(first, lists) }?;
    // SAFETY: as above.
    Ok(work(&lists, unsafe { output_beside(ids, capacity, &lists) }?)?)
}

/// Gives how many the `values` are.
fn copy_into<T: Copy>(room: &mut [T], values: &[T]) -> Result<usize, codec::Error> {
    let no_room = codec::Error::OutputTooSmall { index: 0, bit_offset: 0 };
    room.get_mut(..values.len()).ok_or(no_room)?.copy_from_slice(values);
    Ok(values.len())
}
