//! Making one segment of several.

use fibcode::Error;
use fibcode::postings::{Builder, Contents, IdMap, PostingList};
use pyo3::prelude::*;

use super::bytes::Strings;
use super::errors_of;
use super::segment::{Ids, Part, Segment, lengths_codec};
use crate::allocation::{NO_MEMORY, push};
use crate::interrupts::Interrupts;

/// A segment on its way into the merged one.
struct Source<'a> {
    segment: &'a Segment,
    numbers: IdMap,
    /// Whether each of its documents keeps its number, so that a list can be copied.
    is_unchanged: bool,
    next_key: usize,
}

impl<'a> Source<'a> {
    fn key(&self) -> Result<Option<&'a [u8]>, Error> {
        (self.next_key < self.segment.keys.len()).then(|| self.segment.keys.get(self.next_key)).transpose()
    }
}

/// The merged segment while it grows.
struct Merger<'a> {
    sources: Vec<Source<'a>>,
    ids: Vec<u32>,
    lengths: Vec<u32>,
    norms: Vec<u8>,
    builder: Builder,
    keys: Strings<Vec<u8>>,
    lists: Strings<Vec<u8>>,
}

/// A segment of the documents that are not deleted, if there are any.
pub fn merge(parts: &[Part], contents: Contents, interrupts: &mut Interrupts) -> PyResult<Option<Segment>> {
    let mut merger = Merger {
        sources: Vec::new(),
        ids: Vec::new(),
        lengths: Vec::new(),
        norms: Vec::new(),
        builder: Builder::new(contents).with_impacts(),
        keys: Strings::new(),
        lists: Strings::new(),
    };
    parts.iter().try_for_each(|part| merger.take_documents(part)).map_err(errors_of)?;
    if merger.ids.is_empty() {
        return Ok(None);
    }
    while let Some(bytes) = merger.take_term().map_err(errors_of)? {
        interrupts.poll_after(bytes)?;
    }
    let Merger { ids, lengths, norms, keys, lists, .. } = merger;
    Segment::new(Ids::of(ids), keys.finish(), lists.finish(), norms, &lengths).map(Some).map_err(errors_of)
}

impl<'a> Merger<'a> {
    fn take_documents(&mut self, part: &'a Part) -> Result<(), Error> {
        let (segment, first) = (&*part.segment, self.ids.len() as u32);
        let numbers =
            part.live.as_ref().map_or(IdMap::new(first), |live| IdMap::new(first).with_filter(live));
        let is_unchanged = first == 0 && part.deleted == 0;
        push(&mut self.sources, Source { segment, numbers, is_unchanged, next_key: 0 })?;
        let lengths: Vec<u32> = lengths_codec().decode(&segment.lengths)?;
        if lengths.len() != segment.len() {
            return Err(Error::Malformed);
        }
        for (number, (length, norm)) in lengths.into_iter().zip(&*segment.norms).enumerate() {
            if part.is_live(number) {
                push(&mut self.ids, segment.id_of(number))?;
                push(&mut self.lengths, length)?;
                push(&mut self.norms, *norm)?;
            }
        }
        Ok(())
    }

    /// Merges the lists of the least key that is left, and tells how many bytes they had.
    fn take_term(&mut self) -> Result<Option<usize>, Error> {
        let (mut least, mut sharers) = (None, 0);
        for source in &self.sources {
            match source.key()? {
                Some(key) if least == Some(key) => sharers += 1,
                Some(key) if least.is_none_or(|least| key < least) => (least, sharers) = (Some(key), 1),
                _ => {}
            }
        }
        let Some(key) = least else { return Ok(None) };
        let mut bytes = 0;
        for source in &mut self.sources {
            if source.key()? != least {
                continue;
            }
            let stored = source.segment.lists.get(source.next_key)?;
            let list = PostingList::new(stored)?;
            source.next_key += 1;
            bytes += stored.len();
            if sharers == 1 && source.is_unchanged && !list.is_empty() {
                self.keys.push(key)?;
                return self.lists.push(stored).map(|()| Some(bytes));
            }
            self.builder.append(list, &source.numbers, &source.segment.norms)?;
        }
        // A term goes when its last document does.
        if !self.builder.is_empty() {
            self.keys.push(key)?;
            self.builder.try_finish(&mut self.lists.bytes).map_err(|_| NO_MEMORY)?;
            self.lists.end_at(self.lists.bytes.len())?;
        }
        Ok(Some(bytes))
    }
}
