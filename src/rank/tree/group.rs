//! The clauses of a group, in the order in which a batch meets them.

use alloc::vec::Vec;

use super::queue::{Queue, Request, Visit};
use super::{Node, next_id};
use crate::Error;
use crate::rank::query::Role;
use crate::rank::shape::cost_of_group;

/// A group of optional clauses that have more terms and phrases than this keeps them in a [`Queue`].
pub(in crate::rank) const MAX_UNQUEUED: usize = 32;

/// Leading with such a group is quicker than looking it up for a list of a sixteenth of its postings.
const WIDE_DISCOUNT: u64 = 16;

/// A node in a role.
#[derive(Clone, Copy)]
pub(in crate::rank) struct Step {
    pub node: usize,
    pub role: Role,
    /// Whether it needs positions, which makes it dear.
    pub(super) has_phrase: bool,
    /// How many terms and phrases it has.
    pub width: usize,
    /// The most documents that it can match.
    pub cost: u64,
    /// The most that it adds to a score.
    pub bound: f64,
    /// The most that the steps after it add to the documents of the batch.
    pub later: f64,
    /// The same for those of the lead's current block.
    pub later_in_block: f64,
}

impl Step {
    pub(super) fn new(node: usize, cost: u64, bound: f64, has_phrase: bool) -> Step {
        Step { node, role: Role::Must, has_phrase, width: 1, cost, bound, later: 0.0, later_in_block: 0.0 }
    }

    #[inline]
    pub(in crate::rank) fn with_role(self, role: Role) -> Step {
        Step { role, bound: if role == Role::MustNot { 0.0 } else { self.bound }, ..self }
    }

    /// Less for a greater bound per posting.
    #[inline]
    pub(in crate::rank) fn by_promise(&self) -> u64 {
        !(self.bound / self.cost as f64).to_bits()
    }
}

/// Puts the steps in the order that drops documents soonest, and sets what comes after each. Phrases come last. Before those
/// come the required steps, the rarest first, then the optional ones, and then the excluded ones, which few documents reach.
pub(in crate::rank) fn arrange(steps: &mut [Step]) {
    steps.sort_unstable_by_key(|step| {
        let within_role = match step.role {
            Role::Must => step.cost,
            Role::Should => step.by_promise(),
            Role::MustNot => !step.cost,
        };
        (step.has_phrase, step.role, within_role)
    });
    add_up_bounds(steps);
}

/// Sets what comes after each step.
pub(super) fn add_up_bounds(steps: &mut [Step]) {
    let mut later = 0.0;
    for step in steps.iter_mut().rev() {
        step.later = later;
        later += step.bound;
    }
}

fn width_of(steps: &[Step]) -> usize {
    steps.iter().map(|step| step.width).sum()
}

pub(in crate::rank) struct Group {
    pub steps: Vec<Step>,
    /// If this is not 0, all steps are optional.
    pub min_should: usize,
    pub(super) queue: Option<Queue>,
}

impl Group {
    pub(super) fn new(mut steps: Vec<Step>, min_should: usize) -> Result<Group, Error> {
        arrange(&mut steps);
        let is_wide = min_should > 0 && width_of(&steps) > MAX_UNQUEUED;
        let queue = is_wide.then(|| Queue::new(steps.len())).transpose()?;
        Ok(Group { steps, min_should, queue })
    }

    pub(super) fn as_step(&self, node: usize) -> Step {
        let cost = cost_of_group(self.steps.iter().map(|step| (step.role, step.cost)), self.min_should);
        let bound = self.steps.iter().map(|step| step.bound).sum();
        let width = width_of(&self.steps);
        Step { width, ..Step::new(node, cost, bound, self.steps.iter().any(|step| step.has_phrase)) }
    }

    /// The index of the required step that is best to lead with, if it has such steps. That is the rarest, but one with many
    /// terms counts as rarer, since it is slow to look up.
    pub(in crate::rank) fn cheapest(&self) -> Option<usize> {
        let required = self.steps.iter().enumerate().filter(|(_, step)| step.role == Role::Must);
        let cost_of =
            |step: &Step| if step.width > MAX_UNQUEUED { step.cost / WIDE_DISCOUNT } else { step.cost };
        required.min_by_key(|(_, step)| cost_of(step)).map(|(index, _)| index)
    }

    /// As [`Queue::steps_between`]. Without a queue, it gives all its steps.
    #[inline]
    pub(super) fn steps_between(
        &mut self,
        nodes: &mut [Node<'_>],
        request: Request,
        visit: Visit<'_>,
    ) -> Result<(f32, &[Step]), Error> {
        match &mut self.queue {
            Some(queue) => queue.steps_between(nodes, &self.steps, request, visit),
            None => Ok((f32::INFINITY, &self.steps)),
        }
    }

    /// As [`next_id`].
    pub(super) fn next_id(&mut self, nodes: &mut [Node<'_>], target: u32) -> Result<Option<u32>, Error> {
        if let Some(queue) = &mut self.queue {
            return queue.next_id(nodes, &self.steps, target);
        }
        if let Some(cheapest) = self.cheapest() {
            return next_id(nodes, self.steps[cheapest].node, target);
        }
        let mut least = None;
        for step in &self.steps {
            least = least.into_iter().chain(next_id(nodes, step.node, target)?).min();
        }
        Ok(least)
    }
}
