//! A stored list as a whole.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use super::cursor::{Cursor, Iter};
#[cfg(feature = "alloc")]
use super::format::header::Body;
use super::format::header::Header;
#[cfg(feature = "alloc")]
use super::format::skip::BlockBound;
use super::format::{Contents, EMPTY_LIST};
use super::read::list_reader::ListReader;
use crate::block::BLOCK_LEN;
#[cfg(feature = "alloc")]
use crate::block::FEW;
use crate::block::forms::Form;
use crate::{Codec, Error};

/// A view of a stored list, of any version. Opening it reads only the header.
#[derive(Clone, Copy, Debug)]
pub struct PostingList<'a> {
    bytes: &'a [u8],
    header: Header,
}

impl<'a> PostingList<'a> {
    /// A list of no ids. In any query, it stands for a term that no document has.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let light = postings::encode(&[2, 3, 17])?;
    /// assert_eq!(postings::union(&[PostingList::new(&light)?, PostingList::EMPTY])?, [2, 3, 17]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    pub const EMPTY: PostingList<'a> = PostingList { bytes: EMPTY_LIST, header: Header::EMPTY };

    /// Opens exactly the bytes that `encode` or a `Builder` gave, at any alignment.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// let list = PostingList::new(&bytes)?;
    /// assert_eq!(list.len(), 3);
    /// assert!(PostingList::new(&[]).is_err());
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the header is damaged, and [`Error::UnknownVersion`] for a list from a later release. Only the
    /// header is read, so later calls may still meet [damage](super#damage).
    ///
    /// An empty slice gives [`Error::NoBytes`], so that a lost list does not pass for [`EMPTY`](Self::EMPTY).
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Result<PostingList<'a>, Error> {
        let header = Header::read(bytes)?;
        debug_assert!(header.len.div_ceil(BLOCK_LEN) <= bytes.len());
        Ok(PostingList { bytes, header })
    }

    /// The bytes that it was opened from.
    #[inline]
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The same list, read by the kernel of `codec`. Its layout plays no part.
    #[must_use]
    #[inline]
    pub fn with_kernel_of(mut self, codec: Codec) -> PostingList<'a> {
        self.header.kernel = codec.kernel;
        self
    }

    #[inline]
    pub(crate) fn reader(&self) -> ListReader<'_> {
        ListReader { bytes: self.bytes, header: &self.header }
    }

    /// The greatest id of any of the `lists`, unless all are empty.
    pub(crate) fn last_id_of_all(
        lists: impl IntoIterator<Item = &'a PostingList<'a>>,
    ) -> Result<Option<u32>, Error> {
        let mut greatest = None;
        for list in lists.into_iter().filter(|list| !list.is_empty()).map(PostingList::reader) {
            greatest = greatest.max(Some(list.find_last_id(list.block_count() - 1)?));
        }
        Ok(greatest)
    }

    /// How many ids there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.header.len
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.header.len == 0
    }

    /// What is stored with each id.
    pub fn contents(&self) -> Contents {
        self.header.contents
    }

    /// The greatest bound of any posting, or `u32::MAX` in a list without bounds.
    #[inline]
    pub fn bound(&self) -> u32 {
        self.header.bound
    }

    /// The last id and the bound of each block. They come from the skip table, so only a list of one block, or the last block
    /// of a list in version 1, has to be decoded.
    ///
    /// ```
    /// # use fibcode::postings::{Builder, Contents, Posting, PostingList};
    /// let (mut builder, mut bytes) = (Builder::new(Contents::Ids).with_bounds(), Vec::new());
    /// for id in 0..200 {
    ///     builder.push(Posting::new(id).with_bound(if id == 150 { 90 } else { 40 }))?;
    /// }
    /// builder.finish(&mut bytes);
    ///
    /// let blocks = PostingList::new(&bytes)?.block_bounds()?;
    /// assert_eq!(Vec::from_iter(blocks.iter().map(|block| (block.last, block.bound))), [(127, 40), (199, 90)]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::LimitExceeded`] if the memory is full.
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    #[cfg(feature = "alloc")]
    pub fn block_bounds(&self) -> Result<Vec<BlockBound>, Error> {
        let list = self.reader();
        let mut bounds = crate::allocation::room(list.block_count())?;
        let table = &self.header.table;
        bounds.extend(
            (0..table.entries)
                .map(|block| BlockBound { last: table.last_id(self.bytes, block), bound: list.bound(block) }),
        );
        for block in table.entries..list.block_count() {
            bounds.push(BlockBound { last: list.find_last_id(block)?, bound: list.bound(block) });
        }
        Ok(bounds)
    }

    /// The form of each block, and how many ids it has.
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    pub fn forms(&self) -> impl Iterator<Item = Result<(Form, usize), Error>> {
        let list = self.reader();
        (0..list.block_count()).map(move |block| Ok((list.form(block)?, list.len_of(block))))
    }

    /// The id at `index`, or `None` past the end. Decodes at most 128 ids.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// let list = PostingList::new(&bytes)?;
    /// assert_eq!((list.get(2)?, list.get(3)?), (Some(17), None));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    pub fn get(&self, index: usize) -> Result<Option<u32>, Error> {
        if index >= self.len() {
            return Ok(None);
        }
        let mut ids = [0; BLOCK_LEN];
        self.reader().decode(index / BLOCK_LEN, &mut ids)?;
        Ok(Some(ids[index % BLOCK_LEN]))
    }

    /// A cursor on the first id.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// assert_eq!(PostingList::new(&bytes)?.cursor()?.value(), Some(2));
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A [damaged list](super#damage) gives [`Error::Malformed`].
    #[inline]
    pub fn cursor(&self) -> Result<Cursor<'a>, Error> {
        Cursor::with_header(self.bytes, self.header)
    }

    /// The ids one by one. In a [damaged list](super#damage), an error is the last item.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// assert_eq!(PostingList::new(&bytes)?.iter().sum::<Result<u32, _>>()?, 22);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    pub fn iter(&self) -> Iter<'a> {
        Cursor::before_start(self.bytes, self.header).into_iter()
    }

    /// Writes all the ids to the start of `output` without allocating, and returns how many.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// let mut ids = [0; 128];
    /// let count = PostingList::new(&bytes)?.decode_into(&mut ids)?;
    /// assert_eq!(ids[..count], [2, 3, 17]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::OutputTooSmall`] if `output` is shorter than [`len`](Self::len).
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    #[inline]
    pub fn decode_into(&self, output: &mut [u32]) -> Result<usize, Error> {
        let too_small = Error::OutputTooSmall { index: output.len() as u64, bit_offset: 0 };
        self.reader().decode_from(0, output.get_mut(..self.len()).ok_or(too_small)?)?;
        Ok(self.len())
    }

    /// All the ids.
    ///
    /// ```
    /// # use fibcode::postings::{self, PostingList};
    /// let bytes = postings::encode(&[2, 3, 17])?;
    /// assert_eq!(PostingList::new(&bytes)?.to_vec()?, [2, 3, 17]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::LimitExceeded`] if the memory is full.
    /// - [`Error::Malformed`] for a [damaged list](super#damage).
    #[cfg(feature = "alloc")]
    pub fn to_vec(&self) -> Result<Vec<u32>, Error> {
        let list = self.reader();
        if self.len() <= FEW {
            let (mut few, mut ids) = ([0; FEW], crate::allocation::room(self.len())?);
            list.decode_from(0, &mut few[..self.len()])?;
            ids.extend_from_slice(&few[..self.len()]);
            return Ok(ids);
        }
        // Zeroed memory would take the allocator's slow path, and be out of the cache by the time that it is filled.
        let is_blocks = matches!(self.header.body, Body::Blocks | Body::Bitmap);
        let mut ids =
            crate::allocation::room(if is_blocks { BLOCK_LEN * list.block_count() } else { self.len() })?;
        if !is_blocks {
            ids.resize(self.len(), 0);
            return list.decode_from(0, &mut ids).map(|()| ids);
        }
        list.append_blocks(&mut ids)?;
        ids.truncate(self.len());
        Ok(ids)
    }
}

impl<'a> IntoIterator for &PostingList<'a> {
    type Item = Result<u32, Error>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}
