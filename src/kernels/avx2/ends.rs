//! Stage 1 on 32 bytes at a time.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::nibbles::{Nibbles, bytes};
use crate::Layout;
use crate::kernels::instructions::avx2;
use crate::kernels::portable::block::Block;
use crate::kernels::portable::terminators::{EVEN, ODD, lane_carries};
use crate::layout::stored_word;
use crate::tables::{BYTE_ENDS, COMPRESS};

/// With more code words than this in a chunk, the next likely has two in some byte.
const SPARSE_CHUNK_CODES: usize = 14;
/// With more than this, it likely has three.
const DENSE_CHUNK_CODES: usize = 36;

/// Turns stored bytes into stream order, or back.
#[derive(Clone, Copy)]
pub(super) struct Reorder {
    bytes: __m256i,
    nibbles: (__m256i, __m256i),
}

impl Reorder {
    avx2!(
        #[inline]
        pub(super) fn new(layout: Layout) -> Reorder {
            Reorder {
                bytes: _mm256_xor_si256(bytes!(|i| i), _mm256_set1_epi8(layout.swizzle() as i8)),
                nibbles: match layout {
                    Layout::LsbFirst => (bytes!(|i| i), bytes!(|i| i << 4)),
                    _ => (bytes!(|i| (i as u8).reverse_bits()), bytes!(|i| (i as u8).reverse_bits() >> 4)),
                },
            }
        }

        #[inline]
        pub(super) fn apply(self, chunk: __m256i) -> __m256i {
            Nibbles::new(_mm256_shuffle_epi8(chunk, self.bytes)).look_up(self.nibbles.0, self.nibbles.1)
        }

        /// The 32 bytes from `at` in stream order, with zeros past the end.
        #[inline]
        pub(super) fn load(self, input: &[u8], at: usize) -> __m256i {
            self.apply(match input[at..].first_chunk::<32>() {
                Some(chunk) => cast(*chunk),
                None => load_tail(input, at),
            })
        }
    );
}

