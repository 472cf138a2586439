//! The kernels by name. Errors name them too, so this stands before `kernels`.

use core::fmt;

macro_rules! names {
    ($($(#[doc = $doc:literal])* $kernel:ident = $number:literal, $name:literal;)*) => {
        /// An implementation of the codec. All kernels give the same bytes, values and errors.
        ///
        /// With the `std` feature the CPU is asked at run time. Without it, only the extensions that the
        /// crate was compiled for count.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kernel {
            $($(#[doc = $doc])* $kernel = $number,)*
        }

        impl Kernel {
            pub(crate) const ALL: &[Kernel] = &[$(Kernel::$kernel),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Kernel::$kernel => $name,)*
                }
            }
        }
    };
}

// Slowest first. The numbers only keep `kernel as u8` what it was released as.
names! {
    /// The byte machine. Runs everywhere.
    Scalar = 0, "scalar";
    /// 128-bit vectors without shuffles, on any x86.
    Sse2 = 1, "sse2";
    /// 128-bit vectors with SSSE3 and SSE4.1, on x86-64.
    Sse41 = 5, "sse41";
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT: Haswell, Zen and later.
    Avx2 = 2, "avx2";
    /// AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2, VNNI, BITALG and VPOPCNTDQ with GFNI: Ice Lake, Zen 4
    /// and later.
    Avx512 = 3, "avx512";
    /// 128-bit vectors on aarch64.
    Neon = 4, "neon";
    /// WebAssembly's 128-bit vectors, in a build with the target feature `simd128`.
    Simd128 = 6, "simd128";
}

/// The name in lower case, such as `avx512`.
impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
