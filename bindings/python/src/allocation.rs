//! Taking memory, with an error where `collect` would end the process.

use bytemuck::Zeroable;
use fibcode::Error;

pub const NO_MEMORY: Error = Error::LimitExceeded { index: 0 };

pub fn collected<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>, Error> {
    let (items, mut all) = (items.into_iter(), Vec::new());
    all.try_reserve_exact(items.size_hint().0).map_err(|_| NO_MEMORY)?;
    for item in items {
        push(&mut all, item)?;
    }
    Ok(all)
}

#[inline]
pub fn push<T>(all: &mut Vec<T>, item: T) -> Result<(), Error> {
    all.try_reserve(1).map_err(|_| NO_MEMORY)?;
    all.push(item);
    Ok(())
}

pub fn zeros<T: Zeroable>(count: usize) -> Result<Vec<T>, Error> {
    bytemuck::try_zeroed_vec(count).map_err(|()| NO_MEMORY)
}
