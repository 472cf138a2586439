//! Every codec behind one pair of functions.

use bitpacking::{BitPacker, BitPacker8x};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use dsi_bitstream::prelude::*;
use fastfibonacci::byte_decode::faster::{FB_LOOKUP_NEW_U8, fast_decode_new};
use fibcode::{Codec, Integer, Kernel, Positive, Transform};
use fibcode_measure::value::Value;
use fibonacci_codec::Encode;
use integer_encoding::VarInt;
use streamvbyte64::{Coder, Coder1234, Coder1248};

/// `u32` or `u64`.
pub trait Word: Value + Integer + Pod + VarInt {
    type StreamVByte: Coder<Elem = Self>;
}

impl Word for u32 {
    type StreamVByte = Coder1234;
}

impl Word for u64 {
    type StreamVByte = Coder1248;
}

/// Writes values into words and returns the bytes used.
type Encoder<T> = Box<dyn Fn(&[T], &mut [u64]) -> usize>;
/// Fills the output from words, of which the given number of bytes are used.
type Decoder<T> = Box<dyn Fn(&[u64], usize, &mut [T])>;

pub struct Peer<T> {
    pub name: String,
    pub encode: Encoder<T>,
    pub decode: Decoder<T>,
    /// Takes seconds a pass, so `--quick` leaves it out.
    pub slow: bool,
}

impl<T> Peer<T> {
    fn new(
        name: impl ToString,
        encode: impl Fn(&[T], &mut [u64]) -> usize + 'static,
        decode: impl Fn(&[u64], usize, &mut [T]) + 'static,
    ) -> Peer<T> {
        Peer { name: name.to_string(), encode: Box::new(encode), decode: Box::new(decode), slow: false }
    }
}

/// The codecs that take `T`.
pub fn all<T: Word>() -> Vec<Peer<T>>
where
    Positive: Transform<T>,
{
    let narrow = size_of::<T>() == 4;
    let mut peers: Vec<Peer<T>> = Kernel::available().map(ours).collect();
    #[cfg(sdsl)]
    peers.push(sdsl());
    // It corrupts values from 27,777,890,035,288 up.
    peers.extend(narrow.then(fastfibonacci));
    peers.extend([
        fibonacci_codec(),
        elias::<T, false>("gamma"),
        elias::<T, true>("delta"),
        leb128(),
        stream_vbyte(),
    ]);
    peers.extend(narrow.then(bitpacking));
    peers.push(Peer::new(
        "copy",
        |values, words| put(cast_slice(values), words),
        |words, _, values| values.copy_from_slice(&cast_slice(words)[..values.len()]),
    ));
    peers
}

fn put(bytes: &[u8], words: &mut [u64]) -> usize {
    cast_slice_mut(words)[..bytes.len()].copy_from_slice(bytes);
    bytes.len()
}

fn ours<T: Word>(kernel: Kernel) -> Peer<T>
where
    Positive: Transform<T>,
{
    let codec = Codec::new().with_kernel(kernel).unwrap();
    Peer::new(
        kernel,
        move |values, words| codec.encode_into(values, cast_slice_mut(words)).unwrap(),
        move |words, len, values| {
            codec.decode_into(&cast_slice(words)[..len], values).unwrap();
        },
    )
}

#[cfg(sdsl)]
fn sdsl<T: Word>() -> Peer<T> {
    unsafe extern "C" {
        fn sdsl_encode(values: *const u8, count: usize, width: usize, words: *mut u64) -> usize;
        fn sdsl_decode_32(words: *const u64, bit: usize, count: usize, values: *mut u32);
        fn sdsl_decode_64(words: *const u64, bit: usize, count: usize, values: *mut u64);
    }
    Peer::new(
        "sdsl",
        |values: &[T], words| {
            assert!(words.len() > 2 * values.len());
            // SAFETY: no code word takes two words.
            unsafe { sdsl_encode(values.as_ptr().cast(), values.len(), size_of::<T>(), words.as_mut_ptr()) }
        },
        // SAFETY: the harness passes only what the encoder above wrote for this many values, padded.
        |words, _, values| unsafe {
            match size_of::<T>() {
                4 => sdsl_decode_32(words.as_ptr(), 0, values.len(), values.as_mut_ptr().cast()),
                _ => sdsl_decode_64(words.as_ptr(), 0, values.len(), values.as_mut_ptr().cast()),
            }
        },
    )
}

fn widened<T: Word>(values: &[T]) -> Vec<u64> {
    values.iter().map(|value| (*value).into()).collect()
}

fn fill<T: Word>(values: &mut [T], decoded: impl IntoIterator<Item = u64>) {
    values.iter_mut().zip(decoded).for_each(|(slot, value)| *slot = T::from_low_bits(value));
}

/// It takes and returns only `Vec<u64>`, so the conversion is part of its time.
fn fastfibonacci<T: Word>() -> Peer<T> {
    let encode = |values: &[T], words: &mut [u64]| -> usize {
        let mut bits: fastfibonacci::bit_decode::MyBitVector =
            fastfibonacci::bit_decode::fibonacci::encode(&widened(values));
        bits.set_uninitialized(false);
        put(bits.as_raw_slice(), words)
    };
    let decode = |words: &[u64], len: usize, values: &mut [T]| {
        fill(values, fast_decode_new::<u8>(&cast_slice(words)[..len], false, &*FB_LOOKUP_NEW_U8));
    };
    Peer { slow: true, ..Peer::new("fastfibonacci", encode, decode) }
}

