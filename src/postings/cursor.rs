//! Walking through a list.

use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Deref;

use super::format::header::Header;
use super::format::skip::BlockBound;
use super::read::bit_window::BitWindow;
use super::read::cursor_state::CursorState;
use crate::Error;

/// A position in a list, which only moves forward.
///
/// Once a call has met [damage](super#damage), the cursor stands at the end, and every later call that can fail gives that
/// error.
///
/// ```
/// use fibcode::postings::{Builder, Contents, Posting, PostingList};
///
/// let mut builder = Builder::new(Contents::Positions);
/// builder.push(Posting::new(3).with_positions(&[0, 7]))?;
/// builder.push(Posting::new(17).with_positions(&[2, 4, 9]))?;
/// let mut bytes = Vec::new();
/// builder.finish(&mut bytes);
///
/// let mut cursor = PostingList::new(&bytes)?.cursor()?;
/// assert_eq!(cursor.seek(10)?, Some(17));
/// assert_eq!(cursor.frequency()?, 3);
/// assert_eq!(cursor.positions(&mut [0; 8])?, [2, 4, 9]);
/// assert_eq!(cursor.advance()?, None);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cursor<'a, B = &'a [u8]> {
    bytes: B,
    state: CursorState,
    lifetime: PhantomData<&'a [u8]>,
}

/// A cursor that owns its bytes: a `Vec`, an `Arc<[u8]>`, an `Arc` of a memory map, or the like.
///
/// ```
/// use std::sync::Arc;
///
/// let bytes: Arc<[u8]> = fibcode::postings::encode(&[2, 3, 17])?.into();
/// let mut cursor = fibcode::postings::OwnedCursor::new(bytes)?;
/// assert_eq!(std::thread::spawn(move || cursor.seek(4)).join().unwrap()?, Some(17));
/// # Ok::<(), fibcode::Error>(())
/// ```
pub type OwnedCursor<B> = Cursor<'static, B>;

