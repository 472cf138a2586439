//! NEON, which also reverses bits, shifts bytes, and shifts each lane by its own count.

use core::arch::aarch64::*;

use super::ends::terminators;
use super::operations::{Arithmetic, Bytes, Cutting, Table64, Vector128};
use crate::kernels::instructions::neon;
use crate::kernels::memory::cast;

neon!(proof Neon);

neon!(
    #[instructions(shuffle = vqtbl1q_u8, and = vandq_u8, add_8 = vaddq_u8)]
    impl Bytes for Neon {
        type Vector = uint8x16_t;
        type Half = uint16x8_t;

        fn repeat(self, half: [u8; 16]) -> uint8x16_t {
            cast(half)
        }

        fn nibbles(self, bytes: uint8x16_t) -> [uint8x16_t; 2] {
            [vandq_u8(bytes, vdupq_n_u8(15)), vshrq_n_u8::<4>(bytes)]
        }

        fn weigh_8(self, lanes: uint8x16_t, low: u16, high: u16) -> uint8x16_t {
            if low == high {
                return cast(vmulq_n_u16(vpaddlq_u8(lanes), low));
            }
            // A lane is its low byte plus 2^8 times its high one.
            let high_bytes = vshrq_n_u16::<8>(cast(lanes));
            cast(vmlaq_n_u16(vmulq_n_u16(cast(lanes), low), high_bytes, high.wrapping_sub(low << 8)))
        }

        fn widen_16(self, lanes: uint8x16_t) -> [uint8x16_t; 2] {
            cast([vmovl_u16(vget_low_u16(cast(lanes))), vmovl_high_u16(cast(lanes))])
        }

        fn add_halves(self, left: uint16x8_t, right: uint16x8_t) -> uint16x8_t {
            vaddq_u16(left, right)
        }

        fn count_ones(self, bytes: uint8x16_t) -> uint8x16_t {
            vcntq_u8(bytes)
        }

        fn terminators(self, bits: uint8x16_t, pending: &mut uint8x16_t) -> uint8x16_t {
            terminators(Neon(()), bits, pending)
        }

        fn reverse_bits(self, bytes: uint8x16_t) -> uint8x16_t {
            vrbitq_u8(bytes)
        }
    }
);

neon!(
    #[instructions(and_not = vbicq_u8, sub_8 = vsubq_u8, or = vorrq_u8, xor = veorq_u8, add_32 = vaddq_u32, multiply_32 = vmulq_u32, sub_32 = vsubq_u32, scale_16 = vqrdmulhq_s16, narrow_16 = vuzp1q_u8, narrow_32 = vuzp1q_u16)]
    impl Arithmetic for Neon {
        fn shift_right_32(self, lanes: uint8x16_t, places: u32) -> uint8x16_t {
            cast(vshlq_u32(cast(lanes), vdupq_n_s32(-(places as i32))))
        }

        fn shift_left_32(self, lanes: uint8x16_t, places: u32) -> uint8x16_t {
            cast(vshlq_u32(cast(lanes), vdupq_n_s32(places as i32)))
        }

        fn weigh_16(self, lanes: uint8x16_t, low: u16, high: u16) -> uint8x16_t {
            // A lane is its low half plus 2^16 times its high one.
            let high = u32::from(high).wrapping_sub(u32::from(low) << 16);
            cast(vmlaq_n_u32(vmulq_n_u32(cast(lanes), low.into()), vshrq_n_u32::<16>(cast(lanes)), high))
        }

        fn zip_8(self, low: uint8x16_t, high: uint8x16_t) -> [uint8x16_t; 2] {
            [vzip1q_u8(low, high), vzip2q_u8(low, high)]
        }

        fn negative_8(self, lanes: uint8x16_t) -> uint8x16_t {
            vcltzq_s8(cast(lanes))
        }

        fn negative_32(self, lanes: uint8x16_t) -> uint8x16_t {
            cast(vcltzq_s32(cast(lanes)))
        }

        fn look_up_64(self, table: &Table64, indices: uint8x16_t) -> uint8x16_t {
            let [a, b, c, d] = cast(table.rows);
            vqtbl4q_u8(uint8x16x4_t(a, b, c, d), indices)
        }

        fn top_32(self, digits: uint8x16_t) -> uint8x16_t {
            cast(vsubq_u32(vdupq_n_u32(31), vclzq_u32(cast(digits))))
        }

        fn shift_left_each(self, lanes: uint8x16_t, counts: uint8x16_t) -> uint8x16_t {
            cast(vshlq_u32(cast(lanes), cast(counts)))
        }
    }
);

/// A bit for each 16-bit lane. NEON has no instruction that gathers their signs, so it adds these up.
const LANE_BITS: [u16; 8] = [1, 2, 4, 8, 16, 32, 64, 128];

