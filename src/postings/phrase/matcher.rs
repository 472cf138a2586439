//! Finding a phrase in a batch of documents.
//!
//! Its rarest term is the *lead*. That and the next rarest filter the ids. Positions are read only where both occur, and those
//! of any other term only where both match.

use alloc::vec::Vec;

use super::stream::{self, MAX_REACH, Place};
use super::term::{MAX_FEW, PhraseTerm};
use crate::Error;
use crate::allocation::{push, room};
use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::vectors::{Plain, Vectors};
use crate::kernels::{Backend, Task};
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::list_reader::ListReader;
use crate::postings::read::selection::Selection;
use crate::postings::{Contents, PostingList};

/// So many terms are located for a whole batch.
const LOCATED: usize = 2;

pub(crate) struct Matcher<'a> {
    /// One or more, the rarest first. A repeated word is one term, so that its positions are decoded once.
    terms: Vec<PhraseTerm<'a>>,
    /// In the order of the phrase.
    places: Vec<Place>,
    max_gaps: u32,
}

/// Asks how often each document has the phrase. Those that have it less often than their minimum, which is 1 or more, are dropped.
pub(crate) struct Counting<'c> {
    pub min_frequencies: &'c Buffer,
    pub frequencies: &'c mut Buffer,
}

/// Whether a document could have the phrase: it has terms, and none is empty.
pub(crate) fn may_match(terms: &[(PostingList<'_>, u32)]) -> Result<bool, Error> {
    let lacks_positions = |list: &PostingList<'_>| list.contents() != Contents::Positions && !list.is_empty();
    match terms.iter().position(|(list, _)| lacks_positions(list)) {
        Some(index) => Err(Error::NoPositions { index: Some(index as u64) }),
        None => Ok(!terms.is_empty() && terms.iter().all(|(list, _)| !list.is_empty())),
    }
}

impl<'a> Matcher<'a> {
    /// The `words` [`may_match`].
    pub(crate) fn new(words: &'a [(PostingList<'a>, u32)], max_gaps: u32) -> Result<Matcher<'a>, Error> {
        let mut places = room(words.len())?;
        places.extend(words.iter().enumerate().map(|(word, (_, place))| Place::new(word, *place)));
        let identity = |place: &Place| {
            let list = &words[place.term].0;
            (list.len(), list.as_bytes().as_ptr(), list.as_bytes().len())
        };
        places.sort_unstable_by_key(|place| (identity(place), place.place));
        let mut terms = room(places.chunk_by(|left, right| identity(left) == identity(right)).count())?;
        let lead_place = places[0].place;
        let mut rest = &mut places[..];
        while let Some(&first) = rest.first() {
            let reach_of = |place: &Place| place.place - first.place + i64::from(max_gaps);
            let is_repeat =
                |place: &&Place| identity(place) == identity(&first) && reach_of(place) <= MAX_REACH;
            let repeats = rest[1..].iter().take_while(is_repeat).count();
            let (same, others) = rest.split_at_mut(1 + repeats);
            let mut distances = room(repeats)?;
            distances.extend(same[1..].iter().map(|place| place.place - lead_place));
            let reach = same[1..].last().map_or(0, reach_of);
            same.iter_mut().for_each(|place| place.term = terms.len());
            let list = words[first.term].0.reader();
            push(&mut terms, PhraseTerm::new(list, first.place - lead_place, distances, reach))?;
            rest = others;
        }
        places.sort_unstable_by_key(|place| (place.place, place.term));
        Ok(Matcher { terms, places, max_gaps })
    }

    #[inline]
    pub(crate) fn lead(&mut self) -> &mut BlockReader<'a> {
        &mut self.terms[0].reader
    }

    #[inline]
    pub(crate) fn lead_reader(&self) -> &BlockReader<'a> {
        &self.terms[0].reader
    }

    /// The lead's first.
    pub(crate) fn readers(&mut self) -> impl ExactSizeIterator<Item = &mut BlockReader<'a>> {
        self.terms.iter_mut().map(|term| &mut term.reader)
    }

    /// Those of the `readers`.
    pub(crate) fn lists(&self) -> impl Iterator<Item = ListReader<'a>> {
        self.terms.iter().map(|term| term.reader.list)
    }

    /// Whether a document has the phrase at most as often as this one of the `readers`' terms. With gaps, several starts may
    /// share a later word.
    #[inline]
    pub(crate) fn is_bounded_by(&self, term: usize) -> bool {
        self.max_gaps == 0 || self.places[0].term == term
    }

    /// Drops those `postings` of the lead's loaded block that a whole bitmap rules out.
    #[inline(always)]
    pub(crate) fn drop_by_bitmaps(&self, mut postings: Selection) -> Selection {
        for bitmap in self.terms[1..].iter().filter_map(|term| term.reader.bitmap()) {
            postings = bitmap.select(self.lead_reader().ids(), postings);
        }
        postings
    }

    /// Notes that some `postings` of the lead's loaded block are the documents of a batch from the slot `first` on.
    #[inline(always)]
    pub(crate) fn place_leads(&mut self, postings: Selection, first: usize) {
        let (PhraseTerm { reader, locations, .. }, mut slot) = (&mut self.terms[0], first);
        postings.for_each(
            #[inline(always)]
            |posting| {
                locations[in_range::<BLOCK_LEN>(slot)] = reader.location_of(posting);
                slot += 1;
            },
        );
    }

    /// Makes the lead's loaded block the batch, and gives its ids.
    #[inline]
    pub(crate) fn place_block(&mut self) -> &Buffer {
        let PhraseTerm { reader, locations, .. } = &mut self.terms[0];
        let first = reader.location_of(0);
        reader.list.kernel().enable(
            #[inline(always)]
            || {
                for (posting, location) in locations.iter_mut().enumerate() {
                    *location = first;
                    location.index += posting;
                }
            },
        );
        reader.ids()
    }

    /// Drops selected documents that lack a term, though not all of those. `are_leads` tells that they are placed.
    pub(crate) fn with_terms(
        &mut self,
        ids: &Buffer,
        mut selection: Selection,
        are_leads: bool,
    ) -> Result<Selection, Error> {
        let known = usize::from(are_leads);
        for term in self.terms.iter().skip(known + 1) {
            selection = term.reader.drop_absent(ids, selection);
        }
        for term in self.terms.iter_mut().take(LOCATED).skip(known) {
            selection = term.reader.locate(ids, selection, &mut term.locations)?;
        }
        Ok(selection)
    }

    /// Of some documents that [`with_terms`](Self::with_terms) has just kept, gives those with the phrase.
    pub(crate) fn with_phrase(
        &mut self,
        ids: &Buffer,
        selection: Selection,
        counting: Option<Counting<'_>>,
    ) -> Result<Selection, Error> {
        if selection.is_empty() || self.places.len() == 1 && counting.is_none() {
            return Ok(selection);
        }
        let mut unused;
        let (counting, enough) = match counting {
            Some(Counting { min_frequencies, frequencies }) => {
                (Counting { min_frequencies, frequencies }, u32::MAX)
            }
            None => {
                unused = [0; BLOCK_LEN];
                (Counting { min_frequencies: &[1; BLOCK_LEN], frequencies: &mut unused }, 1)
            }
        };
        self.lead().list.kernel().run(WithPhrase { matcher: self, ids, selection, counting, enough })
    }

    /// How often the document in a slot has the phrase, up to `enough`. It may give 0 for a number below `min_frequency`.
    #[inline(never)]
    fn count_many(&mut self, slot: usize, id: u32, min_frequency: u32, enough: u32) -> Result<u32, Error> {
        for term in self.terms.iter_mut().skip(LOCATED) {
            let Some(location) = term.reader.locate_one(Plain, id)? else { return Ok(0) };
            term.locations[slot] = location;
        }
        let first = &mut self.terms[self.places[0].term];
        if first.span_at(first.locations[slot])?.len < min_frequency {
            return Ok(0);
        }
        for term in &mut self.terms {
            let span = term.span_at(term.locations[slot])?;
            term.stream.start(span);
        }
        stream::count_starts(&mut self.terms, &mut self.places, self.max_gaps, enough)
    }
}

