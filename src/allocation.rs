//! Allocations whose size comes from the input.

use alloc::vec::Vec;

use bytemuck::Zeroable;

use crate::Error;

/// `count` zeros. A 32-bit target can hold an input whose values it cannot, and `vec!` would panic.
pub(crate) fn zeros<T: Zeroable>(count: u64) -> Result<Vec<T>, Error> {
    usize::try_from(count)
        .ok()
        .and_then(|count| bytemuck::try_zeroed_vec(count).ok())
        .ok_or(Error::LimitExceeded { index: count.saturating_sub(1) })
}

/// No values yet, and room for `count`.
#[inline]
pub(crate) fn room<T>(count: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| Error::LimitExceeded { index: count as u64 - 1 })?;
    Ok(values)
}

/// Makes room for `count` more.
#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, count: usize) -> Result<(), Error> {
    values.try_reserve(count).map_err(|_| Error::LimitExceeded { index: values.len() as u64 })
}

#[inline(always)]
pub(crate) fn push<T>(values: &mut Vec<T>, value: T) -> Result<(), Error> {
    reserve(values, 1)?;
    values.push(value);
    Ok(())
}

/// A copy of the `values`.
pub(crate) fn copy_of<T: Copy>(values: &[T]) -> Result<Vec<T>, Error> {
    let mut copy = room(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

#[test]
fn more_than_the_address_space_is_an_error() {
    assert_eq!(zeros::<u64>(1 << 61), Err(Error::LimitExceeded { index: (1 << 61) - 1 }));
    assert_eq!(zeros::<u64>(2), Ok(alloc::vec![0, 0]));
}