avx2!(
    #[inline]
    fn load_tail(input: &[u8], at: usize) -> __m256i {
        cast(core::array::from_fn::<u64, 4, _>(|word| stored_word(input, at + 8 * word)))
    }

    /// [`of_word`](crate::kernels::portable::terminators::of_word) on four words.
    #[inline]
    pub(super) fn terminators(bits: __m256i, pending_one: &mut bool) -> __m256i {
        static LANE_MASKS: [i64; 64] =
            crate::tables::const_array!([i64; 64], |i| -(((i / 4) >> (i % 4) & 1) as i64));
        let starts = _mm256_andnot_si256(_mm256_add_epi64(bits, bits), bits);
        let sum = _mm256_add_epi64(bits, _mm256_and_si256(starts, _mm256_set1_epi64x(EVEN as i64)));
        let alone = _mm256_and_si256(_mm256_xor_si256(sum, _mm256_set1_epi64x(ODD as i64)), bits);

        let signs = |lanes| _mm256_movemask_pd(_mm256_castsi256_pd(lanes)) as u32;
        let all_ones = signs(_mm256_cmpeq_epi64(bits, _mm256_set1_epi64x(-1)));
        let carries = lane_carries(signs(_mm256_xor_si256(bits, alone)), all_ones, 4, pending_one);
        // A pending one moves every terminator of the lane's first run by one place.
        let pending: __m256i = cast(LANE_MASKS.as_chunks::<4>().0[carries as usize % 16]);
        _mm256_xor_si256(alone, _mm256_andnot_si256(_mm256_sub_epi64(bits, pending), bits))
    }

    /// The place of each byte's only set bit.
    #[inline]
    fn places(single_bits: __m256i) -> __m256i {
        Nibbles::new(single_bits).look_up(
            bytes!(|i| (i | 16).trailing_zeros() % 4),
            bytes!(|i| ((i | 16).trailing_zeros() + 4) % 8),
        )
    }

    /// Lists the ends that 32 byte-sized `slots` hold as places from `base`, but for the `empty` ones.
    ///
    /// # Safety
    ///
    /// The others are places of terminators in the block's last chunk that are not yet listed, and
    /// `base` is one past that chunk's first bit.
    #[inline]
    unsafe fn push_slots(slots: __m256i, empty: __m256i, base: __m256i, block: &mut Block<'_>) {
        let occupied = !_mm256_movemask_epi8(empty) as u32;
        let zero = _mm256_setzero_si256();
        let [first, third]: [__m128i; 2] = cast(_mm256_add_epi16(_mm256_unpacklo_epi8(slots, zero), base));
        let [second, fourth]: [__m128i; 2] = cast(_mm256_add_epi16(_mm256_unpackhi_epi8(slots, zero), base));
        for (ends, mask) in [first, second, third, fourth].into_iter().zip(occupied.to_le_bytes()) {
            // SAFETY: the shuffle moves the occupied lanes to the front.
            unsafe {
                block.push_ends(
                    _mm_shuffle_epi8(ends, cast(COMPRESS[usize::from(mask)])),
                    mask.count_ones() as usize,
                )
            };
        }
    }

    #[inline]
    pub(super) fn find(reorder: Reorder, input: &[u8], first_live: u64, block: &mut Block<'_>) {
        let byte_places: __m256i = cast(crate::tables::const_array!([u8; 32], |i| 8 * i));
        let is_zero = |bytes| _mm256_cmpeq_epi8(bytes, _mm256_setzero_si256());
        let less_one = |bytes| _mm256_sub_epi8(bytes, _mm256_set1_epi8(1));
        let live = _mm256_set_epi64x(-1, -1, -1, first_live as i64);
        let mut base = _mm256_set1_epi16(1);
        let mut pending_one = false;
        // Staying with more slots a byte is cheaper than mispredicting the choice.
        let mut fewest_slots: u8 = 1;
        let mut bits = _mm256_and_si256(reorder.load(input, 0), live);
        let mut next_found = terminators(bits, &mut pending_one);
        while block.wants_more(input) {
            let at = block.len();
            let listed = block.count();
            block.push_bits(bits);
            // Working one chunk ahead hides the long wait for its terminators.
            let found = next_found;
            if block.len() < input.len() {
                bits = reorder.load(input, block.len());
                next_found = terminators(bits, &mut pending_one);
            }
            let later = _mm256_and_si256(found, less_one(found));
            if fewest_slots == 1 && _mm256_testz_si256(later, later) == 1 {
                // SAFETY: each byte has one slot, for its only terminator.
                unsafe {
                    push_slots(_mm256_add_epi8(places(found), byte_places), is_zero(found), base, block)
                };
            } else if fewest_slots <= 2 && _mm256_testz_si256(later, less_one(later)) == 1 {
                let in_order = |first, second| {
                    let low = _mm256_unpacklo_epi8(first, second);
                    let high = _mm256_unpackhi_epi8(first, second);
                    [
                        _mm256_permute2x128_si256::<0x20>(low, high),
                        _mm256_permute2x128_si256::<0x31>(low, high),
                    ]
                };
                let first = _mm256_add_epi8(places(_mm256_xor_si256(found, later)), byte_places);
                let slots = in_order(first, _mm256_add_epi8(places(later), byte_places));
                let empty = in_order(is_zero(found), is_zero(later));
                // SAFETY: each byte has two slots, for its two terminators at most.
                unsafe {
                    push_slots(slots[0], empty[0], base, block);
                    push_slots(slots[1], empty[1], base, block);
                }
                fewest_slots = if block.count() - listed > SPARSE_CHUNK_CODES { 2 } else { 1 };
            } else {
                const LANES: u64 = u64::MAX / 0xffff;
                let mut bases = at as u64 * 8 * LANES;
                // Through memory, since loads are cheaper than taking the vector apart.
                let found: [u8; 32] = cast(found);
                for byte in core::hint::black_box(&found) {
                    let ends = cast::<[u16; 4], u64>(BYTE_ENDS[usize::from(*byte)]) + bases;
                    // SAFETY: a byte has at most four terminators, and the table lists them.
                    unsafe { block.push_ends(ends, byte.count_ones() as usize) };
                    bases += 8 * LANES;
                }
                fewest_slots = if block.count() - listed > DENSE_CHUNK_CODES { 4 } else { 2 };
            }
            base = _mm256_add_epi16(base, _mm256_set1_epi16(256));
        }
    }
);
