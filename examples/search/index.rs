//! An inverted index with positions, all in one buffer.

use std::collections::HashMap;
use std::ops::Range;

use fibcode::Error;
use fibcode::postings::{Builder, Contents, Posting, PostingList};

use crate::bm25::Bm25;

/// Lower-cased runs of ASCII letters.
pub fn terms(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    text.split(|byte| !byte.is_ascii_alphabetic())
        .filter(|term| !term.is_empty())
        .map(<[u8]>::to_ascii_lowercase)
}

pub struct Index {
    pub bytes: Vec<u8>,
    pub places: HashMap<Vec<u8>, Range<usize>>,
    pub bm25: Bm25,
}

impl Index {
    /// There are at most 2^32 `documents`, of fewer than 2^32 terms each.
    pub fn build(documents: &[&[u8]]) -> Result<Index, Error> {
        Index::build_rounding(documents, |length| length)
    }

    /// Scores each document as if its length were rounded by `round`, as other engines do.
    pub fn build_rounding(documents: &[&[u8]], round: fn(u32) -> u32) -> Result<Index, Error> {
        let mut occurrences: HashMap<Vec<u8>, Vec<(u32, u32)>> = HashMap::new();
        let mut lengths = vec![0u32; documents.len()];
        for ((document, length), id) in documents.iter().zip(&mut lengths).zip(0..) {
            for term in terms(document) {
                occurrences.entry(term).or_default().push((id, *length));
                *length += 1;
            }
        }
        let total: u64 = lengths.iter().copied().map(u64::from).sum();
        let bm25 = Bm25::new(lengths.into_iter().map(round), total as f32 / documents.len() as f32);

        let mut builder = Builder::new(Contents::Positions).with_bounds();
        let mut index = Index { bytes: Vec::new(), places: HashMap::new(), bm25 };
        let mut positions = Vec::new();
        for (term, occurrences) in occurrences {
            for document in occurrences.chunk_by(|before, next| before.0 == next.0) {
                let id = document[0].0;
                positions.clear();
                positions.extend(document.iter().map(|(_, position)| position));
                let bound = index.bm25.bound(id, positions.len() as u32);
                builder.push(Posting::new(id).with_positions(&positions).with_bound(bound))?;
            }
            let start = index.bytes.len();
            index.places.insert(term, start..start + builder.finish(&mut index.bytes));
        }
        Ok(index)
    }

    /// The lists of those `terms` that occur.
    pub fn lists(&self, terms: &[Vec<u8>]) -> Result<Vec<PostingList<'_>>, Error> {
        let places = terms.iter().filter_map(|term| self.places.get(term));
        places.map(|place| PostingList::new(&self.bytes[place.clone()])).collect()
    }
}
