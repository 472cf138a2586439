//! SIMD kernels for the Fibonacci code, chosen at run time, and the blocks, posting lists and
//! ranking of a search engine.
//!
//! A number is written as its Zeckendorf digits and one more `1`, so every code word ends in `11`.
//! The code needs no parameter, suits small and skewed numbers such as the gaps of posting lists,
//! and resynchronises after a damaged bit.
//!
//! ```
//! let bytes = fibcode::encode(&[7u32, 41, 1])?;
//! assert_eq!(bytes, [0b01011_010, 0b100011_11]);
//! assert_eq!(fibcode::decode::<u32>(&bytes)?, [7, 41, 1]);
//! # Ok::<(), fibcode::Error>(())
//! ```
//!
//! | To | See | Feature |
//! | --- | --- | --- |
//! | use your own buffers, or pick a [`Layout`] or [`Kernel`] | [`Codec`] | |
//! | code zero, signed, sorted or drifting values | [`NonNegative`], [`ZigZag`], [`Gaps`], [`Differences`] | |
//! | read part of a stream | [`Codec::decode_at`], [`Codec::skip`], [`Codec::count`] | |
//! | work in chunks | [`stream`] | |
//! | give a search engine's blocks of 128 a smaller codec | [`block`] | |
//! | store, query and merge the posting lists of a search engine | [`postings`] | |
//! | find the best documents for boolean queries and phrases over several fields | [`rank`] | `alloc` |
//! | fill pages of a fixed size | [`page`] | |
//! | get results as a `Vec` | [`encode`], [`decode`] | `alloc` |
//! | use `std::io`, and ask the CPU at run time | [`stream`], [`Kernel`] | `std`, the default |
//! | use all cores on one stream | `Codec::par_encode`, `Codec::par_decode` | `rayon` |
//! | write files with checksums | `file` | `file` |
//! | try Elias, Golomb, Rice and other codes | `codes` | `codes` |
//! | try the linear-form compressor | `linear_form` | `linear-form` |
//!
//! Bad input gives an [`Error`], never a panic, and nothing outside the given slices is read or
//! written.
//!
//! The kernels are compiled in this crate. To have them fast in your debug builds, put
//! `[profile.dev.package.fibcode]` and `opt-level = 3` in your `Cargo.toml`.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(test, feature = "std"))]
extern crate std;

#[cfg(feature = "alloc")]
mod allocation;
pub mod block;
mod code;
#[cfg(feature = "codes")]
pub mod codes;
mod error;
#[cfg(feature = "file")]
pub mod file;
mod kernel_name;
mod kernels;
#[cfg(feature = "linear-form")]
pub mod linear_form;
pub mod postings;
#[cfg(feature = "alloc")]
pub mod rank;
mod raw;

pub use code::layout::Layout;
pub use error::Error;
pub use kernel_name::Kernel;
pub use raw::codec::Codec;
pub use raw::integer::Integer;
pub use raw::transform::{Differences, Gaps, NonNegative, Positive, Transform, ZigZag};
pub use raw::{page, stream};

/// For this project's other crates and its tests. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    #[cfg(feature = "file")]
    pub use crate::code::bits::{BitReader, BitWriter};
    pub use crate::code::machine::{Move, State};
    pub use crate::code::tables::Row;
    #[cfg(feature = "file")]
    pub use crate::file::frames::Frames;

    /// Every kernel and its name, whether this CPU can run it or not.
    pub fn kernels() -> impl Iterator<Item = (crate::Kernel, &'static str)> {
        crate::Kernel::ALL.iter().map(|kernel| (*kernel, kernel.name()))
    }

    /// A block codec on the kernel of `codec`, which may be a model.
    pub fn block_codec(codec: crate::Codec) -> crate::block::BlockCodec {
        crate::block::BlockCodec { kernel: codec.kernel }
    }

    /// The form of the block that `bytes` start with.
    pub fn block_form(bytes: &[u8]) -> Option<crate::postings::Form> {
        Some(crate::block::forms::Coding::from_byte(*bytes.first()?)?.form)
    }

    /// The AVX-512 kernel on plain-Rust models of its instructions. It needs AVX2.
    #[cfg(feature = "models")]
    pub fn modelled_avx512() -> Option<crate::Codec> {
        Some(crate::Codec { kernel: crate::kernels::DetectedKernel::modelled()?, ..crate::Codec::new() })
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/other-libraries.md")]
#[doc = include_str!("../docs/posting-lists.md")]
#[doc = include_str!("../docs/ranking.md")]
struct Manual;

/// Encodes values from 1 up, most significant bit first. Short for [`Codec::encode`].
#[cfg(feature = "alloc")]
pub fn encode<T: Integer>(values: &[T]) -> Result<alloc::vec::Vec<u8>, Error>
where
    Positive: Transform<T>,
{
    Codec::new().encode(values)
}

/// Decodes what [`encode`] wrote. Short for [`Codec::decode`].
#[cfg(feature = "alloc")]
pub fn decode<T: Integer>(input: &[u8]) -> Result<alloc::vec::Vec<T>, Error>
where
    Positive: Transform<T>,
{
    Codec::new().decode(input)
}
