//! From postings to a stored list.

use alloc::vec::Vec;

use super::format::Contents;
use super::write::open_list::{OpenBlock, OpenList};
use crate::Error;
use crate::block::{BLOCK_LEN, Buffer, in_range};

/// Stores strictly ascending `values` as a posting list of ids alone.
///
/// ```
/// use fibcode::{Error, postings};
///
/// let bytes = postings::encode(&[2, 3, 17])?;
/// assert_eq!(postings::PostingList::new(&bytes)?.len(), 3);
/// assert_eq!(postings::encode(&[2, 17, 3]), Err(Error::Unsorted { index: 2 }));
/// # Ok::<(), fibcode::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Unsorted`] if a value is not greater than the one before it, and [`Error::LimitExceeded`] if the memory is full.
pub fn encode(values: &[u32]) -> Result<Vec<u8>, Error> {
    let pairs = || values.iter().zip(values.iter().skip(1));
    if pairs().fold(false, |unsorted, (before, id)| unsorted | (before >= id)) {
        return Err(Error::Unsorted {
            index: 1 + pairs().take_while(|(before, id)| before < id).count() as u64,
        });
    }
    let no_memory = |_| Error::LimitExceeded { index: values.len() as u64 };
    let mut list = OpenList::new(Contents::Ids);
    let of_ids = |ids| OpenBlock { ids, frequencies: &[], norms: &[] };
    let (blocks, last) = values.split_at(values.len().saturating_sub(1) / BLOCK_LEN * BLOCK_LEN);
    for block in blocks.chunks(BLOCK_LEN) {
        list.reserve_block(values.len() - BLOCK_LEN * list.closed_blocks()).map_err(no_memory)?;
        list.add_block(of_ids(block));
    }
    let mut bytes = Vec::new();
    list.reserve_finish(last, &mut bytes).map_err(no_memory)?;
    list.finish(of_ids(last), &mut bytes);
    Ok(bytes)
}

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
    id: u32,
    frequency: u32,
    positions: &'a [u32],
    bound: u32,
    norm: u8,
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
    /// impacts](Builder::with_impacts). Rank with this same norm. If the one here is smaller, the hits are still right, but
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

/// Builds list after list from postings, coding each block as it fills. It keeps its memory between lists.
///
/// ```
/// use fibcode::postings::{Builder, Contents, Posting, PostingList};
///
/// let mut builder = Builder::new(Contents::Frequencies).with_bounds();
/// let mut index = Vec::new();
/// builder.push(Posting::new(3).with_frequency(2).with_bound(90))?;
/// builder.push(Posting::new(17).with_bound(40))?;
/// let len = builder.finish(&mut index);
///
/// let list = PostingList::new(&index[..len])?;
/// assert_eq!((list.to_vec()?, list.bound()), (vec![3, 17], 90));
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    list: OpenList,
    open: Pending,
}

/// The postings of the open block. A full one waits for the next id, since a list's only block is stored otherwise.
#[derive(Clone, Debug)]
struct Pending {
    ids: Buffer,
    frequencies_less_one: Buffer,
    norms: [u8; BLOCK_LEN],
    len: usize,
}

impl Pending {
    /// Gives the postings, and starts the next block.
    fn take(&mut self, contents: Contents) -> OpenBlock<'_> {
        let len = core::mem::take(&mut self.len);
        let frequencies = if contents == Contents::Ids { &[] } else { &self.frequencies_less_one[..len] };
        OpenBlock { ids: &self.ids[..len], frequencies, norms: &self.norms[..len] }
    }
}

impl Builder {
    /// A builder that stores `contents`, and ignores whatever else a [`Posting`] has.
    pub fn new(contents: Contents) -> Builder {
        let open = Pending { ids: [0; _], frequencies_less_one: [0; _], norms: [0; _], len: 0 };
        Builder { list: OpenList::new(contents), open }
    }

    /// Also stores a [bound](Posting::with_bound) for each block.
    #[must_use]
    pub fn with_bounds(mut self) -> Builder {
        self.list.has_bounds = true;
        self
    }

