//! The AVX-512 instructions that the kernel uses, in plain Rust. Each is tested against the real one where
//! the CPU has it. They shadow their namesakes, so one that lacks a model does not compile.

pub(super) use core::arch::x86_64::*;

use super::lanes::{affine, blend, build, compress, lane, map, mask, pick, zip, zip3};

type Zmm = __m512i;

/// Defines models, and a test of them for CPUs that have the features. `<N: T = V>` tests with V.
macro_rules! models {
    (
        $test:ident if $($feature:tt),*;
        $(fn $name:ident $(<$n:ident: $kind:ty = $sample:literal>)? ($($argument:ident: $type:ty),*) -> $result:ty $body:block)*
    ) => {
        $(pub(super) fn $name $(<const $n: $kind>)? ($($argument: $type),*) -> $result $body)*

        #[test]
        fn $test() {
            let Some(mut random) = tests::Random::if_cpu_has(stringify!($test), $(std::is_x86_feature_detected!($feature))&&*)
            else {
                return;
            };
            $(for _ in 0..200 {
                $(let $argument: $type = random.value();)*
                // SAFETY: the features were detected.
                let real = unsafe { core::arch::x86_64::$name $(::<$sample>)? ($($argument),*) };
                let model = $name $(::<$sample>)? ($($argument),*);
                assert_eq!(bytemuck::bytes_of(&model), bytemuck::bytes_of(&real), stringify!($name));
            })*
        }
    };
}

