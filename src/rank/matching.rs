//! The documents that match a query, without scores.
//!
//! - Plain ANDs and ORs of terms are [set operations](crate::postings::sets).
//! - A few given ids are looked up.
//! - A rare required term or a required phrase leads, and the other clauses are looked up for its blocks.
//! - Any other query goes through a [sieve](super::tree::sieve).

use alloc::vec::Vec;

use super::allowed::Allowed;
use super::batch::Batch;
use super::query::Role;
use super::shape::{Shape, terms_of};
use super::tree::complete::{complete, complete_steps};
use super::tree::group::{MAX_UNQUEUED, Step};
use super::tree::sieve::Sieve;
use super::tree::{Node, Tree, next_id};
use crate::Error;
use crate::allocation::{copy_of, room, zeros};
use crate::block::BLOCK_LEN;
use crate::postings::PostingList;
use crate::postings::read::bit_window::BitWindow;
use crate::postings::read::selection::Selection;
use crate::postings::sets::collector::{Collector, Count};
use crate::postings::sets::intersection::{self, WINDOW_WORDS, last_if_dense};
use crate::postings::sets::union;

/// Given ids are looked up if the query could match so many times as many documents.
const MATCHES_A_LOOK_UP: u64 = 8;

/// A query of terms alone that the set operations answer.
enum Sets<'q> {
    Or(Vec<PostingList<'q>>),
    /// The rarest first, each with whether it is required. If not, it is excluded.
    And(Vec<(&'q PostingList<'q>, bool)>),
}

impl<'q> Sets<'q> {
    fn of(shape: &'q Shape<'q>) -> Result<Option<Sets<'q>>, Error> {
        let (clauses, min_should) = match shape {
            Shape::Term(list, _) => return Ok(Some(Sets::Or(copy_of(&[**list])?))),
            Shape::Group { clauses, min_should, .. } if clauses.iter().all(|(_, shape)| shape.is_term()) => {
                (clauses, *min_should)
            }
            _ => return Ok(None),
        };
        let lists = terms_of(clauses).map(|(list, _)| list);
        let excluded = clauses.iter().filter(|(role, _)| *role == Role::MustNot).count();
        if min_should == 1 {
            let mut any = room(clauses.len())?;
            any.extend(lists);
            Ok(Some(Sets::Or(any)))
        } else if min_should == 0 && excluded <= MAX_UNQUEUED {
            let mut all = room(clauses.len())?;
            all.extend(lists.zip(clauses).map(|(list, (role, _))| (list, *role == Role::Must)));
            all.sort_unstable_by_key(|(list, is_required)| (!is_required, list.len()));
            Ok(Some(Sets::And(all)))
        } else {
            Ok(None)
        }
    }

    fn find(&self, output: &mut dyn Collector) -> Result<(), Error> {
        match self {
            Sets::Or(lists) => union::unite(lists, output),
            Sets::And(lists) => {
                intersection::combine(lists[0].0.reader(), lists[1..].iter().copied(), output)
            }
        }
    }
}

/// The `shape` is not scored.
pub(super) fn count(shape: &Shape<'_>, allowed: Allowed<'_>) -> Result<usize, Error> {
    match if allowed.ids.is_none() { Sets::of(shape)? } else { None } {
        Some(Sets::Or(lists)) => union::count(&lists, allowed.filter),
        Some(sets) => Count::with(allowed.filter, |count| sets.find(count)),
        None => Count::with(None, |count| find(shape, allowed, count)),
    }
}

/// The `shape` is not scored.
pub(super) fn ids(shape: &Shape<'_>, allowed: Allowed<'_>) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    match if allowed.is_everything() { Sets::of(shape)? } else { None } {
        Some(sets) => sets.find(&mut ids)?,
        None => find(shape, allowed, &mut ids)?,
    }
    Ok(ids)
}

/// Hands `output` the allowed documents that match.
pub(super) fn find(shape: &Shape<'_>, allowed: Allowed<'_>, output: &mut dyn Collector) -> Result<(), Error> {
    let (Tree { mut nodes, .. }, root) = Tree::open(shape, None)?;
    let batch = &mut Batch::new(shape.kernel());
    if let Some(ids) = allowed.ids.filter(|ids| ids.len() as u64 <= root.cost.div_ceil(MATCHES_A_LOOK_UP)) {
        return Batch::for_each_of(ids, |ids| {
            let selection = batch.set(ids, allowed.filter);
            let found = complete(&mut nodes, root.node, batch, selection, None)?;
            hand_over(batch, found, output)
        });
    }
    let (mut steps, cheapest) = match &nodes[root.node] {
        Node::Group(group) => (copy_of(&group.steps)?, group.cheapest()),
        _ => (copy_of(&[root])?, Some(0)),
    };
    let Some(cheapest) = cheapest else {
        return find_by_sieve(&mut nodes, root.node, batch, allowed, output);
    };
    let lead = steps[cheapest].node;
    match &mut nodes[lead] {
        Node::Phrase(phrase) => {
            phrase.leads = true;
            find_by_lead(&mut nodes, lead, &steps, batch, allowed, output)
        }
        Node::Term(term) if last_if_dense(term.reader.list).is_none() => {
            steps.remove(cheapest);
            find_by_lead(&mut nodes, lead, &steps, batch, allowed, output)
        }
        _ => find_by_sieve(&mut nodes, root.node, batch, allowed, output),
    }
}

fn hand_over(batch: &Batch, found: Selection, output: &mut dyn Collector) -> Result<(), Error> {
    let (mut ids, mut len) = ([0; BLOCK_LEN], 0);
    found.for_each(|slot| {
        ids[len] = batch.ids[slot];
        len += 1;
    });
    output.take_ids(&ids[..len])
}

fn find_by_lead(
    nodes: &mut [Node<'_>],
    lead: usize,
    steps: &[Step],
    batch: &mut Batch,
    allowed: Allowed<'_>,
    output: &mut dyn Collector,
) -> Result<(), Error> {
    let mut block = 0;
    while let Some((_, reader)) = nodes[lead].lead().filter(|(_, reader)| block < reader.list.block_count()) {
        reader.load(block)?;
        batch.ids = *reader.ids();
        batch.len = reader.loaded_len();
        if let Node::Phrase(phrase) = &mut nodes[lead] {
            phrase.matcher.place_block();
        }
        let selection = allowed.select(&batch.ids, Selection::first(batch.len));
        let found = complete_steps(nodes, steps, batch, selection, None)?;
        if !found.is_empty() {
            hand_over(batch, found, output)?;
        }
        block += 1;
    }
    Ok(())
}

fn find_by_sieve(
    nodes: &mut [Node<'_>],
    root: usize,
    batch: &mut Batch,
    allowed: Allowed<'_>,
    output: &mut dyn Collector,
) -> Result<(), Error> {
    let (kernel, mut sieve, mut buffer) = (batch.sums.kernel, Sieve::new(batch), zeros(WINDOW_WORDS as u64)?);
    let mut from = Some(0);
    while let Some(target) = from
        && let Some(next) = next_id(nodes, root, target)?
    {
        let first = next / 64 * 64;
        let mut window =
            BitWindow { first, words: &mut buffer[..WINDOW_WORDS.min((!first / 64) as usize + 1)] };
        from = window.last().checked_add(1);
        allowed.fill(&mut window);
        if let Some(mut window) = window.trimmed() {
            sieve.keep(nodes, root, &mut window)?;
            output.take_bits(kernel, window.first, window.words)?;
        }
    }
    Ok(())
}
