//! A collection in fibcode: all lists in one buffer.

use anyhow::Result;
use fibcode::Codec;
use fibcode::postings::{Builder, Contents, Posting, PostingList};

use crate::collection::Collection;
use crate::rank::Bm25;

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

    /// With frequencies, positions and bounds.
    pub fn of_text(collection: &Collection, bm25: &Bm25) -> Result<Store> {
        let mut store = Store { bytes: Vec::new(), starts: vec![0] };
        let mut builder = Builder::new(Contents::Positions).with_bounds();
        for (list, term) in collection.lists.iter().zip(0..) {
            for &id in list {
                let words = (0..).zip(&collection.documents[id as usize]);
                let positions: Vec<u32> = words.filter(|word| *word.1 == term).map(|word| word.0).collect();
                builder.push(
                    Posting::new(id)
                        .with_positions(&positions)
                        .with_bound(bm25.bound(id, positions.len() as u32)),
                )?;
            }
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
