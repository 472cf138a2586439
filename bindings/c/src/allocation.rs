//! Taking memory, with an error where `collect` and `Box::new` would end the host's process.

use crate::errors::Fault;

/// The `count` results, unless one is a failure.
pub(crate) fn collected<T>(
    count: usize,
    results: impl Iterator<Item = Result<T, Fault>>,
) -> Result<Vec<T>, Fault> {
    let mut all = Vec::new();
    all.try_reserve_exact(count).map_err(|_| codec::Error::LimitExceeded { index: 0 })?;
    for result in results {
        all.push(result?);
    }
    Ok(all)
}

/// A pointer for `Box::from_raw`.
pub(crate) fn boxed<T>(value: T) -> Result<*mut T, Fault> {
    // An array of one value has that value's layout.
    Ok(Box::into_raw(collected(1, [Ok(value)].into_iter())?.into_boxed_slice()).cast())
}
