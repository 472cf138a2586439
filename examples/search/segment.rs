//! Some documents as an inverted index with positions. Its lists are all in one buffer, and never change.

use std::collections::HashMap;
use std::ops::Range;

use fibcode::postings::{Builder, Contents, IdMap, Posting, PostingList};
use fibcode::{Error, rank};

/// Lower-cased runs of ASCII letters.
pub fn terms(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    text.split(|byte| !byte.is_ascii_alphabetic())
        .filter(|term| !term.is_empty())
        .map(<[u8]>::to_ascii_lowercase)
}

/// Whether a filter allows a document.
pub fn is_set(filter: &[u64], id: u32) -> bool {
    filter[id as usize / 64] >> (id % 64) & 1 == 1
}

pub struct Segment {
    pub bytes: Vec<u8>,
    pub dictionary: HashMap<Vec<u8>, Range<usize>>,
    /// One of each for each document.
    pub lengths: Vec<u32>,
    pub norms: Vec<u8>,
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
        Ok(Segment { bytes, dictionary, lengths, norms })
    }

    /// One segment with the documents of all `parts` that their filters allow, in order. Those are fewer than 2^32.
    pub fn merge(parts: &[(&Segment, &[u64])]) -> Result<Segment, Error> {
        let (mut maps, mut lengths) = (Vec::new(), Vec::new());
        for (segment, live) in parts {
            maps.push(IdMap::new(lengths.len() as u32).with_filter(live));
            lengths.extend(
                segment.lengths.iter().zip(0..).filter(|(_, id)| is_set(live, *id)).map(|(length, _)| length),
            );
        }
        let mut builder = Builder::new(Contents::Positions).with_impacts();
        let (mut bytes, mut dictionary) = (Vec::new(), HashMap::new());
        for (first, (segment, _)) in parts.iter().enumerate() {
            let is_new = |term: &&Vec<u8>| {
                parts[..first].iter().all(|(earlier, _)| !earlier.dictionary.contains_key(*term))
            };
            for term in segment.dictionary.keys().filter(is_new) {
                for ((segment, _), ids) in parts.iter().zip(&maps).skip(first) {
                    builder.append(segment.list(term)?, ids, &segment.norms)?;
                }
                // A term goes when its last document does.
                if !builder.is_empty() {
                    let start = bytes.len();
                    dictionary.insert(term.clone(), start..start + builder.finish(&mut bytes));
                }
            }
        }
        Ok(Segment {
            bytes,
            dictionary,
            norms: lengths.iter().copied().map(rank::norm_of).collect(),
            lengths,
        })
    }

    pub fn total_length(&self) -> u64 {
        self.lengths.iter().copied().map(u64::from).sum()
    }

    pub fn list(&self, term: &[u8]) -> Result<PostingList<'_>, Error> {
        self.dictionary
            .get(term)
            .map_or(Ok(PostingList::EMPTY), |range| PostingList::new(&self.bytes[range.clone()]))
    }

    /// The list of each term.
    pub fn lists(&self, terms: &[Vec<u8>]) -> Result<Vec<PostingList<'_>>, Error> {
        terms.iter().map(|term| self.list(term)).collect()
    }
}
