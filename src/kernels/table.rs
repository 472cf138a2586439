//! The one table of kernels, and the calls through it.

use core::sync::atomic::{AtomicU8, Ordering};

use super::backend::{Backend, Features, Task};
#[cfg(shuffles)]
use super::shuffle128::Shuffle128;
use super::{Carry, Job, Reached};
use crate::code::lane::Lane;
use crate::{Kernel, Layout};

macro_rules! kernels {
    ($($kernel:ident: $backend:ty where $built:meta;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        enum AnyBackend {
            $(#[cfg($built)] $kernel($backend),)*
            #[cfg(all(x86_vectors, feature = "models"))]
            Modelled(super::modelled::Avx512),
        }

        /// Evaluates an expression with whichever back end a [`DetectedKernel`] holds.
        macro_rules! dispatch {
            ($supported:expr, |$chosen:ident| $call:expr) => {
                match $supported.0 {
                    $(#[cfg($built)] AnyBackend::$kernel($chosen) => $call,)*
                    #[cfg(all(x86_vectors, feature = "models"))]
                    AnyBackend::Modelled($chosen) => $call,
                }
            };
        }

        impl DetectedKernel {
            pub(crate) fn new(kernel: Kernel) -> Option<DetectedKernel> {
                match kernel {
                    $(
                        #[cfg($built)]
                        Kernel::$kernel => <$backend>::detect().map(AnyBackend::$kernel).map(DetectedKernel),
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

kernels! {
    Scalar: super::portable::Scalar where all();
    Sse2: super::portable::Sse2 where target_feature = "sse2";
    Sse41: Shuffle128<super::shuffle128::Sse41> where x86_vectors;
    Avx2: super::avx2::Avx2 where x86_vectors;
    Avx512: super::avx512::Avx512 where x86_vectors;
    Neon: Shuffle128<super::shuffle128::Neon> where neon;
    Simd128: Shuffle128<super::shuffle128::Simd128> where simd128;
}

impl Kernel {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Kernel> + Clone {
        Kernel::ALL.iter().copied().filter(|kernel| DetectedKernel::new(*kernel).is_some())
    }
}

/// A kernel, and the proof that this CPU can run it. [`Backend`] describes the calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DetectedKernel(AnyBackend);

impl DetectedKernel {
    /// Every CPU runs this one.
    pub(crate) const SCALAR: DetectedKernel = DetectedKernel(AnyBackend::Scalar(super::portable::Scalar));

    #[inline]
    pub(crate) fn best() -> DetectedKernel {
        const UNKNOWN: u8 = u8::MAX;
        static BEST: AtomicU8 = AtomicU8::new(UNKNOWN);

        #[cold]
        fn detect() -> DetectedKernel {
            let best = Kernel::ALL.iter().rev().find_map(|kernel| DetectedKernel::new(*kernel));
            let best = best.unwrap_or(DetectedKernel::SCALAR);
            // SAFETY: back ends have no size, so the one byte is the enum's tag, and is initialised.
            BEST.store(unsafe { core::mem::transmute::<DetectedKernel, u8>(best) }, Ordering::Relaxed);
            best
        }

        match BEST.load(Ordering::Relaxed) {
            UNKNOWN => detect(),
            // SAFETY: `detect` made this byte from a `DetectedKernel`.
            best => unsafe { core::mem::transmute::<u8, DetectedKernel>(best) },
        }
    }

    /// The AVX-512 kernel on models of its instructions, if this CPU can run those.
    #[cfg(feature = "models")]
    pub(crate) fn modelled() -> Option<DetectedKernel> {
        #[cfg(x86_vectors)]
        return super::modelled::Avx512::detect().map(AnyBackend::Modelled).map(DetectedKernel);
        #[cfg(not(x86_vectors))]
        return None;
    }

    #[inline]
    pub(crate) fn decode<L: Lane, const SUM: bool>(self, job: &Job<'_>, output: &mut [L]) -> Reached {
        dispatch!(self, |backend| backend.decode::<L, SUM>(job, output))
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        dispatch!(self, |backend| backend.enable_with(
            backend,
            task,
            #[inline(always)]
            |backend, task| task.run(backend)
        ))
    }

    /// Runs plain code that gains from the kernel's instructions on machine words.
    #[inline(always)]
    pub(crate) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self, |backend| backend.for_words().enable(work))
    }

    /// The same for [short calls](Features::enable_with). A `dispatch!` would cost them an indirect jump.
    #[inline(always)]
    pub(crate) fn enable_with<A, B, R>(self, input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
        #[cfg(x86_vectors)]
        if matches!(self.kernel(), Kernel::Avx2 | Kernel::Avx512) {
            // SAFETY: each of those has the features of AVX2.
            return unsafe { super::avx2::Avx2::assumed() }.enable_with(input, output, work);
        }
        super::portable::Scalar.enable_with(input, output, work)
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
        // In whole vectors, since `output` has room. A loop over the last few words would be mispredicted.
        self.arrange(layout, &mut output[..len.next_multiple_of(32)]);
        Some(len)
    }

    pub(crate) fn arrange(self, layout: Layout, words: &mut [u8]) {
        if layout != Layout::LsbFirst {
            dispatch!(self, |backend| backend.arrange(layout, words));
        }
    }
}
