//! Posting lists.

use codec::postings::{self, PostingList};

use crate::errors::{Error, FIBCODE_NONE, Fault, Status, call};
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
    unsafe fn bytes<'a>(self) -> Result<&'a [u8], Fault> {
        // SAFETY: the caller's promise.
        unsafe { input(self.bytes, self.len) }
    }
}

/// A place in a posting list, which only moves forward.
pub struct Cursor(postings::Cursor<'static>);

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
            let all = input(lists, count)?.iter().map(|list| list.bytes()).collect::<Result<Vec<_>, _>>()?;
            let lists = all.iter().copied().map(PostingList::new).collect::<Result<Vec<_>, _>>()?;
            Ok(postings::intersection_into(&lists, output(ids, capacity, &all)?)?)
        })
    }
}

/// Gives a cursor at a list's first id. The list's bytes must stay as they are until `fibcode_cursor_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_new(
    list: List,
    cursor: *mut *mut Cursor,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules, and the bytes outlive the cursor.
    unsafe {
        call(cursor, error, || {
            Ok(Box::into_raw(Box::new(Cursor(PostingList::new(list.bytes()?)?.cursor()?))))
        })
    }
}

/// Frees a cursor, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_free(cursor: *mut Cursor) {
    if !cursor.is_null() {
        // SAFETY: `fibcode_cursor_new` made it from a box.
        drop(unsafe { Box::from_raw(cursor) });
    }
}

/// # Safety
///
/// The header's rules.
unsafe fn step(
    cursor: *mut Cursor,
    id: *mut u64,
    error: *mut Error,
    work: impl FnOnce(&mut postings::Cursor<'static>) -> Result<Option<u32>, codec::Error>,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe {
        call(id, error, || {
            let cursor = cursor.as_mut().ok_or(Fault::Argument("the cursor is null"))?;
            Ok(work(&mut cursor.0)?.map_or(FIBCODE_NONE, u64::from))
        })
    }
}

/// Gives the id that a cursor is at, or `FIBCODE_NONE` at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_value(
    cursor: *mut Cursor,
    id: *mut u64,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { step(cursor, id, error, |cursor| Ok(cursor.value())) }
}

/// Moves to the next id, and gives it or `FIBCODE_NONE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_advance(
    cursor: *mut Cursor,
    id: *mut u64,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { step(cursor, id, error, postings::Cursor::advance) }
}

/// Moves on to the first id that is `target` or more, and gives it or `FIBCODE_NONE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_seek(
    cursor: *mut Cursor,
    target: u32,
    id: *mut u64,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { step(cursor, id, error, |cursor| cursor.seek(target)) }
}
