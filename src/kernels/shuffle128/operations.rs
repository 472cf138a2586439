//! The vector operations that the kernel is written in. A back end implements them on its proof of CPU support.

use bytemuck::Pod;

use crate::Layout;
use crate::code::weights::weight;
use crate::kernels::memory::cast;

/// A constant vector with the same 16 bytes in each half, from an expression in the index.
macro_rules! table {
    ($lanes:expr, |$index:ident| $value:expr) => {
        $lanes.repeat(crate::code::tables::const_array!([u8; 16], |$index| $value))
    };
}
pub(crate) use table;

/// What stage 1 needs, on one or two *halves* of 16 bytes that do not mix.
pub(crate) trait Bytes: Copy {
    /// The word of `pending` in which [`terminators`](Self::terminators) keeps its 1.
    const PENDING_WORD: usize = 1;
    type Vector: Pod;
    type Half: Pod;

    fn repeat(self, half: [u8; 16]) -> Self::Vector;
    /// Looks each index up in its half of `table`. Those from 128 give 0, and others past 15 anything.
    fn shuffle(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    fn and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add_8(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The low and the high nibble of each byte.
    fn nibbles(self, bytes: Self::Vector) -> [Self::Vector; 2];
    /// In each 16-bit lane, its low byte times `low` plus its high byte times `high`. On x86 all are below 2^7.
    fn weigh_8(self, lanes: Self::Vector, low: u16, high: u16) -> Self::Vector;
    /// The first four 16-bit lanes of each half in 32-bit ones, and the last four.
    fn widen_16(self, lanes: Self::Vector) -> [Self::Vector; 2];
    /// Adds 16-bit lanes.
    fn add_halves(self, left: Self::Half, right: Self::Half) -> Self::Half;
    /// [`of_word`](crate::code::terminators::of_word) on each word. `pending` starts as zeros, and
    /// carries an unpaired 1 from one call to the next.
    fn terminators(self, bits: Self::Vector, pending: &mut Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn count_ones(self, bytes: Self::Vector) -> Self::Vector {
        let [low, high] = self.nibbles(bytes);
        let counts = table!(self, |i| i.count_ones());
        self.add_8(self.shuffle(counts, low), self.shuffle(counts, high))
    }

    #[inline(always)]
    fn reverse_bits(self, bytes: Self::Vector) -> Self::Vector {
        let [low, high] = self.nibbles(bytes);
        self.add_8(
            self.shuffle(table!(self, |i| (i as u8).reverse_bits()), low),
            self.shuffle(table!(self, |i| (i as u8).reverse_bits() >> 4), high),
        )
    }

    /// Turns stored bytes into stream order, or back.
    #[inline(always)]
    fn reorder(self, layout: Layout, bytes: Self::Vector) -> Self::Vector {
        match layout {
            Layout::LsbFirst => bytes,
            Layout::MsbFirst => self.reverse_bits(bytes),
            Layout::MsbFirstLe64 | Layout::MsbFirstLe32 => {
                let order = u128::from_le_bytes(core::array::from_fn(|byte| byte as u8))
                    ^ (layout.swizzle() as u128 * (u128::MAX / 255));
                self.reverse_bits(self.shuffle(bytes, self.repeat(order.to_le_bytes())))
            }
        }
    }
}

/// What the encoder needs, also on one or two halves.
pub(crate) trait Arithmetic: Bytes {
    /// `left & !right`.
    fn and_not(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn sub_8(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn or(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn xor(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn shift_right_32(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    fn shift_left_32(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    /// In each 32-bit lane, its low half times `low` plus its high half times `high`. All are below 2^15.
    fn weigh_16(self, lanes: Self::Vector, low: u16, high: u16) -> Self::Vector;
    fn sub_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Multiplies 16-bit lanes and divides them by 2^15, rounding to the nearest. All are below 2^15.
    fn scale_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// 16-bit lanes below 2^8 as bytes: in each half those of `left`, then those of `right`.
    fn narrow_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// 32-bit lanes below 2^15 as 16-bit ones: all those of `left`, then all those of `right`.
    fn narrow_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Bytes of `low` and `high` in turns. It undoes the order of [`narrow_16`](Self::narrow_16).
    fn zip_8(self, low: Self::Vector, high: Self::Vector) -> [Self::Vector; 2];
    /// All ones in each lane whose top bit is set.
    fn negative_8(self, lanes: Self::Vector) -> Self::Vector;
    fn negative_32(self, lanes: Self::Vector) -> Self::Vector;
    /// Looks each byte below 64 up.
    fn look_up_64(self, table: &Table64, indices: Self::Vector) -> Self::Vector;
    /// The place of each 32-bit lane's top digit, which is below 31. No ones are neighbours.
    fn top_32(self, digits: Self::Vector) -> Self::Vector;
    /// Shifts each 32-bit lane by its own count, below 31.
    fn shift_left_each(self, lanes: Self::Vector, counts: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn splat_16(self, value: u16) -> Self::Vector {
        self.repeat(cast([value; 8]))
    }

    #[inline(always)]
    fn splat_32(self, value: u32) -> Self::Vector {
        self.repeat(cast([value; 4]))
    }

    #[inline(always)]
    fn splat_64(self, value: u64) -> Self::Vector {
        self.repeat(cast([value; 2]))
    }
}

/// A table for [`Arithmetic::look_up_64`], in the form that this architecture's shuffles want.
pub(crate) struct Table64 {
    pub rows: [[u8; 16]; 4],
    /// The rows that a lookup must search. Each costs x86 three instructions.
    #[cfg_attr(neon, allow(dead_code))]
    used_rows: usize,
}

impl Table64 {
    /// Only the first `used` entries have to be found.
    pub(crate) const fn new(mut entries: [u8; 64], used: usize) -> Table64 {
        // On x86 a shuffle gives 0 only for a negative index, so each 16 entries hold what changes from those before.
        let mut index = 63;
        while cfg!(x86_vectors) && index >= 16 {
            entries[index] ^= entries[index - 16];
            index -= 1;
        }
        Table64 { rows: cast(entries), used_rows: used.div_ceil(16) }
    }

    /// The lookup by shuffles of 16 entries.
    #[cfg(not(neon))]
    #[inline(always)]
    pub(crate) fn by_shuffles<A: Arithmetic>(&self, lanes: A, indices: A::Vector) -> A::Vector {
        let mut found = lanes.shuffle(lanes.repeat(self.rows[0]), indices);
        for part in 1..self.used_rows {
            let indices = lanes.sub_8(indices, lanes.repeat([16 * part as u8; 16]));
            found = lanes.xor(found, lanes.shuffle(lanes.repeat(self.rows[part]), indices));
        }
        found
    }
}

/// What stage 2 needs, on a single half.
pub(crate) trait Vector128: Arithmetic {
    fn add_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The first eight bytes of each half in 16-bit lanes, and the last eight.
    fn widen_8(self, bytes: Self::Vector) -> [Self::Vector; 2];
    fn sub_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add_64(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn shift_right_16(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    fn shift_right_64(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    fn equal_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn equal_64(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The second word of `earlier`, then the first of `later`.
    fn straddle(self, earlier: Self::Vector, later: Self::Vector) -> Self::Vector;
    /// Whether no 16-bit lane is greater than `most`.
    fn at_most_16(self, lanes: Self::Vector, most: u16) -> bool;
    /// A bit for each 16-bit lane that is greater than `most`. All are below 2^15.
    fn over_16(self, lanes: Self::Vector, most: u16) -> u32;
    fn is_zero(self, vector: Self::Vector) -> bool;

    /// For each 16-bit lane of `pairs`, its 16 bits from bit `shifts`, which is 0 to 7. `next_pairs` are the two
    /// bytes from one further.
    #[inline(always)]
    fn funnel_16(self, pairs: Self::Vector, next_pairs: Self::Vector, shifts: Self::Vector) -> Self::Vector {
        // Without a shift by lane, multiply by 2^(7 - shift).
        let factors = self.shuffle(table!(self, |i| 128 >> (i % 8)), self.or(shifts, self.splat_16(0x8000)));
        let next = self.multiply_16(next_pairs, factors);
        self.or(self.shift_right_16(self.multiply_16(pairs, factors), 7), self.add_16(next, next))
    }
}

/// [`weight`] as a factor for vectors.
pub(super) const fn small_weight(place: i32) -> u16 {
    weight(place) as u16
}
