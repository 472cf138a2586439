//! Reading the matches of a clause ahead of the search, for a [pool](crate::rank::pool).

use alloc::vec::Vec;

use super::complete::{NO_FLOOR, complete};
use super::group::Step;
use super::{Node, next_id};
use crate::Error;
use crate::allocation::reserve;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::DetectedKernel;
use crate::rank::batch::Batch;
use crate::rank::pool::Source;

/// How the clauses of one pool are read.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub kernel: DetectedKernel,
    pub is_scored: bool,
    /// No score that has been read is less, unless its weight is 0.
    pub least_score: f32,
}

/// The clauses are the `steps`.
pub(super) struct Ahead<'a, 'q> {
    pub nodes: &'a mut [Node<'q>],
    pub steps: &'a [Step],
    pub reading: &'a mut Reading,
    /// It is made when it is first needed.
    pub batch: Option<Batch>,
}

impl Source<f64> for Ahead<'_, '_> {
    fn read(
        &mut self,
        clause: usize,
        from: u32,
        postings: &mut Vec<(u32, f64)>,
    ) -> Result<Option<u32>, Error> {
        let (node, Reading { kernel, is_scored, .. }) = (self.steps[clause].node, *self.reading);
        let batch = self.batch.get_or_insert_with(|| Batch::new(kernel));
        let len = list_candidates(self.nodes, node, from, &mut batch.ids)?;
        if len == 0 {
            return Ok(None);
        }
        let mut found = batch.start(len);
        if is_scored || !matches!(self.nodes[node], Node::Term(_)) {
            found = complete(self.nodes, node, batch, found, NO_FLOOR.filter(|_| is_scored))?;
        }
        self.reading.least_score = self.reading.least_score.min(batch.sums.least_score);
        reserve(postings, len)?;
        found.for_each(|slot| postings.push((batch.ids[slot], batch.sums.values[slot])));
        batch.ids[len - 1].checked_add(1).map_or(Ok(None), |after| next_id(self.nodes, node, after))
    }
}

/// Lists ids from `from` on, and gives their number. Up to the last of them, a node matches no other document.
fn list_candidates(
    nodes: &mut [Node<'_>],
    mut node: usize,
    from: u32,
    ids: &mut Buffer,
) -> Result<usize, Error> {
    while let Node::Group(group) = &nodes[node]
        && let Some(cheapest) = group.cheapest()
    {
        node = group.steps[cheapest].node;
    }
    if let Some((_, reader)) = nodes[node].lead() {
        let Some(start) = reader.seek(from)? else { return Ok(0) };
        let left = &reader.ids()[start..reader.loaded_len()];
        ids[..left.len()].copy_from_slice(left);
        return Ok(left.len());
    }
    let (mut len, mut from) = (0, Some(from));
    while let Some(target) = from.filter(|_| len < BLOCK_LEN)
        && let Some(id) = next_id(nodes, node, target)?
    {
        ids[len] = id;
        len += 1;
        from = id.checked_add(1);
    }
    Ok(len)
}
