//! The vector operations that the kernel is written in. A back end implements them on its proof of CPU support.

use bytemuck::Pod;

use crate::Layout;
use crate::code::tables::BYTE_COUNTS;
use crate::code::weights::weight;
use crate::kernels::memory::{cast, load};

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
    const HALVES: usize = size_of::<Self::Vector>() / 16;
    type Vector: Pod;
    type Half: Pod;

    fn repeat(self, half: [u8; 16]) -> Self::Vector;
    /// Looks each index up in its half of `table`. Those from 128 give 0, and others past 15 anything.
    fn shuffle(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    fn and(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add_8(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The low and the high nibble of each byte.
    fn nibbles(self, bytes: Self::Vector) -> [Self::Vector; 2];
    /// In each 16-bit lane, its low byte times `low` plus its high byte times `high`. On x86 both factors are below 2^7,
    /// and the sum is below 2^15.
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

/// A vector whose halves are what `half` gives for their numbers.
#[inline(always)]
pub(crate) fn of_halves<B: Bytes>(half: impl Fn(usize) -> [u8; 16]) -> B::Vector {
    let low = half(0);
    load(&[low, if B::HALVES == 2 { half(1) } else { low }])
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

/// Times a single bit, its top four bits tell which one that was. It is a de Bruijn sequence.
const PLACE_HASH: u16 = 0x09af;

/// What the decoder needs to find code words and cut them out, also on one or two halves.
///
/// The defaults are for instruction sets that cannot shift each lane by its own count, and multiply instead.
pub(crate) trait Cutting: Arithmetic {
    fn add_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn sub_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn add_64(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn sub_64(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn multiply_16(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Unsigned.
    fn min_8(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn sub_or_zero_8(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn shift_right_16(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    fn shift_left_16(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    /// Lanes of `left` and `right` in turns: those from the first 8 bytes of each half, and those from the last 8.
    fn zip_16(self, left: Self::Vector, right: Self::Vector) -> [Self::Vector; 2];
    fn zip_32(self, left: Self::Vector, right: Self::Vector) -> [Self::Vector; 2];
    fn zip_64(self, left: Self::Vector, right: Self::Vector) -> [Self::Vector; 2];
    /// 16-bit lanes with the top bits of 32-bit ones: in each half those of `left`, then those of `right`.
    fn signs_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Adds 32-bit lanes times `factor` to 64-bit ones: the first two of each half to the first of `sums`.
    fn multiply_add_64(self, sums: [Self::Vector; 2], lanes: Self::Vector, factor: u32) -> [Self::Vector; 2];
    /// Whether no 16-bit lane is greater than `most`. All are below 2^15.
    fn at_most_16(self, lanes: Self::Vector, most: u16) -> bool;
    /// For 16-bit lanes with one bit or none, which ones have it: for each half a byte for `left`, then one for `right`.
    fn nonzero_16(self, left: Self::Vector, right: Self::Vector) -> u32;
    fn is_zero(self, vector: Self::Vector) -> bool;
    /// Gives each word the top bit of the word before it, as 0 or 1. `pending` is that of [`Bytes::terminators`].
    fn top_bits_before(self, words: Self::Vector, pending: &mut Self::Vector) -> Self::Vector;

    /// By table, since a machine word's instruction for this may be missing or slow.
    #[inline(always)]
    fn ones_in(self, byte: u8) -> usize {
        BYTE_COUNTS[usize::from(byte)].into()
    }

    /// Gives the halves four 16-bit lanes each, in turns. Zips then bring the lanes back in order.
    #[inline(always)]
    fn deal_fours(self, lanes: Self::Vector) -> Self::Vector {
        lanes
    }

    /// The same with two each, for lanes that are zipped twice.
    #[inline(always)]
    fn deal_twos(self, lanes: Self::Vector) -> Self::Vector {
        lanes
    }

    /// For each 16-bit lane, the 16 bits from a start on. `low` has the byte before the start's and that byte, and `high`
    /// has the next two.
    fn funnel_16(self, low: Self::Vector, high: Self::Vector, shifts: Self::Vector) -> Self::Vector;

    /// The `shifts` of [`funnel_16`](Self::funnel_16), from the bit positions in 16-bit lanes.
    #[inline(always)]
    fn funnel_shifts(self, starts: Self::Vector) -> Self::Vector {
        let to_bit_7 = factors_to_bit_7(self, starts);
        self.add_16(to_bit_7, to_bit_7)
    }

    /// Drops the bits before a start from 32-bit lanes that begin with its byte. The next 25 bits are right.
    #[inline(always)]
    fn shift_fields(self, lanes: Self::Vector, shifts: Self::Vector) -> Self::Vector {
        self.shift_right_32(self.multiply_32(lanes, shifts), 7)
    }

    /// The `shifts` of [`shift_fields`](Self::shift_fields), from the bit positions in 16-bit lanes. They are still to be
    /// widened.
    #[inline(always)]
    fn field_shifts(self, starts: Self::Vector) -> Self::Vector {
        factors_to_bit_7(self, starts)
    }

    /// Keeps the lowest `counts - passed` bits of each 16-bit lane, which may be none or all. The counts are below 2^7.
    #[inline(always)]
    fn low_bits_16(self, bits: Self::Vector, counts: Self::Vector, passed: u8) -> Self::Vector {
        let in_both_bytes = self.shuffle(counts, table!(self, |i| i & !1));
        let in_byte = self.sub_or_zero_8(in_both_bytes, self.repeat(cast([[passed, passed + 8]; 8])));
        let masks = table!(self, |count| (1 << count) - 1);
        self.and(bits, self.shuffle(masks, self.min_8(in_byte, self.repeat([8; 16]))))
    }

    /// Adds the place of each 16-bit lane's only set bit to `bases`. A lane without one gives anything.
    #[inline(always)]
    fn add_places(self, bits: Self::Vector, bases: Self::Vector) -> Self::Vector {
        const fn place_with(hash: usize) -> u32 {
            let mut place = 0;
            while (PLACE_HASH << place >> 12) as usize != hash {
                place += 1;
            }
            place
        }
        let hashes = self.shift_right_16(self.multiply_16(bits, self.splat_16(PLACE_HASH)), 12);
        // A high byte looks up hash 0, which is that of place 0.
        self.add_16(bases, self.shuffle(table!(self, |hash| place_with(hash)), hashes))
    }
}

/// For bit positions in 16-bit lanes, the factors that move each from its place in a byte to bit 7.
#[inline(always)]
fn factors_to_bit_7<C: Cutting>(lanes: C, starts: C::Vector) -> C::Vector {
    let in_byte = lanes.or(lanes.and(starts, lanes.splat_16(7)), lanes.splat_16(0x8000));
    lanes.shuffle(table!(lanes, |i| 128 >> (i % 8)), in_byte)
}

/// What only a kernel on a single half needs.
pub(crate) trait Vector128: Cutting {
    /// The first eight bytes in 16-bit lanes, and the last eight.
    fn widen_8(self, bytes: Self::Vector) -> [Self::Vector; 2];
    fn shift_right_64(self, lanes: Self::Vector, places: u32) -> Self::Vector;
    fn equal_32(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    fn equal_64(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// The second word of `earlier`, then the first of `later`.
    fn straddle(self, earlier: Self::Vector, later: Self::Vector) -> Self::Vector;
    /// A bit for each 16-bit lane that is greater than `most`. All are below 2^15.
    fn over_16(self, lanes: Self::Vector, most: u16) -> u32;
}

/// [`weight`] as a factor for vectors.
pub(super) const fn small_weight(place: i32) -> u16 {
    weight(place) as u16
}