impl<'a, B: Deref<Target: AsRef<[u8]>>> Cursor<'a, B> {
    /// Opens a list as [`PostingList::new`](super::PostingList::new) does, and stands on its first id.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let cursor = Cursor::new(postings::encode(&[2, 3, 17])?)?;
    /// assert_eq!((cursor.value(), cursor.list_len()), (Some(2), 3));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] for a [damaged list](super#damage), and [`Error::UnknownVersion`] for one from a later release.
    pub fn new(bytes: B) -> Result<Cursor<'a, B>, Error> {
        let header = Header::read((*bytes).as_ref())?;
        Cursor::with_header(bytes, header)
    }

    #[inline]
    pub(super) fn before_start(bytes: B, header: Header) -> Cursor<'a, B> {
        Cursor { bytes, state: CursorState::new(header), lifetime: PhantomData }
    }

    #[inline]
    pub(super) fn with_header(bytes: B, header: Header) -> Result<Cursor<'a, B>, Error> {
        let mut cursor = Cursor::before_start(bytes, header);
        cursor.advance_block()?;
        Ok(cursor)
    }

    /// How many ids the whole list has.
    pub fn list_len(&self) -> usize {
        self.state.header.len
    }

    /// As [`PostingList::bound`](super::PostingList::bound).
    pub fn list_bound(&self) -> u32 {
        self.state.header.bound
    }

    /// The current id, or `None` at the end.
    #[inline]
    pub fn value(&self) -> Option<u32> {
        self.state.value()
    }

    /// The index of the current id, or the list's length at the end.
    #[inline]
    pub fn index(&self) -> usize {
        self.state.index()
    }

    /// Moves to the next id and returns it, or `None` at the end.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let mut cursor = Cursor::new(postings::encode(&[2, 3, 17])?)?;
    /// assert_eq!([cursor.advance()?, cursor.advance()?, cursor.advance()?], [Some(3), Some(17), None]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn advance(&mut self) -> Result<Option<u32>, Error> {
        self.state.step().map_or_else(|| self.advance_block(), |id| Ok(Some(id)))
    }

    /// Moves to the first id that is at least `target` and returns it, or `None` if there is none. It never moves back.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let mut cursor = Cursor::new(postings::encode(&[2, 3, 17])?)?;
    /// assert_eq!(cursor.seek(4)?, Some(17));
    /// assert_eq!(cursor.seek(3)?, Some(17));
    /// assert_eq!(cursor.seek(18)?, None);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn seek(&mut self, target: u32) -> Result<Option<u32>, Error> {
        match self.state.seek_near(target) {
            None => self.state.seek_far((*self.bytes).as_ref(), target),
            found => Ok(found),
        }
    }

    /// The current id and those after it in its block: at most 128, and none only at the end.
    #[inline]
    pub fn block(&self) -> &[u32] {
        self.state.rest()
    }

    /// Moves to the first id after [`block`](Self::block) and returns it, or `None` at the end.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let mut cursor = Cursor::new(postings::encode(&Vec::from_iter(0..200))?)?;
    /// assert_eq!(cursor.block().len(), 128);
    /// assert_eq!(cursor.advance_block()?, Some(128));
    /// assert_eq!(cursor.block().len(), 72);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn advance_block(&mut self) -> Result<Option<u32>, Error> {
        self.state.load_next((*self.bytes).as_ref())
    }

    /// Copies the ids from the current one on to `output`, moves past them, and returns how many it copied. It fills all of
    /// `output`, unless the list ends first.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let mut cursor = Cursor::new(postings::encode(&[2, 3, 17])?)?;
    /// let mut ids = [0; 2];
    /// assert_eq!((cursor.fill(&mut ids)?, ids), (2, [2, 3]));
    /// assert_eq!((cursor.fill(&mut ids)?, ids[0]), (1, 17));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    pub fn fill(&mut self, output: &mut [u32]) -> Result<usize, Error> {
        self.state.fill((*self.bytes).as_ref(), output)
    }

    /// Sets a bit for each id, from the current one on, that lies in a window. Bit `i % 64` of `words[i / 64]` stands for the
    /// id `first + i`, and other bits stay as they are. It then moves to the first id past the window, and returns that.
    ///
    /// ```
    /// # use fibcode::postings::{self, Cursor};
    /// let mut cursor = Cursor::new(postings::encode(&[2, 3, 900])?)?;
    /// let mut words = [0];
    /// assert_eq!(cursor.fill_bits(0, &mut words)?, Some(900));
    /// assert_eq!(words, [0b1100]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    pub fn fill_bits(&mut self, first: u32, words: &mut [u64]) -> Result<Option<u32>, Error> {
        self.state.fill_bits((*self.bytes).as_ref(), BitWindow { first, words })
    }

    /// Returns the last id and the bound of the block that [`seek`](Self::seek) would end in, or `None` if no id is left from
    /// `target` on. It neither decodes that block nor moves the cursor. Block-max WAND prunes with this call.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Posting, PostingList};
    /// let (mut builder, mut bytes) = (Builder::new(Contents::Ids).with_bounds(), Vec::new());
    /// for id in 0..200 {
    ///     builder.push(Posting::new(id).with_bound(if id == 150 { 90 } else { 40 }))?;
    /// }
    /// builder.finish(&mut bytes);
    ///
    /// let mut cursor = PostingList::new(&bytes)?.cursor()?;
    /// assert_eq!(cursor.shallow_seek(130)?.map(|block| (block.last, block.bound)), Some((199, 90)));
    /// assert_eq!(cursor.value(), Some(0));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn shallow_seek(&mut self, target: u32) -> Result<Option<BlockBound>, Error> {
        self.state.shallow_seek((*self.bytes).as_ref(), target)
    }

    /// How often the term occurs in the current document: 1 in a list of ids alone, and 0 at the end.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Cursor, Posting};
    /// # let (mut builder, mut bytes) = (Builder::new(Contents::Positions), Vec::new());
    /// # builder.push(Posting::new(3).with_positions(&[0, 7]))?;
    /// # builder.push(Posting::new(17).with_positions(&[2, 4, 9]))?;
    /// # builder.finish(&mut bytes);
    /// // The term is at positions 0 and 7 of document 3, and at 2, 4 and 9 of document 17.
    /// let mut cursor = Cursor::new(bytes)?;
    /// assert_eq!(cursor.frequency()?, 2);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn frequency(&mut self) -> Result<u32, Error> {
        match self.state.decoded_frequencies() {
            Some([frequency, ..]) => Ok(*frequency),
            _ => Ok(self.block_with_frequencies()?.1.first().copied().unwrap_or(0)),
        }
    }

    /// The ids of [`block`](Self::block), and the frequency of each.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Cursor, Posting};
    /// # let (mut builder, mut bytes) = (Builder::new(Contents::Positions), Vec::new());
    /// # builder.push(Posting::new(3).with_positions(&[0, 7]))?;
    /// # builder.push(Posting::new(17).with_positions(&[2, 4, 9]))?;
    /// # builder.finish(&mut bytes);
    /// // The term is at positions 0 and 7 of document 3, and at 2, 4 and 9 of document 17.
    /// let mut cursor = Cursor::new(bytes)?;
    /// assert_eq!(cursor.block_with_frequencies()?, (&[3, 17][..], &[2, 3][..]));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn block_with_frequencies(&mut self) -> Result<(&[u32], &[u32]), Error> {
        self.state.frequencies((*self.bytes).as_ref())?;
        Ok((self.state.rest(), self.state.decoded_frequencies().unwrap_or_default()))
    }

    /// Seeks each of the ascending `ids`, and writes how often the term occurs there to `frequencies`: 0 if it does not. This
    /// is how MAXSCORE adds a weak term to a window of candidates.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Cursor, Posting};
    /// # let (mut builder, mut bytes) = (Builder::new(Contents::Positions), Vec::new());
    /// # builder.push(Posting::new(3).with_positions(&[0, 7]))?;
    /// # builder.push(Posting::new(17).with_positions(&[2, 4, 9]))?;
    /// # builder.finish(&mut bytes);
    /// // The term is at positions 0 and 7 of document 3, and at 2, 4 and 9 of document 17.
    /// let mut cursor = Cursor::new(bytes)?;
    /// let mut frequencies = [0; 3];
    /// cursor.frequencies_of(&[3, 5, 17], &mut frequencies)?;
    /// assert_eq!(frequencies, [2, 0, 3]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Unsorted`] if `ids` descend. The cursor has not moved.
    /// - [`Error::OutputTooSmall`] if `frequencies` is shorter than `ids`. The cursor has not moved.
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    pub fn frequencies_of(&mut self, ids: &[u32], frequencies: &mut [u32]) -> Result<(), Error> {
        self.state.look_up((*self.bytes).as_ref(), ids, frequencies)
    }

    /// Writes the term's positions in the current document to the start of `output`, and returns those. At the
    /// end there are none.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Cursor, Posting};
    /// # let (mut builder, mut bytes) = (Builder::new(Contents::Positions), Vec::new());
    /// # builder.push(Posting::new(3).with_positions(&[0, 7]))?;
    /// # builder.push(Posting::new(17).with_positions(&[2, 4, 9]))?;
    /// # builder.finish(&mut bytes);
    /// // The term is at positions 0 and 7 of document 3, and at 2, 4 and 9 of document 17.
    /// let mut cursor = Cursor::new(bytes)?;
    /// let mut room = vec![0; cursor.frequency()? as usize];
    /// assert_eq!(cursor.positions(&mut room)?, [0, 7]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NoPositions`] in a list without positions. The cursor can go on.
    /// - [`Error::OutputTooSmall`] if `output` is shorter than the [`frequency`](Self::frequency). The cursor can go on.
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    pub fn positions<'o>(&mut self, output: &'o mut [u32]) -> Result<&'o [u32], Error> {
        self.state.positions((*self.bytes).as_ref(), output)
    }
}

