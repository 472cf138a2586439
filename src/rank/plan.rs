//! Which clauses lead a search for the best documents, and in which order.
//!
//! The documents that match are shared out among *turns*. In each, one term, phrase or long OR *leads*: the search goes through
//! its documents, and looks the other clauses up for them.
//!
//! - In a group without required clauses, each clause leads in turn, by bound per posting, highest first. It takes the documents
//!   that have none of the clauses before it. The best documents come first that way, and the frequent terms seldom get a turn.
//!   If the group needs n clauses, the n - 1 most frequent need no turn.
//! - In any other group, the rarest required clause has the last turn. The optional clauses whose terms are rarer on average
//!   lead before it.
//! - A clause that is a group shares its turn out in the same way.
//!
//! For `+the light -darkness`, `light` leads with `+the -darkness`, and then `the` leads with `-light -darkness`.
//!
//! A query that would have too many turns is matched first and then scored, and so is a search among a few given ids.

use alloc::vec::Vec;

use super::allowed::Allowed;
use super::best_first::{NODES_IF_ALONE, NODES_IF_WITH_OTHERS};
use super::checks::Checks;
use super::query::Role;
use super::search::Search;
use super::shape::Shape;
use super::top::{Hit, Top};
use super::tree::group::{Group, Step, arrange};
use super::tree::{self, Node, Tree};
use super::turn::Turn;
use super::{by_lead, matching, windows};
use crate::Error;
use crate::allocation::{copy_of, push, reserve};
use crate::postings::sets::collector::Collector;

/// Each turn may look up the leads of all others.
const MAX_TURNS: usize = 64;

/// Fills `top` with the hits among all documents, or among some sorted ones that are `given`.
pub(super) fn find_hits<'q>(
    shape: &'q Shape<'q>,
    checks: &Checks<'_>,
    allowed: Allowed<'q>,
    top: Top,
    given: Option<&[u32]>,
) -> Result<Vec<Hit>, Error> {
    let mut search = Search::new(shape, checks.leaves, checks.last_id.unwrap_or(0), allowed, top);
    if let Some(ids) = given.or(allowed.ids.filter(|ids| are_few(ids.len(), &search))) {
        let (mut tree, root) = Tree::open(shape, None)?;
        search.look_up(&mut tree, root, ids)?;
    } else {
        search_all(&mut search)?;
    }
    search.top.into_hits()
}

fn search_all(search: &mut Search<'_>) -> Result<(), Error> {
    let (mut tree, root) =
        Tree::open(search.shape, Some((&mut search.scores, search.shape.rarest_clause())))?;
    if tree.nodes.len() > MAX_TURNS && count_turns(&tree.nodes, root.node)? > MAX_TURNS {
        let (shape, allowed) = (search.shape, search.allowed);
        return matching::find(shape, allowed, &mut Scoring { search, tree, root });
    }
    Planner { search, tree: &mut tree, steps: Vec::new() }.take_turns(root)?;
    if search.top.has_threshold() { tree::check_norms(&mut tree.nodes, &mut search.scores) } else { Ok(()) }
}

/// Whether so many ids are quicker to look up than to use as a filter. Turns would have to find about `count * cost / ids`
/// hits before `count` of them pass.
fn are_few(ids: usize, search: &Search<'_>) -> bool {
    /// Finding one of those takes about as long as so many look-ups.
    const LOOK_UPS_A_HIT: f64 = 10.0;
    let (ids, cost) = (ids as f64, search.shape.cost() as f64);
    ids <= cost && ids * ids <= LOOK_UPS_A_HIT * search.top.count() as f64 * cost
}

/// Scores the documents that match.
struct Scoring<'s, 'q> {
    search: &'s mut Search<'q>,
    tree: Tree<'q>,
    root: Step,
}

impl Collector for Scoring<'_, '_> {
    fn take_ids(&mut self, ids: &[u32]) -> Result<(), Error> {
        self.search.look_up(&mut self.tree, self.root, ids)
    }
}

