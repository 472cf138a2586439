//! The tables that `build.rs` generates.

use crate::code::weights::{MAX_DIGITS, weight};

macro_rules! table {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"))
    };
}

/// An array computed at compile time from an expression in the index.
macro_rules! const_array {
    ([$item:ty; $count:expr], |$index:ident| $value:expr) => {
        const {
            let mut array: [$item; $count] = [0 as $item; $count];
            let mut $index: usize = 0;
            while $index < $count {
                array[$index] = $value as $item;
                $index += 1;
            }
            array
        }
    };
}
pub(crate) use const_array;

/// The article's row M1..M8 for one byte, read from its most significant bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    /// M1.
    pub first_bit: bool,
    /// M2..M5: the values of the code words that end in this byte, then zeros.
    pub values: [u8; 4],
    /// M6: the value of the unfinished rest.
    pub rest: u8,
    /// M7: its bit count.
    pub rest_bits: u8,
    /// M8.
    pub last_bit: bool,
    /// V' of M2, or of M6 where no code word ends.
    pub head_down: u8,
}

/// A [`Row`] with the machine's three cases resolved for one N3, so that no branch picks them.
#[repr(C, align(32))]
pub(crate) struct Step {
    /// The [`link`](Self::link), then M3..M5: one vector that can be stored as it is.
    pub lanes: [u32; 4],
    /// V of the digits before the first terminator, which continue N1.
    pub head: u8,
    /// V' of those digits.
    pub head_down: u8,
    /// All ones if no code word ends, so that N1 and N2 go on; else 0.
    pub keep: i32,
    /// Added to what is kept of N1: M6 if a code word ends.
    pub rest: u32,
    /// Added to what is kept of N2: M7, and `LEAD` if a code word ends.
    pub rest_bits: u8,
    /// How many digits the head has.
    pub head_bits: u8,
    /// How many code words end here.
    pub count: u8,
}

impl Step {
    /// 0, or the size of a step for "yes". In the step for N3 = 0: whether the next N3 is 1. In
    /// the other: whether the byte is `ff`, which alone passes N3 on.
    #[inline(always)]
    pub(crate) fn link(&self) -> u32 {
        self.lanes[0]
    }
}

/// No entry of 16 bytes in it crosses a cache line.
#[cfg(shuffles)]
#[repr(align(16))]
pub(crate) struct Aligned<T>(pub T);

/// The values below this have at most 16 digits.
pub(crate) const SHORT: usize = weight(16) as usize;

/// M by byte.
pub(crate) static ROWS: [Row; 256] = table!("rows");
/// Steps by bit order (most significant first, then least), byte and N3.
pub(crate) static STEPS: [[[Step; 2]; 256]; 2] = table!("steps");
/// F(k) at index k + 2.
pub(crate) static WEIGHTS: [u128; MAX_DIGITS + 3] = table!("weights");
/// F(k) at index k + 2 + `LEAD`. The first table stops growing at a weight too large for `u32`, so
/// that sums never wrap; the second is modulo 2^64. Their length spares a bounds check.
pub(crate) static SHIFT_WEIGHTS: [[u64; 257]; 2] = table!("shift_weights");
/// The value, modulo 2^64, of a byte of digits by its place in the code word.
pub(crate) static BYTE_VALUES: [[u64; 256]; 12] = table!("byte_values");
/// The same for bytes whose first digit is the most significant.
pub(crate) static REVERSED_VALUES: [[u64; 256]; 12] = table!("reversed_values");
/// The value of the code word that 12 bits start with, if they hold all its digits.
#[cfg(target_feature = "sse2")]
pub(crate) static FIRST_VALUES: [u16; 1 << 12] = table!("first_values");
/// For a byte of terminators, the place after each.
#[cfg(target_feature = "sse2")]
pub(crate) static BYTE_ENDS: [[u16; 4]; 256] = table!("byte_ends");
/// The places of a byte's set bits, then zeros. Three more entries let a load of 32 bytes take any.
pub(crate) static BYTE_PLACES: [[u8; 8]; 259] = table!("byte_places");
/// Set bits by byte, for CPUs without an instruction for that.
#[cfg(any(target_feature = "sse2", shuffles))]
pub(crate) static BYTE_COUNTS: [u8; 256] = table!("byte_counts");
/// For two bytes of terminators, the place after each. Terminators are never neighbours, so a byte of them reads as
/// digits, with a value below F(8) = 55. The index is the first byte's value plus 55 times the second's.
#[cfg(shuffles)]
pub(crate) static PAIR_ENDS: Aligned<[[u16; 8]; 55 * 55]> = Aligned(table!("pair_ends"));
/// The same with 2^(16 - place), a factor that shifts by the place.
#[cfg(x86_vectors)]
pub(crate) static PAIR_FACTORS: Aligned<[[u16; 8]; 55 * 55]> = Aligned(table!("pair_factors"));
/// Byte shuffles that move the 16-bit lanes which a mask names to the front.
#[cfg(shuffles)]
pub(crate) static COMPRESS: Aligned<[[u16; 8]; 256]> = Aligned(table!("compress"));
/// The code word of a short value, with its length in the top byte.
pub(crate) static SHORT_CODES: [u32; SHORT] = table!("short_codes");
/// The digits of a short value.
pub(crate) static SHORT_DIGITS: [u16; SHORT] = table!("short_digits");
/// What a short value is worth with its digits moved up 16 places, and 32.
pub(crate) static SHIFTED: [[u64; SHORT + 1]; 2] = table!("shifted");
/// The digit count of the least value with a given binary length.
pub(crate) static FEWEST_DIGITS: [u8; 65] = table!("fewest_digits");