models! {
    skylake_instructions if "avx512f", "avx512bw", "avx512cd", "avx512dq";
    fn _mm512_add_epi16(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u16::wrapping_add) }
    fn _mm512_add_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::wrapping_add) }
    fn _mm512_add_epi64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u64::wrapping_add) }
    fn _mm512_add_epi8(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u8::wrapping_add) }
    fn _mm512_alignr_epi32<N: i32 = 3>(a: Zmm, b: Zmm) -> Zmm {
        build(|i| lane::<u32>(&[b, a], i + N as usize))
    }
    fn _mm512_alignr_epi64<N: i32 = 3>(a: Zmm, b: Zmm) -> Zmm {
        build(|i| lane::<u64>(&[b, a], i + N as usize))
    }
    fn _mm512_and_si512(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| a & b) }
    fn _mm512_andnot_si512(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| !a & b) }
    fn _mm512_castsi512_si128(a: Zmm) -> __m128i { lane(&a, 0) }
    fn _mm512_castsi512_si256(a: Zmm) -> __m256i { lane(&a, 0) }
    fn _mm512_cmpeq_epi32_mask(a: Zmm, b: Zmm) -> u16 { mask(a, b, |a: u32, b| a == b) as u16 }
    fn _mm512_cmpeq_epi64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a == b) as u8 }
    fn _mm512_cmpge_epu32_mask(a: Zmm, b: Zmm) -> u16 { mask(a, b, |a: u32, b| a >= b) as u16 }
    fn _mm512_cmpge_epu64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a >= b) as u8 }
    fn _mm512_cmpgt_epu16_mask(a: Zmm, b: Zmm) -> u32 { mask(a, b, |a: u16, b| a > b) as u32 }
    fn _mm512_cmpgt_epu64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a > b) as u8 }
    fn _mm512_cmplt_epu16_mask(a: Zmm, b: Zmm) -> u32 { mask(a, b, |a: u16, b| a < b) as u32 }
    fn _mm512_cmplt_epu32_mask(a: Zmm, b: Zmm) -> u16 { mask(a, b, |a: u32, b| a < b) as u16 }
    fn _mm512_cmplt_epu64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a < b) as u8 }
    fn _mm512_cvtepi32_epi16(a: Zmm) -> __m256i { map(a, |a: u32| a as u16) }
    fn _mm512_cvtepi32_epi8(a: Zmm) -> __m128i { map(a, |a: u32| a as u8) }
    fn _mm512_cvtepu16_epi32(a: __m256i) -> Zmm { map(a, |a: u16| u32::from(a)) }
    fn _mm512_cvtepu16_epi64(a: __m128i) -> Zmm { map(a, |a: u16| u64::from(a)) }
    fn _mm512_cvtepu32_epi64(a: __m256i) -> Zmm { map(a, |a: u32| u64::from(a)) }
    fn _mm512_cvtepu32_ps(a: Zmm) -> __m512 { map(a, |a: u32| a as f32) }
    fn _mm512_cvtepu64_pd(a: Zmm) -> __m512d { map(a, |a: u64| a as f64) }
    fn _mm512_cvtepu64_ps(a: Zmm) -> __m256 { map(a, |a: u64| a as f32) }
    fn _mm512_cvtepu8_epi16(a: __m256i) -> Zmm { map(a, |a: u8| u16::from(a)) }
    fn _mm512_cvtepu8_epi32(a: __m128i) -> Zmm { map(a, |a: u8| u32::from(a)) }
    fn _mm512_cvttpd_epi64(a: __m512d) -> Zmm {
        map(a, |a: f64| if a < -(i64::MIN as f64) { a as i64 } else { i64::MIN })
    }
    fn _mm512_cvttps_epi32(a: __m512) -> Zmm {
        map(a, |a: f32| if a < -(i32::MIN as f32) { a as i32 } else { i32::MIN })
    }
    fn _mm512_fmadd_pd(a: __m512d, b: __m512d, c: __m512d) -> __m512d { zip3(a, b, c, f64::mul_add) }
    fn _mm512_fmadd_ps(a: __m512, b: __m512, c: __m512) -> __m512 { zip3(a, b, c, f32::mul_add) }
    fn _mm512_lzcnt_epi32(a: Zmm) -> Zmm { map(a, u32::leading_zeros) }
    fn _mm512_lzcnt_epi64(a: Zmm) -> Zmm { map(a, |a: u64| u64::from(a.leading_zeros())) }
    fn _mm512_madd_epi16(a: Zmm, b: Zmm) -> Zmm { _mm512_dpwssd_epi32(_mm512_setzero_si512(), a, b) }
    fn _mm512_maddubs_epi16(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: [u8; 2], b| {
            let product = |i: usize| i16::from(a[i]) * i16::from(b[i] as i8);
            product(0).saturating_add(product(1))
        })
    }
    fn _mm512_mask_blend_epi64(k: u8, a: Zmm, b: Zmm) -> Zmm { blend::<u64, _>(k, a, b) }
    fn _mm512_mask_blend_epi8(k: u64, a: Zmm, b: Zmm) -> Zmm { blend::<u8, _>(k, a, b) }
    fn _mm512_mask_cmpgt_epu32_mask(k: u16, a: Zmm, b: Zmm) -> u16 { k & _mm512_cmplt_epu32_mask(b, a) }
    fn _mm512_mask_compress_epi64(rest: Zmm, k: u8, a: Zmm) -> Zmm { compress::<u64, _>(rest, k.into(), a) }
    fn _mm512_mask_mov_epi64(rest: Zmm, k: u8, a: Zmm) -> Zmm { blend::<u64, _>(k, rest, a) }
    fn _mm512_mask_set1_epi64(rest: Zmm, k: u8, a: i64) -> Zmm { blend::<u64, _>(k, rest, build(|_| a)) }
    fn _mm512_mask_sub_epi16(rest: Zmm, k: u32, a: Zmm, b: Zmm) -> Zmm {
        blend::<u16, _>(k, rest, _mm512_sub_epi16(a, b))
    }
    fn _mm512_maskz_mov_epi64(k: u8, a: Zmm) -> Zmm { blend::<u64, _>(k, _mm512_setzero_si512(), a) }
    fn _mm512_max_epu16(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u16::max) }
    fn _mm512_max_epu32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::max) }
    fn _mm512_min_epu32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::min) }
    fn _mm512_min_epu64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u64::min) }
    fn _mm512_movepi32_mask(a: Zmm) -> u16 { mask(a, a, |a: i32, _| a < 0) as u16 }
    fn _mm512_movepi64_mask(a: Zmm) -> u8 { mask(a, a, |a: i64, _| a < 0) as u8 }
    fn _mm512_movm_epi64(k: u8) -> Zmm { build(|i| -i64::from(k >> i & 1)) }
    fn _mm512_mul_epu32(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: u64, b| (a & 0xffff_ffff) * (b & 0xffff_ffff))
    }
    fn _mm512_mulhrs_epi16(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: i16, b| ((i32::from(a) * i32::from(b) + 0x4000) >> 15) as i16)
    }
    fn _mm512_mullo_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::wrapping_mul) }
    fn _mm512_mullo_epi64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u64::wrapping_mul) }
    fn _mm512_or_si512(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| a | b) }
    fn _mm512_permutex2var_epi16(a: Zmm, index: Zmm, b: Zmm) -> Zmm {
        map(index, |at: u16| pick::<u16, _>(&[a, b], at))
    }
    fn _mm512_permutex2var_epi32(a: Zmm, index: Zmm, b: Zmm) -> Zmm {
        map(index, |at: u32| pick::<u32, _>(&[a, b], at))
    }
    fn _mm512_permutex2var_epi64(a: Zmm, index: Zmm, b: Zmm) -> Zmm {
        map(index, |at: u64| pick::<u64, _>(&[a, b], at))
    }
    fn _mm512_permutexvar_epi16(index: Zmm, a: Zmm) -> Zmm { map(index, |at: u16| pick::<u16, _>(&a, at)) }
    fn _mm512_permutexvar_epi32(index: Zmm, a: Zmm) -> Zmm { map(index, |at: u32| pick::<u32, _>(&a, at)) }
    fn _mm512_permutexvar_epi64(index: Zmm, a: Zmm) -> Zmm { map(index, |at: u64| pick::<u64, _>(&a, at)) }
    fn _mm512_reduce_add_epi64(a: Zmm) -> i64 { (0..8).map(|i| lane(&a, i)).fold(0, i64::wrapping_add) }
    fn _mm512_rolv_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::rotate_left) }
    fn _mm512_rolv_epi64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| a.rotate_left(b as u32)) }
    fn _mm512_sad_epu8(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: [u8; 8], b| (0..8).map(|i| u64::from(a[i].abs_diff(b[i]))).sum::<u64>())
    }
    fn _mm512_set1_epi16(a: i16) -> Zmm { build(|_| a) }
    fn _mm512_set1_epi32(a: i32) -> Zmm { build(|_| a) }
    fn _mm512_set1_epi64(a: i64) -> Zmm { build(|_| a) }
    fn _mm512_set1_epi8(a: i8) -> Zmm { build(|_| a) }
    fn _mm512_set1_pd(a: f64) -> __m512d { build(|_| a) }
    fn _mm512_set1_ps(a: f32) -> __m512 { build(|_| a) }
    fn _mm512_setzero_si512() -> Zmm { build(|_| 0u64) }
    fn _mm512_shuffle_epi8(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: [u8; 16], b| b.map(|at| if at < 128 { a[usize::from(at % 16)] } else { 0 }))
    }
    fn _mm512_slli_epi32<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: u32| a << N) }
    fn _mm512_slli_epi64<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: u64| a << N) }
    fn _mm512_sllv_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u32, b| a.unbounded_shl(b.min(32))) }
    fn _mm512_sllv_epi64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| a.unbounded_shl(b.min(64) as u32)) }
    fn _mm512_srai_epi32<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: i32| a >> N) }
    fn _mm512_srai_epi64<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: i64| a >> N) }
    fn _mm512_srli_epi16<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: u16| a >> N) }
    fn _mm512_srli_epi32<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: u32| a >> N) }
    fn _mm512_srli_epi64<N: u32 = 9>(a: Zmm) -> Zmm { map(a, |a: u64| a >> N) }
    fn _mm512_srlv_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::unbounded_shr) }
    fn _mm512_sub_epi16(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u16::wrapping_sub) }
    fn _mm512_sub_epi32(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u32::wrapping_sub) }
    fn _mm512_sub_epi64(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u64::wrapping_sub) }
    fn _mm512_sub_epi8(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u8::wrapping_sub) }
    fn _mm512_subs_epu16(a: Zmm, b: Zmm) -> Zmm { zip(a, b, u16::saturating_sub) }
    fn _mm512_test_epi32_mask(a: Zmm, b: Zmm) -> u16 { mask(a, b, |a: u32, b| a & b != 0) as u16 }
    fn _mm512_test_epi64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a & b != 0) as u8 }
    fn _mm512_test_epi8_mask(a: Zmm, b: Zmm) -> u64 { mask(a, b, |a: u8, b| a & b != 0) }
    fn _mm512_testn_epi32_mask(a: Zmm, b: Zmm) -> u16 { mask(a, b, |a: u32, b| a & b == 0) as u16 }
    fn _mm512_testn_epi64_mask(a: Zmm, b: Zmm) -> u8 { mask(a, b, |a: u64, b| a & b == 0) as u8 }
    fn _mm512_xor_si512(a: Zmm, b: Zmm) -> Zmm { zip(a, b, |a: u64, b| a ^ b) }
}

