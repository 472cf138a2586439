//! Both of Elias's codes give a number's binary length, then its bits after the leading one.

use super::{BitReader, BitWriter, Code, CodeWord, Fault, Unary};

/// The length in unary: `0`, `100`, `101`, `11000`, …
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EliasGamma;

/// The length in [`EliasGamma`]: `0`, `1000`, `1001`, `10100`, …
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EliasDelta;

pub trait Elias {
    type Length: CodeWord + Default;
}

impl Elias for EliasGamma {
    type Length = Unary;
}

impl Elias for EliasDelta {
    type Length = EliasGamma;
}

impl Code for EliasGamma {}
impl Code for EliasDelta {}

impl<E: Elias> CodeWord for E {
    #[inline]
    fn word_len(&self, value: u64) -> Option<u64> {
        let low_bits: u64 = value.ilog2().into();
        Some(E::Length::default().word_len(low_bits + 1)? + low_bits)
    }

    #[inline]
    fn write(&self, value: u64, writer: &mut BitWriter) {
        let low_bits = value.ilog2();
        E::Length::default().write(u64::from(low_bits) + 1, writer);
        writer.put(value ^ 1 << low_bits, low_bits);
    }

    #[inline(always)]
    fn read(&self, reader: &mut BitReader<'_>) -> Result<u64, Fault> {
        match E::Length::default().read(reader) {
            Ok(length @ 1..=64) => Ok(1 << (length - 1) | reader.take(length as u32 - 1)),
            _ => Err(Fault::Overflow),
        }
    }
}
