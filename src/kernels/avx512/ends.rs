//! Stage 1 on 64 bytes at a time.

use super::{avx512, intrinsics::*, lanes};
use crate::Layout;
use crate::code::terminators::{EVEN, ODD, lane_carries};
use crate::kernels::memory::cast;
use crate::kernels::portable::stages::Stretch;

/// Turns stored bytes into stream order, or back.
#[derive(Clone, Copy)]
pub(super) struct Reorder {
    bytes: __m512i,
    bit_matrix: __m512i,
}

impl Reorder {
    avx512!(
        #[inline]
        pub(super) fn new(layout: Layout) -> Reorder {
            const REVERSE: u64 = u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);
            let matrix = if layout == Layout::LsbFirst { REVERSE.swap_bytes() } else { REVERSE };
            Reorder {
                bytes: _mm512_xor_si512(
                    lanes!([u8; 64], |i| i % 16),
                    _mm512_set1_epi8(layout.swizzle() as i8),
                ),
                bit_matrix: _mm512_set1_epi64(matrix as i64),
            }
        }

        #[inline]
        pub(super) fn apply(self, chunk: __m512i) -> __m512i {
            _mm512_gf2p8affine_epi64_epi8::<0>(_mm512_shuffle_epi8(chunk, self.bytes), self.bit_matrix)
        }

        /// The first 64 bytes of `input` in stream order, with zeros past its end.
        #[inline]
        pub(super) fn load(self, input: &[u8]) -> __m512i {
            self.apply(load_up_to_64(input))
        }
    );
}

avx512!(
    /// The first 64 bytes of `input`, with zeros past its end.
    #[inline]
    pub(super) fn load_up_to_64(input: &[u8]) -> __m512i {
        match input.first_chunk::<64>() {
            Some(chunk) => cast(*chunk),
            // SAFETY: the mask covers the slice exactly, and masked bytes are not accessed.
            None => unsafe { _mm512_maskz_loadu_epi8(!(u64::MAX << input.len()), input.as_ptr().cast()) },
        }
    }
);

/// Whether an unpaired 1 is carried over, as the sign of the last lane.
#[derive(Clone, Copy)]
pub(super) struct Pending(__m512i);

impl Pending {
    avx512!(
        #[inline]
        pub(super) fn new(pending_one: bool) -> Pending {
            Pending(_mm512_set1_epi64(-i64::from(pending_one)))
        }

        #[inline]
        pub(super) fn get(self) -> bool {
            _mm512_movepi64_mask(self.0) >= 0x80
        }
    );
}

