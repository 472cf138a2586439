//! What a builder takes: one posting, or many in slices.

use super::read::positions::position_count;
use crate::Error;

/// A document that a term occurs in. An id alone converts into one.
///
/// ```
/// use fibcode::postings::{Builder, Contents, Posting};
///
/// // The term is the first and the eighth word of document 3, which has 20 words.
/// let posting = Posting::new(3).with_positions(&[0, 7]).with_norm(fibcode::rank::norm_of(20));
/// Builder::new(Contents::Positions).with_impacts().push(posting)?;
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Posting<'a> {
    pub(super) id: u32,
    pub(super) frequency: u32,
    pub(super) positions: &'a [u32],
    pub(super) bound: u32,
    pub(super) norm: u8,
}

impl<'a> Posting<'a> {
    /// With the frequency 1, no positions, the bound `u32::MAX` and the norm 0.
    #[inline]
    pub fn new(id: u32) -> Posting<'a> {
        Posting { id, frequency: 1, positions: &[], bound: u32::MAX, norm: 0 }
    }

    /// Sets how often the term occurs, from 1 up. A list with positions takes their count instead.
    #[must_use]
    #[inline]
    pub fn with_frequency(self, frequency: u32) -> Posting<'a> {
        Posting { frequency, ..self }
    }

    /// Sets where the term occurs, and so how often. Positions ascend, and may repeat.
    #[must_use]
    #[inline]
    pub fn with_positions(self, positions: &'a [u32]) -> Posting<'a> {
        Posting { positions, frequency: positions.len().try_into().unwrap_or(u32::MAX), ..self }
    }

    /// Sets an upper bound on the posting's score, for an engine with its own ranking. It may be a rounded-up score, or any
    /// number that grows with the score. Each block keeps the greatest bound of its postings, in as many bits as the list's
    /// greatest bound needs.
    #[must_use]
    #[inline]
    pub fn with_bound(self, bound: u32) -> Posting<'a> {
        Posting { bound, ..self }
    }

    /// Sets the document's length, as [`rank::norm_of`](crate::rank::norm_of) gives it, for a list [with
    /// impacts](super::Builder::with_impacts). Rank with this same norm. If the one here is smaller, the hits are still right, but
    /// queries skip less. If it is greater, a query gives [`Error::WrongNorms`] when it finds out.
    #[must_use]
    #[inline]
    pub fn with_norm(self, norm: u8) -> Posting<'a> {
        Posting { norm, ..self }
    }
}

impl From<u32> for Posting<'_> {
    #[inline]
    fn from(id: u32) -> Self {
        Posting::new(id)
    }
}

/// Many postings in slices, for [`Builder::push_all`](super::Builder::push_all). What is not set is as in [`Posting::new`].
///
/// ```
/// use fibcode::postings::{Builder, Contents, Postings};
///
/// // The term is at positions 0 and 7 of document 3, and at 2, 4 and 9 of document 17.
/// let postings = Postings::new(&[3, 17]).with_frequencies(&[2, 3]).with_positions(&[0, 7, 2, 4, 9]);
/// Builder::new(Contents::Positions).push_all(postings)?;
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Postings<'a> {
    pub(super) ids: &'a [u32],
    pub(super) frequencies: Option<&'a [u32]>,
    pub(super) positions: &'a [u32],
    pub(super) bounds: Option<&'a [u32]>,
    pub(super) norms: Option<&'a [u8]>,
}

impl<'a> Postings<'a> {
    /// One posting for each of the strictly ascending `ids`.
    #[inline]
    pub fn new(ids: &'a [u32]) -> Postings<'a> {
        Postings { ids, frequencies: None, positions: &[], bounds: None, norms: None }
    }

    /// Sets a [frequency](Posting::with_frequency) for each id.
    #[must_use]
    #[inline]
    pub fn with_frequencies(self, frequencies: &'a [u32]) -> Postings<'a> {
        Postings { frequencies: Some(frequencies), ..self }
    }

    /// Sets the [positions](Posting::with_positions) of the first id, then those of the second, and so on. Each id has as many
    /// as its frequency says.
    #[must_use]
    #[inline]
    pub fn with_positions(self, positions: &'a [u32]) -> Postings<'a> {
        Postings { positions, ..self }
    }

    /// Sets a [bound](Posting::with_bound) for each id.
    #[must_use]
    #[inline]
    pub fn with_bounds(self, bounds: &'a [u32]) -> Postings<'a> {
        Postings { bounds: Some(bounds), ..self }
    }

    /// Sets a [norm](Posting::with_norm) for each id. The first belongs to the first id, whatever that is.
    #[must_use]
    #[inline]
    pub fn with_norms(self, norms: &'a [u8]) -> Postings<'a> {
        Postings { norms: Some(norms), ..self }
    }

    /// Checks that the slices describe the same postings.
    #[inline]
    pub(super) fn check_counts(&self, with_positions: bool) -> Result<(), Error> {
        let check = |expected: u64, found: usize| {
            let found = found as u64;
            if found == expected { Ok(()) } else { Err(Error::WrongCount { expected, found }) }
        };
        let len = self.ids.len() as u64;
        let counts =
            [self.frequencies.map(<[_]>::len), self.bounds.map(<[_]>::len), self.norms.map(<[_]>::len)];
        counts.into_iter().flatten().try_for_each(|found| check(len, found))?;
        if with_positions {
            check(self.frequencies.map_or(len, position_count), self.positions.len())
        } else {
            Ok(())
        }
    }

    /// Splits off the first `len`, once the counts are checked.
    #[inline]
    pub(super) fn split_off(&mut self, len: usize) -> Postings<'a> {
        fn front<'s, T>(slice: &mut &'s [T], len: usize) -> &'s [T] {
            slice.split_off(..len).unwrap_or_default()
        }
        let frequencies = self.frequencies.as_mut().map(|rest| front(rest, len));
        let position_count = frequencies.map_or(len as u64, position_count);
        Postings {
            ids: front(&mut self.ids, len),
            frequencies,
            positions: front(&mut self.positions, position_count.try_into().unwrap_or(usize::MAX)),
            bounds: self.bounds.as_mut().map(|rest| front(rest, len)),
            norms: self.norms.as_mut().map(|rest| front(rest, len)),
        }
    }

    /// Each by itself, once the counts are checked.
    #[inline]
    pub(super) fn one_by_one(mut self) -> impl Iterator<Item = Posting<'a>> {
        self.ids.iter().enumerate().map(move |(index, id)| {
            let plain = Posting::new(*id);
            let frequency = self.frequencies.map_or(plain.frequency, |frequencies| frequencies[index]);
            Posting {
                frequency,
                positions: self.positions.split_off(..frequency as usize).unwrap_or_default(),
                bound: self.bounds.map_or(plain.bound, |bounds| bounds[index]),
                norm: self.norms.map_or(plain.norm, |norms| norms[index]),
                ..plain
            }
        })
    }
}
