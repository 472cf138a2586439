//! The clauses of a large group by their next id, so that a range of ids costs time only for those that have something there.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::group::{Step, add_up_bounds};
use super::{Node, next_id};
use crate::Error;
use crate::allocation::room;

/// A clause is due, waits, or has ended. Each vector has room for all.
pub(super) struct Queue {
    /// Each index after an id up to which that clause matches nothing.
    waiting: BinaryHeap<Reverse<(u32, usize)>>,
    due: Vec<usize>,
    due_steps: Vec<Step>,
    /// Where the last range started. One that starts before it has to ask every clause again.
    first: Option<u32>,
}

impl Queue {
    pub(super) fn new(len: usize) -> Result<Queue, Error> {
        Ok(Queue { waiting: room(len)?.into(), due: room(len)?, due_steps: room(len)?, first: None })
    }

    /// Leaves just those clauses due that may match a document from `first` to `last`.
    fn move_to(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        first: u32,
        last: u32,
    ) -> Result<(), Error> {
        if self.first.replace(first).is_none_or(|before| before > first) {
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

    /// Those of the `steps` that may match a document from `first` to `last`, in their order.
    pub(super) fn steps_between(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        first: u32,
        last: u32,
    ) -> Result<&[Step], Error> {
        self.move_to(nodes, steps, first, last)?;
        self.due.sort_unstable();
        self.due_steps.clear();
        self.due_steps.extend(self.due.iter().map(|index| steps[*index]));
        add_up_bounds(&mut self.due_steps);
        Ok(&self.due_steps)
    }

    /// As [`next_id`], for any of the `steps`.
    pub(super) fn next_id(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        target: u32,
    ) -> Result<Option<u32>, Error> {
        self.move_to(nodes, steps, target, target)?;
        Ok(if self.due.is_empty() { self.waiting.peek().map(|next| next.0.0) } else { Some(target) })
    }
}
