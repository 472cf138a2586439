//! From postings to a stored list.

use alloc::vec::Vec;

use super::format::Contents;
use super::write::merge::Source;
use super::write::open_block::{OpenBlock, ascend_strictly};
use super::write::open_list::{Columns, OpenList};
use super::{IdMap, Posting, PostingList, Postings};
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::kernels::DetectedKernel;

/// So few postings are quicker to push one by one than as slices.
const MAX_PUSHED_ONE_BY_ONE: usize = 4;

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
    if !ascend_strictly(values) {
        return Err(Error::Unsorted {
            index: 1 + values.windows(2).take_while(|pair| pair[0] < pair[1]).count() as u64,
        });
    }
    let no_memory = |_| Error::LimitExceeded { index: values.len() as u64 };
    let mut list = OpenList::new(Contents::Ids);
    let of_ids = |ids| Columns { ids, frequencies: &[], steps: &[], norms: &[], bounds: &[] };
    let (blocks, last) = values.split_at(values.len().saturating_sub(1) / BLOCK_LEN * BLOCK_LEN);
    for block in blocks.chunks(BLOCK_LEN) {
        list.reserve_block(values.len() - BLOCK_LEN * list.closed_blocks(), 0).map_err(no_memory)?;
        list.add_block(of_ids(block));
    }
    let mut bytes = Vec::new();
    list.reserve_finish(of_ids(last), &mut bytes).map_err(no_memory)?;
    list.finish(of_ids(last), &mut bytes);
    Ok(bytes)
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
    open: OpenBlock,
}

