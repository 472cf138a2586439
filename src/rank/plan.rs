//! Which search a query of weighted terms gets.
//!
//! - Every hit of an AND has the rarest term, so that term leads once.
//! - In a short OR each term leads in turn, by bound per posting, highest first. It takes the documents that have none
//!   of the terms before it. The best documents come first that way, and the frequent terms seldom get a turn.
//! - A long OR goes by windows, since the turns would look every term up for every other.

use alloc::vec::Vec;

use super::bounds::Bounds;
use super::by_lead::LeadSearch;
use super::candidates::{Candidates, Needs};
use super::search::Search;
use super::term::ScoredTerm;
use super::windows;
use crate::Error;
use crate::allocation::room;

/// With 5 terms, turns take about 0.7 of the time of windows. With 8 they are level, and with 20 they take twice as long.
const MAX_TERMS_IN_TURN: usize = 8;

/// The `bounds` are of one or more lists, none of them empty.
pub(super) fn search(
    search: &mut Search<'_>,
    candidates: &mut Candidates<'_>,
    mut bounds: Vec<Bounds<'_>>,
    needs: Needs,
) -> Result<(), Error> {
    let per_posting = |bounds: &Bounds<'_>| bounds.overall / bounds.list.len() as f32;
    match needs {
        Needs::All => bounds.sort_unstable_by_key(|bounds| bounds.list.len()),
        Needs::Any => bounds.sort_unstable_by(|left, right| per_posting(right).total_cmp(&per_posting(left))),
    }
    let mut terms = room(bounds.len())?;
    terms.extend(bounds.into_iter().map(ScoredTerm::new));
    terms[1..].iter_mut().try_for_each(|term| term.tighten_bound(search.scorer, &mut search.scores))?;

    let mut by_lead = LeadSearch::new(search, candidates, needs, terms.len())?;
    match needs {
        Needs::All => by_lead.run(&mut terms, 0),
        Needs::Any if terms.len() <= MAX_TERMS_IN_TURN => {
            (0..terms.len()).try_for_each(|lead| by_lead.run(&mut terms, lead))
        }
        Needs::Any => {
            by_lead.seed_threshold(&mut terms)?;
            windows::search(search, candidates, &mut terms)
        }
    }?;
    terms.iter_mut().try_for_each(|term| search.check_norms(&mut term.bounds, &mut term.reader))
}
