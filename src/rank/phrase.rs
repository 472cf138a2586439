//! The best documents with a phrase.
//!
//! A phrase occurs no more often than any of its terms. So each term's score, at the phrase's weight, is a bound on the phrase's,
//! and most documents are dropped before a position is decoded.

use super::best_first::BestFirst;
use super::bounds::Bounds;
use super::search::Search;
use super::top::Hit;
use crate::Error;
use crate::allocation::room;
use crate::block::BLOCK_LEN;
use crate::postings::phrase::matcher::Matcher;
use crate::postings::read::filter::Filter;

/// The phrase has two or more terms.
pub(super) fn search(search: &mut Search<'_>, matcher: &mut Matcher<'_>, weight: f32) -> Result<(), Error> {
    let formula = search.scorer.formula;
    let mut bounds = room(matcher.readers().len())?;
    bounds.extend(matcher.readers().map(|reader| Bounds::new(reader.list, formula, weight)));
    let overall = bounds.iter().map(|bounds| bounds.overall).fold(f32::INFINITY, f32::min);
    let [lead, others @ ..] = &mut bounds[..] else { return Ok(()) };
    let mut blocks = BestFirst::new(lead, false)?;
    while overall > search.top.threshold(0)
        && let Some((block, bound)) = blocks.next(lead, search.top.threshold(0))
    {
        let (first, last) = matcher.lead().id_range(block)?;
        let threshold = search.top.threshold(first);
        if search.may_allow_any(first, last)
            && others.iter_mut().all(|term| term.between(first, last).is_some_and(|bound| bound > threshold))
        {
            search.scores.score(search.scorer, lead, matcher.lead(), block, bound)?;
            search_block(search, matcher, lead.weight, threshold)?;
        }
    }
    bounds
        .iter_mut()
        .zip(matcher.readers())
        .try_for_each(|(bounds, reader)| search.check_norms(bounds, reader))
}

/// Offers the documents of the lead's scored block in which the phrase could beat `threshold`.
fn search_block(
    search: &mut Search<'_>,
    matcher: &mut Matcher<'_>,
    weight: f32,
    threshold: f32,
) -> Result<(), Error> {
    let formula = search.scorer.formula;
    let promising = search.scores.above(formula.threshold_for_higher_frequency(threshold));
    let selection = Filter::apply(search.filter, matcher.lead().ids(), promising);
    if selection.is_empty() {
        return Ok(());
    }
    let dampings = &search.scores.dampings;
    let [min_frequencies, frequencies] = &mut [[0; BLOCK_LEN]; 2];
    let per_damping = formula.frequency_per_damping(weight, threshold);
    selection.for_each(|slot| {
        min_frequencies[slot] = ((per_damping * f64::from(dampings[slot])) as u32).saturating_add(1)
    });
    let found = matcher.with_phrase(selection, min_frequencies, frequencies)?;
    let ids = matcher.lead().ids();
    search.top.offer(found, |slot| Hit {
        id: ids[slot],
        score: formula.score(weight, frequencies[slot], dampings[slot]),
    })
}
