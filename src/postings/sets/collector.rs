//! Where the result of a set operation goes.

use crate::Error;
use crate::kernels::vectors::{Vectors, WORD_ROOM};
use crate::kernels::{Backend, DetectedKernel, Task};
use crate::postings::read::filter::Filter;

/// Takes ascending ids in pieces.
pub(crate) trait Collector {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error>;

    /// Takes the set bits of `words` as ids from `first`, a multiple of 64.
    fn take_bits(&mut self, kernel: DetectedKernel, mut first: u32, mut words: &[u64]) -> Result<(), Error> {
        let mut ids = [0; 1024];
        while !words.is_empty() {
            let (taken, listed) = kernel.run(ListIds { words, first, ids: &mut ids });
            self.take_ids(&ids[..listed])?;
            words = &words[taken..];
            first = first.wrapping_add(64 * taken as u32);
        }
        Ok(())
    }
}

/// Lists the set bits of `words` as ids from `first`, while `ids` surely has room.
struct ListIds<'a> {
    words: &'a [u64],
    first: u32,
    ids: &'a mut [u32],
}

impl Task for ListIds<'_> {
    /// How many words it took, and how many ids they gave.
    type Output = (usize, usize);

    #[inline(always)]
    fn run(self, backend: impl Backend) -> (usize, usize) {
        /// A word with no more ids than this is quicker to take bit by bit.
        const SPARSE: usize = 4;
        let mut listed = 0;
        for (index, &word) in self.words.iter().enumerate() {
            let Some(room) = self.ids[listed..].first_chunk_mut::<WORD_ROOM>() else {
                return (index, listed);
            };
            let first = self.first.wrapping_add(64 * index as u32);
            let count = word.count_ones() as usize;
            if count <= SPARSE {
                let mut rest = word;
                for id in &mut room[..SPARSE] {
                    *id = first.wrapping_add(rest.trailing_zeros());
                    rest &= rest.wrapping_sub(1);
                }
            } else {
                backend.vectors().list_ones(&word.to_le_bytes(), first, room);
            }
            listed += count;
        }
        (self.words.len(), listed)
    }
}

#[cfg(feature = "alloc")]
impl Collector for alloc::vec::Vec<u32> {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        crate::allocation::reserve(self, ids.len())?;
        self.extend_from_slice(ids);
        Ok(())
    }
}

/// A caller's buffer.
pub(super) struct SliceCollector<'a> {
    output: &'a mut [u32],
    len: usize,
}

impl SliceCollector<'_> {
    pub(super) fn with(
        output: &mut [u32],
        work: impl FnOnce(&mut dyn Collector) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let mut collector = SliceCollector { output, len: 0 };
        work(&mut collector).map(|()| collector.len)
    }
}

impl Collector for SliceCollector<'_> {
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

/// Counts the ids, or those that a filter allows.
pub(crate) struct Count<'a> {
    count: u64,
    filter: Option<Filter<'a>>,
}

impl Count<'_> {
    pub(crate) fn with(
        filter: Option<Filter<'_>>,
        work: impl FnOnce(&mut Count<'_>) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let mut count = Count { count: 0, filter };
        work(&mut count)?;
        usize::try_from(count.count).map_err(|_| Error::LimitExceeded { index: usize::MAX as u64 })
    }

    pub(super) fn add(&mut self, count: usize) {
        self.count += count as u64;
    }
}

impl Collector for Count<'_> {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        self.add(self.filter.map_or(ids.len(), |filter| ids.iter().filter(|id| filter.allows(**id)).count()));
        Ok(())
    }

    fn take_bits(&mut self, kernel: DetectedKernel, first: u32, words: &[u64]) -> Result<(), Error> {
        self.add(kernel.enable(
            #[inline(always)]
            || match self.filter {
                None => words.iter().map(|word| word.count_ones() as usize).sum(),
                Some(Filter(allowed)) => {
                    let allowed = allowed.get(first as usize / 64..).unwrap_or_default();
                    words
                        .iter()
                        .zip(allowed)
                        .map(|(word, allowed)| (word & allowed).count_ones() as usize)
                        .sum()
                }
            },
        ));
        Ok(())
    }
}
