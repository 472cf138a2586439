//! The forms that numbers take outside a fibcode file.

use anyhow::{Context, Result};
use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    U32,
    U64,
    I32,
    I64,
    Npy,
}

impl Format {
    /// The type of a bare array.
    pub fn element(self) -> Option<Element> {
        let (size, signed) = match self {
            Format::U32 => (4, false),
            Format::U64 => (8, false),
            Format::I32 => (4, true),
            Format::I64 => (8, true),
            Format::Text | Format::Npy => return None,
        };
        Some(Element { size, signed, big_endian: false })
    }
}

/// The type of an array's values.
#[derive(Clone, Copy)]
pub struct Element {
    /// In bytes: 1, 2, 4 or 8.
    pub size: usize,
    pub signed: bool,
    pub big_endian: bool,
}

impl Element {
    /// From one of NumPy's names, such as `uint16` or `>i4`.
    pub fn parse(name: &str) -> Result<Element> {
        let short = name.strip_prefix(['<', '>', '|', '=']).unwrap_or(name);
        let mut all = [1, 2, 4, 8].into_iter().flat_map(|size| {
            [false, true].map(|signed| Element { size, signed, big_endian: name.starts_with('>') })
        });
        all.find(|element| {
            let long = format!("{}int{}", if element.signed { "" } else { "u" }, 8 * element.size);
            short == &element.descriptor()[1..] || name == long
        })
        .context("it is not an integer type such as int64, uint8 or >i4")
    }

    /// NumPy's short name.
    pub fn descriptor(self) -> String {
        let order = match self.size {
            1 => '|',
            _ if self.big_endian => '>',
            _ => '<',
        };
        format!("{order}{}{}", if self.signed { 'i' } else { 'u' }, self.size)
    }

    pub fn holds(self, value: i128) -> bool {
        let least = -(i128::from(self.signed) << (8 * self.size - 1));
        (least..least + (1 << (8 * self.size))).contains(&value)
    }

    /// Appends the whole values in `bytes`, sign-extended.
    pub fn widen(self, bytes: &[u8], values: &mut Vec<u64>) {
        match self.size {
            1 => self.widen_from::<1>(bytes, values),
            2 => self.widen_from::<2>(bytes, values),
            4 => self.widen_from::<4>(bytes, values),
            _ => self.widen_from::<8>(bytes, values),
        }
    }

    fn widen_from<const SIZE: usize>(self, bytes: &[u8], values: &mut Vec<u64>) {
        let sign = u64::from(self.signed) << (8 * SIZE - 1);
        values.extend(bytes.as_chunks::<SIZE>().0.iter().map(|stored| {
            let mut word = [0; 8];
            word[..SIZE].copy_from_slice(stored);
            let bits = if self.big_endian {
                u64::from_be_bytes(word) >> (64 - 8 * SIZE)
            } else {
                u64::from_le_bytes(word)
            };
            (bits ^ sign).wrapping_sub(sign)
        }));
    }

    /// Appends the low bytes of `bits`.
    pub fn narrow(self, bits: u64, bytes: &mut Vec<u8>) {
        let word =
            if self.big_endian { (bits << (64 - 8 * self.size)).to_be_bytes() } else { bits.to_le_bytes() };
        // A copy of fixed size is several times as fast.
        bytes.extend_from_slice(&word);
        bytes.truncate(bytes.len() - 8 + self.size);
    }
}