neon!(
    #[instructions(add_16 = vaddq_u16, sub_16 = vsubq_u16, add_64 = vaddq_u64, sub_64 = vsubq_u64, multiply_16 = vmulq_u16, min_8 = vminq_u8, sub_or_zero_8 = vqsubq_u8, signs_32 = vuzp2q_u16, shift_fields = vshlq_u32)]
    impl Cutting for Neon {
        fn shift_right_16(self, lanes: uint8x16_t, places: u32) -> uint8x16_t {
            cast(vshlq_u16(cast(lanes), vdupq_n_s16(-(places as i16))))
        }

        fn shift_left_16(self, lanes: uint8x16_t, places: u32) -> uint8x16_t {
            cast(vshlq_u16(cast(lanes), vdupq_n_s16(places as i16)))
        }

        fn zip_16(self, left: uint8x16_t, right: uint8x16_t) -> [uint8x16_t; 2] {
            cast([vzip1q_u16(cast(left), cast(right)), vzip2q_u16(cast(left), cast(right))])
        }

        fn zip_32(self, left: uint8x16_t, right: uint8x16_t) -> [uint8x16_t; 2] {
            cast([vzip1q_u32(cast(left), cast(right)), vzip2q_u32(cast(left), cast(right))])
        }

        fn zip_64(self, left: uint8x16_t, right: uint8x16_t) -> [uint8x16_t; 2] {
            cast([vzip1q_u64(cast(left), cast(right)), vzip2q_u64(cast(left), cast(right))])
        }

        fn multiply_add_64(self, sums: [uint8x16_t; 2], lanes: uint8x16_t, factor: u32) -> [uint8x16_t; 2] {
            cast([
                vmlal_n_u32(cast(sums[0]), vget_low_u32(cast(lanes)), factor),
                vmlal_high_n_u32(cast(sums[1]), cast(lanes), factor),
            ])
        }

        fn at_most_16(self, lanes: uint8x16_t, most: u16) -> bool {
            vmaxvq_u16(cast(lanes)) <= most
        }

        fn nonzero_16(self, left: uint8x16_t, right: uint8x16_t) -> u32 {
            let marks = |lanes| vaddvq_u16(vandq_u16(vtstq_u16(cast(lanes), cast(lanes)), cast(LANE_BITS)));
            u32::from(marks(left)) | u32::from(marks(right)) << 8
        }

        fn is_zero(self, vector: uint8x16_t) -> bool {
            vmaxvq_u32(cast(vector)) == 0
        }

        fn top_bits_before(self, words: uint8x16_t, pending: &mut uint8x16_t) -> uint8x16_t {
            let tops = cast(vshrq_n_u64::<63>(cast(words)));
            vextq_u8::<8>(core::mem::replace(pending, tops), tops)
        }

        /// A negative count shifts to the right.
        fn funnel_16(self, low: uint8x16_t, high: uint8x16_t, shifts: uint8x16_t) -> uint8x16_t {
            let early = vshlq_u16(cast(low), vsubq_s16(cast(shifts), vdupq_n_s16(16)));
            cast(vorrq_u16(early, vshlq_u16(cast(high), cast(shifts))))
        }

        fn funnel_shifts(self, starts: uint8x16_t) -> uint8x16_t {
            cast(vsubq_u16(vdupq_n_u16(8), vandq_u16(cast(starts), vdupq_n_u16(7))))
        }

        /// A shift reads only the lowest byte of its count, so widening keeps the sign.
        fn field_shifts(self, starts: uint8x16_t) -> uint8x16_t {
            cast(vnegq_s16(vandq_s16(cast(starts), vdupq_n_s16(7))))
        }

        fn low_bits_16(self, bits: uint8x16_t, counts: uint8x16_t, passed: u8) -> uint8x16_t {
            let kept = vqsubq_u16(cast(counts), vdupq_n_u16(passed.into()));
            vbicq_u8(bits, cast(vshlq_u16(vdupq_n_u16(u16::MAX), cast(kept))))
        }

        fn add_places(self, bits: uint8x16_t, bases: uint8x16_t) -> uint8x16_t {
            cast(vsubq_u16(vaddq_u16(cast(bases), vdupq_n_u16(15)), vclzq_u16(cast(bits))))
        }
    }
);

neon!(
    #[instructions(equal_32 = vceqq_u32, equal_64 = vceqq_u64)]
    impl Vector128 for Neon {
        fn widen_8(self, bytes: uint8x16_t) -> [uint8x16_t; 2] {
            cast([vmovl_u8(vget_low_u8(bytes)), vmovl_high_u8(bytes)])
        }

        fn shift_right_64(self, lanes: uint8x16_t, places: u32) -> uint8x16_t {
            cast(vshlq_u64(cast(lanes), vdupq_n_s64(-i64::from(places))))
        }

        fn straddle(self, earlier: uint8x16_t, later: uint8x16_t) -> uint8x16_t {
            vextq_u8::<8>(earlier, later)
        }

        fn over_16(self, lanes: uint8x16_t, most: u16) -> u32 {
            vaddvq_u16(vandq_u16(vcgtq_u16(cast(lanes), vdupq_n_u16(most)), cast(LANE_BITS))).into()
        }
    }
);
