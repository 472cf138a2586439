//! A query while one of its clauses leads.

use super::query::Role;
use super::search::Search;
use super::tree::complete::complete_steps;
use super::tree::group::Step;
use super::tree::{Node, bound_between};
use crate::Error;
use crate::block::Buffer;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;

pub(super) struct Turn<'t, 'q> {
    pub nodes: &'t mut [Node<'q>],
    pub lead: Step,
    /// What a document of the lead has to pass. A phrase that leads is among them, since its positions can wait.
    pub steps: &'t mut [Step],
}

impl<'q> Turn<'_, 'q> {
    /// That of the list whose blocks the turn goes through.
    #[inline(always)]
    pub(super) fn lead_reader(&self) -> &BlockReader<'q> {
        match &self.nodes[self.lead.node] {
            Node::Term(term) => &term.reader,
            Node::Phrase(phrase) => phrase.matcher.lead_reader(),
            _ => unreachable!("a group leads through its clauses, and a long OR by windows"),
        }
    }

    /// The most that the clauses beside the lead add.
    pub(super) fn others_bound(&self) -> f64 {
        self.steps.iter().filter(|step| step.node != self.lead.node).map(|step| step.bound).sum()
    }

    /// Moves to a block or a window with the ids from `first` to `last`, where the lead adds at most `of_lead`. Gives the most
    /// that the others add there, or `None` if nothing matches.
    ///
    /// The other terms of a leading phrase are not asked. They are more frequent, and their bounds save less than they cost.
    #[inline(always)]
    pub(super) fn enter(&mut self, first: u32, last: u32, of_lead: f64) -> Option<f64> {
        let (mut later, mut of_others) = (0.0, 0.0);
        for step in self.steps.iter_mut().rev() {
            step.later_in_block = later;
            if step.node == self.lead.node {
                later += of_lead;
            } else if step.role != Role::MustNot {
                let bound = bound_between(self.nodes, step, first, last);
                let bound = bound.or((step.role == Role::Should).then_some(0.0))?;
                later += bound;
                of_others += bound;
            }
        }
        Some(of_others)
    }

    /// Notes that the batch gets documents of the block or the window that was last entered.
    #[inline(always)]
    pub(super) fn extend_batch(&mut self, was_empty: bool) {
        for step in self.steps.iter_mut() {
            step.later = if was_empty { step.later_in_block } else { step.later.max(step.later_in_block) };
        }
    }

    /// Drops the selected `ids` of the lead's block that a whole bitmap rules out. That spares the frequencies of the steps before it.
    #[inline(always)]
    pub(super) fn drop_by_bitmaps(&self, ids: &Buffer, mut selection: Selection) -> Selection {
        if let Node::Phrase(phrase) = &self.nodes[self.lead.node] {
            selection = phrase.matcher.drop_by_bitmaps(selection);
        }
        for step in self.steps.iter().skip(1).filter(|step| step.role != Role::Should) {
            if let Node::Term(term) = &self.nodes[step.node]
                && let Some(bitmap) = term.reader.bitmap()
                // A required one with over half of its bits set would drop too few.
                && (step.role == Role::MustNot || 2 * step.cost < 64 * bitmap.words.len() as u64)
            {
                let present = bitmap.select(ids, selection);
                selection = if step.role == Role::Must { present } else { selection & !present };
            }
        }
        selection
    }

    /// Takes some documents of the batch through the steps, offers those that are left as hits, and empties the batch.
    #[inline(never)]
    pub(super) fn complete(&mut self, search: &mut Search<'_>, selection: Selection) -> Result<(), Error> {
        let floor = Some(search.floor());
        let found = complete_steps(self.nodes, self.steps, &mut search.batch, selection, floor)?;
        search.offer(found)
    }
}
