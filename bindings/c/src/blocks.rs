//! The block codec.

use codec::block::BlockCodec;

use crate::errors::{Error, Status, call};
use crate::pointers::{input, output};

/// The most integers in a block.
pub const FIBCODE_BLOCK_LEN: usize = 128;
/// The most bytes that a block takes. One of n integers takes at most 4n + 1.
pub const FIBCODE_BLOCK_MAX_ENCODED_LEN: usize = 513;

// cbindgen copies only literals.
const _: () = assert!(
    FIBCODE_BLOCK_LEN == codec::block::BLOCK_LEN
        && FIBCODE_BLOCK_MAX_ENCODED_LEN == codec::block::MAX_ENCODED_LEN
);

/// # Safety
///
/// The header's rules.
unsafe fn convert<I, O>(
    (from, from_len): (*const I, usize),
    (to, to_len): (*mut O, usize),
    bytes: *mut usize,
    error: *mut Error,
    work: impl FnOnce(BlockCodec, &[I], &mut [O]) -> Result<usize, codec::Error>,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe {
        call(bytes, error, || {
            let from = input(from, from_len)?;
            Ok(work(BlockCodec::new(), from, output(to, to_len, &[from])?)?)
        })
    }
}

/// Encodes 1 to 128 strictly ascending ids as a block, and gives its bytes. The first is at least `least`: in a
/// list, one more than the last id of the block before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_block_encode_sorted(
    least: u32,
    ids: *const u32,
    count: usize,
    bytes: *mut u8,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        convert((ids, count), (bytes, capacity), written, error, |codec, from, to| {
            codec.encode_sorted(least, from, to)
        })
    }
}

/// Encodes 1 to 128 numbers in any order as a block, and gives its bytes. Each is at least `least`: 1 for
/// frequencies, and 0 if nothing is known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_block_encode(
    least: u32,
    numbers: *const u32,
    count: usize,
    bytes: *mut u8,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        convert((numbers, count), (bytes, capacity), written, error, |codec, from, to| {
            codec.encode(least, from, to)
        })
    }
}

/// Decodes the block of `count` ids that `bytes` start with, and gives the bytes read. `least` and `count` are
/// those that it was encoded with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_block_decode_sorted(
    least: u32,
    bytes: *const u8,
    len: usize,
    ids: *mut u32,
    count: usize,
    read: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        convert((bytes, len), (ids, count), read, error, |codec, from, to| {
            codec.decode_sorted(least, from, to)
        })
    }
}

/// Decodes the block of `count` numbers that `bytes` start with, and gives the bytes read. `least` and `count` are
/// those that it was encoded with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_block_decode(
    least: u32,
    bytes: *const u8,
    len: usize,
    numbers: *mut u32,
    count: usize,
    read: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        convert((bytes, len), (numbers, count), read, error, |codec, from, to| codec.decode(least, from, to))
    }
}
