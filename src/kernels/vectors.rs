//! The vector operations that posting lists are decoded with, and their plain form.

use bytemuck::Pod;

use crate::code::layout::field;
use crate::code::tables::{BYTE_PLACES, BYTE_ZEROS};
use crate::kernels::memory::{cast, load, write};

/// Ids in a block.
pub(crate) const BLOCK: usize = 128;
/// The most low bits of a gap that are stored apart. With a shift of 7 they fit four bytes.
pub(crate) const MAX_LOW_BITS: u32 = 24;
/// What listing the set bits of one word may write.
pub(crate) const WORD_ROOM: usize = 80;

/// What reading a vector of fields may touch.
pub(crate) const REACH: usize = 64;

/// Up to a block of fields, from bit `phase` of `bytes`. Those go on for `REACH` more after them.
#[derive(Clone, Copy)]
pub(crate) struct Lows<'a> {
    pub bytes: &'a [u8],
    pub phase: u32,
    pub width: u32,
    pub count: usize,
}

impl Lows<'_> {
    /// Calls `visit` with the index and the bytes of each `lanes` fields.
    #[inline(always)]
    pub(crate) fn for_each(self, lanes: usize, mut visit: impl FnMut(usize, &[u8; REACH])) {
        let step = self.width as usize * lanes / 8;
        let Some(last) = self.count.min(BLOCK).div_ceil(lanes).checked_sub(1) else { return };
        assert!(
            self.width <= MAX_LOW_BITS && last * step + REACH <= self.bytes.len(),
            "the bytes are padded"
        );
        for vector in 0..last + 1 {
            // SAFETY: the assertion covers the last vector's bytes.
            visit(vector * lanes, unsafe { &*self.bytes.as_ptr().add(vector * step).cast() });
        }
    }
}

/// A vector of ids. A kernel implements this on its back end.
pub(crate) trait IdLanes: Copy {
    /// 8 or 16, so that a vector's fields of any width are whole bytes.
    const LANES: usize;
    type Ids: Pod;
    type Unpacker: Copy;

    fn splat(self, value: u32) -> Self::Ids;
    /// Wrapping.
    fn add(self, left: Self::Ids, right: Self::Ids) -> Self::Ids;
    fn shift_left(self, ids: Self::Ids, places: u32) -> Self::Ids;
    /// The running sums of `gaps` from `total`, which is the same in every lane and moves past them.
    fn add_up(self, gaps: Self::Ids, total: &mut Self::Ids) -> Self::Ids;
    /// The first `LANES` of `bytes`.
    fn widen(self, bytes: &[u8]) -> Self::Ids;

    /// Prepares to read fields of `width` bits, from bit `phase` of a byte.
    fn unpacker(self, phase: u32, width: u32) -> Self::Unpacker;
    fn unpack(self, unpacker: Self::Unpacker, bytes: &[u8; REACH]) -> Self::Ids;

    /// Fills `ids` from `first` up, in 16-bit lanes if the kernel can, and tells whether it did. `high_sums` are
    /// the running sums of the gaps' high parts.
    #[inline(always)]
    fn narrow_rice(
        self,
        _lows: Lows<'_>,
        _high_sums: &[u8; BLOCK],
        _first: u32,
        _ids: &mut [u32; BLOCK],
    ) -> bool {
        false
    }

    /// Whether `ids` hold `id`, which is at most their last. `pivots` are every 16th of them.
    fn contains(self, ids: &[u32; BLOCK], pivots: &[u32; 8], id: u32) -> bool;

    /// For each set bit of a little-endian word, counts the zeros before it, on from `zeros`. Counts after one that
    /// is not 0 to 255 are wrong. Returns how many bits are set.
    #[inline(always)]
    fn count_zeros(self, word: &[u8; 8], zeros: i64, counts: &mut [u8; WORD_ROOM]) -> usize {
        let mut zeros = (zeros as u64).wrapping_mul(u64::MAX / 255);
        let mut listed = 0;
        for byte in word.iter().copied().map(usize::from) {
            let found = BYTE_ZEROS.before[byte].wrapping_add(zeros).to_le_bytes();
            // SAFETY: at most seven bytes have added to `listed`, each at most 8.
            unsafe { counts.as_mut_ptr().add(listed).cast::<[u8; 8]>().write(found) };
            zeros = zeros.wrapping_add(BYTE_ZEROS.all[byte]);
            listed += BYTE_ZEROS.ones[byte];
        }
        listed
    }

    /// Lists the set bits of a little-endian word as ids from `first`, and returns how many.
    #[inline(always)]
    fn list_ids(self, word: &[u8; 8], first: u32, ids: &mut [u32; WORD_ROOM]) -> usize {
        let mut listed = 0;
        let mut firsts = self.splat(first);
        for byte in word.iter().copied().map(usize::from) {
            let found = self.add(self.widen(&BYTE_PLACES[byte]), firsts);
            const { assert!(56 + size_of::<Self::Ids>() / 4 <= WORD_ROOM) };
            // SAFETY: at most seven bytes have added to `listed`, each at most 8.
            unsafe { write(found, ids.as_mut_ptr().add(listed)) };
            listed += BYTE_ZEROS.ones[byte];
            firsts = self.add(firsts, self.splat(8));
        }
        listed
    }
}

/// Eight ids at a time in plain Rust.
#[derive(Clone, Copy)]
pub(crate) struct Plain;

impl IdLanes for Plain {
    const LANES: usize = 8;
    type Ids = [u32; 8];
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
    fn shift_left(self, ids: [u32; 8], places: u32) -> [u32; 8] {
        ids.map(|id| id << places)
    }

    #[inline(always)]
    fn add_up(self, gaps: [u32; 8], total: &mut [u32; 8]) -> [u32; 8] {
        let mut sum = total[0];
        let sums = gaps.map(|gap| {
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
    fn contains(self, ids: &[u32; BLOCK], pivots: &[u32; 8], id: u32) -> bool {
        let group = pivots.iter().filter(|pivot| **pivot < id).count() % 8;
        ids[16 * group..][..16].iter().fold(false, |found, other| found | (*other == id))
    }
}
