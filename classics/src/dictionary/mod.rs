//! Methods that replace strings by references: to a fixed dictionary, to a window of the text, or to earlier phrases.
//!
//! ```
//! use fibcode_classics::dictionary::lz77;
//!
//! let tokens: Vec<String> = lz77::tokens(b"aaaab").map(|token| token.to_string()).collect();
//! assert_eq!(tokens, ["(0,0,a)", "(1,3,b)"]);
//! ```

pub mod fixed;
pub mod lz77;
pub mod lz78;
pub mod lzs;
pub mod lzss;
pub mod lzw;
mod window;

use std::io;

fn in_a_line(tokens: impl Iterator<Item = impl ToString>) -> String {
    tokens.map(|token| token.to_string()).collect::<String>() + "\n"
}

/// Runs a stream's encoder on a frame.
fn pack_stream(input: &[u8], compress: impl Fn(&[u8], &mut Vec<u8>) -> io::Result<()>) -> Vec<u8> {
    let mut packed = Vec::new();
    compress(input, &mut packed).expect("slices and vectors do not fail");
    packed
}

/// Runs a stream's decoder on a frame. A full slice refuses to be written, which stops it.
fn unpack_stream(len: usize, decompress: impl FnOnce(&mut &mut [u8]) -> io::Result<()>) -> Option<Vec<u8>> {
    let mut output = vec![0; len];
    let mut room = &mut output[..];
    decompress(&mut room).ok()?;
    room.is_empty().then_some(output)
}
