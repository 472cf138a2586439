//! The ids of a frequent term as one bitmap, with a directory that tells how many ids come before any other.

use crate::block::{BLOCK_LEN, in_range};
use crate::kernels::vectors::{Vectors, WORD_ROOM};

/// The bitmap starts at a multiple of this many ids, and is stored in whole *chunks* of so many bits.
pub(crate) const CHUNK_IDS: u32 = 256;
pub(crate) const CHUNK_WORDS: usize = CHUNK_IDS as usize / 64;
/// An entry of the directory is a word. It has the number of ids before its first chunk in the low 32 bits. Then come three
/// fields, with the number of ids in its first one, two and three chunks.
pub(crate) const ENTRY_CHUNKS: usize = 4;
pub(crate) const FIELD_BITS: usize = 10;

type Word = [u8; 8];
/// For the ids of a block, and for what listing its last word spills.
pub(crate) type Room = [u32; BLOCK_LEN + WORD_ROOM];

/// Bit i of `words` stands for the id `first + i`.
#[derive(Clone, Copy)]
pub(crate) struct WholeBitmap<'a> {
    pub first: u32,
    pub words: &'a [Word],
    directory: &'a [Word],
}

/// What so many chunks take with their directory.
#[inline]
pub(crate) fn stored_len(chunks: u32) -> usize {
    8 * (CHUNK_WORDS * chunks as usize + (chunks as usize).div_ceil(ENTRY_CHUNKS))
}

impl<'a> WholeBitmap<'a> {
    /// The bitmap that `bytes` end with.
    #[inline(always)]
    pub(crate) fn ending(bytes: &'a [u8], first: u32, chunks: u32) -> Option<WholeBitmap<'a>> {
        let stored = &bytes[bytes.len().checked_sub(stored_len(chunks))?..];
        let (words, directory) = stored.as_chunks().0.split_at_checked(CHUNK_WORDS * chunks as usize)?;
        Some(WholeBitmap { first, words, directory })
    }

    #[inline(always)]
    pub(crate) fn contains(self, id: u32) -> bool {
        let place = id.wrapping_sub(self.first);
        self.words
            .get(place as usize / 64)
            .is_some_and(|word| u64::from_le_bytes(*word) >> (place % 64) & 1 == 1)
    }

    /// How many ids come before a chunk, if there is such a chunk.
    #[inline(always)]
    fn count_before_chunk(self, chunk: usize) -> Option<u32> {
        let entry =
            self.directory.get(chunk / ENTRY_CHUNKS).filter(|_| chunk < self.words.len() / CHUNK_WORDS)?;
        let entry = u64::from_le_bytes(*entry);
        // A field of zeros is shifted in for the entry's first chunk.
        let in_entry =
            (entry >> 32 << FIELD_BITS >> (FIELD_BITS * (chunk % ENTRY_CHUNKS))) % (1 << FIELD_BITS);
        Some((entry as u32).wrapping_add(in_entry as u32))
    }

    /// How many ids are less than `id`, or `None` if that is outside the bitmap.
    #[inline(always)]
    pub(crate) fn count_before(self, id: u32) -> Option<usize> {
        let place = id.wrapping_sub(self.first) as usize;
        let chunk = place / CHUNK_IDS as usize;
        let words = self.words.as_chunks::<CHUNK_WORDS>().0.get(chunk)?;
        // Byte i becomes the number of ids in the chunk's first i words.
        let ones = |word: usize| u64::from_le_bytes(words[word]).count_ones();
        let running_sums = (ones(0) << 8 | ones(1) << 16 | ones(2) << 24).wrapping_mul(0x01_0101);
        let word = place / 64 % CHUNK_WORDS;
        let in_chunk = (running_sums >> (8 * word)) as u8;
        let in_word = (u64::from_le_bytes(words[word]) & !(u64::MAX << (place % 64))).count_ones();
        Some(self.count_before_chunk(chunk)?.wrapping_add(u32::from(in_chunk) + in_word) as usize)
    }

    /// Bounds on the indices of the ids from `first` to `last`, from the directory alone. `None` if it ends before those.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn indices_around(self, first: u32, last: u32) -> Option<[usize; 2]> {
        let chunk_of = |id: u32| (id.saturating_sub(self.first) / CHUNK_IDS) as usize;
        let end =
            self.count_before_chunk(chunk_of(last) + 1).map_or(u32::MAX, |count| count.saturating_sub(1));
        Some([self.count_before_chunk(chunk_of(first))? as usize, end as usize])
    }

