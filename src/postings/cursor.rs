//! Walking through a list.

use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Deref;

use super::cursor_state::CursorState;
use super::header::Header;
use super::skip::BlockBound;
use super::window::Window;
use crate::Error;

/// A place in a list that only moves forward.
///
/// Once a call has met damage, the cursor stands at the end and every later call that can fail gives that error.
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

    /// Moves to the next id and returns it.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<u32>, Error> {
        self.state.step().map_or_else(|| self.advance_block(), |id| Ok(Some(id)))
    }

    /// Moves to the first id that is at least `target` and returns it. If the current one is, the cursor stays.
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

    /// Moves to the first id after [`block`](Self::block) and returns it.
    #[inline]
    pub fn advance_block(&mut self) -> Result<Option<u32>, Error> {
        self.state.load_next((*self.bytes).as_ref())
    }

    /// Copies the ids from the current one on to `output`, and moves past them. Returns how many: fewer than fit
    /// only at the end.
    pub fn fill(&mut self, output: &mut [u32]) -> Result<usize, Error> {
        self.state.fill((*self.bytes).as_ref(), output)
    }

    /// Sets the bits of the ids from the current one on in a window, where bit `i % 64` of `words[i / 64]` stands
    /// for `first + i`. Other bits stay as they are. Moves to the first id past the window and returns it.
    pub fn fill_bits(&mut self, first: u32, words: &mut [u64]) -> Result<Option<u32>, Error> {
        self.state.fill_bits((*self.bytes).as_ref(), Window { first, words })
    }

    /// Tells of the block that [`seek`](Self::seek) would end in, without decoding it or moving the cursor.
    /// `None` if no id is left from `target` on. This is what block-max WAND prunes with.
    #[inline]
    pub fn shallow_seek(&mut self, target: u32) -> Result<Option<BlockBound>, Error> {
        self.state.shallow_seek((*self.bytes).as_ref(), target)
    }

    /// How often the term occurs in the current document: 1 in a list of ids alone, and 0 at the end.
    #[inline]
    pub fn frequency(&mut self) -> Result<u32, Error> {
        match self.state.decoded_frequencies() {
            Some([frequency, ..]) => Ok(*frequency),
            _ => Ok(self.block_with_frequencies()?.1.first().copied().unwrap_or(0)),
        }
    }

    /// [`block`](Self::block), and the frequency of each of its ids.
    #[inline]
    pub fn block_with_frequencies(&mut self) -> Result<(&[u32], &[u32]), Error> {
        self.state.frequencies((*self.bytes).as_ref())?;
        Ok((self.state.rest(), self.state.decoded_frequencies().unwrap_or_default()))
    }

    /// Seeks each of the ascending `ids`, and writes how often the term occurs there to `frequencies`: 0 if it does not. This
    /// is how MAXSCORE adds a weak term to a window of candidates.
    ///
    /// # Errors
    ///
    /// Beside damage, [`Error::Unsorted`], and [`Error::OutputTooSmall`] if `frequencies` are fewer than `ids`. After those two
    /// the cursor has not moved.
    pub fn frequencies_of(&mut self, ids: &[u32], frequencies: &mut [u32]) -> Result<(), Error> {
        self.state.look_up((*self.bytes).as_ref(), ids, frequencies)
    }

    /// Writes the term's positions in the current document to the start of `output`, and returns those. At the
    /// end there are none.
    ///
    /// # Errors
    ///
    /// Beside damage, [`Error::InvalidParameter`] in a list without positions, and [`Error::OutputTooSmall`] if
    /// `output` is shorter than the [`frequency`](Self::frequency). After those two the cursor can go on.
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
