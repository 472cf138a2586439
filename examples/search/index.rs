//! Segments that are searched as one index, and their deleted documents.

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use fibcode::rank::{Bm25, Hit, Ranker};

use crate::segment::{Segment, is_set};

/// Which documents match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    AnyWord,
    AllWords,
    Phrase,
}

struct Part {
    segment: Segment,
    /// The index's number for the segment's document 0.
    first_id: u32,
    /// A bit for each document that is not deleted.
    live: Vec<u64>,
}

/// Its documents are numbered in the order in which they were added. There are fewer than 2^32.
#[derive(Default)]
pub struct Index {
    parts: Vec<Part>,
    documents: u32,
    total_length: u64,
}

impl Index {
    pub fn add(&mut self, segment: Segment) {
        let (first_id, len) = (self.documents, segment.norms.len());
        self.documents += len as u32;
        self.total_length += segment.total_length();
        self.parts.push(Part { segment, first_id, live: vec![u64::MAX; len.div_ceil(64)] });
    }

    /// The document stays in the lists, and so in the statistics, as it does in Lucene and tantivy until a merge.
    pub fn delete(&mut self, id: u32) {
        if let Some(part) = self.parts.iter_mut().rfind(|part| part.first_id <= id && id < self.documents) {
            let id = id - part.first_id;
            part.live[id as usize / 64] &= !(1 << (id % 64));
        }
    }

    /// The same index as one segment, without the deleted documents. The others are numbered anew, in their order.
    pub fn merged(&self) -> Result<Index, Error> {
        let parts: Vec<_> = self.parts.iter().map(|part| (&part.segment, &part.live[..])).collect();
        let mut index = Index::default();
        index.add(Segment::merge(&parts)?);
        Ok(index)
    }

    /// All documents that match, ascending.
    pub fn matching(&self, needs: Needs, query: &[Vec<u8>]) -> Result<Vec<u32>, Error> {
        let mut found = Vec::new();
        for Part { segment, first_id, live } in &self.parts {
            let lists = segment.lists(query)?;
            let ids = match needs {
                Needs::AnyWord => postings::union(&lists)?,
                Needs::AllWords => postings::intersection(&lists)?,
                Needs::Phrase => postings::phrase(&in_a_row(&lists))?,
            };
            found.extend(ids.into_iter().filter(|id| is_set(live, *id)).map(|id| first_id + id));
        }
        Ok(found)
    }

    /// The best `count` documents that match, by BM25.
    pub fn best(&self, needs: Needs, query: &[Vec<u8>], count: usize) -> Result<Vec<Hit>, Error> {
        let lists: Vec<_> =
            self.parts.iter().map(|part| part.segment.lists(query)).collect::<Result<_, _>>()?;
        // With the statistics of the whole index, the scores of all segments can be compared.
        let bm25 = Bm25::new(self.documents.into(), self.total_length as f32 / self.documents as f32);
        let weight_of = |term: usize| bm25.weight(lists.iter().map(|lists| lists[term].len() as u64).sum());
        let weights: Vec<f32> = (0..query.len()).map(weight_of).collect();

        let mut best: Vec<Hit> = Vec::new();
        for (part, lists) in self.parts.iter().zip(&lists) {
            let mut ranker = Ranker::new(&bm25, &part.segment.norms).with_filter(&part.live);
            if let Some(worst) = best.last().filter(|_| best.len() == count) {
                ranker = ranker.with_score_to_beat(worst.score);
            }
            let weighted: Vec<_> = lists.iter().copied().zip(weights.iter().copied()).collect();
            let hits = match needs {
                Needs::AnyWord => ranker.any(&weighted, count)?,
                Needs::AllWords => ranker.all(&weighted, count)?,
                Needs::Phrase => ranker.phrase(&in_a_row(lists), weights.iter().sum(), count)?,
            };
            best.extend(hits.into_iter().map(|hit| Hit { id: part.first_id + hit.id, ..hit }));
            // The sort is stable, so of equal scores the lower id stays first.
            best.sort_by(|left, right| right.score.total_cmp(&left.score));
            best.truncate(count);
        }
        Ok(best)
    }
}

fn in_a_row<'a>(lists: &[PostingList<'a>]) -> Vec<(PostingList<'a>, u32)> {
    lists.iter().copied().zip(0..).collect()
}
