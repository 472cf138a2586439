//! The CPU features of each kernel, listed once for both detection and compilation.
//!
//! - `avx2!(proof NAME)` defines a type whose values prove that this CPU has them.
//! - `avx2!(FUNCTIONS)` compiles functions with them.
//! - `avx2!(impl TRAIT for NAME { .. })` does the same to methods of the proof, which stay safe to call.
//!   Before it, `#[instructions(METHOD = INTRINSIC, ..)]` gives those that are one instruction on two vectors. Give it even if
//!   it is empty: without an attribute, rustfmt takes `impl TRAIT` for a type and leaves it all alone.

macro_rules! with_features {
    ([$($feature:tt),*] proof $name:ident) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $name(());

        impl crate::kernels::backend::Features for $name {
            fn detect() -> Option<$name> {
                #[cfg(all(feature = "std", x86_vectors))]
                let found = $(std::is_x86_feature_detected!($feature))&&*;
                #[cfg(not(all(feature = "std", x86_vectors)))]
                let found = cfg!(all($(target_feature = $feature),*));
                found.then_some($name(()))
            }

            #[inline(always)]
            #[allow(unused_unsafe, reason = "WebAssembly's features are always safe")]
            fn enable<R>(self, work: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])*
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: only `detect` makes a `self`, so the CPU has the features.
                unsafe { enabled(work) }
            }

            #[inline(always)]
            #[allow(unused_unsafe, reason = "WebAssembly's features are always safe")]
            fn enable_with<A, B, R>(self, input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
                $(#[target_feature(enable = $feature)])*
                fn enabled<A, B, R>(input: A, output: B, work: impl FnOnce(A, B) -> R) -> R {
                    work(input, output)
                }
                // SAFETY: as above.
                unsafe { enabled(input, output, work) }
            }
        }
    };
    ($features:tt $(#[instructions($($binary:ident = $intrinsic:ident),* $(,)?)])+ impl $trait:ident for $backend:ty {
        $(const $constant:ident: $constant_type:ty = $value:expr;)*
        $(type $alias:ident = $type:ty;)*
        $($(#[doc = $doc:literal])* fn $method:ident(self $(, $argument:ident: $argument_type:ty)* $(,)?) $(-> $result:ty)? $body:block)*
    }) => {
        impl $trait for $backend {
            $(const $constant: $constant_type = $value;)*
            $(type $alias = $type;)*
            $($(
                #[inline(always)]
                #[allow(unused_unsafe, reason = "WebAssembly's features are always safe")]
                fn $binary(self, left: Self::Vector, right: Self::Vector) -> Self::Vector {
                    use crate::kernels::memory::cast;
                    // SAFETY: only `detect` makes a `self`, so the CPU has the features.
                    cast(unsafe { $intrinsic(cast(left), cast(right)) })
                }
            )*)+
            $(
                $(#[doc = $doc])*
                #[inline(always)]
                #[allow(unused_unsafe, reason = "WebAssembly's features are always safe")]
                fn $method(self $(, $argument: $argument_type)*) $(-> $result)? {
                    crate::kernels::instructions::with_features!(
                        $features #[inline] fn enabled($($argument: $argument_type),*) $(-> $result)? $body
                    );
                    // SAFETY: only `detect` makes a `self`, so the CPU has the features.
                    unsafe { enabled($($argument),*) }
                }
            )*
        }
    };
    ([$($feature:tt),*] $function:item) => {
        $(#[target_feature(enable = $feature)])*
        $function
    };
    ($features:tt $($function:item)*) => {
        $(crate::kernels::instructions::with_features!($features $function);)*
    };
}

#[cfg(neon)]
macro_rules! neon {
    ($($input:tt)*) => { crate::kernels::instructions::with_features! { ["neon"] $($input)* } };
}

#[cfg(simd128)]
macro_rules! simd128 {
    ($($input:tt)*) => { crate::kernels::instructions::with_features! { ["simd128"] $($input)* } };
}

#[cfg(x86_vectors)]
macro_rules! sse41 {
    ($($input:tt)*) => { crate::kernels::instructions::with_features! { ["ssse3", "sse4.1"] $($input)* } };
}

#[cfg(x86_vectors)]
macro_rules! avx2 {
    ($($input:tt)*) => {
        crate::kernels::instructions::with_features! { ["avx2", "bmi1", "bmi2", "lzcnt", "popcnt"] $($input)* }
    };
}

#[cfg(x86_vectors)]
macro_rules! avx512 {
    ($($input:tt)*) => {
        crate::kernels::instructions::with_features! {
            [
                "avx2", "bmi1", "bmi2", "lzcnt", "popcnt", "fma", "f16c", "gfni",
                "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl",
                "avx512vbmi", "avx512vbmi2", "avx512vnni", "avx512bitalg", "avx512vpopcntdq"
            ]
            $($input)*
        }
    };
}

/// The AVX-512 kernel takes these from here, so that `modelled` can give it others.
#[cfg(x86_vectors)]
pub(super) use core::arch::x86_64 as intrinsics;

#[cfg(neon)]
pub(super) use neon;
#[cfg(simd128)]
pub(super) use simd128;
pub(super) use with_features;
#[cfg(x86_vectors)]
pub(super) use {avx2, avx512, sse41};
