//! Decoding of dense input, in which most code words are *short*: of up to 16 bits, and so below 1,597.
//!
//! The [two stages](crate::kernels::portable::stages) list where code words start, and then fetch the bits from there. Here
//! the first step stores the bits themselves, which spares the second two thirds of its work:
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

use core::arch::x86_64::*;

use stretch::{Scratch, Stretch, Tally};

use super::Avx2;
use super::convert::{GROUP, value_of_16};
use super::output::Output;
use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::code::terminators;
use crate::kernels::backend::Features;
use crate::kernels::instructions::avx2;
use crate::kernels::job::{Filled, Job, Reached};
use crate::kernels::memory::{cast, store};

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
            store(values_of(windows, job.bias), slots as &mut [u32; GROUP]);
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
            && convert_windows(job, stretch.windows(), output)
            && stretch.convert_long_words(job.bias, output).is_some()
            && (!SUM || add_up(job, &mut output[..written]))
        {
            return (Reached { bit, written }, is_dense(stretch.tally()));
        }
        (Reached { bit: job.bit, written: 0 }, false)
    }

    /// Converts as much of the groups as `output` has room for, and tells whether the values fit.
    #[inline]
    fn convert_windows<L: Lane>(job: &Job<'_>, groups: &[[u32; GROUP]], output: &mut [L]) -> bool {
        let mut plain = Output::<L, false>::new(job);
        let (whole, rest) = output.as_chunks_mut();
        for (windows, slots) in groups.iter().zip(&mut *whole) {
            if !plain.put_32(values_of(windows, job.bias), slots) {
                return false;
            }
        }
        let Some(windows) = groups.get(whole.len()) else { return true };
        let spare = &mut [L::zeroed(); GROUP];
        let fits = plain.put_32(values_of(windows, job.bias), spare);
        rest.copy_from_slice(&spare[..rest.len()]);
        fits
    }

    /// The values less `bias` of the code words that the windows start with. Those of long ones are wrong, and below 2^16.
    #[inline]
    fn values_of(windows: &[u32; GROUP], bias: u64) -> [__m256i; 2] {
        // The last eight share the lanes of the first eight, which takes no shuffle in either direction.
        let [first, last] = cast(*windows);
        let both = _mm256_blend_epi16::<0xaa>(first, _mm256_slli_epi32::<16>(last));
        let values = _mm256_sub_epi16(value_of_16(both), _mm256_set1_epi16(bias as i16));
        [_mm256_and_si256(values, _mm256_set1_epi32(0xffff)), _mm256_srli_epi32::<16>(values)]
    }

    /// Replaces `values` by their running sums, and tells whether those fit.
    #[inline]
    fn add_up<L: Lane>(job: &Job<'_>, values: &mut [L]) -> bool {
        let mut sums = Output::<L, true>::new(job);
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
