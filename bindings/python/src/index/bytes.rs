//! The arrays of a segment, which are in memory or in a mapped file.

use std::ops::{Deref, Range};
use std::sync::Arc;

use fibcode::Error;

use crate::allocation::NO_MEMORY;
use crate::postings::Stored;

pub enum Bytes {
    Owned(Vec<u8>),
    /// The range is inside.
    Mapped(Arc<Stored>, Range<usize>),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Owned(bytes) => bytes,
            Bytes::Mapped(file, range) => &(**file).as_ref()[range.clone()],
        }
    }
}

/// Strings of bytes, one after the other.
pub struct Strings<B = Bytes> {
    pub bytes: B,
    /// Where each ends, as a little-endian `u64`.
    pub ends: B,
}

impl Strings {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len() / size_of::<u64>()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Result<&[u8], Error> {
        let ends = self.ends.as_chunks().0;
        let end_of = |index: usize| usize::try_from(u64::from_le_bytes(*ends.get(index)?)).ok();
        let range = index.checked_sub(1).map_or(Some(0), end_of).zip(end_of(index));
        range.and_then(|(start, end)| self.bytes.get(start..end)).ok_or(Error::Malformed)
    }

    /// The index of one among sorted strings.
    pub fn find(&self, wanted: &[u8]) -> Result<Option<usize>, Error> {
        let (mut start, mut end) = (0, self.len());
        while start < end {
            let middle = start.midpoint(end);
            match self.get(middle)?.cmp(wanted) {
                std::cmp::Ordering::Less => start = middle + 1,
                std::cmp::Ordering::Equal => return Ok(Some(middle)),
                std::cmp::Ordering::Greater => end = middle,
            }
        }
        Ok(None)
    }
}

impl Strings<Vec<u8>> {
    pub fn new() -> Strings<Vec<u8>> {
        Strings { bytes: Vec::new(), ends: Vec::new() }
    }

    pub fn push(&mut self, string: &[u8]) -> Result<(), Error> {
        self.bytes.try_reserve(string.len()).map_err(|_| NO_MEMORY)?;
        self.bytes.extend_from_slice(string);
        self.end_at(self.bytes.len())
    }

    /// Notes where the next string ends in `bytes`.
    pub fn end_at(&mut self, end: usize) -> Result<(), Error> {
        self.ends.try_reserve(size_of::<u64>()).map_err(|_| NO_MEMORY)?;
        self.ends.extend_from_slice(&(end as u64).to_le_bytes());
        Ok(())
    }

    pub fn finish(self) -> Strings {
        Strings { bytes: Bytes::Owned(self.bytes), ends: Bytes::Owned(self.ends) }
    }
}
