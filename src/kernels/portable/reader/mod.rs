//! The scalar reader, for so few code words that setting up vectors would cost more than decoding.
//!
//! `None` stands for anything unusual, and the full decoder then starts again and names it.

mod word;

use word::{SHORT_DIGITS, Word, fitted, take_long};

use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::kernels::job::{Job, Reached};

/// The most code words from an offset that are tried this way.
pub(crate) const FEW_CODES: usize = 24;
/// The longest whole stream that is tried this way. It holds a group of 16 of any `u32`, which vectors take longer to start on.
pub(crate) const SHORT_BYTES: usize = 128;
/// The longest one that fits a register.
pub(crate) const WORD_BYTES: usize = 8;
/// With about this many pairs of ones in a stream, going by its middle word, vectors pay off.
const MANY_PAIRS: usize = 48;
/// The input that [`eight_starts`] may read.
#[cfg(x86_vectors)]
pub(crate) const EIGHT_BYTES: usize = 64;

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
        Some((fitted(word.digits(top).look_up::<3>(0) - job.bias)?, job.bit + u64::from(top) + 2))
    }
    let stored = u64::from_le_bytes(*job.input.get(usize::try_from(job.bit / 8).ok()?..)?.first_chunk()?);
    match job.layout {
        Layout::MsbFirst => of_word::<L, true>(stored, job),
        Layout::LsbFirst => of_word::<L, false>(stored, job),
        _ => None,
    }
}

/// Fills `output`, and returns the bit after the last code word.
#[inline(always)]
pub(crate) fn fill<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<u64> {
    let Reached { bit, written } = read(job, output);
    (written == output.len()).then_some(bit)
}

/// Decodes a whole stream of up to `SHORT_BYTES`, and returns how many values it has.
#[inline(always)]
pub(crate) fn whole<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Option<usize> {
    // The first word is no good sample: a sorted list starts with a long code word.
    let sample = stored_word(job.input, job.input.len().saturating_sub(WORD_BYTES) / 2);
    if (sample & sample >> 1).count_ones() as usize * job.input.len() > 8 * MANY_PAIRS {
        return None;
    }
    match job.layout {
        Layout::MsbFirst => use_up_bytes::<L, true>(job.input, job.bias, output),
        Layout::LsbFirst => use_up_bytes::<L, false>(job.input, job.bias, output),
        Layout::MsbFirstLe64 | Layout::MsbFirstLe32 => {
            let Reached { bit, written } = read(job, output);
            job.layout.next_one(job.input, bit).is_none().then_some(written)
        }
    }
}

/// The same for a stream of 1 to `WORD_BYTES`, which is used up in a register. `layout` should be a constant.
#[inline(always)]
pub(crate) fn whole_word<L: Lane>(
    layout: Layout,
    input: &[u8],
    bias: u64,
    output: &mut [L],
) -> Option<usize> {
    layout.check(input).ok()?;
    let stored = only_word(input)?;
    match layout {
        Layout::MsbFirst => use_up(Word::<true>::of(stored), bias, output),
        Layout::LsbFirst => use_up(Word::<false>(stored), bias, output),
        Layout::MsbFirstLe64 => use_up(Word::<true>(stored), bias, output),
        Layout::MsbFirstLe32 => use_up(Word::<true>(stored.rotate_left(32)), bias, output),
    }
}

/// All of 1 to `WORD_BYTES` as a little-endian word, by loads that may overlap.
#[inline(always)]
fn only_word(input: &[u8]) -> Option<u64> {
    match *input {
        [first, ..] if input.len() < 4 => {
            let placed = |index: usize| u64::from(input[index]) << (8 * index);
            Some(u64::from(first) | placed(input.len() / 2) | placed(input.len() - 1))
        }
        _ => {
            let widen = |four: &[u8; 4]| u64::from(u32::from_le_bytes(*four));
            Some(widen(input.first_chunk()?) | widen(input.last_chunk()?) << (8 * (input.len() - 4)))
        }
    }
}

/// Decodes the last word of a stream, and returns how many values it has.
#[inline(always)]
fn use_up<L: Lane, const HIGH_FIRST: bool>(
    mut word: Word<HIGH_FIRST>,
    bias: u64,
    output: &mut [L],
) -> Option<usize> {
    let mut written = 0;
    while word.0 != 0 {
        word.take_first(bias, output.get_mut(written)?)?;
        written += 1;
    }
    Some(written)
}

/// The same for a whole stream in a layout without units. Before its last word, the loads need no care for the end.
#[inline(always)]
fn use_up_bytes<L: Lane, const HIGH_FIRST: bool>(input: &[u8], bias: u64, output: &mut [L]) -> Option<usize> {
    let peek = |bit| Word::<HIGH_FIRST>::at(input, bit);
    let (mut bit, mut written): (u64, usize) = (0, 0);
    while let Some([word @ .., _]) = input[(bit / 8) as usize..].first_chunk::<{ WORD_BYTES + 1 }>() {
        let mut word = Word::<HIGH_FIRST>::of(u64::from_le_bytes(*word)).pass(bit as u32 % 8);
        let slot = output.get_mut(written)?;
        written += 1;
        let Some(len) = word.take_first(bias, slot) else {
            bit += take_long(peek, bit, bias, slot)?;
            continue;
        };
        bit += u64::from(len);
        if let Some(len) = output.get_mut(written).and_then(
            #[inline(always)]
            |slot| word.take_first(bias, slot),
        ) {
            bit += u64::from(len);
            written += 1;
        }
    }
    Some(written + use_up(peek(bit), bias, &mut output[written..])?)
}

/// Decodes until `output` is full or no code word is left that fits.
#[inline(always)]
fn read<L: Lane>(job: &Job<'_>, output: &mut [L]) -> Reached {
    match job.layout {
        Layout::MsbFirst => run(
            job,
            output,
            #[inline(always)]
            |bit| Word::<true>::at(job.input, bit),
        ),
        Layout::LsbFirst => run(
            job,
            output,
            #[inline(always)]
            |bit| Word::<false>::at(job.input, bit),
        ),
        Layout::MsbFirstLe64 | Layout::MsbFirstLe32 => {
            let turn = if job.layout == Layout::MsbFirstLe32 { 32 } else { 0 };
            let word = |index: u64| stored_word(job.input, 8 * index as usize).rotate_left(turn);
            run::<L, true>(job, output, |bit| {
                Word(word(bit / 64) << (bit % 64) | word(bit / 64 + 1) >> 1 >> (63 - bit % 64))
            })
        }
    }
}

/// `peek` gives the stream from a bit, as [`Word::at`] does.
#[inline(always)]
fn run<L: Lane, const HIGH_FIRST: bool>(
    job: &Job<'_>,
    mut output: &mut [L],
    peek: impl Fn(u64) -> Word<HIGH_FIRST>,
) -> Reached {
    let Job { mut bit, bias, .. } = *job;
    let room = output.len();
    while let Some(slot) = output.split_off_first_mut() {
        let mut word = peek(bit);
        let Some(len) = word.take_first(bias, slot) else {
            let Some(len) = take_long(&peek, bit, bias, slot) else {
                return Reached { bit, written: room - output.len() - 1 };
            };
            bit += len;
            continue;
        };
        bit += u64::from(len);
        // A second from the same word halves the waits for loads, and is nearly always there.
        if let Some(len) = output.first_mut().and_then(
            #[inline(always)]
            |slot| word.take_first(bias, slot),
        ) {
            output.split_off_first_mut();
            bit += u64::from(len);
        }
    }
    Reached { bit, written: room }
}
