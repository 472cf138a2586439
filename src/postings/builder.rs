//! From postings to a stored list.

use alloc::vec::Vec;

use super::bit_sink::{BitSink, Scratch};
use super::short_list;
use crate::Error;
use crate::block::BLOCK_LEN;
use crate::block::choice::Sizes;
use crate::block::forms::fibonacci::Fibonacci;
use crate::block::forms::{Coder, Coding, Form};
use crate::block::writer::{gaps_of, put_codes, put_fields, width_of};
use crate::kernels::DetectedKernel;
use crate::postings::format::*;

/// Stores strictly ascending `values` as a posting list, or fails with [`Error::Unsorted`].
pub fn encode(values: &[u32]) -> Result<Vec<u8>, Error> {
    let pairs = || values.iter().zip(values.iter().skip(1));
    if pairs().fold(false, |unsorted, (before, id)| unsorted | (before >= id)) {
        return Err(Error::Unsorted {
            index: 1 + pairs().take_while(|(before, id)| before < id).count() as u64,
        });
    }
    let no_memory = |_| Error::LimitExceeded { index: values.len() as u64 };
    let mut list = OpenList::new(Contents::Ids);
    let (blocks, last) = values.split_at(values.len().saturating_sub(1) / BLOCK_LEN * BLOCK_LEN);
    if !blocks.is_empty() {
        list.entries.try_reserve(values.len() / BLOCK_LEN + 1).map_err(no_memory)?;
    }
    for block in blocks.chunks(BLOCK_LEN) {
        list.body.try_reserve(2 * size_of::<Scratch>()).map_err(no_memory)?;
        list.add_block(block);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve(list.body.len() + 12 * list.entries.len() + 6 * last.len() + 16).map_err(no_memory)?;
    list.finish(last, &mut bytes);
    Ok(bytes)
}

/// A document that a term occurs in. An id alone converts into one.
#[derive(Clone, Copy, Debug)]
pub struct Posting<'a> {
    id: u32,
    frequency: u32,
    positions: &'a [u32],
    bound: u32,
}

impl<'a> Posting<'a> {
    /// With the frequency 1, no positions, and the bound `u32::MAX`.
    #[inline]
    pub fn new(id: u32) -> Posting<'a> {
        Posting { id, frequency: 1, positions: &[], bound: u32::MAX }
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

    /// Sets a number that grows with the posting's score. Each block keeps the greatest of its postings', in as
    /// many bits as the list's greatest needs. It may be a rounded-up score, or a rank with data in its low bits,
    /// such as the frequency and the norm.
    #[must_use]
    #[inline]
    pub fn with_bound(self, bound: u32) -> Posting<'a> {
        Posting { bound, ..self }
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
    /// The ids of the open block. A full one waits for the next id, since a list's only block is stored otherwise.
    ids: [u32; BLOCK_LEN],
    filled: usize,
}

impl Builder {
    /// A builder that stores `contents`, and passes over whatever else a [`Posting`] has.
    pub fn new(contents: Contents) -> Builder {
        Builder { list: OpenList::new(contents), ids: [0; BLOCK_LEN], filled: 0 }
    }

    /// Also stores a [bound](Posting::with_bound) for each block.
    #[must_use]
    pub fn with_bounds(mut self) -> Builder {
        self.list.has_bounds = true;
        self
    }

    /// Adds a posting to the list.
    ///
    /// # Errors
    ///
    /// [`Error::Unsorted`] if its id is not greater than the last, or its positions descend. [`Error::ZeroValue`]
    /// for a frequency of 0 or no positions, and [`Error::LimitExceeded`] for 2^32 positions or more. The posting is
    /// then left out, and the builder can go on.
    #[inline]
    pub fn push<'a>(&mut self, posting: impl Into<Posting<'a>>) -> Result<(), Error> {
        let Posting { id, frequency, positions, bound } = posting.into();
        let index = (BLOCK_LEN * self.list.entries.len() + self.filled) as u64;
        if self.ids[..self.filled].last().is_some_and(|last| *last >= id) {
            return Err(Error::Unsorted { index });
        }
        let frequency = match self.list.contents {
            Contents::Ids => 1,
            Contents::Frequencies => frequency,
            Contents::Positions if !positions.is_sorted() => return Err(Error::Unsorted { index }),
            Contents::Positions => positions.len().try_into().map_err(|_| Error::LimitExceeded { index })?,
        };
        let less_one = frequency.checked_sub(1).ok_or(Error::ZeroValue { index })?;
        if self.filled == BLOCK_LEN {
            self.list.add_block(&self.ids);
            self.filled = 0;
        }
        self.ids[self.filled] = id;
        self.filled += 1;
        let list = &mut self.list;
        list.bound = list.bound.max(bound);
        if list.contents != Contents::Ids {
            list.frequencies.push(less_one);
        }
        if list.contents == Contents::Positions {
            let mut before = 0;
            list.positions.extend(
                positions.iter().map(|position| position - core::mem::replace(&mut before, *position)),
            );
        }
        Ok(())
    }

    /// Appends the list to `output` and returns its size in bytes, which the reader must be told. The builder is
    /// then ready for the next list.
    pub fn finish(&mut self, output: &mut Vec<u8>) -> usize {
        let start = output.len();
        self.list.finish(&self.ids[..core::mem::take(&mut self.filled)], output);
        output.len() - start
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    last_id: u32,
    end_offset: u64,
    bound: u32,
}

