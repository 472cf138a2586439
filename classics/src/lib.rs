//! The classic compression methods, for those who study them or want to know what a model would gain over a code
//! that needs none.
//!
//! ```
//! use fibcode_classics::{Method, pack, unpack};
//!
//! let text = b"abracadabra ".repeat(100);
//! let mut packed = Vec::new();
//! pack(&text[..], &mut packed, Method::RePair)?;
//! assert!(packed.len() < 100);
//! let mut unpacked = Vec::new();
//! unpack(&packed[..], &mut unpacked)?;
//! assert_eq!(unpacked, text);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | compress with any method, or see what it does to a text | [`Method`], [`pack`], [`unpack`] |
//! | test a set of code words | [`checks`] |
//! | build Shannon, Shannon-Fano and Huffman codes, and decode by skeleton trees | [`prefix`] |
//! | follow an arithmetic coder's interval | [`arithmetic`] |
//! | build a variable-to-fixed dictionary | [`tunstall`] |
//! | parse by a fixed dictionary, get LZ tokens, or read and write `.Z` and Stac streams | [`dictionary`] |
//! | find a grammar for a text | [`grammar`] |
//! | code integers by their own frequencies | [`numbers`] |
//!
//! *Weights* are how often each symbol occurs: positive, and less than 2^30 in all. A symbol is an index into them.
#![forbid(unsafe_code)]

mod alphabet;
pub mod arithmetic;
pub mod checks;
pub mod dictionary;
mod error;
mod frame;
pub mod grammar;
mod method;
pub mod numbers;
pub mod prefix;
mod stored;
pub mod tunstall;

pub use error::Error;
use frame::Compressor;
pub use frame::FRAME_BYTES;
pub use method::{Method, pack, unpack};

#[cfg(doctest)]
#[doc = include_str!("../../docs/classics.md")]
struct Manual;
