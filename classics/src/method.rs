//! The table of methods, and their container.

use std::fmt;
use std::io::{Read, Write};

use fibcode::file;
use fibcode::internals::Frames;

use crate::dictionary::{lz77, lz78, lzs, lzss, lzw};
use crate::frame::{Compressor, FRAME_BYTES, check_frame};
use crate::grammar::{self, re_pair, sequitur};
use crate::prefix::{self, dynamic_huffman, huffman, shannon, shannon_fano};
use crate::{Error, arithmetic, tunstall};

const FRAMES: Frames =
    Frames { magic: *b"\x89FCL\r\n\x1a\n", frame_bytes: FRAME_BYTES, max_packed: 8 * FRAME_BYTES };

macro_rules! methods {
    ($(#[doc = $doc:literal] $method:ident = $number:literal, $name:literal, $compressor:expr;)*) => {
        /// A way to compress bytes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {
            $(#[doc = $doc] $method = $number,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Method] = &[$(Method::$method),*];

            /// The name on the command line, such as `shannon-fano`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Method::$method => $name,)*
                }
            }

            fn compressor(self) -> &'static dyn Compressor {
                match self {
                    $(Method::$method => &$compressor,)*
                }
            }
        }
    };
}

// The numbers are stored in frames.
methods! {
    /// Each byte takes its information, rounded up to whole bits.
    Shannon = 1, "shannon", prefix::Static(shannon::words);
    /// A prefix code from halving the bytes by weight.
    ShannonFano = 2, "shannon-fano", prefix::Static(shannon_fano::words);
    /// The best prefix code.
    Huffman = 3, "huffman", prefix::Static(huffman::words);
    /// The Huffman code of the bytes so far.
    DynamicHuffman = 4, "dynamic-huffman", dynamic_huffman::DynamicHuffman;
    /// Arithmetic coding by stored counts.
    Arithmetic = 5, "arithmetic", arithmetic::Static;
    /// Arithmetic coding by the counts so far.
    AdaptiveArithmetic = 6, "adaptive-arithmetic", arithmetic::Adaptive;
    /// Code words of one length, for strings of about equal probability.
    Tunstall = 7, "tunstall", tunstall::Tunstall;
    /// Each token is a copy and a byte.
    Lz77 = 8, "lz77", lz77::Lz77;
    /// Each token is a copy or a byte.
    Lzss = 9, "lzss", lzss::Lzss;
    /// LZSS with Stac's codes for offsets and lengths.
    Lzs = 10, "lzs", lzs::Lzs;
    /// Each token is an earlier phrase and a byte.
    Lz78 = 11, "lz78", lz78::Lz78;
    /// Each token is a phrase, as in `compress`.
    Lzw = 12, "lzw", lzw::Lzw;
    /// A grammar built from left to right.
    Sequitur = 13, "sequitur", grammar::Builder(sequitur::build);
    /// A grammar built from the most frequent pair down.
    RePair = 14, "re-pair", grammar::Builder(re_pair::build);
}

impl Method {
    /// Compresses up to [`FRAME_BYTES`], with the model but without the length or a checksum.
    pub fn pack_frame(self, input: &[u8]) -> Result<Vec<u8>, Error> {
        check_frame(input.len())?;
        Ok(self.packed(input))
    }

    fn packed(self, frame: &[u8]) -> Vec<u8> {
        if frame.is_empty() { Vec::new() } else { self.compressor().pack(frame) }
    }

    /// Restores the `len` bytes that [`pack_frame`](Self::pack_frame) was given. Without a checksum, damage may also
    /// give other bytes.
    pub fn unpack_frame(self, packed: &[u8], len: usize) -> Result<Vec<u8>, Error> {
        check_frame(len)?;
        let bytes =
            if len == 0 { packed.is_empty().then(Vec::new) } else { self.compressor().unpack(packed, len) };
        bytes.filter(|bytes| bytes.len() == len).ok_or(Error::Damaged)
    }

    /// The code, the tokens or the grammar for a text of up to 4,096 bytes, for people to read.
    pub fn explain(self, text: &[u8]) -> Result<String, Error> {
        const LIMIT: usize = 4096;
        match text.len() {
            0 => Ok(String::new()),
            1..=LIMIT => Ok(self.compressor().explain(text)),
            _ => Err(Error::TooLong { limit: LIMIT }),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Compresses all of `source` into checksummed frames, in one pass. Fails only with [`file::Error::Io`].
pub fn pack(source: impl Read, sink: impl Write, method: Method) -> Result<(), file::Error> {
    FRAMES.pack(source, sink, [method as u8, 0], |frame| method.packed(frame))
}

/// Restores what [`pack`] wrote. Nothing reaches `sink` before its checksum has passed. The `block` of an error
/// counts frames.
pub fn unpack(source: impl Read, sink: impl Write) -> Result<(), file::Error> {
    FRAMES.unpack(source, sink, |stored, packed, len| {
        Method::ALL.iter().find(|method| [**method as u8, 0] == stored)?.unpack_frame(packed, len).ok()
    })
}
