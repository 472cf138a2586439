//! A query with a reader for each of its lists.
//!
//! A *node* is a term, a phrase or a group. Each can give a bound on its score, [complete](complete::complete) a batch of documents, and
//! [sieve](sieve::Sieve) a window of bits. The nodes lie in one vector, each after its clauses. A group names those in *steps*,
//! so that a search can arrange the same nodes in other ways.

mod ahead;
pub(super) mod complete;
pub(super) mod group;
pub(super) mod phrase;
mod queue;
pub(super) mod sieve;
pub(super) mod term;

use alloc::vec::Vec;

use group::{Group, MAX_UNQUEUED, Step};
use phrase::ScoredPhrase;
use term::ScoredTerm;

use super::bounds::Bounds;
use super::query::Role;
use super::scores::BlockScores;
use super::shape::{Shape, terms_of};
use crate::Error;
use crate::allocation::{push, reserve};
use crate::postings::read::block_reader::BlockReader;

/// An OR of more terms is a [`LongOr`]. With 5 terms, turns take about 0.7 of the time of windows. With 8 they are level, and
/// with 20 they take twice as long.
const MAX_TERMS_IN_TURN: usize = 8;

#[allow(
    clippy::large_enum_variant,
    reason = "most nodes are terms, and a box could not report a full memory"
)]
pub(super) enum Node<'q> {
    Term(ScoredTerm<'q>),
    Phrase(ScoredPhrase<'q>),
    Group(Group),
    LongOr(LongOr<'q>),
}

/// An OR of many terms. It leads by [windows](super::windows), which need no reader for most of them. So it gets its own nodes
/// only when it is looked up.
pub(super) struct LongOr<'q> {
    pub terms: &'q [(Role, Shape<'q>)],
    /// Empty, or the terms and then their group.
    nodes: Vec<Node<'q>>,
    /// If so, its terms' norms are checked.
    pub has_led: bool,
}

impl<'q> LongOr<'q> {
    /// Its nodes, and its group's index there.
    fn open(&mut self) -> Result<(&mut [Node<'q>], usize), Error> {
        if self.nodes.is_empty() {
            let (mut tree, mut steps) = (Tree { nodes: Vec::new(), is_wide: false }, Vec::new());
            tree.add_each(self.terms, Role::Should, &mut steps, &mut None)?;
            tree.add_group(steps, 1)?;
            self.nodes = tree.nodes;
        }
        let group = self.nodes.len() - 1;
        Ok((&mut self.nodes, group))
    }
}

impl<'q> Node<'q> {
    /// The list whose blocks a term or a phrase goes through when it leads.
    #[inline(always)]
    pub(super) fn lead(&mut self) -> Option<(&mut Bounds<'q>, &mut BlockReader<'q>)> {
        match self {
            Node::Term(ScoredTerm { bounds, reader }) => Some((bounds, reader)),
            Node::Phrase(phrase) => Some((&mut phrase.bounds[0], phrase.matcher.lead())),
            _ => None,
        }
    }
}

pub(super) struct Tree<'q> {
    pub nodes: Vec<Node<'q>>,
    /// Whether a group has a queue, which is quick only while the ids ascend.
    pub is_wide: bool,
}

/// If the tree's bounds are to be tight: room to score short lists in, and a clause that is spared since it leads first.
type Tightening<'t> = Option<(&'t mut BlockScores, &'t Shape<'t>)>;

impl<'q> Tree<'q> {
    /// Also gives the step of the whole query.
    pub(super) fn open(
        shape: &'q Shape<'q>,
        mut tightening: Tightening<'_>,
    ) -> Result<(Tree<'q>, Step), Error> {
        let mut tree = Tree { nodes: Vec::new(), is_wide: false };
        let root = tree.add(shape, &mut tightening)?;
        Ok((tree, root))
    }

    fn add(&mut self, shape: &'q Shape<'q>, tightening: &mut Tightening<'_>) -> Result<Step, Error> {
        let bound = match shape {
            Shape::Term(list, scorer) => {
                let tightening = tightening.as_mut().filter(|(_, spared)| !core::ptr::eq(*spared, shape));
                self.add_term(
                    Bounds::new(list.reader(), *scorer),
                    tightening.map(|(scores, _)| &mut **scores),
                )?
            }
            Shape::Phrase { terms, max_gaps, scorer } => {
                let phrase = ScoredPhrase::new(terms, *max_gaps, *scorer)?;
                let bound = phrase.overall_bound();
                self.push(|| Node::Phrase(phrase))?;
                bound
            }
            Shape::Group { clauses, min_should, .. } => {
                return self.add_clauses(clauses, *min_should, tightening);
            }
        };
        Ok(Step::new(self.nodes.len() - 1, shape.cost(), bound.into(), !shape.is_term()))
    }

    /// A node is large, so this keeps it out of the frames that recur.
    #[inline(never)]
    fn push(&mut self, node: impl FnOnce() -> Node<'q>) -> Result<(), Error> {
        reserve(&mut self.nodes, 1)?;
        self.nodes.extend(core::iter::once_with(node));
        Ok(())
    }

    /// Gives its bound.
    fn add_term(&mut self, bounds: Bounds<'q>, scores: Option<&mut BlockScores>) -> Result<f32, Error> {
        let overall = bounds.overall;
        self.push(|| Node::Term(ScoredTerm::new(bounds)))?;
        let (Some(Node::Term(term)), Some(scores)) = (self.nodes.last_mut(), scores) else {
            return Ok(overall);
        };
        term.tighten_bound(scores).map(|()| term.bounds.overall)
    }

