//! Calls of a few code words, for which setting up a block would cost more than decoding.
//!
//! Words stay in the bit order that they are stored in, since turning one costs as much as a code word does.

use super::code::{checked_value_of, value_of};
use crate::Layout;
use crate::kernels::job::{Job, Reached};
use crate::lane::Lane;
use crate::layout::stored_word;
use crate::tables::REVERSED_VALUES;

/// The longest whole stream that is tried this way.
pub(crate) const SHORT_BYTES: usize = 64;
/// With about this many pairs of ones in a stream, going by its first word, a block pays off.
const MANY_PAIRS: usize = 48;
/// The same for a known number of code words.
pub(crate) const FEW_CODES: usize = 24;
/// The input that [`eight_starts`] may read.
#[cfg(x86_vectors)]
pub(crate) const EIGHT_BYTES: usize = 40;
/// The bits that a word read from any bit is sure to hold.
const SURE_BITS: u64 = 57;
/// Digits of a code word that three lookups convert. Most are this short, and the branch is then predictable.
const SHORT_DIGITS: u32 = 24;

/// A word of the stream whose first bit is the highest if `HIGH_FIRST`, and else the lowest.
#[derive(Clone, Copy)]
struct Word<const HIGH_FIRST: bool>(u64);

impl<const HIGH_FIRST: bool> Word<HIGH_FIRST> {
    #[inline(always)]
    fn of(stored: u64) -> Self {
        Word(if HIGH_FIRST { stored.swap_bytes() } else { stored })
    }

    /// For fewer than 64 `bits`.
    #[inline(always)]
    fn pass(self, bits: u32) -> Self {
        Word(if HIGH_FIRST { self.0.wrapping_shl(bits) } else { self.0.wrapping_shr(bits) })
    }

    /// Marks the first of each two ones. The first mark is a code word's top digit.
    #[inline(always)]
    fn pairs(self) -> Self {
        Word(self.0 & self.pass(1).0)
    }

    #[inline(always)]
    fn first_one(self) -> Option<u32> {
        let word = core::num::NonZeroU64::new(self.0)?;
        Some(if HIGH_FIRST { word.leading_zeros() } else { word.trailing_zeros() })
    }

    #[inline(always)]
    fn lowest_first(self) -> u64 {
        if HIGH_FIRST { self.0.reverse_bits() } else { self.0 }
    }

    /// The value of the digits up to place `top`.
    #[inline(always)]
    fn value(self, top: u32) -> u64 {
        let mask = if HIGH_FIRST { (i64::MIN >> (top % 64)) as u64 } else { !(!1 << (top % 64)) };
        let digits = Word::<HIGH_FIRST>(self.0 & mask);
        if top < SHORT_DIGITS { digits.look_up::<3>() } else { digits.look_up::<8>() }
    }

    #[inline(always)]
    fn look_up<const BYTES: usize>(self) -> u64 {
        if !HIGH_FIRST {
            return value_of::<BYTES>(self.0, 0);
        }
        (0..BYTES).map(|byte| REVERSED_VALUES[byte][(self.0 >> (56 - 8 * byte)) as usize % 256]).sum()
    }
}

/// The stream from each of eight code words' starts, and the bit after them. Those after one whose terminator is not
/// among its first 32 bits are meaningless.
#[cfg(x86_vectors)]
#[inline(always)]
pub(crate) fn eight_starts<const HIGH_FIRST: bool>(
    window: &[u8; EIGHT_BYTES],
    mut bit: u64,
) -> ([u64; 8], u64) {
    let mut starts = [0; 8];
    for [first, second] in starts.as_chunks_mut().0 {
        let word = Word::<HIGH_FIRST>::of(stored_word(window, bit as usize / 8 % 32)).pass(bit as u32 % 8);
        let len = |word: Word<HIGH_FIRST>| word.pairs().first_one().unwrap_or(64) + 2;
        let next = word.pass(len(word));
        (*first, *second) = (word.0, next.0);
        bit += u64::from(len(word) + len(next));
    }
    (starts, bit)
}

/// One short code word from the middle of a stream, and the bit after it.
#[inline(always)]
pub(crate) fn one<L: Lane>(job: &Job<'_>) -> Option<(L, u64)> {
    #[inline(always)]
    fn of_word<L: Lane, const HIGH_FIRST: bool>(stored: u64, job: &Job<'_>) -> Option<(L, u64)> {
        let word = Word::<HIGH_FIRST>::of(stored).pass(job.bit as u32 % 8);
        let top = word.pairs().first_one().filter(|top| *top < SHORT_DIGITS)?;
        Some((fitted(word.value(top), job.bias)?, job.bit + u64::from(top) + 2))
    }
    let stored = u64::from_le_bytes(*job.input.get(usize::try_from(job.bit / 8).ok()?..)?.first_chunk()?);
    match job.layout {
        Layout::MsbFirst => of_word::<L, true>(stored, job),
        Layout::LsbFirst => of_word::<L, false>(stored, job),
        _ => None,
    }
}

/// [`decode_all`] for a stream of up to eight bytes.
#[inline(always)]
pub(crate) fn decode_word<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
    let mut word = Word::<false>(job.layout.word(job.input, 0));
    let mut written = 0;
    while word.0 != 0 {
        let top = word.pairs().first_one()?;
        *output.get_mut(written)? = fitted(word.value(top), job.bias)?;
        word = word.pass(2).pass(top);
        written += 1;
    }
    Some(written)
}

