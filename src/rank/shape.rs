//! A query in the simplest form that matches and scores the same.
//!
//! No list is empty, and every group has two or more clauses. A group is of one of two kinds:
//!
//! - One with `must` clauses needs none of its `should` clauses.
//! - Any other has only `should` clauses, and needs some of them, but not all.
//!
//! So `a b -c` becomes `+(a b) -c`. A group is taken apart where its parent can hold its clauses.

use alloc::vec::Vec;

use super::query::Role;
use super::scores::Scorer;
use crate::Error;
use crate::allocation::{push, reserve, room};
use crate::kernels::DetectedKernel;
use crate::postings::PostingList;

pub(super) enum Shape<'q> {
    Term(&'q PostingList<'q>, Scorer<'q>),
    Phrase {
        terms: &'q [(PostingList<'q>, u32)],
        max_gaps: u32,
        scorer: Scorer<'q>,
    },
    /// The clauses are in the order of their roles. Within a role the terms come first.
    Group {
        clauses: Clauses<'q>,
        min_should: usize,
        cost: u64,
    },
}

pub(super) type Clauses<'q> = Vec<(Role, Shape<'q>)>;

impl<'q> Shape<'q> {
    /// A group of the `clauses` that can match at all, none of which is required and missing. `None` if it matches nothing.
    pub(super) fn of_group(
        mut clauses: Clauses<'q>,
        min_should: usize,
        is_scored: bool,
    ) -> Result<Option<Shape<'q>>, Error> {
        let count = |role: Role| clauses.iter().filter(|clause| clause.0 == role).count();
        let optional = count(Role::Should);
        let mut needed = min_should.max(usize::from(count(Role::Must) == 0));
        if needed > optional {
            return Ok(None);
        }
        if needed == optional {
            clauses
                .iter_mut()
                .filter(|clause| clause.0 == Role::Should)
                .for_each(|clause| clause.0 = Role::Must);
            needed = 0;
        } else if needed == 0 && !is_scored {
            clauses.retain(|clause| clause.0 != Role::Should);
        } else if needed > 0 && optional < clauses.len() {
            let mut some = room(optional)?;
            some.extend(clauses.extract_if(.., |clause| clause.0 == Role::Should));
            push(&mut clauses, (Role::Must, Shape::flattened(some, needed)?))?;
            needed = 0;
        }
        Shape::flattened(clauses, needed).map(Some)
    }

    /// The group is already of one of the two kinds, or has a single `must` clause.
    fn flattened(mut clauses: Clauses<'q>, min_should: usize) -> Result<Shape<'q>, Error> {
        if clauses.len() == 1 {
            return Ok(clauses.swap_remove(0).1);
        }
        for index in (0..clauses.len()).rev() {
            let (role, Shape::Group { clauses: inner, min_should: inner_min, .. }) = &mut clauses[index]
            else {
                continue;
            };
            match (*role, *inner_min) {
                (Role::Must, 0) => {}
                (Role::Should, 1) if min_should <= 1 => {}
                (Role::MustNot, 1) => inner.iter_mut().for_each(|clause| clause.0 = Role::MustNot),
                _ => continue,
            }
            let mut inner = core::mem::take(inner);
            clauses.swap_remove(index);
            reserve(&mut clauses, inner.len())?;
            clauses.append(&mut inner);
        }
        clauses.sort_unstable_by_key(|(role, shape)| (*role, !shape.is_term()));
        let costs = clauses.iter().map(|(role, shape)| (*role, shape.cost()));
        Ok(Shape::Group { cost: cost_of_group(costs, min_should), clauses, min_should })
    }

    #[inline]
    pub(super) fn is_term(&self) -> bool {
        matches!(self, Shape::Term(..))
    }

    /// Of a group, the rarest clause that is not excluded. Of any other shape, itself.
    pub(super) fn rarest_clause(&self) -> &Shape<'q> {
        let Shape::Group { clauses, .. } = self else { return self };
        let wanted = clauses.iter().filter(|(role, _)| *role != Role::MustNot).map(|(_, shape)| shape);
        wanted.min_by_key(|shape| shape.cost()).unwrap_or(self)
    }

    /// That of one of its lists.
    pub(super) fn kernel(&self) -> DetectedKernel {
        match self {
            Shape::Term(list, _) => list.reader().kernel(),
            Shape::Phrase { terms, .. } => terms[0].0.reader().kernel(),
            Shape::Group { clauses, .. } => clauses[0].1.kernel(),
        }
    }

    /// The most documents that it can match.
    #[inline]
    pub(super) fn cost(&self) -> u64 {
        match self {
            Shape::Term(list, _) => list.len() as u64,
            Shape::Phrase { terms, .. } => terms.iter().map(|(list, _)| list.len() as u64).min().unwrap_or(0),
            Shape::Group { cost, .. } => *cost,
        }
    }
}

/// The most documents that a group can match, from the same for its clauses.
pub(super) fn cost_of_group(costs: impl Iterator<Item = (Role, u64)>, min_should: usize) -> u64 {
    match min_should as u64 {
        0 => costs.filter(|(role, _)| *role == Role::Must).map(|(_, cost)| cost).min().unwrap_or(0),
        needed => costs.map(|(_, cost)| cost).sum::<u64>().div_ceil(needed),
    }
}

/// The list and the scorer of each term among the `clauses`.
pub(super) fn terms_of<'q>(
    clauses: &'q [(Role, Shape<'q>)],
) -> impl Iterator<Item = (&'q PostingList<'q>, Scorer<'q>)> + Clone {
    clauses.iter().filter_map(|(_, shape)| match shape {
        Shape::Term(list, scorer) => Some((*list, *scorer)),
        _ => None,
    })
}
