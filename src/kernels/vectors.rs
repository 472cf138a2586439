//! Operations on vectors of 32-bit lanes, for the layers above to write their loops in.

use bytemuck::Pod;

use crate::code::tables::{BYTE_PLACES, const_array};
use crate::kernels::memory::{load, reload, write};
pub(crate) use crate::kernels::portable::vectors::Plain;

/// The widest field that [`Vectors::unpack`] reads. With a shift of 7 it fits four bytes.
pub(crate) const MAX_FIELD_BITS: u32 = 24;
/// The most lanes that a vector has.
#[cfg(feature = "alloc")]
pub(crate) const MAX_LANES: usize = 16;
/// The entries that listing the set bits of one word may write.
pub(crate) const WORD_ROOM: usize = 80;
/// The bytes that reading a vector of fields may touch.
pub(crate) const REACH: usize = 64;

/// The most set bits that can be asked for as bytes: a block's, and those of the byte that it starts in.
pub(super) const MAX_WANTED: usize = 128 + 8;
/// The first place of each byte of [`Words`], modulo 256, eight times. Three more entries let a load of 32 bytes take any.
const BYTE_FIRSTS: [u64; REACH + 3] =
    const_array!([u64; REACH + 3], |byte| u64::MAX / 255 * (8 * byte as u64 % 256));

/// The words whose set bits are listed as bytes, and room for those.
pub(crate) type Words = [[u8; 8]; REACH / 8];
pub(crate) type Places = [u8; MAX_WANTED + 64];

/// Up to 128 packed fields, from bit `phase` of `bytes`. Those go on for `REACH` more after them.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub phase: u32,
    pub width: u32,
    pub count: usize,
}

impl Fields<'_> {
    /// Calls `work` with the fields at `bit`: in place, or near the end of `bytes` in a padded copy.
    #[inline(always)]
    pub(crate) fn with<R>(
        bytes: &[u8],
        bit: u64,
        width: u32,
        count: usize,
        work: impl FnOnce(Fields<'_>) -> Option<R>,
    ) -> Option<R> {
        const MOST: usize = 128 * MAX_FIELD_BITS as usize / 8 + 1 + REACH;
        let mut bytes = bytes.get(usize::try_from(bit / 8).ok()?..)?;
        let mut padded;
        if bytes.len() < count * width as usize / 8 + 1 + REACH {
            padded = [0; MOST];
            padded[..bytes.len()].copy_from_slice(bytes);
            bytes = &padded;
        }
        work(Fields { bytes, phase: (bit % 8) as u32, width, count })
    }

    /// Calls `visit` with the index and the bytes of each `lanes` fields.
    #[inline(always)]
    pub(crate) fn for_each(self, lanes: usize, mut visit: impl FnMut(usize, &[u8; REACH])) {
        let step = self.width as usize * lanes / 8;
        let Some(last) = self.count.min(128).div_ceil(lanes).checked_sub(1) else { return };
        assert!(
            self.width <= MAX_FIELD_BITS && last * step + REACH <= self.bytes.len(),
            "the bytes are padded"
        );
        // SAFETY: the assertion covers the last vector's bytes.
        let bytes_of = |vector: usize| unsafe { &*self.bytes.as_ptr().add(vector * step).cast() };
        if last + 1 == 128 / lanes {
            // The same loop with a constant count, which the compiler unrolls.
            for vector in 0..128 / lanes {
                visit(vector * lanes, bytes_of(vector));
            }
        } else {
            for vector in 0..last + 1 {
                visit(vector * lanes, bytes_of(vector));
            }
        }
    }
}

/// A kernel implements this on its back end.
pub(crate) trait Vectors: Copy {
    /// 8 or 16, so that a vector's fields of any width are whole bytes.
    const LANES: usize;
    type Vector: Pod;
    type Unpacker: Copy;