/// The closed blocks, and all of the open one but its ids.
#[derive(Clone, Debug)]
struct OpenList {
    contents: Contents,
    has_bounds: bool,
    body: Vec<u8>,
    entries: Vec<Entry>,
    bound: u32,
    /// Each less one.
    frequencies: Vec<u32>,
    /// Each from the one before in its document.
    positions: Vec<u32>,
    scratch: Scratch,
}

/// Writes one to 128 `ids`, which ascend strictly from `least` or more.
fn put_ids(ids: &[u32], least: u32, has_table: bool, sink: &mut BitSink<'_>) {
    DetectedKernel::best().enable(
        #[inline(always)]
        || {
            let mut buffer = [0; BLOCK_LEN];
            let gaps = gaps_of(ids, least, &mut buffer);
            // The table has the last id, so only a bitmap stores it too.
            let stored = &gaps[..gaps.len() - usize::from(has_table)];
            if stored.is_empty() {
                return sink.put(Coding { form: Form::Rice, parameter: 0 }.to_byte().into(), CODING_BITS);
            }
            let gaps_in = |form| if form == Form::Bitmap { gaps } else { stored };
            let sizes = Sizes::of(stored.len(), |form| {
                (form != Form::Packed && (has_table || form != Form::Bitmap)).then(|| gaps_in(form))
            });
            let coding = sizes.best();
            sink.put(coding.to_byte().into(), CODING_BITS);
            sink.put_block(coding, gaps_in(coding.form));
        },
    );
}

/// Writes the frequencies and positions that there are, and forgets them.
fn put_frequencies_and_positions(
    frequencies: &mut Vec<u32>,
    positions: &mut Vec<u32>,
    sink: &mut BitSink<'_>,
) {
    if !frequencies.is_empty() && frequencies.iter().all(|less_one| *less_one == 0) {
        sink.put(ALL_ONES.into(), LOW_BITS_BITS);
        frequencies.clear();
    }
    for numbers in [frequencies, positions].into_iter().filter(|numbers| !numbers.is_empty()) {
        let count = numbers.len().min(BLOCK_LEN);
        let sample: [u32; BLOCK_LEN] =
            core::array::from_fn(|index| numbers[index % count * numbers.len() / count]);
        let low_bits = Fibonacci::fit(&sample[..count]).map_or(0, |(low_bits, _)| low_bits);
        sink.put(low_bits.into(), LOW_BITS_BITS);
        numbers
            .chunks(BLOCK_LEN)
            .for_each(|piece| sink.put_many(|writer| put_fields(piece, low_bits, writer)));
        numbers.iter_mut().for_each(|number| *number >>= low_bits);
        numbers
            .chunks(BLOCK_LEN)
            .for_each(|piece| sink.put_many(|writer| put_codes(DetectedKernel::best(), piece, writer)));
        numbers.clear();
    }
}

impl OpenList {
    #[inline]
    fn new(contents: Contents) -> OpenList {
        OpenList {
            contents,
            has_bounds: false,
            body: Vec::new(),
            entries: Vec::new(),
            bound: 0,
            frequencies: Vec::new(),
            positions: Vec::new(),
            scratch: [0; _],
        }
    }

    fn add_block(&mut self, ids: &[u32]) {
        let first = self.entries.last().map_or(0, |entry| entry.last_id + 1);
        let mut sink = BitSink::new(&mut self.body, &mut self.scratch);
        put_ids(ids, first, true, &mut sink);
        put_frequencies_and_positions(&mut self.frequencies, &mut self.positions, &mut sink);
        sink.finish();
        let bound = core::mem::take(&mut self.bound);
        self.entries.push(Entry { last_id: ids[ids.len() - 1], end_offset: self.body.len() as u64, bound });
    }

    /// `ids` are those of the last block.
    fn finish(&mut self, ids: &[u32], output: &mut Vec<u8>) {
        let len = BLOCK_LEN * self.entries.len() + ids.len();
        if len > BLOCK_LEN {
            self.add_block(ids);
        }
        let bound =
            self.entries.iter().fold(core::mem::take(&mut self.bound), |most, entry| most.max(entry.bound));
        let bound_width = if self.has_bounds { width_of(bound.into()) } else { 0 };
        let kind =
            FULL_TAGS.iter().take_while(|kind| **kind != (self.contents, self.has_bounds)).count() as u8;
        let mut sink = BitSink::new(output, &mut self.scratch);
        if kind == 0 && (1..=BLOCK_LEN).contains(&len) {
            DetectedKernel::best().enable(
                #[inline(always)]
                || short_list::write(ids, &mut sink),
            );
            return sink.finish();
        }
        sink.put((VERSION_MARK + FULL_TAG + kind).into(), 8);
        sink.put_gamma(len as u64 + 1, 0);
        if self.has_bounds {
            sink.put(bound_width.into(), BOUND_WIDTH_BITS);
            sink.put(bound.into(), bound_width);
        }
        if let Some(last) = self.entries.last() {
            let id_width = width_of(last.last_id.into());
            let offset_width = width_of(last.end_offset);
            sink.put(id_width.into(), ID_WIDTH_BITS);
            sink.put(offset_width.into(), OFFSET_WIDTH_BITS);
            for entry in self.entries.drain(..) {
                sink.put(entry.last_id.into(), id_width);
                sink.put(entry.end_offset, offset_width);
                sink.put(if self.has_bounds { entry.bound.into() } else { 0 }, bound_width);
            }
        } else if len > 0 {
            put_ids(ids, 0, false, &mut sink);
            put_frequencies_and_positions(&mut self.frequencies, &mut self.positions, &mut sink);
        }
        sink.finish();
        output.append(&mut self.body);
    }
}
