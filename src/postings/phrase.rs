//! Documents in which terms stand at given distances.
//!
//! The rarest term leads, and the next rarest filters its ids a block at a time. Positions are read only where both occur,
//! and those of any other term only where both match.

use alloc::vec::Vec;

use super::PostingList;
use super::format::Contents;
use super::positions::{PositionReader, frequency_block};
use super::reader::ListReader;
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer};
use crate::kernels::memory::{load, store};
use crate::kernels::vectors::{MAX_LANES, Vectors, pivots_of};
use crate::kernels::{Backend, Task};

/// The ids of the documents that have the phrase, ascending; none if it has no terms.
///
/// Each term is its list and its place in the phrase. Only the distances between places count. A term may be given twice, and
/// a place may be left out, for a stop word. Any empty list can stand for a term that no document has.
///
/// ```
/// use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
///
/// // Document 1 is "light of the world", and document 2 is "world light".
/// let [light, world] = [[0, 1], [3, 0]].map(|[first, second]| {
///     let mut builder = Builder::new(Contents::Positions);
///     builder.push(Posting::new(1).with_positions(&[first])).unwrap();
///     builder.push(Posting::new(2).with_positions(&[second])).unwrap();
///     let mut bytes = Vec::new();
///     builder.finish(&mut bytes);
///     bytes
/// });
/// let (light, world) = (PostingList::new(&light)?, PostingList::new(&world)?);
/// assert_eq!(postings::phrase(&[(world, 0), (light, 1)])?, [2]);
/// assert_eq!(postings::phrase(&[(light, 0), (world, 3)])?, [1]);
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// Beside damage, [`Error::InvalidParameter`] if a list has ids but no positions, and [`Error::LimitExceeded`] if the memory is full.
/// A block of 128 postings with 2^32 positions or more counts as damage here.
pub fn phrase(terms: &[(PostingList<'_>, u32)]) -> Result<Vec<u32>, Error> {
    let mut ids = Vec::new();
    search(terms, &mut |found| {
        ids.try_reserve(found.len()).map_err(|_| Error::LimitExceeded { index: ids.len() as u64 })?;
        ids.extend_from_slice(found);
        Ok(())
    })?;
    Ok(ids)
}

/// How many documents have the [`phrase`].
pub fn phrase_count(terms: &[(PostingList<'_>, u32)]) -> Result<usize, Error> {
    let mut count = 0;
    search(terms, &mut |found| {
        count += found.len();
        Ok(())
    })?;
    Ok(count)
}

type Collect<'a> = &'a mut dyn FnMut(&[u32]) -> Result<(), Error>;

fn search(terms: &[(PostingList<'_>, u32)], collect: Collect<'_>) -> Result<(), Error> {
    if terms.iter().any(|(list, _)| list.contents() != Contents::Positions && !list.is_empty()) {
        return Err(Error::InvalidParameter);
    }
    let mut ordered: Vec<_> = terms.iter().collect();
    ordered.sort_by_key(|(list, _)| list.len());
    let Some(&(lead, lead_place)) = ordered.first().filter(|(list, _)| !list.is_empty()) else {
        return Ok(());
    };
    if ordered.len() == 1 {
        return collect(&lead.to_vec()?);
    }
    let mut terms: Vec<Term<'_>> = Vec::new();
    terms.try_reserve_exact(ordered.len()).map_err(|_| Error::LimitExceeded { index: 0 })?;
    terms.extend(
        ordered
            .iter()
            .map(|(list, place)| Term::new(list.reader(), i64::from(*place) - i64::from(*lead_place))),
    );
    lead.reader().header.kernel.run(Search { terms: &mut terms, collect })
}

/// A term's current block.
struct Term<'a> {
    list: ListReader<'a>,
    /// From the lead's place to this term's.
    distance: i64,
    next_block: usize,
    /// Filled up with copies of the last.
    ids: Buffer,
    pivots: [u32; 8],
    /// Where the frequencies start, until they are decoded.
    unread_frequencies: Option<u64>,
    /// Entry i is the number of positions before posting i.
    starts: [u32; 1 + BLOCK_LEN],
    reader: PositionReader,
    /// The positions of a posting that has too many for a vector.
    many: Vec<u32>,
}

/// The positions of one posting: in the lanes that a mask names, or else in [`Term::many`].
type InLanes<V> = Option<(<V as Vectors>::Vector, u32)>;

impl<'a> Term<'a> {
    fn new(list: ListReader<'a>, distance: i64) -> Term<'a> {
        Term {
            list,
            distance,
            next_block: 0,
            ids: [0; _],
            pivots: [0; _],
            unread_frequencies: None,
            starts: [0; _],
            reader: PositionReader::new(),
            many: Vec::new(),
        }
    }

    #[inline(always)]
    fn last(&self) -> u32 {
        self.ids[BLOCK_LEN - 1]
    }

    /// Moves on to a block that reaches `target`, and tells whether there is one.
    #[inline(always)]
    fn reach(&mut self, target: u32) -> Result<bool, Error> {
        while self.next_block == 0 || self.last() < target {
            let block = self.list.find(self.next_block, target);
            if block >= self.list.block_count() {
                return Ok(false);
            }
            self.unread_frequencies = Some(self.list.decode(block, &mut self.ids)?);
            self.list.fill_up(block, &mut self.ids);
            self.pivots = pivots_of(&self.ids);
            self.next_block = block + 1;
        }
        Ok(true)
    }

    #[inline(always)]
    fn decode_frequencies(&mut self) -> Result<(), Error> {
        let Some(bit) = self.unread_frequencies.take() else { return Ok(()) };
        let block = self.next_block - 1;
        let stored = frequency_block(self.list, block, bit).ok_or(Error::Malformed)?;
        let [_, ends @ ..] = &mut self.starts;
        let end = stored.read::<true>(self.list.header.kernel, ends).ok_or(Error::Malformed)?;
        self.reader.enter(self.list, block, end, ends[stored.count - 1].into()).ok_or(Error::Malformed)
    }

    /// Reads the positions of one of the block's postings. Its frequencies are decoded.
    #[inline(always)]
    fn positions<V: Vectors>(&mut self, vectors: V, posting: usize) -> Result<InLanes<V>, Error> {
        let first = self.starts[posting % BLOCK_LEN];
        let count = self.starts[posting % BLOCK_LEN + 1].wrapping_sub(first) as usize;
        if count > V::LANES || first as usize % BLOCK_LEN + count > BLOCK_LEN {
            return self.read_many(first, count).map(|()| None);
        }
        let steps = self.reader.steps_from(self.list, first.into()).ok_or(Error::Malformed)?;
        Ok(Some((vectors.add_up(load(steps), &mut vectors.splat(0)), (1 << count) - 1)))
    }

    #[inline(never)]
    fn read_many(&mut self, first: u32, count: usize) -> Result<(), Error> {
        self.many.clear();
        self.many.try_reserve(count).map_err(|_| Error::LimitExceeded { index: first.into() })?;
        self.many.resize(count, 0);
        self.reader.read(self.list, first.into(), &mut self.many).ok_or(Error::Malformed)
    }

    /// Whether the posting that was last read stands at its distance from the lead's position.
    #[inline(always)]
    fn follows<V: Vectors>(&self, vectors: V, positions: InLanes<V>, lead: u32) -> bool {
        let wanted = i64::from(lead) + self.distance;
        let is_there = match positions {
            Some((lanes, mask)) => vectors.equal_mask(lanes, wanted as u32) & mask != 0,
            None => self.many.binary_search(&(wanted as u32)).is_ok(),
        };
        is_there & u32::try_from(wanted).is_ok()
    }
}

struct Search<'s, 'a> {
    /// Two or more, the rarest first.
    terms: &'s mut [Term<'a>],
    collect: Collect<'s>,
}

impl Task for Search<'_, '_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Result<(), Error> {
        let vectors = backend.vectors();
        let [lead, second, others @ ..] = self.terms else { return Ok(()) };
        let mut found = [0; BLOCK_LEN];
        let mut pairs = [(0, 0); BLOCK_LEN];
        let mut from = Some(0);
        while let Some(target) = from
            && lead.reach(target)?
        {
            let len = lead.list.len_of(lead.next_block - 1);
            let mut at = 0;
            let mut found_count = 0;
            from = lead.last().checked_add(1);
            while at < len {
                if !second.reach(lead.ids[at])? {
                    from = None;
                    break;
                }
                // The places in both blocks of the ids that they share.
                let mut shared = 0;
                while at < len && lead.ids[at % BLOCK_LEN] <= second.last() {
                    let id = lead.ids[at % BLOCK_LEN];
                    let place = vectors.rank(&second.ids, &second.pivots, id) % BLOCK_LEN;
                    pairs[shared % BLOCK_LEN] = (at as u8, place as u8);
                    shared += usize::from(second.ids[place] == id);
                    at += 1;
                }
                if shared > 0 {
                    lead.decode_frequencies()?;
                    second.decode_frequencies()?;
                }
                for &(in_lead, in_second) in &pairs[..shared] {
                    found[found_count % BLOCK_LEN] = lead.ids[usize::from(in_lead) % BLOCK_LEN];
                    found_count += usize::from(has_phrase(
                        vectors,
                        (lead, in_lead.into()),
                        (second, in_second.into()),
                        others,
                    )?);
                }
            }
            (self.collect)(&found[..found_count])?;
        }
        Ok(())
    }
}

/// Whether a document with the first two terms, each given with its posting, has the phrase.
#[inline(always)]
fn has_phrase<V: Vectors>(
    vectors: V,
    (lead, in_lead): (&mut Term<'_>, usize),
    (second, in_second): (&mut Term<'_>, usize),
    others: &mut [Term<'_>],
) -> Result<bool, Error> {
    let id = lead.ids[in_lead % BLOCK_LEN];
    let in_lanes = lead.positions(vectors, in_lead)?;
    let mut few = [0; MAX_LANES];
    // The lead's positions at which all terms so far match.
    let mut matches = match in_lanes {
        Some((lanes, mask)) => {
            store(lanes, &mut few);
            &mut few[..mask.trailing_ones() as usize]
        }
        None => &mut lead.many[..],
    };
    matches = keep_followed(vectors, matches, second, in_second)?;
    for term in others {
        if matches.is_empty() || !term.reach(id)? {
            return Ok(false);
        }
        let posting = vectors.rank(&term.ids, &term.pivots, id) % BLOCK_LEN;
        if term.ids[posting] != id {
            return Ok(false);
        }
        term.decode_frequencies()?;
        matches = keep_followed(vectors, matches, term, posting)?;
    }
    Ok(!matches.is_empty())
}

/// Keeps those of the lead's positions that a term's posting follows.
#[inline(always)]
fn keep_followed<'m, V: Vectors>(
    vectors: V,
    leads: &'m mut [u32],
    term: &mut Term<'_>,
    posting: usize,
) -> Result<&'m mut [u32], Error> {
    let positions = term.positions(vectors, posting)?;
    let mut kept = 0;
    for at in 0..leads.len() {
        let lead = leads[at];
        leads[kept] = lead;
        kept += usize::from(term.follows(vectors, positions, lead));
    }
    Ok(&mut leads[..kept])
}