impl Builder {
    /// A builder that stores `contents`, and ignores whatever else a [`Posting`] has.
    pub fn new(contents: Contents) -> Builder {
        Builder { list: OpenList::new(contents), open: OpenBlock::new() }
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

    /// How many postings the list has so far.
    #[inline]
    pub fn len(&self) -> usize {
        self.open.len_with(&self.list)
    }

    /// Whether it has none, as when a merge has found all of a term's documents deleted.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops the postings of the list, and starts another.
    pub fn clear(&mut self) {
        self.list.clear();
        self.open.clear();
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
        let index = self.len() as u64;
        let Builder { list, open } = self;
        if !open.may_go_on_with(id) {
            return Err(Error::Unsorted { index });
        }
        let no_memory = |_| Error::LimitExceeded { index };
        let frequency = match list.contents {
            Contents::Ids => 1,
            Contents::Frequencies => frequency,
            Contents::Positions if !positions.is_sorted() => return Err(Error::Unsorted { index }),
            Contents::Positions => {
                let frequency = positions.len().try_into().map_err(|_| Error::LimitExceeded { index })?;
                open.reserve_steps(positions.len()).map_err(no_memory)?;
                frequency
            }
        };
        if frequency == 0 {
            return Err(Error::ZeroValue { index });
        }
        open.push(Posting { id, frequency, positions, bound, norm }, list).map_err(no_memory)
    }

    /// Adds many postings. The result is that of [pushing](Self::push) each, but they are taken a block at a time.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, PostingList, Postings};
    /// let (mut builder, mut bytes) = (Builder::new(Contents::Frequencies), Vec::new());
    /// builder.push_all(Postings::new(&[3, 17]).with_frequencies(&[2, 1]))?;
    /// builder.push_all(Postings::new(&[40]))?;
    /// builder.finish(&mut bytes);
    /// assert_eq!(PostingList::new(&bytes)?.to_vec()?, [3, 17, 40]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::WrongCount`] if a slice has more or fewer entries than there are ids, or if the builder stores positions and
    ///   the frequencies do not add up to their count. Nothing is added.
    /// - Those of [`push`](Self::push). The postings before the error's index are in the list, and no others.
    pub fn push_all(&mut self, mut postings: Postings<'_>) -> Result<(), Error> {
        postings.check_counts(self.list.contents == Contents::Positions)?;
        while postings.ids.len() > MAX_PUSHED_ONE_BY_ONE {
            let some = postings.split_off(postings.ids.len().min(BLOCK_LEN));
            if self.push_batch(some).is_none() {
                // This finds the posting at fault.
                some.one_by_one().try_for_each(|posting| self.push(posting))?;
            }
        }
        postings.one_by_one().try_for_each(|posting| self.push(posting))
    }

    /// Adds all of up to 128 postings, or none.
    fn push_batch(&mut self, postings: Postings<'_>) -> Option<()> {
        let Builder { list, open } = self;
        let first_id = DetectedKernel::best().enable(
            #[inline(always)]
            || open.batch().copy_from(postings, list),
        );
        if first_id.is_some_and(|id| open.may_go_on_with(id)) && open.accept(postings.ids.len(), list).is_ok()
        {
            return Some(());
        }
        open.reject();
        None
    }

    /// Adds the live postings of a segment's `list`, under their new `ids`. To merge segments, call this for each that has
    /// the term, in the order of their new ids, and then [`finish`](Self::finish).
    ///
    /// The bytes are the same as from pushing those postings one by one. The list may be of any version, and what it has
    /// beyond the builder's contents is dropped.
    ///
    /// - `norms` are the segment's, by its own ids. Impacts are made anew from them. A builder without impacts ignores them.
    /// - A list keeps only one [bound](Posting::with_bound) for each block, so a posting comes with the bound of its old block.
    ///   A new block's bound then still holds, but may be looser than a rebuild would make it. If your bounds depend on the
    ///   segment's statistics, push the postings with new ones.
    ///
    /// ```
    /// use fibcode::postings::{self, Builder, Contents, IdMap, PostingList};
    ///
    /// // Both segments have 4 documents. Document 1 of the first is deleted.
    /// let (first, second) = (postings::encode(&[0, 1, 3])?, postings::encode(&[2])?);
    /// let (mut builder, mut bytes) = (Builder::new(Contents::Ids), Vec::new());
    /// builder.append(PostingList::new(&first)?, &IdMap::new(0).with_filter(&[0b1101]), &[])?;
    /// builder.append(PostingList::new(&second)?, &IdMap::new(3), &[])?;
    /// builder.finish(&mut bytes);
    /// assert_eq!(PostingList::new(&bytes)?.to_vec()?, [0, 2, 5]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// After any of these, the builder may have some of the list's postings. [`clear`](Self::clear) makes it ready again.
    ///
    /// - [`Error::NoFrequencies`], [`Error::NoPositions`] or [`Error::NoBounds`] if the list has ids, and lacks what the
    ///   builder stores.
    /// - [`Error::NormsTooShort`] or [`Error::FilterTooShort`] if the norms or the map's filter end before one of its ids.
    /// - [`Error::Unsorted`] if the first new id is not greater than the builder's last.
    /// - [`Error::IdOverflow`] if a new id would be 2^32 or more.
    /// - [`Error::LimitExceeded`] if the memory is full.
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    pub fn append(&mut self, list: PostingList<'_>, ids: &IdMap, norms: &[u8]) -> Result<(), Error> {
        Source { list: list.reader(), ids, norms }.append_to(&mut self.open, &mut self.list)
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
        self.list.finish(self.open.columns(self.list.contents), output);
        self.open.clear();
        output.len() - start
    }

    /// As [`finish`](Self::finish), but it takes its memory first.
    ///
    /// # Errors
    ///
    /// [`Error::LimitExceeded`] if the memory is full. The builder keeps its postings and `output` its bytes, so the call can be
    /// repeated.
    pub fn try_finish(&mut self, output: &mut Vec<u8>) -> Result<usize, Error> {
        let index = self.len() as u64;
        let last = self.open.columns(self.list.contents);
        self.list.reserve_finish(last, output).map_err(|_| Error::LimitExceeded { index })?;
        Ok(self.finish(output))
    }
}