fn fibonacci_codec<T: Word>() -> Peer<T> {
    let encode = |values: &[T], words: &mut [u64]| -> usize {
        match size_of::<T>() {
            4 => put(&cast_slice::<T, u32>(values).to_vec().fib_encode().unwrap().to_bytes(), words),
            _ => put(&cast_slice::<T, u64>(values).to_vec().fib_encode().unwrap().to_bytes(), words),
        }
    };
    let decode = |words: &[u64], len: usize, values: &mut [T]| {
        let bytes: &[u8] = &cast_slice(words)[..len];
        let bits = (0..8 * len).map(|bit: usize| bytes[bit / 8] << (bit % 8) >= 0x80);
        fill(values, fibonacci_codec::fib_decode_u64(bits).map(Result::unwrap));
    };
    Peer { slow: true, ..Peer::new("fibonacci_codec", encode, decode) }
}

/// dsi-bitstream's codes start at 0, so ours less one have the same lengths as Elias's.
fn elias<T: Word, const DELTA: bool>(name: &str) -> Peer<T> {
    let encode = |values: &[T], words: &mut [u64]| -> usize {
        let mut writer: BufBitWriter<LE, _> = BufBitWriter::new(MemWordWriterSlice::new(words));
        let mut bits = 0;
        for value in values {
            let number: u64 = (*value).into() - 1;
            bits += if DELTA { writer.write_delta(number) } else { writer.write_gamma(number) }.unwrap();
        }
        writer.flush().unwrap();
        bits.div_ceil(8)
    };
    let decode = |words: &[u64], _: usize, values: &mut [T]| {
        let mut reader: BufBitReader<LE, _> =
            BufBitReader::new(MemWordReader::new_inf(cast_slice::<u64, u32>(words)));
        for slot in values {
            *slot =
                T::from_low_bits(if DELTA { reader.read_delta() } else { reader.read_gamma() }.unwrap() + 1);
        }
    };
    Peer::new(name, encode, decode)
}

fn leb128<T: Word>() -> Peer<T> {
    let encode = |values: &[T], words: &mut [u64]| -> usize {
        let bytes: &mut [u8] = cast_slice_mut(words);
        values.iter().fold(0, |at: usize, value: &T| at + value.encode_var(&mut bytes[at..]))
    };
    let decode = |words: &[u64], _: usize, values: &mut [T]| {
        // The crate's decoder is a call for each value, and is slower than this loop.
        let mut bytes = cast_slice::<_, u8>(words).iter();
        for slot in values {
            let mut value = 0;
            let mut shift = 0;
            for byte in &mut bytes {
                value |= u64::from(byte & 0x7f) << shift;
                if *byte < 0x80 {
                    break;
                }
                shift += 7;
            }
            *slot = T::from_low_bits(value);
        }
    };
    Peer::new("leb128", encode, decode)
}

/// It takes groups of four; the last few values are stored as they are, in front.
fn stream_vbyte<T: Word>() -> Peer<T> {
    let encode = |values: &[T], words: &mut [u64]| {
        let (body, rest) = values.split_at(values.len() / 4 * 4);
        let start = put(cast_slice(rest), words);
        let (tags, data) = cast_slice_mut(words)[start..].split_at_mut(body.len() / 4);
        start + tags.len() + T::StreamVByte::new().encode(body, tags, data)
    };
    let decode = |words: &[u64], _: usize, values: &mut [T]| {
        let (body, rest): (&mut [T], &mut [T]) = values.split_at_mut(values.len() / 4 * 4);
        rest.copy_from_slice(&cast_slice(words)[..rest.len()]);
        let (tags, data): (&[u8], &[u8]) = cast_slice(words)[size_of_val(rest)..].split_at(body.len() / 4);
        T::StreamVByte::new().decode(tags, data, body);
    };
    Peer::new("streamvbyte64", encode, decode)
}

/// Blocks of 256 after a byte for their width; the last few values as they are, in front.
fn bitpacking<T: Word>() -> Peer<T> {
    let packer = BitPacker8x::new();
    let encode = move |values: &[T], words: &mut [u64]| -> usize {
        let (blocks, rest): (&[[u32; 256]], &[u32]) = cast_slice(values).as_chunks();
        let start: usize = put(cast_slice(rest), words);
        let bytes: &mut [u8] = cast_slice_mut(words);
        blocks.iter().fold(start, |at: usize, block: &[u32; 256]| {
            let width: u8 = packer.num_bits(block);
            bytes[at] = width;
            at + 1 + packer.compress(block, &mut bytes[at + 1..], width)
        })
    };
    let decode = move |words: &[u64], _: usize, values: &mut [T]| {
        let (blocks, rest): (&mut [[u32; 256]], &mut [u32]) = cast_slice_mut(values).as_chunks_mut();
        rest.copy_from_slice(&cast_slice(words)[..rest.len()]);
        let mut bytes: &[u8] = &cast_slice(words)[size_of_val(rest)..];
        for block in blocks {
            bytes = &bytes[1 + packer.decompress(&bytes[1..], block, bytes[0])..];
        }
    };
    Peer::new("bitpacking", encode, decode)
}
