//! Telling compressed files by their first bytes.
//!
//! A few magic bytes are also one plausible number, so each pattern goes on into the header behind them.

use std::io::Read;

use flate2::read::GzDecoder;

/// The name of the format that `sample` is the start of, and a command that unpacks it.
pub fn find(sample: &[u8]) -> Option<(&'static str, &'static str)> {
    Some(match sample {
        _ if is_gzip(sample) => ("gzip", "gzip -dc"),
        [0x28, 0xb5, 0x2f, 0xfd, flags, ..] if matches!(flags & 0x1b, 0 | 3) => ("zstd", "zstd -dc"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, 0, ..] => ("xz", "xz -dc"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', _, 0x17, b'r', b'E', ..] => {
            ("bzip2", "bzip2 -dc")
        }
        [0x04, 0x22, 0x4d, 0x18, 0x40..0x80, 0x40 | 0x50 | 0x60 | 0x70, ..] => ("lz4", "lz4 -dc"),
        [b'P', b'K', 3, 4, 10..=63, ..] => {
            ("zip (or .npz, or a spreadsheet, which must be saved as CSV)", "unzip -p")
        }
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => ("7z", "7z x -so"),
        [0x1f, 0x9d, 0x09..=0x10 | 0x89..=0x90, _, next, ..] if next & 1 == 0 => {
            ("compress (.Z)", "gzip -dc")
        }
        _ => return None,
    })
}

/// A header as the usual programs write it, even if damage follows; or any header before data that unpacks.
pub fn is_gzip(sample: &[u8]) -> bool {
    const CONVINCING: u64 = 256;
    matches!(sample, [0x1f, 0x8b, 8, 0 | 8, _, _, _, _, 0 | 2 | 4, 3 | 7 | 10 | 11 | 19 | 255, ..])
        || GzDecoder::new(sample).take(CONVINCING).read_to_end(&mut Vec::new()).is_ok()
}