avx512!(
    /// [`of_word`](crate::code::terminators::of_word) on eight words.
    #[inline]
    pub(super) fn terminators(bits: __m512i, pending: &mut Pending) -> __m512i {
        let starts = _mm512_andnot_si512(_mm512_add_epi64(bits, bits), bits);
        let sum = _mm512_add_epi64(bits, _mm512_and_si512(starts, _mm512_set1_epi64(EVEN as i64)));
        let alone = _mm512_and_si512(_mm512_xor_si512(sum, _mm512_set1_epi64(ODD as i64)), bits);

        let mut opens = _mm512_srai_epi64::<63>(_mm512_xor_si512(bits, alone));
        let all_ones = _mm512_cmpeq_epi64_mask(bits, _mm512_set1_epi64(-1));
        if all_ones != 0 {
            let carries =
                lane_carries(_mm512_movepi64_mask(opens).into(), all_ones.into(), 8, &mut pending.get());
            opens = _mm512_movm_epi64((carries >> 1) as u8);
        }
        let carried = _mm512_alignr_epi64::<7>(opens, core::mem::replace(&mut pending.0, opens));
        // A pending one moves every terminator of the lane's first run by one place.
        _mm512_xor_si512(alone, _mm512_andnot_si512(_mm512_sub_epi64(bits, carried), bits))
    }

    /// Keeps the bytes that `mask` names. The zeroing form would wait for its destination on Zen 4.
    #[inline]
    pub(super) fn compress(mask: u64, bytes: __m512i) -> [__m256i; 2] {
        cast(_mm512_mask_compress_epi8(bytes, mask, bytes))
    }

    #[inline]
    pub(super) fn find(reorder: Reorder, input: &[u8], first_live: u64, stretch: &mut Stretch<'_>) {
        /// From index `32 - n`, what to add to places modulo 256 of which the first `n` are below 256.
        static WRAPS: [u16; 96] =
            crate::code::tables::const_array!([u16; 96], |i| if i < 32 { 0 } else { 256 });
        let live = _mm512_mask_set1_epi64(_mm512_set1_epi64(-1), 1, first_live as i64);
        let mut base = _mm512_set1_epi16(1);
        let mut pending_one = Pending::new(false);
        let mut bits = _mm512_and_si512(reorder.load(input), live);
        let mut next_found = terminators(bits, &mut pending_one);
        while stretch.wants_more(input) {
            stretch.push_bits(bits);
            // Working one chunk ahead hides the long wait for its terminators.
            let found = next_found;
            if let Some(rest) = input.get(stretch.len()..) {
                bits = reorder.load(rest);
                next_found = terminators(bits, &mut pending_one);
            }
            let below = _mm512_sub_epi8(found, _mm512_set1_epi8(1));
            if _mm512_test_epi8_mask(found, below) == 0 {
                // No byte has two terminators, so one lane a byte is enough.
                let occupied = _mm512_test_epi8_mask(found, found);
                let places = compress(
                    occupied,
                    _mm512_add_epi8(_mm512_popcnt_epi8(below), lanes!([u8; 64], |i| 8 * i)),
                );
                let count = occupied.count_ones() as usize;
                let wraps = &WRAPS[32 - (occupied as u32).count_ones() as usize..];
                let ends = |half| {
                    let wraps: __m512i = crate::kernels::memory::load(&wraps[32 * half..]);
                    _mm512_add_epi16(_mm512_add_epi16(base, wraps), _mm512_cvtepu8_epi16(places[half]))
                };
                // SAFETY: one lane for each of the chunk's terminators, holding the place after it.
                unsafe {
                    stretch.push_ends(ends(0), count.min(32));
                    if count > 32 {
                        stretch.push_ends(ends(1), count - 32);
                    }
                }
            } else {
                // Through memory, since loads are cheaper than taking the vector apart. It is stored as a vector, and so aligned:
                // an array of words could cross a page, and such a store is many times as slow.
                let words: &[u64; 8] = bytemuck::cast_ref(core::hint::black_box(&found));
                if _mm512_cmpgt_epu64_mask(_mm512_popcnt_epi64(found), _mm512_set1_epi64(16)) == 0 {
                    for (index, word) in words.iter().enumerate() {
                        let places = _mm256_castsi256_si128(compress(*word, lanes!([u8; 64], |i| i))[0]);
                        let base = _mm256_add_epi16(
                            _mm512_castsi512_si256(base),
                            _mm256_set1_epi16(64 * index as i16),
                        );
                        // SAFETY: the word has at most 16 terminators, and each lane is the place after one.
                        unsafe {
                            stretch.push_ends(
                                _mm256_add_epi16(base, _mm256_cvtepu8_epi16(places)),
                                word.count_ones() as usize,
                            )
                        };
                    }
                } else {
                    for (index, word) in words.iter().enumerate() {
                        let places = compress(*word, lanes!([u8; 64], |i| i))[0];
                        let base = _mm512_add_epi16(base, _mm512_set1_epi16(64 * index as i16));
                        // SAFETY: a word has at most 32 terminators, and each lane is the place after one.
                        unsafe {
                            stretch.push_ends(
                                _mm512_add_epi16(base, _mm512_cvtepu8_epi16(places)),
                                word.count_ones() as usize,
                            )
                        };
                    }
                }
            }
            base = _mm512_add_epi16(base, _mm512_set1_epi16(512));
        }
    }
);
