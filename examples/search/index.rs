//! Segments that are searched as one index, and their deleted documents.

use fibcode::Error;
use fibcode::postings::PostingList;
use fibcode::rank::{Bm25, Field, Hit, Phrase, Query, Ranker, Term};

use crate::query::{Clause, Occur};
use crate::segment::Segment;

/// Something for each field: the whole line, and then its title.
type Fields<T> = [T; 2];

/// What stands before a line's first tab, if it has one.
fn title_of(line: &[u8]) -> &[u8] {
    &line[..line.iter().position(|byte| *byte == b'\t').unwrap_or(0)]
}

struct Part {
    fields: Fields<Segment>,
    /// The index's number for the segment's document 0.
    first_id: u32,
    /// A bit for each document that is not deleted.
    live: Vec<u64>,
}

impl Part {
    fn lists(&self, clause: &Clause) -> Result<Vec<PostingList<'_>>, Error> {
        self.fields[usize::from(clause.is_in_title)].lists(&clause.terms)
    }
}

/// Its documents are numbered in the order in which they were added. There are fewer than 2^32.
#[derive(Default)]
pub struct Index {
    parts: Vec<Part>,
    documents: u32,
    /// How many of those have a term. Only these count in the statistics, as in Lucene, so a blank line changes no score.
    with_terms: u32,
    total_lengths: Fields<u64>,
}

impl Index {
    /// Makes a segment of some `lines`, and gives the part of it that has their whole text.
    pub fn add(&mut self, lines: &[&[u8]]) -> Result<&Segment, Error> {
        let titles: Vec<&[u8]> = lines.iter().map(|line| title_of(line)).collect();
        self.add_fields([Segment::build(lines)?, Segment::build(&titles)?]);
        Ok(&self.parts[self.parts.len() - 1].fields[0])
    }

    fn add_fields(&mut self, fields: Fields<Segment>) {
        let (first_id, len) = (self.documents, fields[0].norms.len());
        self.documents += len as u32;
        self.with_terms += fields[0].lengths.iter().filter(|length| **length > 0).count() as u32;
        self.total_lengths.iter_mut().zip(&fields).for_each(|(total, field)| *total += field.total_length());
        self.parts.push(Part { fields, first_id, live: vec![u64::MAX; len.div_ceil(64)] });
    }

    pub fn has_titles(&self) -> bool {
        self.total_lengths[1] > 0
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
        let merge = |field: usize| {
            Segment::merge(
                &self.parts.iter().map(|part| (&part.fields[field], &part.live[..])).collect::<Vec<_>>(),
            )
        };
        let mut index = Index::default();
        index.add_fields([merge(0)?, merge(1)?]);
        Ok(index)
    }

    /// The query for each segment, with the ranker that answers it there.
    fn queries(&self, clauses: &[Clause]) -> Result<Vec<(u32, Ranker<'_>, Query<'_>)>, Error> {
        // With the statistics of the whole index, the scores of all segments can be compared.
        let bm25 = self
            .total_lengths
            .map(|total| Bm25::new(self.with_terms.into(), total as f32 / self.with_terms as f32));
        let mut opened = Vec::new();
        for clause in clauses {
            let lists: Vec<_> = self.parts.iter().map(|part| part.lists(clause)).collect::<Result<_, _>>()?;
            let documents_with = |term: usize| lists.iter().map(|lists| lists[term].len() as u64).sum();
            let weight: f32 = (0..clause.terms.len()).map(|term| bm25[0].weight(documents_with(term))).sum();
            opened.push((clause, weight, lists));
        }
        let mut queries = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let fields = [0, 1].map(|field| Field::new(&bm25[field], &part.fields[field].norms));
            let mut query = Query::new();
            for &(clause, weight, ref lists) in &opened {
                let field = fields[usize::from(clause.is_in_title)];
                let built: fibcode::rank::Clause<'_> = match lists[index][..] {
                    [list] => Term::new(list, weight).in_field(field).into(),
                    ref lists => Phrase::new(&in_a_row(lists), weight).in_field(field).into(),
                };
                query = match clause.occur {
                    Occur::Must => query.must(built),
                    Occur::Should => query.should(built),
                    Occur::MustNot => query.must_not(built),
                };
            }
            queries.push((
                part.first_id,
                Ranker::new(&bm25[0], &part.fields[0].norms).with_filter(&part.live),
                query,
            ));
        }
        Ok(queries)
    }

    /// All documents that match, ascending.
    pub fn matching(&self, clauses: &[Clause]) -> Result<Vec<u32>, Error> {
        let mut found = Vec::new();
        for (first_id, ranker, query) in self.queries(clauses)? {
            found.extend(ranker.ids(&query)?.into_iter().map(|id| first_id + id));
        }
        Ok(found)
    }

    /// The best `count` documents that match, by BM25.
    pub fn best(&self, clauses: &[Clause], count: usize) -> Result<Vec<Hit>, Error> {
        let mut best: Vec<Hit> = Vec::new();
        for (first_id, mut ranker, query) in self.queries(clauses)? {
            if let Some(worst) = best.last().filter(|_| best.len() == count) {
                ranker = ranker.with_score_to_beat(worst.score);
            }
            best.extend(
                ranker.top(&query, count)?.into_iter().map(|hit| Hit { id: first_id + hit.id, ..hit }),
            );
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
