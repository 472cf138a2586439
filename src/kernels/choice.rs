//! Which kernels this CPU can run.

use core::fmt;
use core::sync::atomic::{AtomicU8, Ordering};

/// An implementation of the codec. All kernels give the same bytes, values and errors.
///
/// With the `std` feature the CPU is asked at run time. Without it, only the extensions that the
/// crate was compiled for count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernel {
    /// The byte machine. Runs everywhere.
    Scalar,
    /// 128-bit vectors on x86.
    Sse2,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT: Haswell, Zen and later.
    Avx2,
    /// AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2, VNNI, BITALG and VPOPCNTDQ with GFNI: Ice Lake, Zen 4
    /// and later.
    Avx512,
    /// 128-bit vectors on aarch64.
    Neon,
}

/// Slowest first, and in the order of the enum.
const ALL: [Kernel; 5] = [Kernel::Scalar, Kernel::Sse2, Kernel::Avx2, Kernel::Avx512, Kernel::Neon];

macro_rules! has_x86 {
    ($($feature:tt),*) => {{
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        let found: bool = $(std::is_x86_feature_detected!($feature))&&*;
        #[cfg(not(all(feature = "std", target_arch = "x86_64")))]
        let found: bool = cfg!(all(target_arch = "x86_64", $(target_feature = $feature),*));
        found
    }};
}

impl Kernel {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Kernel> + Clone {
        ALL.into_iter().filter(|kernel| kernel.is_available())
    }

    fn is_available(self) -> bool {
        match self {
            Kernel::Scalar => true,
            Kernel::Sse2 => cfg!(target_feature = "sse2"),
            Kernel::Avx2 => has_x86!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt"),
            Kernel::Avx512 => {
                let core = has_x86!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "fma", "f16c");
                let bytes = has_x86!("avx512vbmi", "avx512vbmi2", "avx512vnni", "avx512bitalg");
                core && bytes && has_x86!("avx512vpopcntdq", "gfni") && Kernel::Avx2.is_available()
            }
            Kernel::Neon => {
                cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))
            }
        }
    }
}

/// The name in lower case, such as `avx512`.
impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Kernel::Scalar => "scalar",
            Kernel::Sse2 => "sse2",
            Kernel::Avx2 => "avx2",
            Kernel::Avx512 => "avx512",
            Kernel::Neon => "neon",
        })
    }
}

/// A kernel, and the proof that this CPU can run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Supported(Kernel);

impl Supported {
    pub(crate) fn new(kernel: Kernel) -> Option<Supported> {
        kernel.is_available().then_some(Supported(kernel))
    }

    #[inline]
    pub(crate) fn best() -> Supported {
        static BEST: AtomicU8 = AtomicU8::new(u8::MAX);
        if let Some(kernel) = ALL.get(usize::from(BEST.load(Ordering::Relaxed))) {
            return Supported(*kernel);
        }
        let best = Kernel::available().last().unwrap_or(Kernel::Scalar);
        BEST.store(best as u8, Ordering::Relaxed);
        Supported(best)
    }

    #[inline]
    pub(crate) fn kernel(self) -> Kernel {
        self.0
    }
}
