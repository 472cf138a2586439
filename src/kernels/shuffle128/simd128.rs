//! WebAssembly's vectors.

use core::arch::wasm32::*;

use super::ends::terminators;
use super::operations::{Arithmetic, Bytes, Cutting, Table64, Vector128};
use crate::kernels::instructions::simd128;
use crate::kernels::memory::cast;

simd128!(proof Simd128);

simd128!(
    #[instructions(shuffle = u8x16_swizzle, and = v128_and, add_8 = u8x16_add)]
    impl Bytes for Simd128 {
        type Vector = v128;
        type Half = v128;

        fn repeat(self, half: [u8; 16]) -> v128 {
            cast(half)
        }

        fn nibbles(self, bytes: v128) -> [v128; 2] {
            [v128_and(bytes, u8x16_splat(15)), u8x16_shr(bytes, 4)]
        }

        fn weigh_8(self, lanes: v128, low: u16, high: u16) -> v128 {
            // A lane is its low byte plus 2^8 times its high one.
            let high_bytes = u16x8_mul(u16x8_shr(lanes, 8), u16x8_splat(high.wrapping_sub(low << 8)));
            u16x8_add(u16x8_mul(lanes, u16x8_splat(low)), high_bytes)
        }

        fn widen_16(self, lanes: v128) -> [v128; 2] {
            [u32x4_extend_low_u16x8(lanes), u32x4_extend_high_u16x8(lanes)]
        }

        fn add_halves(self, left: v128, right: v128) -> v128 {
            u16x8_add(left, right)
        }

        fn terminators(self, bits: v128, pending: &mut v128) -> v128 {
            terminators(Simd128(()), bits, pending)
        }
    }
);

simd128!(
    #[instructions(and_not = v128_andnot, sub_8 = u8x16_sub, or = v128_or, xor = v128_xor, add_32 = u32x4_add, multiply_32 = u32x4_mul, sub_32 = u32x4_sub, scale_16 = i16x8_q15mulr_sat, narrow_16 = u8x16_narrow_i16x8, narrow_32 = u16x8_narrow_i32x4)]
    impl Arithmetic for Simd128 {
        fn shift_right_32(self, lanes: v128, places: u32) -> v128 {
            u32x4_shr(lanes, places)
        }

        fn shift_left_32(self, lanes: v128, places: u32) -> v128 {
            u32x4_shl(lanes, places)
        }

        fn weigh_16(self, lanes: v128, low: u16, high: u16) -> v128 {
            i32x4_dot_i16x8(lanes, cast([[low, high]; 4]))
        }

        fn zip_8(self, low: v128, high: v128) -> [v128; 2] {
            [
                u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(low, high),
                u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(low, high),
            ]
        }

        fn negative_8(self, lanes: v128) -> v128 {
            i8x16_lt(lanes, u8x16_splat(0))
        }

        fn negative_32(self, lanes: v128) -> v128 {
            i32x4_shr(lanes, 31)
        }

        fn look_up_64(self, table: &Table64, indices: v128) -> v128 {
            table.by_shuffles(Simd128(()), indices)
        }

        fn top_32(self, digits: v128) -> v128 {
            // A float's exponent. Without neighbouring ones, rounding cannot reach it.
            u32x4_sub(u32x4_shr(f32x4_convert_i32x4(digits), 23), u32x4_splat(127))
        }

        fn shift_left_each(self, lanes: v128, counts: v128) -> v128 {
            u32x4_mul(lanes, i32x4_trunc_sat_f32x4(u32x4_shl(u32x4_add(counts, u32x4_splat(127)), 23)))
        }
    }
);

simd128!(
    #[instructions(add_16 = u16x8_add, sub_16 = u16x8_sub, add_64 = u64x2_add, sub_64 = u64x2_sub, multiply_16 = u16x8_mul, min_8 = u8x16_min, sub_or_zero_8 = u8x16_sub_sat, signs_32 = i16x8_narrow_i32x4)]
    impl Cutting for Simd128 {
        fn shift_right_16(self, lanes: v128, places: u32) -> v128 {
            u16x8_shr(lanes, places)
        }

        fn shift_left_16(self, lanes: v128, places: u32) -> v128 {
            u16x8_shl(lanes, places)
        }

        fn zip_16(self, left: v128, right: v128) -> [v128; 2] {
            [
                u16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(left, right),
                u16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(left, right),
            ]
        }

        fn zip_32(self, left: v128, right: v128) -> [v128; 2] {
            [u32x4_shuffle::<0, 4, 1, 5>(left, right), u32x4_shuffle::<2, 6, 3, 7>(left, right)]
        }

        fn zip_64(self, left: v128, right: v128) -> [v128; 2] {
            [u64x2_shuffle::<0, 2>(left, right), u64x2_shuffle::<1, 3>(left, right)]
        }

        fn multiply_add_64(self, sums: [v128; 2], lanes: v128, factor: u32) -> [v128; 2] {
            [
                u64x2_add(sums[0], u64x2_extmul_low_u32x4(lanes, u32x4_splat(factor))),
                u64x2_add(sums[1], u64x2_extmul_high_u32x4(lanes, u32x4_splat(factor))),
            ]
        }

        fn at_most_16(self, lanes: v128, most: u16) -> bool {
            !v128_any_true(i16x8_gt(lanes, u16x8_splat(most)))
        }

        fn nonzero_16(self, left: v128, right: v128) -> u32 {
            i8x16_bitmask(i8x16_neg(i8x16_narrow_i16x8(left, right))).into()
        }

        fn top_bits_before(self, words: v128, pending: &mut v128) -> v128 {
            let tops = u64x2_shr(words, 63);
            u64x2_shuffle::<1, 2>(core::mem::replace(pending, tops), tops)
        }

        fn is_zero(self, vector: v128) -> bool {
            !v128_any_true(vector)
        }

        fn funnel_16(self, low: v128, high: v128, shifts: v128) -> v128 {
            // There is no instruction for the high half of a product.
            v128_or(u16x8_shr(u16x8_mul(u16x8_shr(low, 8), shifts), 8), u16x8_mul(high, shifts))
        }
    }
);

simd128!(
    #[instructions(equal_32 = u32x4_eq, equal_64 = u64x2_eq)]
    impl Vector128 for Simd128 {
        fn shift_right_64(self, lanes: v128, places: u32) -> v128 {
            u64x2_shr(lanes, places)
        }

        fn widen_8(self, bytes: v128) -> [v128; 2] {
            [u16x8_extend_low_u8x16(bytes), u16x8_extend_high_u8x16(bytes)]
        }

        fn straddle(self, earlier: v128, later: v128) -> v128 {
            u64x2_shuffle::<1, 2>(earlier, later)
        }

        fn over_16(self, lanes: v128, most: u16) -> u32 {
            i16x8_bitmask(i16x8_gt(lanes, u16x8_splat(most))).into()
        }
    }
);