/// [`count_many`](Matcher::count_many) for a phrase without gaps, if the document's positions can be compared in vectors.
#[inline(always)]
fn count_few(
    vectors: impl Vectors,
    [lead, second]: [&mut PhraseTerm<'_>; LOCATED],
    others: &mut [PhraseTerm<'_>],
    (slot, id): (usize, u32),
    min_frequency: u32,
) -> Result<Option<u32>, Error> {
    let in_second = second.span_at(second.locations[slot])?;
    if in_second.len < min_frequency {
        return Ok(Some(0));
    }
    let in_lead = lead.span_at(lead.locations[slot])?;
    if in_lead.len.max(in_second.len) as usize > MAX_FEW {
        return Ok(None);
    }
    lead.decode(in_lead)?;
    let starts = lead.few(in_lead)?;
    let Some(mut matching) = second.follows(vectors, starts, in_second)? else { return Ok(None) };
    if !lead.repeats.is_empty() {
        let Some(followed) = starts.followed_at_all(starts, &lead.repeats) else { return Ok(None) };
        matching &= followed;
    }
    for term in others {
        if matching.count_ones() < min_frequency {
            return Ok(Some(0));
        }
        let Some(location) = term.reader.locate_one(vectors, id)? else { return Ok(Some(0)) };
        let span = term.span_at(location)?;
        if span.len as usize > MAX_FEW {
            return Ok(None);
        }
        let Some(followed) = term.follows(vectors, starts, span)? else { return Ok(None) };
        matching &= followed;
    }
    Ok(Some(matching.count_ones()))
}

/// The same for a phrase whose words are all one term.
#[inline(always)]
fn count_few_of_one(
    vectors: impl Vectors,
    term: &mut PhraseTerm<'_>,
    slot: usize,
) -> Result<Option<u32>, Error> {
    let span = term.span_at(term.locations[slot])?;
    if span.len as usize > MAX_FEW {
        return Ok(None);
    }
    term.decode(span)?;
    let (starts, mut matching) = (term.few(span)?, u32::MAX);
    // Without a repeat, this only counts a repeated position once.
    for distance in if term.repeats.is_empty() { &[0][..] } else { &term.repeats } {
        let Some(followed) = starts.followed_by(vectors, starts, *distance) else { return Ok(None) };
        matching &= followed;
    }
    Ok(Some(matching.count_ones()))
}

/// Writes the frequency of one selected slot after another, and gives the first for which `count` has none.
#[inline(always)]
fn while_few(
    selection: Selection,
    frequencies: &mut Buffer,
    mut count: impl FnMut(usize) -> Result<Option<u32>, Error>,
) -> Result<Option<usize>, Error> {
    let stop = selection.try_for_each(
        #[inline(always)]
        |slot| match count(slot) {
            Ok(Some(frequency)) => {
                frequencies[slot] = frequency;
                Ok(())
            }
            stop => Err(stop.map(|_| slot)),
        },
    );
    stop.err().transpose()
}

struct WithPhrase<'w, 'a> {
    matcher: &'w mut Matcher<'a>,
    ids: &'w Buffer,
    selection: Selection,
    counting: Counting<'w>,
    /// No document's count has to go beyond this.
    enough: u32,
}

impl Task for WithPhrase<'_, '_> {
    type Output = Result<Selection, Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<Selection, Error> {
        let WithPhrase {
            matcher,
            ids,
            selection,
            counting: Counting { min_frequencies, frequencies },
            enough,
        } = self;
        let (vectors, mut left) = (backend.vectors(), selection);
        // The inner loops keep their terms in registers, so they stop at a document that needs the whole matcher.
        while let Some([first, _]) = left.ends() {
            let stop = match &mut matcher.terms[..] {
                [lead, second, others @ ..] if matcher.max_gaps == 0 => while_few(
                    left,
                    frequencies,
                    #[inline(always)]
                    |slot| {
                        count_few(vectors, [lead, second], others, (slot, ids[slot]), min_frequencies[slot])
                    },
                )?,
                [term] if matcher.max_gaps == 0 => while_few(
                    left,
                    frequencies,
                    #[inline(always)]
                    |slot| count_few_of_one(vectors, term, slot),
                )?,
                _ => Some(first),
            };
            let Some(slot) = stop else { break };
            frequencies[slot] = matcher.count_many(slot, ids[slot], min_frequencies[slot], enough)?;
            left = left & !Selection::first(slot + 1);
        }
        Ok(selection.filter(
            #[inline(always)]
            |slot| frequencies[slot] >= min_frequencies[slot],
        ))
    }
}
