//! One block under the paper's four rules. A block is a big-endian number.

use std::vec::Vec;

use num_bigint::BigUint;

use super::{LinearForm, Options};
use crate::code::bits::{BitReader, BitWriter};

/// The flag bits.
const STORED: u64 = 0b00;
const ZEROS_DROPPED: u64 = 0b01;
const FORM: u64 = 0b10;
const TOP_BIT_FORM: u64 = 0b11;

/// The linear form, with 0 and 1 as b·F(1) at j = 0.
fn any_form(number: &BigUint) -> LinearForm {
    LinearForm::of(number).unwrap_or_else(|| LinearForm { a: BigUint::ZERO, b: number.clone(), j: 0 })
}

pub(super) fn write_block(number: &BigUint, options: Options, writer: &mut BitWriter) {
    let size = options.block_bits();
    let width = options.exponent;
    let form = any_form(number);
    if !options.adaptive {
        return write_form(&form, width, writer);
    }
    let top_bit_is_clear = number.bits() < size;
    let topped = top_bit_is_clear.then(|| any_form(&(number | BigUint::from(1u8) << (size - 1))));
    let form_len = |form: &LinearForm| u64::from(3 * width + 1) + form.a.bits() + form.b.bits();
    // The shortest rule, and on a tie the first.
    let (_, rule) = (size, STORED)
        .min((if top_bit_is_clear { u64::from(width) + number.bits() } else { u64::MAX }, ZEROS_DROPPED))
        .min((form_len(&form), FORM))
        .min((topped.as_ref().map_or(u64::MAX, form_len), TOP_BIT_FORM));
    writer.put(rule, 2);
    match (rule, topped) {
        (STORED, _) => write_number(number, size, writer),
        (ZEROS_DROPPED, _) => {
            // No block drops 0 zeros, so that count stands for all of them.
            writer.put((size - number.bits()) % size, width);
            write_number(number, number.bits(), writer);
        }
        (TOP_BIT_FORM, Some(topped)) => write_form(&topped, width, writer),
        _ => write_form(&form, width, writer),
    }
}

/// `None` if the fields make no number of the block's size.
pub(super) fn read_block(options: Options, reader: &mut BitReader<'_>) -> Option<BigUint> {
    let size = options.block_bits();
    match if options.adaptive { reader.take(2) } else { FORM } {
        STORED => Some(read_number(size, reader)),
        ZEROS_DROPPED => Some(read_number((size - reader.take(options.exponent)) % size, reader)),
        FORM => read_form(options, reader),
        _ => {
            let mut number = read_form(options, reader).filter(|number| number.bits() == size)?;
            number.set_bit(size - 1, false);
            Some(number)
        }
    }
}

fn write_form(form: &LinearForm, width: u32, writer: &mut BitWriter) {
    writer.put(form.j, width + 1);
    writer.put(form.a.bits(), width);
    writer.put(form.b.bits(), width);
    write_number(&form.a, form.a.bits(), writer);
    write_number(&form.b, form.b.bits(), writer);
}

fn read_form(options: Options, reader: &mut BitReader<'_>) -> Option<BigUint> {
    let width = options.exponent;
    let j = reader.take(width + 1);
    let a_len = reader.take(width);
    let b_len = reader.take(width);
    let number = LinearForm { a: read_number(a_len, reader), b: read_number(b_len, reader), j }.value();
    (number.bits() <= options.block_bits()).then_some(number)
}

/// The lengths of the 32-bit digits of a `len`-bit number, from the top.
fn digit_lens(len: u64) -> impl Iterator<Item = u32> {
    (0..len.div_ceil(32)).map(move |digit| if digit == 0 { (len - 1) as u32 % 32 + 1 } else { 32 })
}

fn write_number(number: &BigUint, len: u64, writer: &mut BitWriter) {
    let zeros = len.div_ceil(32) as usize - number.iter_u32_digits().len();
    for (digit, len) in
        core::iter::repeat_n(0, zeros).chain(number.iter_u32_digits().rev()).zip(digit_lens(len))
    {
        writer.put(digit.into(), len);
    }
}

fn read_number(len: u64, reader: &mut BitReader<'_>) -> BigUint {
    let mut digits: Vec<u32> = digit_lens(len).map(|len| reader.take(len) as u32).collect();
    digits.reverse();
    BigUint::new(digits)
}
