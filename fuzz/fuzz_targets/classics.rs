//! Every classic decoder on any bytes, and every method there and back.
#![no_main]

use std::io::Cursor;

use fibcode_classics::Method;
use fibcode_classics::dictionary::{lzs, lzw};

libfuzzer_sys::fuzz_target!(|data| {
    let [choice, low, high, bytes @ ..] = data else { return };
    let method = Method::ALL[usize::from(choice % 16) % Method::ALL.len()];
    let len = usize::from(u16::from_le_bytes([*low, *high]));
    match choice / 16 % 4 {
        0 => assert_eq!(method.unpack_frame(&method.pack_frame(bytes).unwrap(), bytes.len()).unwrap(), bytes),
        1 => {
            _ = lzw::decompress(bytes, Cursor::new([0; 1 << 16]));
            _ = lzs::decompress(bytes, Cursor::new([0; 1 << 16]));
        }
        _ => assert!(method.unpack_frame(bytes, len).map_or(true, |output| output.len() == len)),
    }
});
