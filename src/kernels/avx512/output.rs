//! Stores converted lanes as the output type, with the range check and the running sum.

use core::hint::black_box;
use core::marker::PhantomData;

use super::{avx512, intrinsics::*};
use super::{lanes, scan_64};
use crate::code::lane::Lane;
use crate::kernels::Job;
use crate::kernels::memory::{cast, store};

/// Each `put` returns false if a value or a sum does not fit `L`.
pub(super) struct Output<L, const SUM: bool> {
    bias: u32,
    /// The sum so far in every lane: 64-bit lanes for `u64`, else 32-bit.
    total: __m512i,
    /// Sign bits, set if a sum of small values has wrapped. Asking once a stretch is cheaper.
    wrapped: __m512i,
    /// 15 in every lane. As a constant it would be compiled to two shuffles in place of one.
    last_lane: __m512i,
    lane: PhantomData<L>,
}

impl<L: Lane, const SUM: bool> Output<L, SUM> {
    avx512!(
        #[inline]
        pub(super) fn new(job: &Job<'_>) -> Self {
            let total = if L::IS_U64 {
                _mm512_set1_epi64(job.previous as i64)
            } else {
                _mm512_set1_epi32(job.previous as i32)
            };
            Output {
                bias: job.bias as u32,
                total,
                wrapped: _mm512_setzero_si512(),
                last_lane: _mm512_set1_epi32(black_box(15)),
                lane: PhantomData,
            }
        }

        #[inline]
        pub(super) fn has_wrapped(&self) -> bool {
            SUM && _mm512_movepi32_mask(self.wrapped) != 0
        }

        /// The bias in 32-bit lanes.
        #[inline]
        pub(super) fn bias(&self) -> __m512i {
            _mm512_set1_epi32(self.bias as i32)
        }

        /// Takes 32 values below 2^11, from which the bias is still to be taken.
        #[inline]
        pub(super) fn put_16(&mut self, values: __m512i, slots: &mut [L; 32]) -> bool {
            let values = _mm512_sub_epi16(values, _mm512_set1_epi16(self.bias as i16));
            if !SUM || L::IS_U64 {
                let [low, high]: [__m256i; 2] = cast(values);
                return self.put_32([_mm512_cvtepu16_epi32(low), _mm512_cvtepu16_epi32(high)], slots);
            }
            // One multiplication adds up each four, and a shuffle makes that each eight.
            let fours = _mm512_mullo_epi64(values, _mm512_set1_epi16(1));
            let eights = _mm512_add_epi16(
                fours,
                _mm512_shuffle_epi8(fours, lanes!([u8; 64], |i| if i % 16 < 8 { 128 } else { 6 + i % 2 })),
            );
            // To widen, pair each sum with its half's first eight, which the second eight add.
            let before = self.total;
            let mut continued = |pairs| {
                let weights = lanes!([u16; 32], |i| i % 2 != 1 || i >= 16);
                let sums = _mm512_dpwssd_epi32(self.total, _mm512_permutexvar_epi16(pairs, eights), weights);
                self.total = _mm512_permutexvar_epi32(self.last_lane, sums);
                sums
            };
            let low = continued(lanes!([u16; 32], |i| [i / 2, 7][i % 2]));
            let sums = [low, continued(lanes!([u16; 32], |i| 16 + [i / 2, 7][i % 2]))];
            self.wrapped = _mm512_or_si512(self.wrapped, _mm512_andnot_si512(self.total, before));
            store_32(sums, slots)
        }

        #[inline]
        pub(super) fn put_32(&mut self, mut values: [__m512i; 2], slots: &mut [L; 32]) -> bool {
            let mut sound = true;
            if L::IS_U64 {
                for (eight, slots) in
                    cast::<_, [__m256i; 4]>(values).into_iter().zip(slots.as_chunks_mut::<8>().0)
                {
                    sound &= self.put_64(_mm512_cvtepu32_epi64(eight), slots);
                }
                return sound;
            }
            if SUM {
                for gaps in &mut values {
                    let local = scan_32(*gaps);
                    let sums = _mm512_add_epi32(local, self.total);
                    self.total =
                        _mm512_add_epi32(self.total, _mm512_permutexvar_epi32(self.last_lane, local));
                    sound &= _mm512_cmplt_epu32_mask(sums, *gaps) == 0;
                    *gaps = sums;
                }
            }
            sound && store_32(values, slots)
        }

        /// Only for `u64`.
        #[inline]
        pub(super) fn put_64(&mut self, values: __m512i, slots: &mut [L; 8]) -> bool {
            let mut stored = values;
            if SUM {
                let local = scan_64(values);
                stored = _mm512_add_epi64(local, self.total);
                self.total =
                    _mm512_add_epi64(self.total, _mm512_permutexvar_epi64(_mm512_set1_epi64(7), local));
            }
            store(stored, slots);
            !SUM || _mm512_cmplt_epu64_mask(stored, values) == 0
        }
    );
}

avx512!(
    /// Running sums of 32-bit lanes.
    #[inline]
    pub(super) fn scan_32(values: __m512i) -> __m512i {
        let zero = _mm512_setzero_si512();
        let twos = _mm512_add_epi32(values, _mm512_alignr_epi32::<15>(values, zero));
        let fours = _mm512_add_epi32(twos, _mm512_alignr_epi32::<14>(twos, zero));
        let eights = _mm512_add_epi32(fours, _mm512_alignr_epi32::<12>(fours, zero));
        _mm512_add_epi32(eights, _mm512_alignr_epi32::<8>(eights, zero))
    }

    /// Stores 32-bit lanes as a type of at most 32 bits, and tells whether they fit.
    #[inline]
    fn store_32<L: Lane>([low, high]: [__m512i; 2], slots: &mut [L; 32]) -> bool {
        match size_of::<L>() {
            1 => store([_mm512_cvtepi32_epi8(low), _mm512_cvtepi32_epi8(high)], slots),
            2 => store([_mm512_cvtepi32_epi16(low), _mm512_cvtepi32_epi16(high)], slots),
            _ => store([low, high], slots),
        }
        size_of::<L>() == 4
            || _mm512_test_epi32_mask(_mm512_or_si512(low, high), _mm512_set1_epi32(!L::MAX as i32)) == 0
    }
);
