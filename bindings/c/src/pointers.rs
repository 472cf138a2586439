//! Pointers and lengths as slices, with all the checks that can be made.

use std::ops::Range;

use crate::errors::Fault;

/// The addresses of an array.
fn span<T>(start: *const T, len: usize) -> Result<Range<usize>, Fault> {
    if len > 0 && (start.is_null() || !start.is_aligned()) {
        return Err(Fault::Argument("an array is null or misaligned"));
    }
    let bytes = len.checked_mul(size_of::<T>()).and_then(|bytes| isize::try_from(bytes).ok());
    let end = bytes.and_then(|bytes| start.addr().checked_add_signed(bytes));
    Ok(start.addr()..end.ok_or(Fault::Argument("an array is longer than memory"))?)
}

/// # Safety
///
/// `start` is null or has `len` elements, which nothing changes during `'a`.
pub(crate) unsafe fn input<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Fault> {
    // SAFETY: `span` checks what the caller does not promise.
    Ok(if span(start, len)?.is_empty() { &[] } else { unsafe { std::slice::from_raw_parts(start, len) } })
}

/// An array that the caller may leave out, with null. It is then empty.
///
/// # Safety
///
/// As for [`input`].
pub(crate) unsafe fn optional_input<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Fault> {
    // SAFETY: the caller's promise.
    if start.is_null() { Ok(&[]) } else { unsafe { input(start, len) } }
}

/// # Safety
///
/// `start` is null or has room for `len` elements, which nothing else uses during `'a`, unless it is among `inputs`.
pub(crate) unsafe fn output<'a, T, I>(
    start: *mut T,
    len: usize,
    inputs: &[&[I]],
) -> Result<&'a mut [T], Fault> {
    check_apart(start, len, inputs)?;
    // SAFETY: that check covers what the caller does not promise.
    Ok(if len == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, len) } })
}

/// Refuses an output that is not a valid array, or that overlaps any of the `inputs`.
pub(crate) fn check_apart<T, I>(start: *mut T, len: usize, inputs: &[&[I]]) -> Result<(), Fault> {
    let addresses = span(start, len)?;
    let overlaps = |input: &&[I]| {
        addresses.start.max(input.as_ptr().addr()) < addresses.end.min(input.as_ptr_range().end.addr())
    };
    if inputs.iter().any(overlaps) {
        return Err(Fault::Argument("the output overlaps the input"));
    }
    Ok(())
}