/// The ids of a list. An error, if there is one, is the last item.
#[derive(Clone, Debug)]
pub struct Iter<'a, B = &'a [u8]> {
    cursor: Cursor<'a, B>,
    /// The cursor's id, until that has been given out.
    current: Option<u32>,
    has_ended: bool,
}

/// From the current id on.
impl<'a, B: Deref<Target: AsRef<[u8]>>> IntoIterator for Cursor<'a, B> {
    type Item = Result<u32, Error>;
    type IntoIter = Iter<'a, B>;

    fn into_iter(self) -> Iter<'a, B> {
        Iter { current: self.value(), cursor: self, has_ended: false }
    }
}

impl<B: Deref<Target: AsRef<[u8]>>> Iterator for Iter<'_, B> {
    type Item = Result<u32, Error>;

    #[inline]
    fn next(&mut self) -> Option<Result<u32, Error>> {
        if let Some(id) = self.current.take().or_else(|| self.cursor.state.step()) {
            return Some(Ok(id));
        }
        let item = if self.has_ended { None } else { self.cursor.advance_block().transpose() };
        self.has_ended = !matches!(item, Some(Ok(_)));
        item
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let in_block = self.cursor.block().len().saturating_sub(self.current.is_none().into());
        // A cursor that has failed has no later ids, but one more item.
        (in_block, Some(if self.has_ended { 0 } else { in_block + self.cursor.state.later_len().max(1) }))
    }

    #[inline]
    fn fold<A, F: FnMut(A, Self::Item) -> A>(mut self, mut folded: A, mut fold: F) -> A {
        while let Some(first) = self.next() {
            folded = fold(folded, first);
            folded = self.cursor.block().iter().skip(1).fold(folded, |folded, id| fold(folded, Ok(*id)));
            self.cursor.state.step_to_last();
        }
        folded
    }
}

impl<B: Deref<Target: AsRef<[u8]>>> FusedIterator for Iter<'_, B> {}