    fn splat(self, value: u32) -> Self::Vector;
    /// Wrapping.
    fn add(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn shift_left(self, values: Self::Vector, places: u32) -> Self::Vector;
    /// The running sums of `steps` from `total`, which is the same in every lane and moves past them.
    fn add_up(self, steps: Self::Vector, total: &mut Self::Vector) -> Self::Vector;
    /// The first `LANES` of `bytes`.
    fn widen(self, bytes: &[u8]) -> Self::Vector;

    /// Prepares to read fields of `width` bits, from bit `phase` of a byte.
    fn unpacker(self, phase: u32, width: u32) -> Self::Unpacker;
    fn unpack(self, unpacker: Self::Unpacker, bytes: &[u8; REACH]) -> Self::Vector;

    /// Sets value i to `first + i`, plus the sum of the fields up to i, plus `high_sums[i]` shifted past a field. Does so
    /// only if the kernel has a quicker way in 16-bit lanes, and tells whether it did.
    #[inline(always)]
    fn join_narrow(
        self,
        _lows: Fields<'_>,
        _high_sums: &[u8; 128],
        _first: u32,
        _ids: &mut [u32; 128],
    ) -> bool {
        false
    }

    /// The same for setting value i to `least`, plus field i, plus `highs[i]` shifted past it. The fields have 1 bit or more.
    #[inline(always)]
    fn join_narrow_unsorted(
        self,
        _lows: Fields<'_>,
        _highs: &[u8; 128],
        _least: u32,
        _values: &mut [u32; 128],
    ) -> bool {
        false
    }

    /// Whether `values` hold `value`, which is at most their last.
    fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool;

    /// How many of the ascending `values` are less than `value`, which is at most their last.
    #[inline(always)]
    fn rank(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> usize {
        let below =
            |others: &[u32]| others.iter().map(|other| u32::from(*other < value)).sum::<u32>() as usize;
        let start = below(pivots) % 8 * 16;
        start + below(&values[start..][..16])
    }

    /// A bit for each lane that holds `value`.
    #[cfg_attr(not(feature = "alloc"), allow(dead_code))]
    #[inline(always)]
    fn equal_mask(self, lanes: Self::Vector, value: u32) -> u32 {
        bytemuck::cast_slice(&[lanes])
            .iter()
            .rev()
            .fold(0, |mask, lane: &u32| mask << 1 | u32::from(*lane == value))
    }

    /// Lists the places, modulo 256, of the set bits of little-endian words, up to the word that makes them `wanted` or more.
    /// Returns that word's index.
    ///
    /// A table has each byte's places. All eight are stored, and the next byte overwrites the spare ones.
    #[inline(always)]
    fn list_ones_as_bytes(self, words: &Words, wanted: usize, places: &mut Places) -> Option<usize> {
        let mut listed = 0;
        for (index, word) in words.iter().enumerate() {
            let offsets = self.ones_before_bytes(word);
            let room = places[listed..].first_chunk_mut::<64>()?;
            for (at, byte) in word.iter().enumerate() {
                let found = self.add_to_places(places_of(byte), &BYTE_FIRSTS[8 * index + at..]);
                // SAFETY: the offset counts the bits of at most seven bytes.
                unsafe { write(found, room.as_mut_ptr().add(offsets[at])) };
            }
            listed += offsets[8];
            if listed >= wanted.min(MAX_WANTED) {
                return Some(index);
            }
        }
        None
    }

    /// Adds the first entries of both, byte by byte. They have no bit in common, so lanes of any width can do that. A vector
    /// is quicker than a word here, since the integer units are busy with the offsets.
    #[inline(always)]
    fn add_to_places(self, places: &[[u8; 8]], firsts: &[u64]) -> u64 {
        load(&[self.add(load(places), load(firsts))])
    }

    /// Lists the set bits of a little-endian word as their places plus `first`, and returns how many.
    #[inline(always)]
    fn list_ones(self, word: &[u8; 8], first: u32, values: &mut [u32; WORD_ROOM]) -> usize {
        const { assert!(56 + size_of::<Self::Vector>() / 4 <= WORD_ROOM) };
        let offsets = self.ones_before_bytes(word);
        let mut firsts = self.splat(first);
        for (byte, offset) in word.iter().zip(offsets) {
            let found = self.add(self.widen(&places_of(byte)[0]), firsts);
            // SAFETY: the offset counts the bits of at most seven bytes.
            unsafe { write(found, values.as_mut_ptr().add(offset)) };
            firsts = self.add(firsts, self.splat(8));
        }
        offsets[8]
    }

    /// For each `n` up to 8, how many bits are set in the first `n` bytes: where each byte's part of a list starts.
    ///
    /// They are all worked out ahead of the stores. A store whose address waits for a load holds up later loads.
    #[inline(always)]
    fn ones_before_bytes(self, word: &[u8; 8]) -> [usize; 9] {
        const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
        let word = u64::from_le_bytes(*word);
        let in_pairs = word - (word >> 1 & (0x55 * EACH_BYTE));
        let in_nibbles = (in_pairs & (0x33 * EACH_BYTE)) + (in_pairs >> 2 & (0x33 * EACH_BYTE));
        let in_bytes = (in_nibbles + (in_nibbles >> 4)) & (0x0f * EACH_BYTE);
        // The multiplication adds each byte to all above it.
        let running_sums = in_bytes.wrapping_mul(EACH_BYTE);
        core::array::from_fn(|bytes| match bytes.checked_sub(1) {
            Some(last) => usize::from((running_sums >> (8 * last)) as u8),
            None => 0,
        })
    }
}

/// The table of places from a byte's entry on. Loading the byte is quicker than taking it from its word.
#[inline(always)]
fn places_of(byte: &u8) -> &'static [[u8; 8]] {
    &BYTE_PLACES[usize::from(reload(byte))..]
}

/// Every 16th value, with which a search among 128 takes two steps.
#[inline(always)]
pub(crate) fn pivots_of(values: &[u32; 128]) -> [u32; 8] {
    let mut pivots = [0; 8];
    for (pivot, group) in pivots.iter_mut().zip(values.as_chunks::<16>().0) {
        *pivot = group[15];
    }
    pivots
}
