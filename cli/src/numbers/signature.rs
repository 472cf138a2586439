//! Telling compressed files by their first bytes.
//!
//! A few magic bytes are also one plausible number, so for a binary array the header behind them
//! must hold up too.

use std::io::Read;

use flate2::read::GzDecoder;

pub struct Signature {
    pub name: &'static str,
    pub unpacker: &'static str,
    magic: &'static [u8],
    /// Takes the whole sample.
    holds_up: fn(&[u8]) -> bool,
}

pub const GZIP: &str = "gzip";

const SIGNATURES: [Signature; 8] = [
    Signature { name: GZIP, unpacker: "gzip -dc", magic: b"\x1f\x8b", holds_up: is_gzip },
    Signature { name: "zstd", unpacker: "zstd -dc", magic: b"\x28\xb5\x2f\xfd", holds_up: is_zstd },
    Signature {
        name: "xz",
        unpacker: "xz -dc",
        magic: b"\xfd7zXZ\0",
        holds_up: |sample| sample.get(6..12).is_some_and(|flags| checksum(&flags[..2]) == flags[2..]),
    },
    Signature {
        name: "bzip2",
        unpacker: "bzip2 -dc",
        magic: b"BZh",
        holds_up: |sample| matches!(sample.get(4..10), Some(b"1AY&SY" | b"\x17rE8P\x90")),
    },
    Signature {
        name: "lz4",
        unpacker: "lz4 -dc",
        magic: b"\x04\x22\x4d\x18",
        holds_up: |sample| matches!(sample.get(4..6), Some([0x40..0x80, 0x40 | 0x50 | 0x60 | 0x70])),
    },
    Signature {
        name: "zip (or .npz, or a spreadsheet, which must be saved as CSV)",
        unpacker: "unzip -p",
        magic: b"PK\x03\x04",
        holds_up: is_zip,
    },
    Signature {
        name: "7z",
        unpacker: "7z x -so",
        magic: b"7z\xbc\xaf\x27\x1c",
        holds_up: |sample| sample.get(8..32).is_some_and(|header| checksum(&header[4..]) == header[..4]),
    },
    Signature { name: "compress (.Z)", unpacker: "gzip -dc", magic: b"\x1f\x9d", holds_up: is_compress },
];

/// The format that `sample` is the start of. With `may_be_array`, its magic bytes are not enough.
pub fn find(sample: &[u8], may_be_array: bool) -> Option<&'static Signature> {
    SIGNATURES.iter().find(|signature| {
        // A title may start with `BZh`.
        let needs_proof = may_be_array || signature.magic.iter().all(u8::is_ascii_graphic);
        sample.starts_with(signature.magic) && (!needs_proof || (signature.holds_up)(sample))
    })
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

/// A header as the usual programs write it, even if damage follows; or any header before data that unpacks.
fn is_gzip(sample: &[u8]) -> bool {
    const CONVINCING: u64 = 256;
    matches!(sample, [_, _, 8, 0 | 8, _, _, _, _, 0 | 2 | 4, 3 | 7 | 10 | 11 | 19 | 255, ..])
        || GzDecoder::new(sample).take(CONVINCING).read_to_end(&mut Vec::new()).is_ok()
}

/// Follows the frame's blocks, as RFC 8878 lays them out.
fn is_zstd(sample: &[u8]) -> bool {
    const MAX_BLOCK: usize = 128 << 10;
    let Some(flags) = sample.get(4).map(|flags| usize::from(*flags)).filter(|flags| flags & 0x18 == 0) else {
        return false;
    };
    let is_single = flags >> 5 & 1;
    let mut at = 6 - is_single + [0, 1, 2, 4][flags & 3] + [is_single, 2, 4, 8][flags >> 6];
    let mut has_block = false;
    while let Some(&[low, middle, high]) = sample.get(at..at + 3) {
        let header = u32::from_le_bytes([low, middle, high, 0]) as usize;
        let is_last = header & 1 == 1;
        let size = header >> 3;
        at += match header >> 1 & 3 {
            _ if size > MAX_BLOCK || size == 0 && !is_last => return false,
            1 => 4,
            3 => return false,
            _ => 3 + size,
        };
        if is_last && at <= sample.len() {
            let rest = sample.get(at + (flags & 4)..).unwrap_or_default();
            return rest.is_empty()
                || rest.starts_with(&sample[..4])
                || rest.get(1..4) == Some(b"\x2a\x4d\x18");
        }
        has_block = true;
    }
    // A few bytes prove nothing by leading past their own end.
    has_block && sample.len() >= 256
}

/// The first entry has a known method and a name.
fn is_zip(sample: &[u8]) -> bool {
    matches!(sample.get(4..10), Some([10..=63, _, _, _, 0 | 8 | 9 | 12 | 14 | 93 | 95 | 99, 0]))
        && matches!(sample.get(26..31), Some([1..=255, 0, _, _, b' '..=255]))
}

/// Codes grow to 9 to 16 bits. Each of the first names an entry that exists by then, and some are not plain bytes.
fn is_compress(sample: &[u8]) -> bool {
    let Some(&flags @ (0x09..=0x10 | 0x89..=0x90)) = sample.get(2) else { return false };
    let can_clear = flags >= 0x80;
    let code = |index: usize| {
        let pair = sample.get(3 + 9 * index / 8..)?.first_chunk()?;
        Some(usize::from(u16::from_le_bytes(*pair)) >> (index % 8) & 511)
    };
    let codes: Vec<usize> = (0..200).map_while(code).collect();
    codes
        .iter()
        .zip(255 + usize::from(can_clear)..)
        .all(|(code, last)| *code <= last && !(can_clear && *code == 256))
        && codes.iter().any(|code| *code > 256)
}
