//! The vector steps on a *chunk* of 32 bytes. Each 16-bit lane stands for one *pair* of its bytes.
//!
//! The bit patterns here have bit 0 on the left.

use core::arch::x86_64::*;

use crate::code::tables::PAIR_FACTORS;
use crate::kernels::avx2::Avx2;
use crate::kernels::avx2::steps::{add_up_eights, bytes, opaque, swap_halves};
use crate::kernels::instructions::avx2;
use crate::kernels::memory::{cast, read, reload, write};
use crate::kernels::shuffle128::ends::INDEX_BYTES;
use crate::kernels::shuffle128::operations::Cutting;

pub(super) const CHUNK_BYTES: usize = 32;
pub(super) const PAIRS: usize = CHUNK_BYTES / 2;
/// The pairs whose offsets are loaded together, ahead of their stores. Loading each just before its store is slower.
const BATCH: usize = 8;

avx2!(
    /// For each pair, `total` plus the `counts` before it. `total` is the same in every lane, and moves past them.
    #[inline]
    pub(super) fn counts_before(counts: __m256i, total: &mut __m256i) -> __m256i {
        let in_half = add_up_eights(counts);
        let half_sums = _mm256_shuffle_epi8(in_half, opaque(bytes!(|i| 14 + i % 2)));
        let with_other_half = _mm256_add_epi16(*total, swap_halves(half_sums));
        let before_half = _mm256_blend_epi32::<0xf0>(*total, with_other_half);
        *total = _mm256_add_epi16(with_other_half, half_sums);
        _mm256_add_epi16(before_half, _mm256_sub_epi16(in_half, counts))
    }

    /// Sets bit p if a long code word starts after the last terminator of the pair before pair p.
    ///
    /// That is so unless pair p has a terminator at the same place or an earlier one:
    ///
    /// ```text
    /// the pair before    0010 0100 0000 0000
    /// pair p             0000 0001 0010 0000
    /// below its first    1111 1110 0000 0000    as a number, no less than the pair before
    /// ```
    #[inline]
    pub(super) fn long_marks(earlier_terminators: __m256i, terminators: __m256i) -> u16 {
        let straddling = _mm256_permute2x128_si256::<0x21>(earlier_terminators, terminators);
        let before = _mm256_alignr_epi8::<14>(terminators, straddling);
        let less_one = |pairs| _mm256_sub_epi16(pairs, _mm256_set1_epi16(1));
        let below_first = _mm256_andnot_si256(terminators, less_one(terminators));
        // A pair without terminators starts no code word. Less one it wraps, and nothing is above it.
        let excess = _mm256_subs_epu16(below_first, less_one(before));
        let [low, high] = cast(_mm256_cmpeq_epi16(excess, _mm256_setzero_si256()));
        !_mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
    }

    /// Stores a *window* after each terminator: the next 16 bits of the stream.
    ///
    /// Those are the rest of its pair and the start of the next pair, shifted by the place after the terminator. 16-bit lanes
    /// have no shift by lane, so a table gives the factors that do the same. All eight lanes of a pair are stored, and the
    /// next pair overwrites the spare ones. Wider lanes could shift, but twice as many of their stores would cross a cache line.
    ///
    /// ```text
    /// stream     1011 0011 1101 0110 11…
    /// places     4, 8, 10, 15
    /// windows    0011 1101…   1101 0110…   0101 1011…   011…
    /// ```
    ///
    /// # Safety
    ///
    /// `bytes` has the chunk and eight bytes more. Each of `indices` is an entry of the table. `windows` has room for eight
    /// from each of `offsets`.
    #[inline]
    pub(super) unsafe fn store_windows(
        lanes: Avx2,
        bytes: *const u8,
        indices: &[u16; PAIRS],
        offsets: &[u16; PAIRS],
        windows: *mut u16,
    ) {
        // SAFETY: the caller's promises.
        let store_batch = |first: usize| unsafe {
            let offsets: [usize; BATCH] =
                core::array::from_fn(|passed| reload(&offsets[first + passed]).into());
            // The high halves work half a batch further on. So one shuffle serves as a step's next pair and the next step's own.
            let stream = _mm256_set_m128i(read(bytes.add(2 * first + BATCH)), read(bytes.add(2 * first)));
            let copies = |pair: usize| {
                _mm256_shuffle_epi8(stream, opaque(_mm256_set1_epi16(0x0100 + 0x0202 * pair as i16)))
            };
            let entry = |pair: usize| {
                read(
                    PAIR_FACTORS
                        .0
                        .as_ptr()
                        .byte_add(usize::from(reload(&indices[first + pair])) * INDEX_BYTES),
                )
            };
            let steps: [[__m128i; 2]; BATCH / 2] = core::array::from_fn(|pair| {
                let factors = _mm256_set_m128i(entry(pair + BATCH / 2), entry(pair));
                cast(lanes.funnel_16(copies(pair), copies(pair + 1), factors))
            });
            for (pair, offset) in offsets.into_iter().enumerate() {
                write(steps[pair % (BATCH / 2)][pair / (BATCH / 2)], windows.add(offset));
            }
        };
        store_batch(0);
        store_batch(BATCH);
    }
);