    /// Many optional or excluded clauses become groups of their own, so that no batch visits them all.
    fn add_clauses(
        &mut self,
        clauses: &'q [(Role, Shape<'q>)],
        min_should: usize,
        tightening: &mut Tightening<'_>,
    ) -> Result<Step, Error> {
        let mut steps = Vec::new();
        for mut alike in clauses.chunk_by(|left, right| left.0 == right.0) {
            let role = alike[0].0;
            let is_an_or = role != Role::Must && min_should <= 1;
            let (terms, others) = alike.split_at(alike.partition_point(|(_, shape)| shape.is_term()));
            if is_an_or && terms.len() > MAX_TERMS_IN_TURN {
                push(&mut steps, self.add_long_or(terms)?.with_role(role))?;
                alike = others;
            }
            if is_an_or && alike.len() > MAX_UNQUEUED {
                let mut inner = Vec::new();
                self.add_each(alike, Role::Should, &mut inner, tightening)?;
                push(&mut steps, self.add_group(inner, 1)?.with_role(role))?;
            } else {
                self.add_each(alike, role, &mut steps, tightening)?;
            }
        }
        if let [step] = steps[..] {
            Ok(step.with_role(Role::Must))
        } else {
            self.add_group(steps, min_should)
        }
    }

    fn add_each(
        &mut self,
        clauses: &'q [(Role, Shape<'q>)],
        role: Role,
        steps: &mut Vec<Step>,
        tightening: &mut Tightening<'_>,
    ) -> Result<(), Error> {
        reserve(&mut self.nodes, clauses.len() + 1)?;
        reserve(steps, clauses.len())?;
        for (_, shape) in clauses {
            steps.push(self.add(shape, tightening)?.with_role(role));
        }
        Ok(())
    }

    fn add_long_or(&mut self, terms: &'q [(Role, Shape<'q>)]) -> Result<Step, Error> {
        let cost = terms.iter().map(|(_, shape)| shape.cost()).sum();
        let bound =
            terms_of(terms).map(|(list, scorer)| f64::from(Bounds::overall_of(list.reader(), scorer))).sum();
        self.is_wide |= terms.len() > MAX_UNQUEUED;
        self.push(|| Node::LongOr(LongOr { terms, nodes: Vec::new(), has_led: false }))?;
        Ok(Step { width: terms.len(), ..Step::new(self.nodes.len() - 1, cost, bound, false) })
    }

    /// The group is of one of a [shape](super::shape)'s two kinds.
    pub(super) fn add_group(&mut self, steps: Vec<Step>, min_should: usize) -> Result<Step, Error> {
        let group = Group::new(steps, min_should)?;
        let step = group.as_step(self.nodes.len());
        self.is_wide |= group.queue.is_some();
        self.push(|| Node::Group(group))?;
        Ok(step)
    }
}

/// [`Bounds::check_norms`] for every list.
pub(super) fn check_norms(nodes: &mut [Node<'_>], scores: &mut BlockScores) -> Result<(), Error> {
    nodes.iter_mut().try_for_each(|node| match node {
        Node::Term(term) => term.bounds.check_norms(&mut term.reader, scores),
        Node::Phrase(phrase) => phrase.check_norms(scores),
        Node::LongOr(or) if !or.has_led && terms_of(or.terms).any(|(_, scorer)| scorer.weight > 0.0) => {
            check_norms(or.open()?.0, scores)
        }
        _ => Ok(()),
    })
}

/// The most that a step adds to a document from `first` to `last`, or `None` if it is known to match none of those.
#[inline(always)]
pub(super) fn bound_between(nodes: &mut [Node<'_>], step: &Step, first: u32, last: u32) -> Option<f64> {
    match &mut nodes[step.node] {
        Node::Term(term) => term.bounds.between(first, last).map(f64::from),
        _ => bound_of_compound(nodes, step, first, last),
    }
}

#[inline(never)]
fn bound_of_compound(nodes: &mut [Node<'_>], step: &Step, first: u32, last: u32) -> Option<f64> {
    let (before, rest) = nodes.split_at_mut(step.node);
    match &mut rest[0] {
        Node::Phrase(phrase) => phrase.bound_between(first, last).map(f64::from),
        Node::Group(Group { steps, min_should, queue: None }) => {
            let (mut sum, mut possible) = (0.0, 0);
            for step in steps.iter().filter(|step| step.role != Role::MustNot) {
                match bound_between(before, step, first, last) {
                    Some(bound) => (sum, possible) = (sum + bound, possible + 1),
                    None if step.role == Role::Must => return None,
                    None => {}
                }
            }
            (possible >= *min_should).then_some(sum)
        }
        _ => Some(step.bound),
    }
}

/// A node matches no document from `target` up to this one. `None` if it matches none from `target` on.
pub(super) fn next_id(nodes: &mut [Node<'_>], node: usize, target: u32) -> Result<Option<u32>, Error> {
    let (before, rest) = nodes.split_at_mut(node);
    match &mut rest[0] {
        Node::Term(term) => term.reader.next_id(target),
        Node::Phrase(phrase) => phrase.matcher.lead().next_id(target),
        Node::Group(group) => group.next_id(before, target),
        Node::LongOr(or) => or.open().and_then(|(nodes, group)| next_id(nodes, group, target)),
    }
}
