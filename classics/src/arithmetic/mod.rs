//! Arithmetic coding: each symbol narrows an interval by its probability, and any number in the last one is the code.
//!
//! ```
//! use fibcode_classics::arithmetic;
//!
//! assert_eq!(arithmetic::interval(&[1, 1, 2], &[0, 1, 2, 2])?, 0.109375..0.125);
//! let bytes = arithmetic::encode(&[1, 1, 2], &[0, 1, 2, 2])?;
//! assert_eq!(arithmetic::decode(&[1, 1, 2], &bytes, 4)?, [0, 1, 2, 2]);
//! # Ok::<(), fibcode_classics::Error>(())
//! ```

mod coder;
mod models;

use std::ops::Range;

use models::{Fixed, Learning, Model};

use crate::alphabet::{self, Counted, read_model, shown};
use crate::stored::Packed;
use crate::{Compressor, Error};

fn checked_model(weights: &[u32], message: &[u32]) -> Result<Fixed, Error> {
    alphabet::total(weights)?;
    let is_known = message.iter().all(|symbol| (*symbol as usize) < weights.len());
    is_known.then(|| Fixed::new(weights)).ok_or(Error::InvalidParameter)
}

/// The interval of `message`, as far as floating point can tell it: for some 50 bits.
pub fn interval(weights: &[u32], message: &[u32]) -> Result<Range<f64>, Error> {
    Ok(intervals(checked_model(weights, message)?, message).last().unwrap_or(0.0..1.0))
}

/// The binary digits of a number in that interval, worked out in 32-bit integers, for a message of any length.
pub fn encode(weights: &[u32], message: &[u32]) -> Result<Vec<u8>, Error> {
    Ok(coder::encode(checked_model(weights, message)?, message.iter().copied()))
}

/// The first `count` symbols that [`encode`] was given.
pub fn decode(weights: &[u32], bytes: &[u8], count: usize) -> Result<Vec<u32>, Error> {
    coder::decode(checked_model(weights, &[])?, bytes, count, |symbol| symbol).ok_or(Error::Truncated)
}

fn intervals(mut model: impl Model, message: &[u32]) -> impl Iterator<Item = Range<f64>> {
    message.iter().scan(0.0..1.0, move |interval, symbol| {
        let part = model.part(*symbol);
        let scaled = |count| {
            interval.start + (interval.end - interval.start) * f64::from(count) / f64::from(model.total())
        };
        *interval = scaled(part.start)..scaled(part.end);
        model.count(*symbol);
        Some(interval.clone())
    })
}

fn explain(model: impl Model + Clone, text: &[u8], message: &[u32]) -> String {
    /// Narrower intervals would show as a point.
    const NARROWEST: f64 = 1e-11;
    let mut lines = String::from("byte  interval\n");
    for (byte, Range { start, end }) in text.iter().zip(intervals(model.clone(), message)) {
        if end - start < NARROWEST {
            lines += "…\n";
            break;
        }
        lines += &format!("{:<4}  [{start:.12}, {end:.12})\n", shown(&[*byte]));
    }
    let digits: String =
        coder::encode(model, message.iter().copied()).iter().map(|byte| format!("{byte:08b}")).collect();
    format!("{lines}\nThe code is 0.{digits} in binary.\n")
}

pub(crate) fn pack(counted: &Counted) -> Packed {
    let coded = coder::encode(Fixed::new(&counted.weights), counted.message.iter().copied());
    Packed::new(counted.model(&counted.weights), &coded)
}

pub(crate) fn unpack<T: Copy + TryFrom<u64>>(mut packed: &[u8], count: usize) -> Option<Vec<T>> {
    let (values, weights) = read_model(&mut packed)?;
    alphabet::total(&weights).ok().filter(|total| *total as usize == count)?;
    coder::decode(Fixed::new(&weights), packed, count, |symbol| values[symbol as usize])
}

pub(crate) struct Static;

impl Compressor for Static {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        pack(&Counted::of_bytes(input)).bytes
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        unpack(packed, len)
    }

    fn explain(&self, text: &[u8]) -> String {
        let counted = Counted::of_bytes(text);
        explain(Fixed::new(&counted.weights), text, &counted.message)
    }
}

pub(crate) struct Adaptive;

impl Compressor for Adaptive {
    fn pack(&self, input: &[u8]) -> Vec<u8> {
        coder::encode(Learning::new(), input.iter().copied().map(u32::from))
    }

    fn unpack(&self, packed: &[u8], len: usize) -> Option<Vec<u8>> {
        coder::decode(Learning::new(), packed, len, |symbol| symbol as u8)
    }

    fn explain(&self, text: &[u8]) -> String {
        explain(Learning::new(), text, &text.iter().copied().map(u32::from).collect::<Vec<_>>())
    }
}
