//! Completing a batch: dropping the documents that do not match, and adding up the scores of the others.

use super::Node;
use super::group::{Group, Step};
use super::queue::{Request, Wanted};
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::postings::read::selection::Selection;
use crate::rank::batch::Batch;
use crate::rank::query::Role;

/// A floor that keeps every document.
pub(in crate::rank) const NO_FLOOR: Option<f64> = Some(f64::NEG_INFINITY);

/// Gives the selected documents that match a node.
///
/// With a `floor` it also adds the node's scores, and may leave out documents whose sums would not get above that. A group may
/// have added to the sums of documents that it leaves out.
pub(in crate::rank) fn complete(
    nodes: &mut [Node<'_>],
    node: usize,
    batch: &mut Batch,
    selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    if selection.is_empty() {
        return Ok(selection);
    }
    let (before, rest) = nodes.split_at_mut(node);
    match &mut rest[0] {
        Node::Term(term) => term.complete(batch, selection, floor.is_some()),
        Node::Phrase(phrase) => phrase.complete(batch, selection, floor),
        Node::Group(Group { steps, min_should, queue: None }) => {
            go_through(before, steps, &mut Tally::new(*min_should), batch, selection, floor)
        }
        Node::Group(group) => complete_wide(before, group, batch, selection, floor),
        Node::LongOr(or) => {
            or.open().and_then(|(nodes, group)| complete(nodes, group, batch, selection, floor))
        }
    }
}

/// The same for a group with a queue.
#[inline(never)]
fn complete_wide(
    nodes: &mut [Node<'_>],
    group: &mut Group,
    batch: &mut Batch,
    selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    let wanted = match floor {
        None => Wanted::Matches,
        Some(_) if batch.sums.exact.is_empty() => Wanted::Scores,
        Some(_) => Wanted::ExactSums,
    };
    let ((first, last), tally, mut slot) = (batch.id_range(), &mut Tally::new(group.min_should), 0);
    let request = Request { first, last, wanted, kernel: batch.sums.kernel };
    let (least_score, steps) = group.steps_between(nodes, request, &mut |pooled| {
        for &(id, score) in pooled {
            while batch.ids[slot] < id {
                slot += 1;
            }
            if batch.ids[slot] == id && selection.has(slot) {
                batch.sums.values[slot] += score;
                tally.add(Selection::only(slot));
            }
        }
    })?;
    batch.sums.note(least_score);
    go_through(nodes, steps, tally, batch, selection, floor)
}

/// [`complete`] for a group of these `steps` that needs none of the optional ones.
#[inline]
pub(in crate::rank) fn complete_steps(
    nodes: &mut [Node<'_>],
    steps: &[Step],
    batch: &mut Batch,
    selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    go_through(nodes, steps, &mut Tally::new(0), batch, selection, floor)
}

fn go_through(
    nodes: &mut [Node<'_>],
    steps: &[Step],
    tally: &mut Tally,
    batch: &mut Batch,
    mut selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    for (index, step) in steps.iter().enumerate() {
        selection = tally.with_a_chance(selection, steps.len() - index);
        if selection.is_empty() {
            break;
        }
        let floor = floor.filter(|_| step.role != Role::MustNot).map(|floor| floor - step.later);
        match step.role {
            Role::Must => selection = complete(nodes, step.node, batch, selection, floor)?,
            Role::MustNot => selection = selection & !complete(nodes, step.node, batch, selection, None)?,
            Role::Should if floor.is_some() && step.bound > 0.0 => {
                tally.add(complete_optional(nodes, step.node, batch, selection, floor)?);
            }
            Role::Should => tally.add(complete(nodes, step.node, batch, selection & !tally.enough, None)?),
        }
        selection = floor.map_or(selection, |floor| batch.sums.above(selection, floor));
    }
    Ok(selection & tally.enough)
}

/// The documents that it leaves out stay in the running, so they must keep their sums.
#[inline(always)]
fn complete_optional(
    nodes: &mut [Node<'_>],
    node: usize,
    batch: &mut Batch,
    selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    match &nodes[node] {
        // An OR adds only to documents that match. If it leaves one of those out, that is below the floor.
        Node::Group(group) if group.min_should != 1 => {
            complete_or_restore(nodes, node, batch, selection, floor)
        }
        _ => complete(nodes, node, batch, selection, floor),
    }
}

#[inline(never)]
fn complete_or_restore(
    nodes: &mut [Node<'_>],
    node: usize,
    batch: &mut Batch,
    selection: Selection,
    floor: Option<f64>,
) -> Result<Selection, Error> {
    let before = batch.sums.try_clone()?;
    let found = complete(nodes, node, batch, selection, floor)?;
    batch.sums.restore(&before, selection & !found);
    Ok(found)
}

/// How many optional clauses each document has matched.
struct Tally {
    needed: usize,
    /// Those with as many as are needed.
    enough: Selection,
    /// Only if two or more are needed.
    counts: Option<[u32; BLOCK_LEN]>,
}

impl Tally {
    #[inline(always)]
    fn new(needed: usize) -> Tally {
        let enough = if needed == 0 { !Selection::EMPTY } else { Selection::EMPTY };
        let mut tally = Tally { needed, enough, counts: None };
        if needed > 1 {
            tally.counts = Some([0; _]);
        }
        tally
    }

    #[inline(always)]
    fn add(&mut self, mut found: Selection) {
        if let Some(counts) = &mut self.counts {
            found = found.filter(|slot| {
                counts[slot] += 1;
                counts[slot] as usize >= self.needed
            });
        }
        self.enough = self.enough | found;
    }

    /// Those of the `selection` that can get enough from so many more clauses.
    #[inline(always)]
    fn with_a_chance(&self, selection: Selection, left: usize) -> Selection {
        match &self.counts {
            Some(counts) if left < self.needed => {
                selection.filter(|slot| counts[slot] as usize + left >= self.needed)
            }
            _ => selection,
        }
    }
}
