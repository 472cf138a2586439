//! The tables that `build.rs` generates.

use crate::fibonacci::{MAX_DIGITS, weight};

macro_rules! table {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"))
    };
}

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
    /// M2..M5, wide enough to store as one vector.
    pub lanes: [u32; 4],
    /// M2..M5.
    pub values: [u8; 4],
    /// V of the digits before the first terminator, which continue N1.
    pub head: u8,
    /// V' of those digits.
    pub head_down: u8,
    /// How many of those digits there are.
    pub head_bits: u8,
    /// How many code words end here.
    pub count: u8,
    /// M6.
    pub rest: u8,
    /// M7.
    pub rest_bits: u8,
    /// The next N3.
    pub pending_one: bool,
}

/// The values below this have at most 16 digits.
pub(crate) const SHORT: usize = weight(16) as usize;

/// M by byte.
pub(crate) static ROWS: [Row; 256] = table!("rows");
/// Steps by bit order (most significant first, then least), byte and N3.
pub(crate) static STEPS: [[[Step; 2]; 256]; 2] = table!("steps");
/// F(k) at index k + 2.
pub(crate) static WEIGHTS: [u128; MAX_DIGITS + 3] = table!("weights");
/// F(k) modulo 2^64 at index k + 10, up to k = 100. The length spares a bounds check.
pub(crate) static SHIFT_WEIGHTS: [u64; 256] = table!("shift_weights");
/// The value, modulo 2^64, of a byte of digits by its place in the code word.
pub(crate) static BYTE_VALUES: [[u64; 256]; 12] = table!("byte_values");
/// For a byte of terminators, the place after each.
pub(crate) static BYTE_ENDS: [[u16; 4]; 256] = table!("byte_ends");
/// Set bits by byte, for CPUs without an instruction for that.
pub(crate) static BYTE_COUNTS: [u8; 256] = table!("byte_counts");
/// Byte shuffles that move the 16-bit lanes which a mask names to the front.
#[cfg(target_arch = "x86_64")]
pub(crate) static COMPRESS: [[u16; 8]; 256] = table!("compress");
/// The code word of a short value, with its length in the top byte.
pub(crate) static SHORT_WORDS: [u32; SHORT] = table!("short_words");
/// The digits of a short value.
pub(crate) static SHORT_DIGITS: [u16; SHORT] = table!("short_digits");
/// What a short value is worth with its digits moved up 16 places, and 32.
pub(crate) static SHIFTED: [[u64; SHORT + 1]; 2] = table!("shifted");
/// The digit count of the least value with a given binary length.
pub(crate) static FEWEST_DIGITS: [u8; 65] = table!("fewest_digits");
