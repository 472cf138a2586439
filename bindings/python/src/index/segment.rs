//! Some documents of an index, with a list for each of their terms.
//!
//! A segment numbers its own documents from 0. Those *numbers* are what its lists have, and *ids* are what the caller sees.

use std::sync::Arc;

use fibcode::postings::PostingList;
use fibcode::{Codec, Error, NonNegative};

use super::bytes::{Bytes, Strings};
use crate::allocation::collected;

/// It has a document or more, and never changes.
pub struct Segment {
    pub ids: Ids,
    /// Sorted.
    pub keys: Strings,
    /// One for each key.
    pub lists: Strings,
    /// One for each document.
    pub norms: Bytes,
    /// The exact ones, as a raw stream. Only a merge needs them.
    pub lengths: Bytes,
    pub total_length: u64,
}

/// The id of each number, ascending.
pub enum Ids {
    From(u32),
    /// A merge has left some out.
    Listed(Vec<u32>),
}

impl Ids {
    /// There are one or more `ids`.
    pub fn of(ids: Vec<u32>) -> Ids {
        if (ids[ids.len() - 1] - ids[0]) as usize == ids.len() - 1 {
            Ids::From(ids[0])
        } else {
            Ids::Listed(ids)
        }
    }
}

pub fn lengths_codec() -> Codec<NonNegative> {
    Codec::new().with_transform(NonNegative)
}

impl Segment {
    /// Of documents with these `lengths`, and the norms of those.
    pub fn new(
        ids: Ids,
        keys: Strings,
        lists: Strings,
        norms: Vec<u8>,
        lengths: &[u32],
    ) -> Result<Segment, Error> {
        let total_length = lengths.iter().copied().map(u64::from).sum();
        let lengths = Bytes::Owned(lengths_codec().encode(lengths)?);
        Ok(Segment { ids, keys, lists, norms: Bytes::Owned(norms), lengths, total_length })
    }

    /// How many documents it has.
    pub fn len(&self) -> usize {
        self.norms.len()
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        self.keys.bytes.len() + 2 * self.keys.ends.len() + self.lists.bytes.len() + 2 * self.len()
    }

    pub fn list_of(&self, key: &[u8]) -> Result<PostingList<'_>, Error> {
        self.keys.find(key)?.map_or(Ok(PostingList::EMPTY), |index| PostingList::new(self.lists.get(index)?))
    }

    /// The number is below its `len`.
    pub fn id_of(&self, number: usize) -> u32 {
        match &self.ids {
            Ids::From(first) => first + number as u32,
            Ids::Listed(ids) => ids[number],
        }
    }

    pub fn last_id(&self) -> u32 {
        self.id_of(self.len() - 1)
    }

    /// The numbers of those of the sorted `ids` that it has.
    pub fn numbers_of(&self, ids: &[u32]) -> impl Iterator<Item = u32> {
        let ids = &ids[ids.partition_point(|id| *id < self.id_of(0))..];
        ids[..ids.partition_point(|id| *id <= self.last_id())].iter().filter_map(|id| match &self.ids {
            Ids::From(first) => Some(id - first),
            Ids::Listed(ids) => ids.binary_search(id).ok().map(|number| number as u32),
        })
    }
}

/// A segment, and which of its documents are deleted.
#[derive(Clone)]
pub struct Part {
    pub segment: Arc<Segment>,
    /// A set bit for each number that is not deleted, or `None` if none is.
    pub live: Option<Arc<Vec<u64>>>,
    pub deleted: usize,
}

impl Part {
    pub fn new(segment: Segment) -> Part {
        Part { segment: Arc::new(segment), live: None, deleted: 0 }
    }

    pub fn is_live(&self, number: usize) -> bool {
        self.live.as_ref().is_none_or(|live| live[number / 64] >> (number % 64) & 1 == 1)
    }

    /// Deletes those of the sorted `ids` that it has. Its clones stay as they are.
    pub fn delete(&mut self, ids: &[u32]) -> Result<(), Error> {
        let mut numbers = self.segment.numbers_of(ids).peekable();
        if numbers.peek().is_none() {
            return Ok(());
        }
        let mut live = match &self.live {
            Some(live) => collected(live.iter().copied()),
            None => collected(std::iter::repeat_n(u64::MAX, self.segment.len().div_ceil(64))),
        }?;
        for number in numbers {
            let (word, bit) = (&mut live[number as usize / 64], 1 << (number % 64));
            self.deleted += usize::from(*word & bit != 0);
            *word &= !bit;
        }
        self.live = Some(Arc::new(live));
        Ok(())
    }

    /// Ascending.
    pub fn deleted_ids(&self) -> impl Iterator<Item = u32> {
        let numbers = 0..if self.deleted > 0 { self.segment.len() } else { 0 };
        numbers.filter(|number| !self.is_live(*number)).map(|number| self.segment.id_of(number))
    }
}
