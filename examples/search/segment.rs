//! Some documents as an inverted index with positions. Its lists are all in one buffer, and never change.

use std::collections::HashMap;
use std::ops::Range;

use fibcode::postings::{Builder, Contents, Posting, PostingList};
use fibcode::{Error, rank};

/// Lower-cased runs of ASCII letters.
pub fn terms(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    text.split(|byte| !byte.is_ascii_alphabetic())
        .filter(|term| !term.is_empty())
        .map(<[u8]>::to_ascii_lowercase)
}

pub struct Segment {
    pub bytes: Vec<u8>,
    pub dictionary: HashMap<Vec<u8>, Range<usize>>,
    /// One for each document.
    pub norms: Vec<u8>,
    pub total_length: u64,
}

impl Segment {
    /// There are at most 2^32 `documents`, of fewer than 2^32 terms each.
    pub fn build(documents: &[&[u8]]) -> Result<Segment, Error> {
        let mut occurrences: HashMap<Vec<u8>, Vec<(u32, u32)>> = HashMap::new();
        let mut lengths = vec![0u32; documents.len()];
        for ((document, length), id) in documents.iter().zip(&mut lengths).zip(0..) {
            for term in terms(document) {
                occurrences.entry(term).or_default().push((id, *length));
                *length += 1;
            }
        }
        let norms: Vec<u8> = lengths.iter().copied().map(rank::norm_of).collect();

        let mut builder = Builder::new(Contents::Positions).with_impacts();
        let (mut bytes, mut dictionary, mut positions) = (Vec::new(), HashMap::new(), Vec::new());
        for (term, occurrences) in occurrences {
            for document in occurrences.chunk_by(|before, next| before.0 == next.0) {
                let id = document[0].0;
                positions.clear();
                positions.extend(document.iter().map(|(_, position)| position));
                builder.push(Posting::new(id).with_positions(&positions).with_norm(norms[id as usize]))?;
            }
            let start = bytes.len();
            dictionary.insert(term, start..start + builder.finish(&mut bytes));
        }
        Ok(Segment { bytes, dictionary, norms, total_length: lengths.into_iter().map(u64::from).sum() })
    }

    /// The list of each term.
    pub fn lists(&self, terms: &[Vec<u8>]) -> Result<Vec<PostingList<'_>>, Error> {
        let open = |range: &Range<usize>| PostingList::new(&self.bytes[range.clone()]);
        terms.iter().map(|term| self.dictionary.get(term).map_or(Ok(PostingList::EMPTY), open)).collect()
    }
}
