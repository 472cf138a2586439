//! Stores converted lanes as the output type, with the range check and the running sum.

use core::arch::x86_64::*;
use core::marker::PhantomData;

use super::steps::{add_up_32, add_up_eights, widen_in_order};
use crate::code::lane::Lane;
use crate::kernels::Job;
use crate::kernels::instructions::avx2;
use crate::kernels::memory::{cast, load, store};
use crate::kernels::shuffle128::convert::Output;

#[derive(Clone, Copy)]
pub(super) struct Output256<L, const SUM: bool> {
    /// The sum so far in every lane: 64-bit lanes for `u64`, else 32-bit.
    total: __m256i,
    /// Sign bits, set if a sum of small values has wrapped. Asking once a stretch is cheaper.
    wrapped: __m256i,
    lane: PhantomData<L>,
}

/// Only `new` makes an `Output256`, so the CPU has the features.
impl<L: Lane, const SUM: bool> Output<__m256i, L, 16> for Output256<L, SUM> {
    /// The dense way takes the input on which the byte machine would win.
    const IS_PRICED: bool = false;

    #[inline(always)]
    fn put_16(&mut self, values: __m256i, slots: &mut [L; 16]) -> bool {
        // SAFETY: see above.
        unsafe { self.store_16(values, slots) }
    }

    #[inline(always)]
    fn put_small(&mut self, values: [__m256i; 2], slots: &mut [L; 16]) -> bool {
        // SAFETY: see above.
        unsafe { self.store_32::<true>(values, slots) }
    }

    #[inline(always)]
    fn put_32(&mut self, values: [__m256i; 2], slots: &mut [L; 16]) -> bool {
        // SAFETY: see above.
        unsafe { self.store_32::<false>(values, slots) }
    }

    #[inline(always)]
    fn put_64(&mut self, values: [__m256i; 4], slots: &mut [L; 16]) -> bool {
        // SAFETY: see above.
        unsafe { self.store_64(values, slots) }
    }
}

impl<L: Lane, const SUM: bool> Output256<L, SUM> {
    avx2!(
        #[inline]
        pub(super) fn new(job: &Job<'_>) -> Self {
            let total = if L::IS_U64 {
                _mm256_set1_epi64x(job.previous as i64)
            } else {
                _mm256_set1_epi32(job.previous as i32)
            };
            Output256 { total, wrapped: _mm256_setzero_si256(), lane: PhantomData }
        }

        #[inline]
        pub(super) fn has_wrapped(&self) -> bool {
            SUM && _mm256_movemask_ps(cast(self.wrapped)) != 0
        }

        #[inline]
        fn store_16(&mut self, values: __m256i, slots: &mut [L; 16]) -> bool {
            if !SUM || L::IS_U64 {
                return self.put_small(widen_in_order(values), slots);
            }
            // Their sum fits 16 bits too.
            let eights = add_up_eights(values);
            let before = self.total;
            let [low, high] = widen_in_order(eights);
            let sums = [self.continue_32(low), self.continue_32(high)];
            self.wrapped = _mm256_or_si256(self.wrapped, _mm256_andnot_si256(self.total, before));
            store_narrowed(sums, slots)
        }

        /// Takes the values that `slots` hold.
        #[inline]
        pub(super) fn put_again(&mut self, slots: &mut [L; 16]) -> bool {
            if L::IS_U64 {
                return self.put_64(load(slots), slots);
            }
            self.put_32(cast(slots.map(|value| value.widen() as u32)), slots)
        }

        /// Adds the total to running sums that started at 0, and moves it past them.
        #[inline]
        fn continue_32(&mut self, local: __m256i) -> __m256i {
            let sums = _mm256_add_epi32(local, self.total);
            self.total =
                _mm256_add_epi32(self.total, _mm256_permutevar8x32_epi32(local, _mm256_set1_epi32(7)));
            sums
        }

        #[inline]
        fn store_32<const SMALL: bool>(&mut self, mut values: [__m256i; 2], slots: &mut [L; 16]) -> bool {
            if L::IS_U64 {
                let [a, b, c, d]: [__m128i; 4] = cast(values);
                let widened = [
                    _mm256_cvtepu32_epi64(a),
                    _mm256_cvtepu32_epi64(b),
                    _mm256_cvtepu32_epi64(c),
                    _mm256_cvtepu32_epi64(d),
                ];
                return self.put_64(widened, slots);
            }
            let mut wrapped = _mm256_setzero_si256();
            if SUM && SMALL {
                let before = self.total;
                values = [add_up_32(values[0], &mut self.total), add_up_32(values[1], &mut self.total)];
                self.wrapped = _mm256_or_si256(self.wrapped, _mm256_andnot_si256(self.total, before));
            } else if SUM {
                for gaps in &mut values {
                    let sums = add_up_32(*gaps, &mut self.total);
                    wrapped = _mm256_or_si256(wrapped, _mm256_xor_si256(_mm256_max_epu32(sums, *gaps), sums));
                    *gaps = sums;
                }
            }
            (!SUM || _mm256_testz_si256(wrapped, wrapped) == 1) && store_narrowed(values, slots)
        }

        #[inline]
        fn store_64(&mut self, mut values: [__m256i; 4], slots: &mut [L; 16]) -> bool {
            let mut wrapped = _mm256_setzero_si256();
            if SUM {
                let signed = |lanes| _mm256_xor_si256(lanes, _mm256_set1_epi64x(i64::MIN));
                for gaps in &mut values {
                    let twos = _mm256_add_epi64(*gaps, _mm256_slli_si256::<8>(*gaps));
                    let first_half = _mm256_blend_epi32::<0x0f>(
                        _mm256_permute4x64_epi64::<0x55>(twos),
                        _mm256_setzero_si256(),
                    );
                    let local = _mm256_add_epi64(twos, first_half);
                    let sums = _mm256_add_epi64(local, self.total);
                    self.total = _mm256_add_epi64(self.total, _mm256_permute4x64_epi64::<0xff>(local));
                    wrapped = _mm256_or_si256(wrapped, _mm256_cmpgt_epi64(signed(*gaps), signed(sums)));
                    *gaps = sums;
                }
            }
            store(values, slots);
            !SUM || _mm256_testz_si256(wrapped, wrapped) == 1
        }
    );
}

avx2!(
    /// Stores 32-bit lanes as a type of at most 32 bits, and tells whether they fit.
    #[inline]
    fn store_narrowed<L: Lane>([low, high]: [__m256i; 2], slots: &mut [L; 16]) -> bool {
        let words: [__m128i; 2] = cast(_mm256_permute4x64_epi64::<0xd8>(_mm256_packus_epi32(low, high)));
        match size_of::<L>() {
            1 => store(_mm_packus_epi16(words[0], words[1]), slots),
            2 => store(words, slots),
            _ => store([low, high], slots),
        }
        size_of::<L>() == 4
            || _mm256_testz_si256(_mm256_or_si256(low, high), _mm256_set1_epi32(!L::MAX as i32)) == 1
    }
);