    /// Prepares [`count_before`](Self::count_before) for many ids from `first` to `last`, if `room` is enough for their words.
    #[inline(always)]
    pub(crate) fn counts_between<'c>(
        self,
        first: u32,
        last: u32,
        room: &'c mut [u16; COUNTED_WORDS],
    ) -> Option<WordCounts<'c>>
    where
        'a: 'c,
    {
        let first = first / 64 * 64;
        let word_of = |id: u32| id.wrapping_sub(self.first) as usize / 64;
        let words =
            self.words.get(word_of(first)..=word_of(last)).filter(|words| words.len() <= COUNTED_WORDS)?;
        let mut count = 0;
        for (before, word) in room.iter_mut().zip(words) {
            *before = count;
            count += u64::from_le_bytes(*word).count_ones() as u16;
        }
        Some(WordCounts { first, before_first: self.count_before(first)?, words, before_words: room })
    }

    /// Lists the `len` ids from `least` to `last`, which are a block. `None` unless there are so many, and they end with `last`.
    #[inline(always)]
    pub(crate) fn list_block(
        self,
        vectors: impl Vectors,
        [least, last]: [u32; 2],
        len: usize,
        room: &mut Room,
    ) -> Option<()> {
        let start = least.saturating_sub(self.first);
        let words = self.words.get(start as usize / 64..last.checked_sub(self.first)? as usize / 64 + 1)?;
        let mut word_first = self.first + start / 64 * 64;
        let held = (u64::from_le_bytes(*words.first()?) & u64::MAX << (start % 64)).to_le_bytes();
        let mut listed = vectors.list_ones(&held, word_first, room.first_chunk_mut()?);
        for word in &words[1..] {
            word_first += 64;
            if listed >= BLOCK_LEN {
                return None;
            }
            // A clustered list has long stretches without ids.
            if *word != [0; 8] {
                listed += vectors.list_ones(word, word_first, room[listed..].first_chunk_mut()?);
            }
        }
        (listed >= len && room[len - 1] == last).then_some(())
    }

    /// The first block that does not end before `target`, in a list of `len` ids.
    #[inline(always)]
    pub(crate) fn find(self, target: u32, len: usize) -> Option<usize> {
        self.count_before(target.max(self.first))
            .filter(|before| *before < len)
            .map(|index| index / BLOCK_LEN)
    }

    /// The words for the ids from `first` on, which is a multiple of 64, and how many words of zeros come before them.
    #[inline(always)]
    pub(crate) fn words_from(self, first: u32) -> (usize, &'a [Word]) {
        let passed = first.saturating_sub(self.first) as usize / 64;
        (self.first.saturating_sub(first) as usize / 64, self.words.get(passed..).unwrap_or_default())
    }
}

const COUNTED_WORDS: usize = 128;

/// Some words of a whole bitmap, and how many ids come before each.
pub(crate) struct WordCounts<'c> {
    first: u32,
    before_first: usize,
    words: &'c [Word],
    before_words: &'c [u16; COUNTED_WORDS],
}

impl WordCounts<'_> {
    #[inline(always)]
    pub(crate) fn count_before(&self, id: u32) -> usize {
        let word = in_range::<COUNTED_WORDS>(id.wrapping_sub(self.first) as usize / 64);
        let bits = self.words.get(word).map_or(0, |bits| u64::from_le_bytes(*bits));
        self.before_first
            + usize::from(self.before_words[word])
            + (bits & !(u64::MAX << (id % 64))).count_ones() as usize
    }
}