models! {
    ice_lake_instructions if "avx512vbmi", "avx512vbmi2", "avx512vnni", "avx512bitalg", "avx512vpopcntdq", "gfni";
    fn _mm512_dpbusd_epi32(sum: Zmm, a: Zmm, b: Zmm) -> Zmm {
        let product = |a: u8, b: u8| i32::from(a) * i32::from(b as i8);
        _mm512_add_epi32(sum, zip(a, b, |a: [u8; 4], b| (0..4).map(|i| product(a[i], b[i])).sum::<i32>()))
    }
    fn _mm512_dpwssd_epi32(sum: Zmm, a: Zmm, b: Zmm) -> Zmm {
        let product = |a: i16, b: i16| i32::from(a) * i32::from(b);
        _mm512_add_epi32(sum, zip(a, b, |a: [i16; 2], b| product(a[0], b[0]).wrapping_add(product(a[1], b[1]))))
    }
    fn _mm512_gf2p8affine_epi64_epi8<N: i32 = 0>(a: Zmm, b: Zmm) -> Zmm { affine(a, b, N as u8) }
    fn _mm512_mask_compress_epi8(rest: Zmm, k: u64, a: Zmm) -> Zmm { compress::<u8, _>(rest, k, a) }
    fn _mm512_multishift_epi64_epi8(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: u64, b| a.to_le_bytes().map(|at| b.rotate_right(at.into()) as u8))
    }
    fn _mm512_permutex2var_epi8(a: Zmm, index: Zmm, b: Zmm) -> Zmm {
        map(index, |at: u8| pick::<u8, _>(&[a, b], at))
    }
    fn _mm512_permutexvar_epi8(index: Zmm, a: Zmm) -> Zmm { map(index, |at: u8| pick::<u8, _>(&a, at)) }
    fn _mm512_popcnt_epi64(a: Zmm) -> Zmm { map(a, |a: u64| u64::from(a.count_ones())) }
    fn _mm512_popcnt_epi8(a: Zmm) -> Zmm { map(a, |a: u8| a.count_ones() as u8) }
    fn _mm512_shldv_epi16(a: Zmm, b: Zmm, c: Zmm) -> Zmm {
        zip3(a, b, c, |a: u16, b, c| a << (c % 16) | b >> 1 >> (!c % 16))
    }
    fn _mm512_shldv_epi64(a: Zmm, b: Zmm, c: Zmm) -> Zmm {
        zip3(a, b, c, |a: u64, b, c| a << (c % 64) | b >> 1 >> (!c % 64))
    }
    fn _mm512_shrdi_epi32<N: i32 = 23>(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: u32, b| a >> N | b << (32 - N))
    }
    fn _mm512_shrdi_epi64<N: i32 = 23>(a: Zmm, b: Zmm) -> Zmm {
        zip(a, b, |a: u64, b| a >> N | b << (64 - N))
    }
    fn _mm512_shrdv_epi16(a: Zmm, b: Zmm, c: Zmm) -> Zmm {
        zip3(a, b, c, |a: u16, b, c| a >> (c % 16) | b << 1 << (!c % 16))
    }
    fn _mm512_shrdv_epi32(a: Zmm, b: Zmm, c: Zmm) -> Zmm {
        zip3(a, b, c, |a: u32, b, c| a >> (c % 32) | b << 1 << (!c % 32))
    }
    fn _mm512_shrdv_epi64(a: Zmm, b: Zmm, c: Zmm) -> Zmm {
        zip3(a, b, c, |a: u64, b, c| a >> (c % 64) | b << 1 << (!c % 64))
    }
}