/// A group's steps, starting with those that lead, and how many do.
fn leads_of(group: &Group) -> Result<(Vec<Step>, usize), Error> {
    let mut steps = copy_of(&group.steps)?;
    let Some(required) = group.cheapest().map(|index| steps[index]) else {
        steps.sort_unstable_by_key(|step| if group.min_should == 1 { step.by_promise() } else { step.cost });
        return Ok((steps, group.steps.len() + 1 - group.min_should));
    };
    let leads_early = |step: &Step| {
        step.role == Role::Should && step.cost / (step.width as u64) < required.cost && step.bound > 0.0
    };
    steps.sort_unstable_by_key(|step| (!leads_early(step), step.node != required.node, step.by_promise()));
    let early = steps.partition_point(leads_early);
    Ok((steps, early + 1))
}

fn count_turns(nodes: &[Node<'_>], node: usize) -> Result<usize, Error> {
    let Node::Group(group) = &nodes[node] else { return Ok(1) };
    let (steps, leads) = leads_of(group)?;
    steps[..leads].iter().map(|lead| count_turns(nodes, lead.node)).sum()
}

struct Planner<'p, 'q> {
    search: &'p mut Search<'q>,
    tree: &'p mut Tree<'q>,
    /// What the groups around the clause at hand ask of its documents. During a turn, the same follow in that turn's order.
    steps: Vec<Step>,
}

impl Planner<'_, '_> {
    /// Finds the hits that match a `clause` and pass the steps.
    fn take_turns(&mut self, clause: Step) -> Result<(), Error> {
        let bound = clause.bound + self.steps.iter().map(|step| step.bound).sum::<f64>();
        if bound <= self.search.top.threshold(0).into() {
            return Ok(());
        }
        let Node::Group(group) = &self.tree.nodes[clause.node] else { return self.take_turn(clause) };
        let ((steps, leads), still_needed) = (leads_of(group)?, group.min_should.saturating_sub(1));
        let (outer_steps, nodes) = (self.steps.len(), self.tree.nodes.len());
        reserve(&mut self.steps, outer_steps + 2 * steps.len())?;
        for lead in 0..leads {
            self.steps.extend(steps[..lead].iter().map(|step| step.with_role(Role::MustNot)));
            let later = &steps[lead + 1..];
            if still_needed == 0 {
                self.steps.extend(later);
            } else if still_needed == later.len() {
                self.steps.extend(later.iter().map(|step| step.with_role(Role::Must)));
            } else {
                push(&mut self.steps, self.tree.add_group(copy_of(later)?, still_needed)?)?;
            }
            self.take_turns(steps[lead].with_role(Role::Must))?;
            self.steps.truncate(outer_steps);
            self.tree.nodes.truncate(nodes);
        }
        Ok(())
    }

    #[inline(never)]
    fn take_turn(&mut self, lead: Step) -> Result<(), Error> {
        let Tree { nodes, is_wide } = self.tree;
        let is_phrase = matches!(nodes[lead.node], Node::Phrase(_));
        let len = self.steps.len();
        reserve(&mut self.steps, len + usize::from(is_phrase))?;
        self.steps.extend_from_within(..);
        self.steps.extend(is_phrase.then_some(lead));
        let steps = &mut self.steps[len..];
        arrange(steps);
        if let Node::LongOr(or) = &mut nodes[lead.node] {
            or.has_led = true;
            let terms = or.terms;
            return windows::search(self.search, terms, Turn { nodes, lead, steps });
        }
        let is_alone = steps.iter().all(|step| step.role == Role::MustNot);
        let best_first = match (*is_wide, is_alone) {
            (true, _) => 0,
            (false, true) => NODES_IF_ALONE,
            (false, false) => NODES_IF_WITH_OTHERS,
        };
        by_lead::search(self.search, Turn { nodes, lead, steps }, best_first)
    }
}
