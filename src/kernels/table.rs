//! The one table of kernels, and the calls through it.

use core::fmt;
use core::sync::atomic::{AtomicU8, Ordering};

use super::backend::{Backend, Features};
#[cfg(shuffles)]
use super::shuffle128::Shuffle128;
use super::{Carry, Job, Reached};
use crate::Layout;
use crate::block::reader::{self as lists, Coding, Room, Split};
use crate::code::lane::Lane;
use crate::kernels::vectors::BLOCK;
use crate::postings::sets::candidates::Sieve;

macro_rules! kernels {
    ($($(#[doc = $doc:literal])* $kernel:ident = $number:literal, $name:literal, $backend:ty where $built:meta;)*) => {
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

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        enum AnyBackend {
            $(#[cfg($built)] $kernel($backend),)*
            #[cfg(all(x86_vectors, feature = "models"))]
            Modelled(super::modelled::Avx512),
        }

        /// Evaluates an expression with whichever back end a [`Supported`] holds.
        macro_rules! dispatch {
            ($supported:expr, |$chosen:ident| $call:expr) => {
                match $supported.0 {
                    $(#[cfg($built)] AnyBackend::$kernel($chosen) => $call,)*
                    #[cfg(all(x86_vectors, feature = "models"))]
                    AnyBackend::Modelled($chosen) => $call,
                }
            };
        }

        impl Supported {
            pub(crate) fn new(kernel: Kernel) -> Option<Supported> {
                match kernel {
                    $(
                        #[cfg($built)]
                        Kernel::$kernel => <$backend>::detect().map(AnyBackend::$kernel).map(Supported),
                        #[cfg(not($built))]
                        Kernel::$kernel => None,
                    )*
                }
            }

            pub(crate) fn kernel(self) -> Kernel {
                match self.0 {
                    $(#[cfg($built)] AnyBackend::$kernel(_) => Kernel::$kernel,)*
                    #[cfg(all(x86_vectors, feature = "models"))]
                    AnyBackend::Modelled(_) => Kernel::Avx512,
                }
            }
        }
    };
}

// Slowest first. The numbers only keep `kernel as u8` what it was released as.
kernels! {
    /// The byte machine. Runs everywhere.
    Scalar = 0, "scalar", super::portable::Scalar where all();
    /// 128-bit vectors without shuffles, on any x86.
    Sse2 = 1, "sse2", super::portable::Sse2 where target_feature = "sse2";
    /// 128-bit vectors with SSSE3 and SSE4.1, on x86-64.
    Sse41 = 5, "sse41", Shuffle128<super::shuffle128::Sse41> where x86_vectors;
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT: Haswell, Zen and later.
    Avx2 = 2, "avx2", super::avx2::Avx2 where x86_vectors;
    /// AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2, VNNI, BITALG and VPOPCNTDQ with GFNI: Ice Lake, Zen 4
    /// and later.
    Avx512 = 3, "avx512", super::avx512::Avx512 where x86_vectors;
    /// 128-bit vectors on aarch64.
    Neon = 4, "neon", Shuffle128<super::shuffle128::Neon> where neon;
    /// WebAssembly's 128-bit vectors, in a build with the target feature `simd128`.
    Simd128 = 6, "simd128", Shuffle128<super::shuffle128::Simd128> where simd128;
}

impl Kernel {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Kernel> + Clone {
        Kernel::ALL.iter().copied().filter(|kernel| Supported::new(*kernel).is_some())
    }
}

/// The name in lower case, such as `avx512`.
impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A kernel, and the proof that this CPU can run it. [`Backend`] describes the calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Supported(AnyBackend);

impl Supported {
    #[inline]
    pub(crate) fn best() -> Supported {
        const UNKNOWN: u8 = u8::MAX;
        static BEST: AtomicU8 = AtomicU8::new(UNKNOWN);

        #[cold]
        fn detect() -> Supported {
            let best = Kernel::ALL.iter().rev().find_map(|kernel| Supported::new(*kernel));
            let best = best.unwrap_or(Supported(AnyBackend::Scalar(super::portable::Scalar)));
            // SAFETY: back ends have no size, so the one byte is the enum's tag, and is initialised.
            BEST.store(unsafe { core::mem::transmute::<Supported, u8>(best) }, Ordering::Relaxed);
            best
        }

        match BEST.load(Ordering::Relaxed) {
            UNKNOWN => detect(),
            // SAFETY: `detect` made this byte from a `Supported`.
            best => unsafe { core::mem::transmute::<u8, Supported>(best) },
        }
    }

    /// The AVX-512 kernel on models of its instructions, if this CPU can run those.
    #[cfg(feature = "models")]
    pub(crate) fn modelled() -> Option<Supported> {
        #[cfg(x86_vectors)]
        return super::modelled::Avx512::detect().map(AnyBackend::Modelled).map(Supported);
        #[cfg(not(x86_vectors))]
        return None;
    }

    #[inline]
    pub(crate) fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        dispatch!(self, |backend| backend.decode::<L, SUM>(job, output))
    }

    /// Runs a short call with the kernel's instructions on machine words.
    #[inline(always)]
    pub(crate) fn enable_with<A, B, C, D, R>(
        self,
        a: A,
        b: B,
        c: C,
        d: D,
        work: impl FnOnce(A, B, C, D) -> R,
    ) -> R {
        dispatch!(self, |backend| backend.for_words().enable_with(a, b, c, d, work))
    }

    #[inline(always)]
    pub(crate) fn decode_short<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<usize> {
        dispatch!(self, |backend| backend.decode_short(job, output))
    }

    #[inline(always)]
    pub(crate) fn decode_few<L: Lane>(self, job: &Job<'_>, output: &mut [L]) -> Option<u64> {
        dispatch!(self, |backend| backend.decode_few(job, output))
    }

    pub(crate) fn count(self, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
        dispatch!(self, |backend| backend.count(layout, input, pending_one))
    }

    /// Packs, and arranges the whole words in `layout`.
    pub(crate) fn pack<L: Lane>(
        self,
        layout: Layout,
        numbers: &[L],
        bias: u64,
        carry: &mut Carry,
        output: &mut [u8],
    ) -> Option<usize> {
        let len = dispatch!(self, |backend| backend.pack(numbers, bias, carry, output))?;
        self.arrange(layout, &mut output[..len]);
        Some(len)
    }

    pub(crate) fn arrange(self, layout: Layout, words: &mut [u8]) {
        if layout != Layout::LsbFirst {
            dispatch!(self, |backend| backend.arrange(layout, words));
        }
    }
}

/// Runs an expression with the back end, compiled with its CPU features.
macro_rules! enabled {
    ($supported:expr, |$backend:ident| $call:expr) => {
        dispatch!($supported, |$backend| $backend.enable(
            #[inline(always)]
            move || $call
        ))
    };
}

/// The functions of [`lists`].
impl Supported {
    /// Runs plain code that gains from the kernel's instructions on machine words.
    #[inline(always)]
    pub(crate) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self, |backend| backend.for_words().enable(work))
    }

    #[inline(always)]
    pub(crate) fn block_ids(
        self,
        coding: Coding,
        split: &Split<'_>,
        first: u32,
        ids: &mut Room,
    ) -> Option<u64> {
        #[inline(never)]
        fn on<B: Backend>(
            backend: B,
            coding: Coding,
            split: &Split<'_>,
            first: u32,
            ids: &mut Room,
        ) -> Option<u64> {
            backend.enable(
                #[inline(always)]
                move || lists::ids(backend, coding, split, first, ids),
            )
        }
        dispatch!(self, |backend| on(backend, coding, split, first, ids))
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn run_loop<B: lists::BlockLoop>(self, blocks: B) -> B::Output {
        enabled!(self, |backend| blocks.run(
            #[inline(always)]
            |coding, split, first, ids| lists::ids(backend, coding, split, first, ids)
        ))
    }

    #[inline]
    pub(crate) fn few_ids(
        self,
        coding: Coding,
        split: &Split<'_>,
        first: u32,
        ids: &mut [u32],
    ) -> Option<u64> {
        self.enable_with(
            coding,
            split,
            first,
            ids,
            #[inline(always)]
            |coding, split, first, ids| lists::few_ids(coding, split, first, ids),
        )
    }

    pub(crate) fn split_numbers(self, split: &Split<'_>, highs_bit: u64, output: &mut [u32]) -> Option<u64> {
        enabled!(self, |backend| lists::numbers(backend, split, highs_bit, output))
    }

    pub(crate) fn list_ids(self, words: &[u64], first: u32, ids: &mut [u32]) -> (usize, usize) {
        enabled!(self, |backend| lists::list_ids(backend.id_lanes(), words, first, ids))
    }

    pub(crate) fn sift(self, block: &[u32; BLOCK], sieve: &mut Sieve<'_>) {
        enabled!(self, |backend| crate::postings::sets::candidates::sift(backend.id_lanes(), block, sieve));
    }
}