    /// Also stores *impacts*: for each block, the frequencies and [norms](Posting::with_norm) of the postings that can score
    /// most. With them a [`Ranker`](crate::rank::Ranker) skips blocks, whatever its statistics and parameters are.
    #[must_use]
    pub fn with_impacts(mut self) -> Builder {
        self.list.impacts.is_on = true;
        self
    }

    /// Adds a posting to the list.
    ///
    /// ```
    /// # use fibcode::{Error, postings::{Builder, Contents, Posting}};
    /// let mut builder = Builder::new(Contents::Frequencies);
    /// builder.push(3)?;
    /// builder.push(Posting::new(17).with_frequency(4))?;
    /// assert_eq!(builder.push(17), Err(Error::Unsorted { index: 2 }));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The posting is left out, and the builder can go on, after each of these:
    ///
    /// - [`Error::Unsorted`] if its id is not greater than the last, or its positions descend.
    /// - [`Error::ZeroValue`] if the builder stores frequencies or positions, and it has the frequency 0 or no positions.
    /// - [`Error::LimitExceeded`] if it has 2^32 positions or more, or the memory is full.
    #[inline]
    pub fn push<'a>(&mut self, posting: impl Into<Posting<'a>>) -> Result<(), Error> {
        let Posting { id, frequency, positions, bound, norm } = posting.into();
        let Builder { list, open } = self;
        let index = (BLOCK_LEN * list.closed_blocks() + open.len) as u64;
        if open.len > 0 && open.ids[in_range::<BLOCK_LEN>(open.len - 1)] >= id {
            return Err(Error::Unsorted { index });
        }
        let no_memory = |_| Error::LimitExceeded { index };
        let frequency = match list.contents {
            Contents::Ids => 1,
            Contents::Frequencies => frequency,
            Contents::Positions if !positions.is_sorted() => return Err(Error::Unsorted { index }),
            Contents::Positions => {
                let frequency = positions.len().try_into().map_err(|_| Error::LimitExceeded { index })?;
                list.steps.try_reserve(positions.len()).map_err(no_memory)?;
                frequency
            }
        };
        let less_one = frequency.checked_sub(1).ok_or(Error::ZeroValue { index })?;
        if open.len == BLOCK_LEN {
            list.reserve_block(BLOCK_LEN).map_err(no_memory)?;
            list.add_block(open.take(list.contents));
        }
        let slot = in_range::<BLOCK_LEN>(open.len);
        open.ids[slot] = id;
        open.frequencies_less_one[slot] = less_one;
        open.norms[slot] = norm;
        open.len = slot + 1;
        list.bound = list.bound.max(bound);
        if list.contents == Contents::Positions {
            let mut before = 0;
            list.steps.extend(
                positions.iter().map(|position| position - core::mem::replace(&mut before, *position)),
            );
        }
        Ok(())
    }

    /// Appends the list to `output` and returns its size in bytes. Keep that size, since a list is opened from exactly its
    /// bytes. The builder is then ready for the next list.
    ///
    /// A full memory ends the process, as it does when any `Vec` grows. [`try_finish`](Self::try_finish) gives an error instead.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, PostingList};
    /// let (mut builder, mut index) = (Builder::new(Contents::Ids), Vec::new());
    /// builder.push(3)?;
    /// let first_len = builder.finish(&mut index);
    /// builder.push(17)?;
    /// builder.finish(&mut index);
    /// assert_eq!(PostingList::new(&index[first_len..])?.to_vec()?, [17]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    pub fn finish(&mut self, output: &mut Vec<u8>) -> usize {
        let start = output.len();
        self.list.finish(self.open.take(self.list.contents), output);
        output.len() - start
    }

    /// As [`finish`](Self::finish), but it takes its memory first.
    ///
    /// # Errors
    ///
    /// [`Error::LimitExceeded`] if the memory is full. The builder keeps its postings and `output` its bytes, so the call can be
    /// repeated.
    pub fn try_finish(&mut self, output: &mut Vec<u8>) -> Result<usize, Error> {
        let Builder { list, open } = self;
        let index = (BLOCK_LEN * list.closed_blocks() + open.len) as u64;
        list.reserve_finish(&open.ids[..open.len], output).map_err(|_| Error::LimitExceeded { index })?;
        Ok(self.finish(output))
    }
}
