//! Where the bits of a stream lie in memory.
//!
//! Inside the crate a word is in *stream order*: the stream's next bit is the lowest.

use crate::Error;

/// The order of a stream's bits in memory. A stream does not record its layout.
///
/// ```
/// use fibcode::{Codec, Layout};
///
/// let busz = Codec::new().with_layout(Layout::MsbFirstLe32);
/// assert_eq!(busz.encode(&[7u32, 41, 1])?, [0x00, 0x00, 0x8f, 0x5a]);
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Each byte fills from its most significant bit, as in the papers and `fibonacci_codec`.
    #[default]
    MsbFirst,
    /// Each byte fills from its least significant bit, as in sdsl and `succinct`.
    LsbFirst,
    /// Little-endian 64-bit words, each filled from its most significant bit, as in BUSZ files
    /// and `fastfibonacci`. A stream is a whole number of words.
    MsbFirstLe64,
    /// As [`MsbFirstLe64`](Self::MsbFirstLe64), with 32-bit words.
    MsbFirstLe32,
}

impl Layout {
    /// The unit that a stream is padded to, in bytes.
    #[inline]
    pub(crate) const fn unit(self) -> usize {
        match self {
            Layout::MsbFirst | Layout::LsbFirst => 1,
            Layout::MsbFirstLe64 => 8,
            Layout::MsbFirstLe32 => 4,
        }
    }

    /// The stream's byte `i` is stored at `i ^ swizzle`.
    #[inline]
    pub(crate) const fn swizzle(self) -> usize {
        self.unit() - 1
    }

    /// The most bytes within `len` that make whole units.
    #[inline]
    pub(crate) const fn whole_units(self, len: usize) -> usize {
        len & !self.swizzle()
    }

    /// The size of a stream of `bits`, padding included.
    #[inline]
    pub(crate) const fn bytes_for(self, bits: u64) -> usize {
        self.whole_units(bits.div_ceil(8) as usize + self.swizzle())
    }

    /// Refuses a stream that ends inside a unit.
    #[inline]
    pub(crate) fn check(self, input: &[u8]) -> Result<(), Error> {
        let whole = self.whole_units(input.len());
        if whole == input.len() { Ok(()) } else { Err(Error::PartialWord { bit_offset: whole as u64 * 8 }) }
    }

    /// Also refuses an offset past the end.
    #[inline]
    pub(crate) fn check_offset(self, input: &[u8], bit_offset: u64) -> Result<(), Error> {
        self.check(input)?;
        if bit_offset <= input.len() as u64 * 8 {
            Ok(())
        } else {
            Err(Error::Truncated { index: 0, bit_offset })
        }
    }

    /// Turns eight stored bytes into stream order, or back.
    #[inline(always)]
    pub(crate) const fn reorder(self, word: u64) -> u64 {
        match self {
            Layout::MsbFirst => word.reverse_bits().swap_bytes(),
            Layout::LsbFirst => word,
            Layout::MsbFirstLe64 => word.reverse_bits(),
            Layout::MsbFirstLe32 => word.reverse_bits().rotate_left(32),
        }
    }

    /// Eight stored bytes in the order of the stream, with their bits as stored.
    #[inline(always)]
    pub(crate) const fn bytes_in_order(self, stored: [u8; 8]) -> [u8; 8] {
        match self {
            Layout::MsbFirst | Layout::LsbFirst => stored,
            Layout::MsbFirstLe64 => u64::from_le_bytes(stored).to_be_bytes(),
            Layout::MsbFirstLe32 => u64::from_le_bytes(stored).rotate_left(32).to_be_bytes(),
        }
    }

    /// The stream's 64-bit word `index`, with zeros past the end.
    #[inline(always)]
    pub(crate) fn word(self, input: &[u8], index: usize) -> u64 {
        self.reorder(stored_word(input, index * 8))
    }

    /// The first set bit from `bit` on.
    pub(crate) fn next_one(self, input: &[u8], bit: u64) -> Option<u64> {
        let mut index = (bit / 64) as usize;
        let mut word = self.word(input, index) & u64::MAX << (bit % 64);
        if word == 0 {
            // Zeros are zeros in any layout.
            let (words, _) = input.get(8 * index + 8..)?.as_chunks::<8>();
            index += 1 + words.iter().position(|word| *word != [0; 8]).unwrap_or(words.len());
            word = self.word(input, index);
        }
        (word != 0).then(|| index as u64 * 64 + u64::from(word.trailing_zeros()))
    }

    /// The stream's byte `index` as the article writes it: first bit most significant.
    #[inline]
    pub(crate) fn article_byte(self, input: &[u8], index: usize) -> u8 {
        let byte = input[index ^ self.swizzle()];
        if self == Layout::LsbFirst { byte.reverse_bits() } else { byte }
    }
}

/// The eight bytes from `at` as a little-endian word, with zeros past the end.
#[inline(always)]
pub(crate) fn stored_word(input: &[u8], at: usize) -> u64 {
    let rest = input.get(at..).unwrap_or_default();
    if let Some(bytes) = rest.first_chunk::<8>() {
        return u64::from_le_bytes(*bytes);
    }
    let len = rest.len();
    // Overlapping loads, since a loop or a `memcpy` would cost more than a short list does.
    if len == 0 {
        0
    } else if let Some(bytes) = input.last_chunk::<8>() {
        u64::from_le_bytes(*bytes) >> (64 - 8 * len)
    } else if let (Some(low), Some(high)) = (rest.first_chunk::<4>(), rest.last_chunk::<4>()) {
        u64::from(u32::from_le_bytes(*low)) | u64::from(u32::from_le_bytes(*high)) << (8 * (len - 4))
    } else {
        let placed = |index| u64::from(rest[index]) << (8 * index);
        placed(0) | placed(len / 2) | placed(len - 1)
    }
}

/// The stored word that starts in the byte of `bit`, or else the last, and where `bit` is in it. Its one branch is the
/// same for a whole input.
#[inline(always)]
pub(crate) fn word_around(input: &[u8], bit: u64) -> (u64, u64) {
    let Some(last) = input.len().checked_sub(8) else { return (stored_word(input, 0), bit) };
    let at = (bit / 8).min(last as u64);
    (input[at as usize..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes)), bit - 8 * at)
}

/// At least 57 bits of an `LsbFirst` stream from `bit` on, then zeros.
#[inline(always)]
pub(crate) fn peek(input: &[u8], bit: u64) -> u64 {
    let (word, shift) = word_around(input, bit);
    if shift < 64 { word >> shift } else { 0 }
}

/// [`peek`] where the end of the input is seldom near.
#[inline(always)]
pub(crate) fn peek_inside(input: &[u8], bit: u64) -> u64 {
    #[cold]
    #[inline(never)]
    fn near_end(input: &[u8], bit: u64) -> u64 {
        peek(input, bit)
    }
    let at = usize::try_from(bit / 8).unwrap_or(usize::MAX - 8);
    match input.get(at..at.wrapping_add(8)).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word) >> (bit % 8),
        None => near_end(input, bit),
    }
}

/// The field of up to 57 bits at `bit` of an `LsbFirst` stream.
#[inline(always)]
pub(crate) fn field(input: &[u8], bit: u64, width: u32) -> u64 {
    peek(input, bit) & !(u64::MAX << width)
}