/// Like the instructions, these touch only the lanes that the mask names, and the caller vouches for those.
macro_rules! masked {
    ($($load:ident: $mask:ty => $vector:ty),*; $($store:ident: $store_mask:ty, $lane:ty => $stored:ty),*) => {
        $(pub(super) unsafe fn $load(mask: $mask, from: *const i8) -> $vector {
            // SAFETY: the caller's contract.
            build(|index| if mask >> index & 1 == 1 { unsafe { from.add(index).read() } } else { 0 })
        })*
        $(pub(super) unsafe fn $store(to: *mut $stored, mask: $store_mask, a: Zmm) {
            for index in (0..<$store_mask>::BITS as usize).filter(|index| mask >> index & 1 == 1) {
                // SAFETY: the caller's contract.
                unsafe { to.add(index).write_unaligned(lane::<$lane>(&a, index) as $stored) };
            }
        })*

        #[test]
        fn masked_instructions() {
            let has_them = std::is_x86_feature_detected!("avx512bw") && std::is_x86_feature_detected!("avx512vl");
            let Some(mut random) = tests::Random::if_cpu_has("masked_instructions", has_them) else { return };
            for _ in 0..200 {
                let mask: u64 = random.value();
                let bytes: [i8; 64] = random.value();
                let [mut model, mut real] = [[0u8; 64]; 2];
                // SAFETY: the features were detected, and each array holds a whole vector.
                unsafe {
                    $(assert_eq!(
                        bytemuck::bytes_of(&$load(mask as _, bytes.as_ptr())),
                        bytemuck::bytes_of(&core::arch::x86_64::$load(mask as _, bytes.as_ptr()))
                    );)*
                    $(
                        $store(model.as_mut_ptr().cast(), mask as _, bytemuck::cast(bytes));
                        core::arch::x86_64::$store(real.as_mut_ptr().cast(), mask as _, bytemuck::cast(bytes));
                        assert_eq!(model, real, stringify!($store));
                    )*
                }
            }
        }
    };
}

