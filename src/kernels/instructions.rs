//! The CPU features of each x86 kernel, listed once for both detection and compilation.
//!
//! `avx2!(detected)` tells whether this CPU has them, and `avx2!(FUNCTIONS)` compiles functions with them.
//! `avx2!(impl TRAIT for BACKEND { .. })` does the same to the methods of a back end, whose `self` proves them.

macro_rules! with_features {
    ([$($feature:tt),*] detected) => {{
        #[cfg(feature = "std")]
        let found = $(std::is_x86_feature_detected!($feature))&&*;
        #[cfg(not(feature = "std"))]
        let found = cfg!(all($(target_feature = $feature),*));
        found
    }};
    ($features:tt impl $trait:ident for $backend:ty {
        $(const $constant:ident: $constant_type:ty = $value:expr;)*
        $(type $alias:ident = $type:ty;)*
        $($(#[doc = $doc:literal])* fn $method:ident(self $(, $argument:ident: $argument_type:ty)* $(,)?) $(-> $result:ty)? $body:block)*
    }) => {
        impl $trait for $backend {
            $(const $constant: $constant_type = $value;)*
            $(type $alias = $type;)*
            $(
                $(#[doc = $doc])*
                #[inline(always)]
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

macro_rules! avx2 {
    ($($input:tt)*) => {
        crate::kernels::instructions::with_features! { ["avx2", "bmi1", "bmi2", "lzcnt", "popcnt"] $($input)* }
    };
}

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
pub(super) use core::arch::x86_64 as intrinsics;

pub(super) use {avx2, avx512, with_features};
