//! Matching a phrase while its terms' positions are decoded, in memory that does not grow with the document.

use alloc::vec::Vec;
use core::ops::Range;

use super::term::{PhraseTerm, Span};
use crate::Error;
use crate::allocation::reserve;

/// The places of a repeated word share a stream if they cannot be further apart in a match than this. It then keeps at most so
/// many positions that it has passed.
pub(super) const MAX_REACH: i64 = 1024;

/// A word of a phrase.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub term: usize,
    pub place: i64,
    /// How many of the stream's positions it has passed.
    passed: usize,
}

impl Place {
    pub(super) fn new(term: usize, place: u32) -> Place {
        Place { term, place: place.into(), passed: 0 }
    }
}

/// The different positions of a term in one document.
pub(super) struct Stream {
    /// How far before a position that is asked for a later one may lie.
    reach: i64,
    /// Those that are decoded and may still be asked for.
    positions: Vec<u32>,
    dropped: usize,
    last: u32,
    /// The block's steps that are still to be decoded.
    steps: Range<u64>,
}

impl Stream {
    pub(super) fn new(reach: i64) -> Stream {
        Stream { reach, positions: Vec::new(), dropped: 0, last: 0, steps: 0..0 }
    }

    pub(super) fn start(&mut self, span: Span) {
        self.positions.clear();
        self.dropped = 0;
        self.last = 0;
        self.steps = span.steps();
    }

    /// Drops what a search for `target` leaves out of reach, and goes on with the `steps`, of which some may be another
    /// document's.
    fn refill(&mut self, target: i64, steps: &[u32]) -> Result<(), Error> {
        let passed = self.positions.partition_point(|position| i64::from(*position) < target - self.reach);
        self.positions.drain(..passed);
        self.dropped += passed;
        let steps = &steps[..(steps.len() as u64).min(self.steps.end - self.steps.start) as usize];
        self.steps.start += steps.len() as u64;
        let mut len = self.positions.len();
        reserve(&mut self.positions, steps.len())?;
        self.positions.resize(len + steps.len(), 0);
        let (positions, mut position) = (&mut self.positions[..], u64::from(self.last));
        // A step of 0 repeats a position, unless it is the document's first.
        let mut is_first = self.dropped + len == 0;
        for step in steps {
            position += u64::from(*step);
            positions[len] = position as u32;
            len += usize::from(core::mem::take(&mut is_first) | (*step > 0));
        }
        self.positions.truncate(len);
        self.last = position.try_into().map_err(|_| Error::Malformed)?;
        Ok(())
    }
}

/// The term's first position from `target` on, among those that the place has not passed.
#[inline(always)]
fn seek(term: &mut PhraseTerm<'_>, place: &mut Place, target: i64) -> Result<Option<i64>, Error> {
    let PhraseTerm { stream, steps, reader, .. } = term;
    loop {
        place.passed = place.passed.max(stream.dropped);
        for position in &stream.positions[place.passed - stream.dropped..] {
            if i64::from(*position) >= target {
                return Ok(Some((*position).into()));
            }
            place.passed += 1;
        }
        if stream.steps.is_empty() {
            return Ok(None);
        }
        stream.refill(target, steps.steps_from(reader.list, stream.steps.start).ok_or(Error::Malformed)?)?;
    }
}

/// At how many positions the phrase starts in the document that the terms' streams have, up to `enough`.
///
/// A word's *shift* is its position less its place. In a match the shifts never fall, and grow by `max_gaps` at most. Words of
/// the same place have the same shift. Taking each word as early as possible leaves the most room for the others, and so no
/// place ever has to go back.
pub(super) fn count_starts(
    terms: &mut [PhraseTerm<'_>],
    places: &mut [Place],
    max_gaps: u32,
    enough: u32,
) -> Result<u32, Error> {
    places.iter_mut().for_each(|place| place.passed = 0);
    let (mut count, mut start) = (0, -places[0].place);
    'starts: while count < enough {
        // `first` is the first word of the current place.
        let (mut shift, mut first, mut word) = (start, 0, 0);
        while let Some(&Place { term, place, .. }) = places.get(word) {
            if place != places[first].place {
                first = word;
            }
            let Some(position) = seek(&mut terms[term], &mut places[word], shift + place)? else {
                break 'starts;
            };
            let found = position - place;
            if first == 0 {
                start = found;
            } else if found - start > max_gaps.into() {
                start = found - i64::from(max_gaps);
                continue 'starts;
            }
            word = if found > shift && word > first { first } else { word + 1 };
            shift = found;
        }
        count += 1;
        start += 1;
    }
    Ok(count)
}