#[inline(always)]
fn fitted<L: Lane>(number: u64, bias: u64) -> Option<L> {
    Some(number - bias).filter(|value| *value <= L::MAX).map(L::truncate)
}

/// Fills `output`, and returns the bit after the last code word. `None` if one is unusual or missing.
#[inline(always)]
pub(crate) fn fill<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<u64> {
    decode::<L, false>(job, output).map(|reached| reached.bit)
}

/// Decodes a whole stream, and returns how many values it has. `None` for anything unusual, or many values.
#[inline(always)]
pub(crate) fn decode_all<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
    if let Some(first) = job.input.first_chunk().map(|word| u64::from_le_bytes(*word))
        && job.input.len() > MANY_PAIRS / 4
        && (first & first >> 1).count_ones() as usize * job.input.len() > 8 * MANY_PAIRS
    {
        return None;
    }
    decode::<L, true>(job, output).map(|reached| reached.written)
}

#[inline(always)]
fn decode<L: Lane, const ALL: bool>(job: &Job<'_>, output: &mut [L]) -> Option<Reached> {
    match job.layout {
        Layout::MsbFirst => from_bytes::<L, ALL, true>(job, output),
        Layout::LsbFirst => from_bytes::<L, ALL, false>(job, output),
        Layout::MsbFirstLe64 | Layout::MsbFirstLe32 => {
            let turn = if job.layout == Layout::MsbFirstLe32 { 32 } else { 0 };
            let word = |index: u64| stored_word(job.input, 8 * index as usize).rotate_left(turn);
            run::<L, ALL, true>(job, output, |bit| {
                Word(word(bit / 64) << (bit % 64) | word(bit / 64 + 1) >> 1 >> (63 - bit % 64))
            })
        }
    }
}

#[inline(always)]
fn from_bytes<L: Lane, const ALL: bool, const HIGH_FIRST: bool>(
    job: &Job<'_>,
    output: &mut [L],
) -> Option<Reached> {
    let input = job.input;
    let from = |word: Word<HIGH_FIRST>, bit: u64| if bit < 64 { word.pass(bit as u32) } else { Word(0) };
    let Some(last) = input.len().checked_sub(8) else {
        let only = Word::of(stored_word(input, 0));
        return run::<L, ALL, _>(
            job,
            output,
            #[inline(always)]
            |bit| from(only, bit),
        );
    };
    run::<L, ALL, _>(
        job,
        output,
        #[inline(always)]
        |bit| {
            // SAFETY: every use is of a place up to `last`, which eight bytes follow.
            let load = |at: u64| {
                Word::of(u64::from_le_bytes(unsafe {
                    input.as_ptr().add(at as usize).cast::<[u8; 8]>().read()
                }))
            };
            // A whole stream always comes to its end, where a branch would mispredict.
            if !ALL && bit / 8 <= last as u64 {
                return load(bit / 8).pass(bit as u32 % 8);
            }
            let at = (bit / 8).min(last as u64);
            from(load(at), bit - 8 * at)
        },
    )
}

/// `peek` gives the stream from a bit: `SURE_BITS` or more of it, then zeros.
#[inline(always)]
fn run<L: Lane, const ALL: bool, const HIGH_FIRST: bool>(
    job: &Job<'_>,
    output: &mut [L],
    peek: impl Fn(u64) -> Word<HIGH_FIRST>,
) -> Option<Reached> {
    let Job { mut bit, bias, .. } = *job;
    let mut written = 0;
    while ALL || written < output.len() {
        let word = peek(bit);
        let pairs = word.pairs();
        let Some(top) = pairs.first_one() else {
            if ALL && word.0 == 0 && 8 * job.input.len() as u64 - bit <= SURE_BITS {
                break;
            }
            let (value, len) = L::IS_U64.then(|| longer_than_a_word(&peek, bit, bias))??;
            *output.get_mut(written)? = L::truncate(value);
            bit += len;
            written += 1;
            continue;
        };
        *output.get_mut(written)? = fitted(word.value(top), bias)?;
        bit += u64::from(top) + 2;
        written += 1;
        // A second from the same word halves the waits for loads, and is nearly always there.
        if let (Some(slot), Some(second_top)) = (output.get_mut(written), pairs.pass(2).pass(top).first_one())
        {
            *slot = fitted(word.pass(2).pass(top).value(second_top), bias)?;
            bit += u64::from(second_top) + 2;
            written += 1;
        }
    }
    Some(Reached { bit, written })
}

/// The value less `bias` and the length of a code word whose terminator is not among the first `SURE_BITS`.
#[inline(always)]
fn longer_than_a_word<const HIGH_FIRST: bool>(
    peek: impl Fn(u64) -> Word<HIGH_FIRST>,
    bit: u64,
    bias: u64,
) -> Option<(u64, u64)> {
    const OVERLAP: u64 = SURE_BITS - 1;
    let later = peek(bit + OVERLAP);
    let count = OVERLAP + 1 + u64::from(later.pairs().first_one()?);
    let bits = u128::from(later.lowest_first()) << OVERLAP | u128::from(peek(bit).lowest_first());
    Some((checked_value_of(bits & !(u128::MAX << count), count as usize, bias)?, count + 1))
}
