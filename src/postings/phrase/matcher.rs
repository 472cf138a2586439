//! Finding a phrase in some documents of one block of its rarest term, the *lead*.
//!
//! The next rarest term filters those ids. Positions are read only where both occur, and those of any other term only where
//! both match.

use alloc::vec::Vec;

use super::term::{Few, MAX_FEW, PhraseTerm, Span};
use crate::Error;
use crate::allocation::room;
use crate::block::Buffer;
use crate::kernels::vectors::{Plain, Vectors};
use crate::kernels::{Backend, Task};
use crate::postings::read::block_cache::{Location, Locations};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;
use crate::postings::{Contents, PostingList};

pub(crate) struct Matcher<'a> {
    /// One or more, the rarest first.
    terms: Vec<PhraseTerm<'a>>,
    /// Of the lead's ids in the second term.
    locations: Locations,
}

impl<'a> Matcher<'a> {
    /// `None` if there are no terms, or if no document has one of them.
    pub(crate) fn new(terms: &'a [(PostingList<'a>, u32)]) -> Result<Option<Matcher<'a>>, Error> {
        let lacks_positions =
            |list: &PostingList<'_>| list.contents() != Contents::Positions && !list.is_empty();
        if let Some(index) = terms.iter().position(|(list, _)| lacks_positions(list)) {
            return Err(Error::NoPositions { index: Some(index as u64) });
        }
        let mut ordered = room(terms.len())?;
        ordered.extend(terms);
        ordered.sort_unstable_by_key(|(list, _): &&(PostingList<'_>, u32)| list.len());
        let Some(&(_, lead_place)) = ordered.first().filter(|(list, _)| !list.is_empty()) else {
            return Ok(None);
        };
        let mut terms = room(ordered.len())?;
        terms.extend(
            ordered.iter().map(|(list, place)| {
                PhraseTerm::new(list.reader(), i64::from(*place) - i64::from(*lead_place))
            }),
        );
        Ok(Some(Matcher { terms, locations: [Location::NONE; _] }))
    }

    #[inline]
    pub(crate) fn lead(&mut self) -> &mut BlockReader<'a> {
        &mut self.terms[0].reader
    }

    /// The lead's first.
    pub(crate) fn readers(&mut self) -> impl ExactSizeIterator<Item = &mut BlockReader<'a>> {
        self.terms.iter_mut().map(|term| &mut term.reader)
    }

    /// Of a `selection` from the lead's loaded block, gives the documents that have the phrase at least as often as
    /// `min_frequencies` asks, which is 1 or more. Writes how often to `frequencies`, unless the phrase is a single term.
    pub(crate) fn with_phrase(
        &mut self,
        selection: Selection,
        min_frequencies: &Buffer,
        frequencies: &mut Buffer,
    ) -> Result<Selection, Error> {
        let kernel = self.lead().list.kernel();
        kernel.run(WithPhrase { matcher: self, selection, min_frequencies, frequencies })
    }
}

struct WithPhrase<'w, 'a> {
    matcher: &'w mut Matcher<'a>,
    selection: Selection,
    min_frequencies: &'w Buffer,
    frequencies: &'w mut Buffer,
}

impl Task for WithPhrase<'_, '_> {
    type Output = Result<Selection, Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<Selection, Error> {
        let WithPhrase { matcher: Matcher { terms, locations }, mut selection, min_frequencies, frequencies } =
            self;
        let vectors = backend.vectors();
        let [lead, second, others @ ..] = &mut terms[..] else { return Ok(selection) };
        for term in others.iter() {
            selection = term.reader.drop_absent(lead.reader.ids(), selection);
        }
        selection = second.reader.locate(lead.reader.ids(), selection, locations)?;
        selection.try_filter(
            #[inline(always)]
            |slot| {
                let min_frequency = min_frequencies[slot];
                let in_second = second.span_at(locations[slot])?;
                if in_second.len < min_frequency {
                    return Ok(false);
                }
                let in_lead = lead.span_at(lead.reader.location_of(slot))?;
                let id = lead.reader.ids()[slot];
                let mut frequency = None;
                if in_lead.len.max(in_second.len) as usize <= MAX_FEW {
                    let starts = lead.few(in_lead)?;
                    let distance = second.distance;
                    if let Some(matching) = starts.followed_by(vectors, second.few(in_second)?, distance) {
                        frequency = count_followed(vectors, starts, matching, others, id, min_frequency)?;
                    }
                }
                frequencies[slot] = match frequency {
                    Some(frequency) => frequency,
                    None => count_many(lead, in_lead, second, others, id)?,
                };
                Ok(frequencies[slot] >= min_frequency)
            },
        )
    }
}

/// How many of the `matching` starts in a document all the `others` follow. It may give 0 for a number below `min_frequency`,
/// and gives `None` if it meets a term with too many positions or too great ones.
#[inline(always)]
fn count_followed(
    vectors: impl Vectors,
    starts: Few<'_>,
    mut matching: u32,
    others: &mut [PhraseTerm<'_>],
    id: u32,
    min_frequency: u32,
) -> Result<Option<u32>, Error> {
    for term in others {
        if matching.count_ones() < min_frequency {
            return Ok(Some(0));
        }
        let Some(location) = term.reader.locate_one(vectors, id)? else { return Ok(Some(0)) };
        let (span, distance) = (term.span_at(location)?, term.distance);
        if span.len as usize > MAX_FEW {
            return Ok(None);
        }
        let Some(followed) = starts.followed_by(vectors, term.few(span)?, distance) else { return Ok(None) };
        matching &= followed;
    }
    Ok(Some(matching.count_ones()))
}

/// At how many positions the phrase starts in a document, however often that has its terms.
#[cold]
#[inline(never)]
fn count_many<'a>(
    lead: &mut PhraseTerm<'_>,
    in_lead: Span,
    second: &mut PhraseTerm<'a>,
    others: &mut [PhraseTerm<'a>],
    id: u32,
) -> Result<u32, Error> {
    let mut starts = lead.many(in_lead)?;
    starts.dedup();
    for term in [second].into_iter().chain(others) {
        let Some(location) = term.reader.locate_one(Plain, id)?.filter(|_| !starts.is_empty()) else {
            return Ok(0);
        };
        let span = term.span_at(location)?;
        let positions = term.many(span)?;
        let is_there = |wanted: u32| positions.binary_search(&wanted).is_ok();
        starts.retain(|start| u32::try_from(i64::from(*start) + term.distance).is_ok_and(is_there));
    }
    Ok(starts.len() as u32)
}
