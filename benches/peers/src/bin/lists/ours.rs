//! A collection in fibcode: the ids of all lists in one buffer.

use anyhow::Result;
use fibcode::Codec;
use fibcode::postings::{Builder, Contents, PostingList};

use crate::collection::Collection;

pub struct Store {
    pub bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Store {
    pub fn of_ids(collection: &Collection) -> Result<Store> {
        let mut store = Store { bytes: Vec::new(), starts: vec![0] };
        let mut builder = Builder::new(Contents::Ids);
        for list in &collection.lists {
            list.iter().try_for_each(|id| builder.push(*id))?;
            store.close(&mut builder);
        }
        Ok(store)
    }

    fn close(&mut self, builder: &mut Builder) {
        builder.finish(&mut self.bytes);
        self.starts.push(self.bytes.len());
    }

    #[inline]
    pub fn open(&self, term: usize, codec: Codec) -> PostingList<'_> {
        PostingList::new(&self.bytes[self.starts[term]..self.starts[term + 1]]).unwrap().with_kernel_of(codec)
    }

    pub fn open_all(&self, terms: &[usize], codec: Codec) -> Vec<PostingList<'_>> {
        terms.iter().map(|term| self.open(*term, codec)).collect()
    }
}
