//! Decoding of dense input, in which most code words are *short*: of up to 16 bits, and so below 1,597.
//!
//! The [two stages](crate::kernels::portable::stages) list where code words start, and then fetch the bits from there. Here
//! the first step stores the bits themselves, which spares the second half of its work:
//!
//! ```text
//! for each 32 bytes:
//!     find the terminators, and mark the long code words      chunk.rs
//!     store a window of the stream after each terminator      chunk.rs
//! for each 16 windows:
//!     convert them, as if all were short
//! for each long code word:
//!     convert it by tables, and overwrite its slot            stretch.rs
//! ```
//!
//! No branch depends on the length of a short code word.

mod chunk;
mod stretch;

use core::arch::x86_64::__m256i;

use stretch::{Scratch, Stretch, Tally};

use super::output::Output256;
use super::steps::widen_in_order;
use super::{Avx2, GROUP};
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::code::terminators;
use crate::kernels::backend::Features;
use crate::kernels::instructions::avx2;
use crate::kernels::job::{Filled, Job, Reached};
use crate::kernels::memory::{Aligned, cast, store};
use crate::kernels::shuffle128::convert::Output;
use crate::kernels::shuffle128::convert::digits::{before_terminator, value_of_16};
use crate::kernels::shuffle128::operations::Cutting;

/// With fewer code words than this in 32 bytes, the two stages are faster: they then need fewer stores.
const CODES_A_CHUNK: usize = 28;
/// With more than one long code word in this many, wider lanes are faster than tables.
const CODES_A_LONG_ONE: usize = 4;
/// Either count may be off by so many code words by chance, as at the start of a stretch.
const CODES_BY_CHANCE: usize = 16;

/// Whether this way is faster than the two stages, in which a long code word slows its whole group down.
#[inline(always)]
fn is_dense(Tally { chunks, codes, long_ones }: Tally) -> bool {
    let allowed = codes + CODES_BY_CHANCE;
    CODES_A_LONG_ONE * long_ones <= allowed && CODES_A_CHUNK * chunks <= allowed + GROUP * long_ones
}

/// A guess from 64 bits. It is cheap enough for a short call, which a wrong try would slow down.
#[inline(always)]
pub(super) fn seems_dense(job: &Job<'_>) -> bool {
    // The order of the bits hardly changes the count.
    let word = stored_word(job.input, (job.bit / 8) as usize);
    4 * terminators::of_word(word, &mut false).count_ones() as usize > CODES_A_CHUNK
}

/// Compiled once for all output types.
#[inline(never)]
fn scan<'s>(lanes: Avx2, scratch: &'s mut Scratch, job: &Job<'_>, wanted: usize) -> Stretch<'s> {
    lanes.enable(
        #[inline(always)]
        move || match job.layout {
            // A copy without the tests of the layout.
            Layout::MsbFirst => {
                scratch.scan(lanes, &Job { layout: Layout::MsbFirst, ..*job }, wanted, is_dense)
            }
            _ => scratch.scan(lanes, job, wanted, is_dense),
        },
    )
}

avx2!(
    /// `Backend::decode_up_to_128`.
    #[inline(never)]
    pub(super) fn decode_up_to_128(
        lanes: Avx2,
        input: &[u8],
        bit: u64,
        count: usize,
        output: &mut [u32; 128],
    ) -> Option<Filled> {
        let job = &Job::of_block(input, bit);
        let mut scratch = Scratch::new();
        let stretch = scratch.scan(lanes, job, count.min(output.len()), |_| true);
        if stretch.count() != count {
            return None;
        }
        let end = stretch.end()?;
        for (windows, slots) in stretch.windows().iter().zip(output.as_chunks_mut().0) {
            store(widen_in_order(values_of(lanes, windows, job.bias)), slots as &mut [u32; GROUP]);
        }
        let long_bits = stretch.convert_long_words(job.bias, output)?;
        Some(Filled { end, all_bits: long_bits as u32 | Filled::SHORT_VALUE_BITS })
    }

    /// Decodes one stretch, and tells whether the input was dense to its end. It writes no values if the input has no more,
    /// or if one may not fit.
    #[inline(never)]
    pub(super) fn decode_stretch<L: Lane, const SUM: bool>(
        lanes: Avx2,
        job: &Job<'_>,
        output: &mut [L],
    ) -> (Reached, bool) {
        let mut scratch = Scratch::new();
        let stretch = scan(lanes, &mut scratch, job, output.len());
        let written = stretch.count();
        if let Some(bit) = stretch.end()
            && convert_windows(lanes, job, stretch.windows(), output)
            && stretch.convert_long_words(job.bias, output).is_some()
            && (!SUM || add_up(job, &mut output[..written]))
        {
            return (Reached { bit, written }, is_dense(stretch.tally()));
        }
        (Reached { bit: job.bit, written: 0 }, false)
    }

    /// Converts as much of the groups as `output` has room for, and tells whether the values fit.
    #[inline]
    fn convert_windows<L: Lane>(
        lanes: Avx2,
        job: &Job<'_>,
        groups: &[[u16; GROUP]],
        output: &mut [L],
    ) -> bool {
        let mut plain = Output256::<L, false>::new(job);
        let (whole, rest) = output.as_chunks_mut();
        for (windows, slots) in groups.iter().zip(&mut *whole) {
            if !plain.put_16(values_of(lanes, windows, job.bias), slots) {
                return false;
            }
        }
        let Some(windows) = groups.get(whole.len()) else { return true };
        let spare = &mut Aligned([L::zeroed(); GROUP]).0;
        let fits = plain.put_16(values_of(lanes, windows, job.bias), spare);
        rest.copy_from_slice(&spare[..rest.len()]);
        fits
    }

    /// The values less `bias` of the code words that the windows start with. Those of long ones are wrong, and below 2^12.
    #[inline]
    fn values_of(lanes: Avx2, windows: &[u16; GROUP], bias: u64) -> __m256i {
        value_of_16(lanes, before_terminator(lanes, cast(*windows), Avx2::add_16), bias)
    }

    /// Replaces `values` by their running sums, and tells whether those fit.
    #[inline]
    fn add_up<L: Lane>(job: &Job<'_>, values: &mut [L]) -> bool {
        let mut sums = Output256::<L, true>::new(job);
        let (whole, rest) = values.as_chunks_mut();
        if !whole.iter_mut().all(|slots| sums.put_again(slots)) {
            return false;
        }
        let mut sum = whole.last().map_or(job.previous, |slots| slots[GROUP - 1].widen());
        for slot in rest {
            let Some(next) = sum.checked_add(slot.widen()).filter(|next| *next <= L::MAX) else {
                return false;
            };
            sum = next;
            *slot = L::truncate(sum);
        }
        true
    }
);
