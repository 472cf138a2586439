//! Moving through a posting list.

use codec::postings::{self, PostingList};

use crate::allocation::boxed;
use crate::errors::{Error, FIBCODE_NONE, Fault, Status, call};
use crate::lists::List;
use crate::pointers::output;

/// A place in a posting list, which only moves forward.
pub struct Cursor {
    place: postings::Cursor<'static>,
    bytes: &'static [u8],
}

const NO_CURSOR: Fault = Fault::Argument("the cursor is null");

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
            let bytes = list.bytes()?;
            boxed(Cursor { place: PostingList::new(bytes)?.cursor()?, bytes })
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
            let cursor = cursor.as_mut().ok_or(NO_CURSOR)?;
            Ok(work(&mut cursor.place)?.map_or(FIBCODE_NONE, u64::from))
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

/// Gives how often the term occurs in the current document: 1 in a list of ids alone, and 0 at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_frequency(
    cursor: *mut Cursor,
    frequency: *mut u32,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(frequency, error, || Ok(cursor.as_mut().ok_or(NO_CURSOR)?.place.frequency()?)) }
}

/// Writes where the term occurs in the current document, and gives how many places that is: the frequency.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_cursor_positions(
    cursor: *mut Cursor,
    positions: *mut u32,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let cursor = cursor.as_mut().ok_or(NO_CURSOR)?;
            Ok(cursor.place.positions(output(positions, capacity, &[cursor.bytes])?)?.len())
        })
    }
}
