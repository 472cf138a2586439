//! The clauses of a large group by their next id, so that a range of ids costs time only for those that have something there.
//!
//! A rare clause would still be visited for almost each of its postings. Once its visits have taken as long as reading all of it
//! would, it moves to a [pool](crate::rank::pool). So no group takes much longer than the quicker of the two ways.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::ahead::{Ahead, Reading};
use super::group::{MAX_UNQUEUED, Step, add_up_bounds};
use super::{Node, next_id};
use crate::Error;
use crate::allocation::{room, zeros};
use crate::kernels::DetectedKernel;
use crate::rank::pool::Pool;

/// Visiting a clause takes about as long as pooling so many postings.
const POSTINGS_A_VISIT: u64 = 32;

/// Takes an id and a score for each match of a pooled clause, in pieces and in the order of the ids.
pub(super) type Visit<'v> = &'v mut dyn FnMut(&[(u32, f64)]);

/// What a group is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Matches,
    Scores,
    /// Each term's own score, which a pool does not keep.
    ExactSums,
}

/// A range of ids, and what is wanted there.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub first: u32,
    pub last: u32,
    pub wanted: Wanted,
    pub kernel: DetectedKernel,
}

/// A clause is due, waits, is in the pool, or has ended. Each vector has room for all.
pub(super) struct Queue {
    /// Each index after an id up to which that clause matches nothing.
    waiting: BinaryHeap<Reverse<(u32, usize)>>,
    due: Vec<usize>,
    due_steps: Vec<Step>,
    /// A range that starts before this has to ask every clause again.
    least_first: u64,
    wanted: Wanted,
    /// For each clause, how many postings its visits would have pooled.
    spent: Vec<u64>,
    /// The same for all the visits to clauses that are ready for the pool.
    overspent: u64,
    pooled: Option<(Pool<f64>, Reading)>,
}

/// Whether a clause belongs in the pool. One with a queue of its own never does, since reading ahead would send that back.
fn is_ready(step: &Step, spent: u64) -> bool {
    step.width <= MAX_UNQUEUED && step.cost * step.width as u64 <= spent
}

impl Queue {
    pub(super) fn new(len: usize) -> Result<Queue, Error> {
        Ok(Queue {
            waiting: room(len)?.into(),
            due: room(len)?,
            due_steps: room(len)?,
            least_first: u64::MAX,
            wanted: Wanted::Matches,
            spent: zeros(len as u64)?,
            overspent: 0,
            pooled: None,
        })
    }

    /// Leaves just those clauses due that may match a document from `first` to `last`.
    fn move_to(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        first: u32,
        last: u32,
    ) -> Result<(), Error> {
        if core::mem::replace(&mut self.least_first, first.into()) > first.into() {
            self.pooled = None;
            self.waiting.clear();
            self.due.clear();
            self.due.extend(0..steps.len());
        }
        while let Some(&Reverse((_, index))) = self.waiting.peek().filter(|next| next.0.0 <= last) {
            self.waiting.pop();
            self.due.push(index);
        }
        for at in (0..self.due.len()).rev() {
            let next = next_id(nodes, steps[self.due[at]].node, first)?;
            if next.is_none_or(|next| next > last) {
                let index = self.due.swap_remove(at);
                self.waiting.extend(next.map(|next| Reverse((next, index))));
            }
        }
        Ok(())
    }

    /// Hands `visit` the pooled matches in the range. Gives a lower bound on their terms' scores, and those of the other `steps`
    /// that may match there, in their order.
    pub(super) fn steps_between(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        request: Request,
        visit: Visit<'_>,
    ) -> Result<(f32, &[Step]), Error> {
        if core::mem::replace(&mut self.wanted, request.wanted) != request.wanted && self.pooled.is_some() {
            self.least_first = u64::MAX;
        }
        self.move_to(nodes, steps, request.first, request.last)?;
        // Moving clauses takes time for all the others, and for all that the pool holds.
        let held = self.pooled.as_ref().map_or(0, |(pool, _)| pool.len());
        if self.overspent > held.max(steps.len()) as u64 && request.wanted != Wanted::ExactSums {
            self.pool_the_ready(nodes, steps, request)?;
        }
        let least_score = self.visit_pooled(nodes, steps, request, visit)?;
        self.due.sort_unstable();
        self.due_steps.clear();
        for &index in &self.due {
            self.due_steps.push(steps[index]);
            self.spent[index] += POSTINGS_A_VISIT;
            self.overspent += if is_ready(&steps[index], self.spent[index]) { POSTINGS_A_VISIT } else { 0 };
        }
        add_up_bounds(&mut self.due_steps);
        Ok((least_score, &self.due_steps))
    }

    #[inline(never)]
    fn pool_the_ready(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        request: Request,
    ) -> Result<(), Error> {
        let Request { first, wanted, kernel, .. } = request;
        let reading = Reading { kernel, is_scored: wanted == Wanted::Scores, least_score: f32::INFINITY };
        let (pool, reading) = self.pooled.get_or_insert((Pool::new(1), reading));
        let is_ready = |index: usize| is_ready(&steps[index], self.spent[index]);
        let source = &mut Ahead { nodes, steps, reading, batch: None };
        let queued = self.due.iter().copied().chain(self.waiting.iter().map(|next| next.0.1));
        queued.filter(|index| is_ready(*index)).try_for_each(|index| pool.read(source, index, first))?;
        self.due.retain(|index| !is_ready(*index));
        self.waiting.retain(|next| !is_ready(next.0.1));
        self.overspent = 0;
        Ok(())
    }

    #[inline(never)]
    fn visit_pooled(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        Request { first, last, .. }: Request,
        visit: Visit<'_>,
    ) -> Result<f32, Error> {
        let Some((pool, reading)) = &mut self.pooled else { return Ok(f32::INFINITY) };
        let source = &mut Ahead { nodes, steps, reading, batch: None };
        while pool.next_id(source, first)?.is_some_and(|next| next <= last) {
            visit(pool.take(last));
        }
        self.least_first = u64::from(last) + 1;
        Ok(reading.least_score)
    }

    /// As [`next_id`], for any of the `steps`.
    pub(super) fn next_id(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        target: u32,
    ) -> Result<Option<u32>, Error> {
        self.move_to(nodes, steps, target, target)?;
        if !self.due.is_empty() {
            return Ok(Some(target));
        }
        Ok(self
            .next_pooled(nodes, steps, target)?
            .into_iter()
            .chain(self.waiting.peek().map(|next| next.0.0))
            .min())
    }

    #[inline(never)]
    fn next_pooled(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        target: u32,
    ) -> Result<Option<u32>, Error> {
        let Some((pool, reading)) = &mut self.pooled else { return Ok(None) };
        pool.next_id(&mut Ahead { nodes, steps, reading, batch: None }, target)
    }
}
