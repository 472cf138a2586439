//! An index at one moment. A change makes a new snapshot, so a search never waits for one.

use fibcode::postings::Contents;
use fibcode::rank::Bm25;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

use super::rows::{Kind, Rows};
use super::segment::Part;
use super::{building, errors_of, merging};
use crate::allocation::collected;
use crate::errors::no_memory;
use crate::interrupts::Interrupts;

/// No document gets this id.
pub const MISSING: u32 = u32::MAX;
/// Each segment is more than this many times as large as the next. With more, a search has fewer segments to ask, and a
/// document is merged more often.
const GROWTH: usize = 5;
/// A segment counts as this large at least. Below that, asking it would take longer than what it holds.
const LEAST_SIZE: usize = 4 << 10;

#[derive(Clone, Copy)]
pub enum Scoring {
    Bm25 {
        has_positions: bool,
        k1: f32,
        b: f32,
    },
    /// A frequency of 1 stands for the weight `scale`, which the first weights set.
    SparseVectors {
        scale: Option<f64>,
    },
}

impl Scoring {
    pub fn has_positions(self) -> bool {
        matches!(self, Scoring::Bm25 { has_positions: true, .. })
    }

    pub fn contents(self) -> Contents {
        if self.has_positions() { Contents::Positions } else { Contents::Frequencies }
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub scoring: Scoring,
    /// `None` until it has had a term.
    pub kind: Option<Kind>,
    /// How many documents have ever been added.
    pub next_id: u32,
    /// In the order of their ids.
    pub parts: Vec<Part>,
}

impl Snapshot {
    pub fn new(scoring: Scoring) -> Snapshot {
        Snapshot { scoring, kind: None, next_id: 0, parts: Vec::new() }
    }

    /// How many documents are not deleted.
    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.segment.len() - part.deleted).sum()
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        self.parts.iter().map(|part| part.segment.size()).sum()
    }

    /// The statistics of all documents that it holds, deleted or not. `None` for sparse vectors.
    pub fn bm25(&self) -> Result<Option<Bm25>, fibcode::Error> {
        let Scoring::Bm25 { k1, b, .. } = self.scoring else { return Ok(None) };
        let documents: u64 = self.parts.iter().map(|part| part.segment.len() as u64).sum();
        let total_length: f64 = self.parts.iter().map(|part| part.segment.total_length as f64).sum();
        Bm25::new(documents, (total_length / documents as f64) as f32).with_parameters(k1, b).map(Some)
    }

    /// Makes a segment of some documents, and merges it with the small segments before it.
    pub fn add(&mut self, rows: Rows, interrupts: &mut Interrupts) -> PyResult<()> {
        let next_id =
            u32::try_from(rows.lengths.len()).ok().and_then(|count| self.next_id.checked_add(count));
        let next_id =
            next_id.ok_or_else(|| PyValueError::new_err("an index takes at most 2**32 - 1 documents"))?;
        if rows.lengths.is_empty() {
            return Ok(());
        }
        self.kind = Kind::join(self.kind, rows.kind)?;
        let segment = building::build(rows, self.next_id, &mut self.scoring, interrupts)?;
        self.next_id = next_id;

        let (mut kept, mut size) = (self.parts.len(), segment.size().max(LEAST_SIZE));
        while let Some(before) = self.parts[..kept].last().filter(|part| part.segment.size() / GROWTH <= size)
        {
            size += before.segment.size();
            kept -= 1;
        }
        self.parts.push(Part::new(segment));
        if kept + 1 == self.parts.len() {
            return Ok(());
        }
        // The deleted documents stay, so that no score depends on when segments happen to merge.
        let deleted = collected(self.parts[kept..].iter().flat_map(Part::deleted_ids)).map_err(no_memory)?;
        let whole = self.parts.drain(kept..).map(|part| Part { live: None, deleted: 0, ..part });
        let merged = merging::merge(&Vec::from_iter(whole), self.scoring.contents(), interrupts)?;
        self.parts.extend(merged.map(Part::new));
        self.delete(&deleted)
    }

    /// Refuses an id that no document has ever had, among sorted ones.
    pub fn check_ids(&self, ids: &[u32]) -> PyResult<()> {
        match ids.last().filter(|id| **id >= self.next_id) {
            Some(id) => Err(PyIndexError::new_err(format!("no document has had the id {id}"))),
            None => Ok(()),
        }
    }

    /// The `ids` are sorted.
    pub fn delete(&mut self, ids: &[u32]) -> PyResult<()> {
        self.check_ids(ids)?;
        self.parts.iter_mut().try_for_each(|part| part.delete(ids)).map_err(errors_of)
    }

    /// Leaves one segment or none, without the deleted documents.
    pub fn merge(&mut self, interrupts: &mut Interrupts) -> PyResult<()> {
        if !matches!(self.parts[..], [Part { deleted: 0, .. }]) {
            self.parts = Vec::from_iter(
                merging::merge(&self.parts, self.scoring.contents(), interrupts)?.map(Part::new),
            );
        }
        Ok(())
    }
}
