//! Operations on vectors of 32-bit lanes, for the layers above to write their loops in, and their plain form.

use bytemuck::Pod;

use crate::code::layout::field;
use crate::code::tables::{BYTE_COUNTS, BYTE_PLACES};
use crate::kernels::memory::{cast, load, write};

/// The widest field that [`Vectors::unpack`] reads. With a shift of 7 it fits four bytes.
pub(crate) const MAX_FIELD_BITS: u32 = 24;
/// The most lanes that a vector has.
#[cfg(feature = "alloc")]
pub(crate) const MAX_LANES: usize = 16;
/// The entries that listing the set bits of one word may write.
pub(crate) const WORD_ROOM: usize = 80;
/// The bytes that reading a vector of fields may touch.
pub(crate) const REACH: usize = 64;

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
        for vector in 0..last + 1 {
            // SAFETY: the assertion covers the last vector's bytes.
            visit(vector * lanes, unsafe { &*self.bytes.as_ptr().add(vector * step).cast() });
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

    /// Lists the set bits of a little-endian word as their places plus `first`, a multiple of 64. Returns how many.
    #[inline(always)]
    fn list_ones_as_bytes(self, word: &[u8; 8], first: u8, places: &mut [u8; WORD_ROOM]) -> usize {
        list_by_table(self, word, places, [cast([first; 8]), cast([8u8; 8])], u64::wrapping_add)
    }

    /// By table, unless the kernel has an instruction for it.
    #[inline(always)]
    fn ones_of(self, byte: u8) -> usize {
        BYTE_COUNTS[usize::from(byte)].into()
    }

    /// Lists the set bits of a little-endian word as their places plus `first`, and returns how many.
    #[inline(always)]
    fn list_ones(self, word: &[u8; 8], first: u32, values: &mut [u32; WORD_ROOM]) -> usize {
        let mut listed = 0;
        let mut firsts = self.splat(first);
        for byte in word.iter().copied().map(usize::from) {
            let found = self.add(self.widen(&BYTE_PLACES[byte]), firsts);
            const { assert!(56 + size_of::<Self::Vector>() / 4 <= WORD_ROOM) };
            // SAFETY: at most seven bytes have added to `listed`, each at most 8.
            unsafe { write(found, values.as_mut_ptr().add(listed)) };
            listed += self.ones_of(byte as u8);
            firsts = self.add(firsts, self.splat(8));
        }
        listed
    }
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

/// [`Vectors::list_ones_as_bytes`] by table. `add` adds the bytes of two registers, of which only the first eight count.
#[inline(always)]
pub(super) fn list_by_table<R: Pod>(
    vectors: impl Vectors,
    word: &[u8; 8],
    places: &mut [u8; WORD_ROOM],
    [mut firsts, eights]: [R; 2],
    add: impl Fn(R, R) -> R,
) -> usize {
    let mut listed = 0;
    for byte in word {
        let found = [add(load(&BYTE_PLACES[usize::from(*byte)..]), firsts)];
        // SAFETY: at most seven bytes have added to `listed`, each at most 8.
        unsafe { write(load::<u64, _>(&found), places.as_mut_ptr().add(listed)) };
        firsts = add(firsts, eights);
        listed += vectors.ones_of(*byte);
    }
    listed
}

/// Eight values at a time in plain Rust.
#[derive(Clone, Copy)]
pub(crate) struct Plain;

impl Vectors for Plain {
    const LANES: usize = 8;
    type Vector = [u32; 8];
    type Unpacker = (u32, u32);

    #[inline(always)]
    fn splat(self, value: u32) -> [u32; 8] {
        [value; 8]
    }

    #[inline(always)]
    fn add(self, left: [u32; 8], right: [u32; 8]) -> [u32; 8] {
        core::array::from_fn(|lane| left[lane].wrapping_add(right[lane]))
    }

    #[inline(always)]
    fn shift_left(self, values: [u32; 8], places: u32) -> [u32; 8] {
        values.map(|value| value << places)
    }

    #[inline(always)]
    fn add_up(self, steps: [u32; 8], total: &mut [u32; 8]) -> [u32; 8] {
        let mut sum = total[0];
        let sums = steps.map(|gap| {
            sum = sum.wrapping_add(gap);
            sum
        });
        *total = [sum; 8];
        sums
    }

    #[inline(always)]
    fn widen(self, bytes: &[u8]) -> [u32; 8] {
        load::<[u8; 8], _>(bytes).map(u32::from)
    }

    #[inline(always)]
    fn unpacker(self, phase: u32, width: u32) -> (u32, u32) {
        (phase, width)
    }

    #[inline(always)]
    fn unpack(self, (phase, width): (u32, u32), bytes: &[u8; REACH]) -> [u32; 8] {
        let pairs: [[u32; 2]; 4] = core::array::from_fn(|pair| {
            let both = field(bytes, u64::from(phase + 2 * pair as u32 * width), 2 * width);
            [(both & !(u64::MAX << width)) as u32, (both >> width) as u32]
        });
        cast(pairs)
    }

    #[inline(always)]
    fn contains(self, values: &[u32; 128], pivots: &[u32; 8], value: u32) -> bool {
        let group = pivots.iter().filter(|pivot| **pivot < value).count() % 8;
        values[16 * group..][..16].iter().fold(false, |found, other| found | (*other == value))
    }
}
