//! The scalar reader, for so few code words that setting up vectors would cost more than decoding.
//!
//! Words stay in the bit order that they are stored in, since turning one costs as much as a code word does. `None`
//! stands for anything unusual, and the full decoder then starts again and names it.

use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::{stored_word, word_around};
use crate::code::tables::REVERSED_VALUES;
use crate::code::word::{checked_value_of, value_of};
use crate::kernels::job::{Job, Reached};

/// The most code words from an offset that are tried this way.
pub(crate) const FEW_CODES: usize = 24;
/// The longest whole stream that is tried this way.
pub(crate) const SHORT_BYTES: usize = 64;
/// With about this many pairs of ones in a stream, going by its first word, vectors pay off.
const MANY_PAIRS: usize = 48;
/// The input that [`eight_starts`] may read.
#[cfg(x86_vectors)]
pub(crate) const EIGHT_BYTES: usize = 64;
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
        (self.0 != 0).then(|| self.first_zeros())
    }

    #[inline(always)]
    fn first_zeros(self) -> u32 {
        if HIGH_FIRST { self.0.leading_zeros() } else { self.0.trailing_zeros() }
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
        if top < SHORT_DIGITS { digits.look_up::<3>() } else { digits.look_up_long() }
    }

    /// Apart, because among AVX-512 code the lookups would be compiled to a slow gather.
    #[inline(never)]
    #[cold]
    fn look_up_long(self) -> u64 {
        self.look_up::<8>()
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
        let word = Word::<HIGH_FIRST>::of(stored_word(window, bit as usize / 8)).pass(bit as u32 % 8);
        let top = word.pairs().first_zeros();
        (*first, *second) = (word.0, word.pass(2).pass(top).0);
        bit += u64::from(top + 4) + u64::from(word.pairs().pass(2).pass(top).first_zeros());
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

#[inline(always)]
fn fitted<L: Lane>(number: u64, bias: u64) -> Option<L> {
    Some(number - bias).filter(|value| *value <= L::MAX).map(L::truncate)
}

/// Fills `output`, and returns the bit after the last code word.
#[inline(always)]
pub(crate) fn fill<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<u64> {
    let Reached { bit, written } = read(job, output)?;
    (written == output.len()).then_some(bit)
}

/// Decodes a whole stream of up to `SHORT_BYTES`, and returns how many values it has.
#[inline(always)]
pub(crate) fn whole<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
    let first = stored_word(job.input, 0);
    if (first & first >> 1).count_ones() as usize * job.input.len() > 8 * MANY_PAIRS {
        return None;
    }
    let Reached { bit, written } = read(job, output)?;
    let is_padding = match (job.layout, 8 * job.input.len() as u64 - bit) {
        (Layout::MsbFirst, left @ ..8) => job.input.last()? & !(u8::MAX << left) == 0,
        (Layout::LsbFirst, left @ ..8) => job.input.last()?.leading_zeros() >= left as u32,
        _ => job.layout.next_one(job.input, bit).is_none(),
    };
    is_padding.then_some(written)
}

/// The same for a stream that fits one word, and is used up in a register.
#[inline(always)]
pub(crate) fn whole_word<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
    #[inline(always)]
    fn of_word<L: Lane, const HIGH_FIRST: bool>(
        mut word: Word<HIGH_FIRST>,
        bias: u64,
        output: &mut [L],
    ) -> Option<usize> {
        let mut written = 0;
        while word.0 != 0 {
            let top = word.pairs().first_one()?;
            *output.get_mut(written)? = fitted(word.value(top), bias)?;
            word = word.pass(2).pass(top);
            written += 1;
        }
        Some(written)
    }
    let stored = stored_word(job.input, 0);
    let high_first = match job.layout {
        Layout::LsbFirst => return of_word(Word::<false>(stored), job.bias, output),
        Layout::MsbFirst => stored.swap_bytes(),
        Layout::MsbFirstLe64 => stored,
        Layout::MsbFirstLe32 => stored.rotate_left(32),
    };
    of_word(Word::<true>(high_first), job.bias, output)
}

/// Decodes until `output` is full or no code word is left.
#[inline(always)]
fn read<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<Reached> {
    match job.layout {
        Layout::MsbFirst => from_bytes::<L, true>(job, output),
        Layout::LsbFirst => from_bytes::<L, false>(job, output),
        Layout::MsbFirstLe64 | Layout::MsbFirstLe32 => {
            let turn = if job.layout == Layout::MsbFirstLe32 { 32 } else { 0 };
            let word = |index: u64| stored_word(job.input, 8 * index as usize).rotate_left(turn);
            run::<L, true>(job, output, |bit| {
                Word(word(bit / 64) << (bit % 64) | word(bit / 64 + 1) >> 1 >> (63 - bit % 64))
            })
        }
    }
}

#[inline(always)]
fn from_bytes<L: Lane, const HIGH_FIRST: bool>(job: &Job<'_>, output: &mut [L]) -> Option<Reached> {
    run::<L, HIGH_FIRST>(
        job,
        output,
        #[inline(always)]
        |bit| {
            let (stored, shift) = word_around(job.input, bit);
            Word(if shift < 64 { Word::<HIGH_FIRST>::of(stored).pass(shift as u32).0 } else { 0 })
        },
    )
}

/// `peek` gives the stream from a bit: `SURE_BITS` or more of it, then zeros.
#[inline(always)]
fn run<L: Lane, const HIGH_FIRST: bool>(
    job: &Job<'_>,
    mut output: &mut [L],
    peek: impl Fn(u64) -> Word<HIGH_FIRST>,
) -> Option<Reached> {
    let Job { mut bit, bias, .. } = *job;
    let room = output.len();
    while let Some(slot) = output.split_off_first_mut() {
        let word = peek(bit);
        let pairs = word.pairs();
        let Some(top) = pairs.first_one() else {
            let Some((value, len)) = L::IS_U64.then(|| longer_than_a_word(&peek, bit, bias)).flatten() else {
                return Some(Reached { bit, written: room - output.len() - 1 });
            };
            *slot = L::truncate(value);
            bit += len;
            continue;
        };
        *slot = fitted(word.value(top), bias)?;
        bit += u64::from(top) + 2;
        // A second from the same word halves the waits for loads, and is nearly always there.
        if let Some(second_top) = pairs.pass(2).pass(top).first_one()
            && let Some(slot) = output.split_off_first_mut()
        {
            *slot = fitted(word.pass(2).pass(top).value(second_top), bias)?;
            bit += u64::from(second_top) + 2;
        }
    }
    Some(Reached { bit, written: room })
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
