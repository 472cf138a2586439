//! Where the result of a set operation goes.

use crate::Error;
use crate::kernels::Supported;

/// Takes ascending ids in pieces.
pub(super) trait Output {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error>;

    /// Takes the set bits of `words` as ids from `first`.
    fn take_bits(&mut self, kernel: Supported, mut first: u32, mut words: &[u64]) -> Result<(), Error> {
        let mut ids = [0; 1024];
        while !words.is_empty() {
            let (taken, listed) = kernel.list_ids(words, first, &mut ids);
            self.take_ids(&ids[..listed])?;
            words = &words[taken..];
            first = first.wrapping_add(64 * taken as u32);
        }
        Ok(())
    }
}

#[cfg(feature = "alloc")]
impl Output for alloc::vec::Vec<u32> {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        self.try_reserve(ids.len()).map_err(|_| Error::LimitExceeded { index: self.len() as u64 })?;
        self.extend_from_slice(ids);
        Ok(())
    }
}

/// A caller's buffer.
pub(super) struct Filling<'a> {
    output: &'a mut [u32],
    len: usize,
}

impl Filling<'_> {
    pub(super) fn with(
        output: &mut [u32],
        work: impl FnOnce(&mut dyn Output) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let mut filling = Filling { output, len: 0 };
        work(&mut filling).map(|()| filling.len)
    }
}

impl Output for Filling<'_> {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        let room = &mut self.output[self.len..];
        let len = ids.len().min(room.len());
        room[..len].copy_from_slice(&ids[..len]);
        self.len += len;
        if len == ids.len() {
            Ok(())
        } else {
            Err(Error::OutputTooSmall { index: self.len as u64, bit_offset: 0 })
        }
    }
}

pub(super) struct Count(u64);

impl Count {
    pub(super) fn with(work: impl FnOnce(&mut Count) -> Result<(), Error>) -> Result<usize, Error> {
        let mut count = Count(0);
        work(&mut count)?;
        usize::try_from(count.0).map_err(|_| Error::LimitExceeded { index: usize::MAX as u64 })
    }

    pub(super) fn add(&mut self, count: usize) {
        self.0 += count as u64;
    }
}

impl Output for Count {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        self.add(ids.len());
        Ok(())
    }

    fn take_bits(&mut self, kernel: Supported, _: u32, words: &[u64]) -> Result<(), Error> {
        self.add(kernel.enable(
            #[inline(always)]
            || words.iter().map(|word| word.count_ones() as usize).sum(),
        ));
        Ok(())
    }
}
