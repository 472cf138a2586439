//! What every way to search needs for one query, and the last steps of each batch.

use super::allowed::Allowed;
use super::batch::Batch;
use super::exact_sum::ExactSum;
use super::rounding::SumError;
use super::scores::BlockScores;
use super::shape::Shape;
use super::top::{Hit, Top};
use super::tree::Tree;
use super::tree::complete::{NO_FLOOR, complete};
use super::tree::group::Step;
use crate::Error;
use crate::allocation::reserve;
use crate::block::BLOCK_LEN;
use crate::postings::read::selection::Selection;

pub(super) struct Search<'q> {
    pub shape: &'q Shape<'q>,
    pub allowed: Allowed<'q>,
    /// No list has a greater id.
    pub last_id: u32,
    pub top: Top,
    /// Of the lead's current block.
    pub scores: BlockScores,
    /// Whether a term has led through a block yet.
    pub has_scored: bool,
    pub batch: Batch,
    sum_error: Option<SumError>,
    /// For adding up exactly. It has readers of its own, since the lead's must stay at its block.
    second_tree: Option<(Tree<'q>, Step)>,
}

impl<'q> Search<'q> {
    /// The query has so many terms and phrases as `leaves`.
    #[inline(always)]
    pub(super) fn new(
        shape: &'q Shape<'q>,
        leaves: usize,
        last_id: u32,
        allowed: Allowed<'q>,
        top: Top,
    ) -> Search<'q> {
        let kernel = shape.kernel();
        Search {
            shape,
            allowed,
            last_id,
            top,
            scores: BlockScores::new(kernel),
            has_scored: false,
            batch: Batch::new(kernel),
            sum_error: SumError::of(leaves),
            second_tree: None,
        }
    }

    /// A document of the batch, which is not empty, must score above this.
    #[inline]
    pub(super) fn floor(&self) -> f64 {
        self.top.threshold(self.batch.ids[0]).into()
    }

    /// Looks the whole query up for some sorted `ids`. It relies on no bound, and leaves the allowed ids to its caller.
    pub(super) fn look_up(&mut self, tree: &mut Tree<'_>, root: Step, ids: &[u32]) -> Result<(), Error> {
        Batch::for_each_of(ids, |ids| {
            let selection = self.batch.set(ids, self.allowed.filter);
            let found = complete(&mut tree.nodes, root.node, &mut self.batch, selection, NO_FLOOR)?;
            self.offer(found)
        })
    }

    /// Offers some documents of the batch as hits, and empties it.
    pub(super) fn offer(&mut self, found: Selection) -> Result<(), Error> {
        if let Some(error) = self.sum_error {
            let sums = &self.batch.sums;
            let unsure = found.filter(|slot| error.may_matter(sums.values[slot], sums.least_score));
            if !unsure.is_empty() {
                self.add_up_exactly(unsure)?;
            }
        }
        let Batch { ids, sums, len, .. } = &mut self.batch;
        *len = 0;
        self.top.offer(found, |slot| Hit { id: ids[slot], score: sums.values[slot] as f32 })
    }

    #[cold]
    fn add_up_exactly(&mut self, unsure: Selection) -> Result<(), Error> {
        let (tree, root) = match &mut self.second_tree {
            Some(opened) => opened,
            unopened => unopened.insert(Tree::open(self.shape, None)?),
        };
        reserve(&mut self.batch.sums.exact, BLOCK_LEN)?;
        self.batch.sums.exact.resize(BLOCK_LEN, ExactSum::default());
        complete(&mut tree.nodes, root.node, &mut self.batch, unsure, NO_FLOOR)?;
        let sums = &mut self.batch.sums;
        unsure.for_each(|slot| sums.values[slot] = sums.exact[slot].rounded().into());
        sums.exact.clear();
        Ok(())
    }
}