masked! {
    _mm512_maskz_loadu_epi8: u64 => Zmm;
    _mm512_mask_cvtepi32_storeu_epi8: u16, i32 => i8,
    _mm512_mask_cvtepi32_storeu_epi16: u16, i32 => i16,
    _mm512_mask_storeu_epi32: u16, i32 => i32,
    _mm512_mask_storeu_epi64: u8, i64 => i64
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    pub(super) struct Random(Xoshiro256PlusPlus);

    impl Random {
        pub(super) fn if_cpu_has(test: &str, has_them: bool) -> Option<Random> {
            if !has_them {
                // Written directly, since the harness would hide it.
                _ = writeln!(
                    std::io::stderr(),
                    "\n{test}: this CPU lacks them, so their models are not compared"
                );
            }
            has_them.then(|| Random(Xoshiro256PlusPlus::seed_from_u64(1)))
        }

        /// Often mostly zeros, to get equal lanes and small shifts. No float is a NaN, whose bits may differ.
        pub(super) fn value<T: bytemuck::Pod>(&mut self) -> T {
            let density = [0.1, 1.0][self.0.random_range(0..2)];
            let mut value = T::zeroed();
            for (index, byte) in bytemuck::bytes_of_mut(&mut value).iter_mut().enumerate() {
                let is_exponent = index % 4 == 3;
                *byte = if self.0.random_bool(density) { self.0.random() } else { 0 };
                *byte -= u8::from(is_exponent && *byte & 0x7f == 0x7f);
            }
            value
        }
    }
}
