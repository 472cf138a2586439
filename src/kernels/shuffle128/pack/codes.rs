//! From numbers to code words, in lanes of each width.

use super::{Packing, digits};
use crate::kernels::memory::{load, store};

/// In each lane, one or more code words and their length.
#[derive(Clone, Copy)]
pub(crate) struct Codes<V> {
    pub bits: V,
    pub lengths: V,
}

/// The 32-bit lanes of a vector.
const fn width<P: Packing>() -> usize {
    size_of::<P::Vector>() / 4
}

/// Turns 16-bit lanes into their digits.
#[inline(always)]
fn to_digits<P: Packing>(lanes: P, values: &mut [u32]) {
    for pair in values.chunks_exact_mut(2 * width::<P>()) {
        store(digits::of_16::<P, 16>(lanes, load(pair)), pair);
    }
}

/// The code words of 1 to 31 digits in 32-bit lanes.
#[inline(always)]
fn codes_of<P: Packing>(lanes: P, digits: P::Vector) -> Codes<P::Vector> {
    let top = lanes.top_32(digits);
    let two = lanes.splat_32(2);
    Codes { bits: lanes.or(digits, lanes.shift_left_each(two, top)), lengths: lanes.add_32(top, two) }
}

/// Replaces each vector of `values` by the bits that `codes` makes of it, and writes their `lengths`.
#[inline(always)]
fn to_codes<P: Packing>(
    lanes: P,
    values: &mut [u32],
    lengths: &mut [u32],
    codes: impl Fn(P::Vector) -> Codes<P::Vector>,
) {
    for (values, lengths) in values.chunks_exact_mut(width::<P>()).zip(lengths.chunks_exact_mut(width::<P>()))
    {
        let joined = lanes.join_pairs(codes(load(values)));
        store(joined.bits, values);
        store(joined.lengths, lengths);
    }
}

/// Turns numbers less one into code words, two in each 32-bit lane. Returns how many lanes that is.
#[inline(always)]
pub(super) fn up_to_15_digits<P: Packing>(lanes: P, values: &mut [u32], lengths: &mut [u32]) -> usize {
    let count = values.len() / 2;
    for at in (0..count).step_by(2 * width::<P>()) {
        let [a, b, c, d] = load(&values[2 * at..]);
        // A misfit must not spoil its neighbour by a carry.
        let (low_bits, one) = (lanes.splat_16(0x7fff), lanes.splat_16(1));
        let first = lanes.add_32(lanes.and(lanes.narrow_32(a, b), low_bits), one);
        let second = lanes.add_32(lanes.and(lanes.narrow_32(c, d), low_bits), one);
        store(digits::of_16::<P, 15>(lanes, [first, second]), &mut values[at..]);
    }
    to_codes(
        lanes,
        &mut values[..count],
        lengths,
        #[inline(always)]
        |digits| {
            let first = codes_of(lanes, lanes.and(digits, lanes.splat_32(0xffff)));
            let second = codes_of(lanes, lanes.shift_right_32(digits, 16));
            let bits = lanes.or(first.bits, lanes.shift_left_each(second.bits, first.lengths));
            Codes { bits, lengths: lanes.add_32(first.lengths, second.lengths) }
        },
    );
    count
}

/// Turns numbers less one into code words.
#[inline(always)]
pub(super) fn up_to_31_digits<P: Packing>(lanes: P, values: &mut [u32], lengths: &mut [u32]) {
    // The guesses wait in `lengths`. Two short chains of steps overlap better than one long one.
    for (vector, guess) in values.chunks_exact_mut(width::<P>()).zip(lengths.chunks_exact_mut(width::<P>())) {
        let numbers = lanes.add_32(load(vector), lanes.splat_32(1));
        store(numbers, vector);
        store(digits::guess_upper_half(lanes, numbers), guess);
    }
    for (vector, guess) in values.chunks_exact_mut(width::<P>()).zip(lengths.chunks_exact(width::<P>())) {
        store(digits::halves(lanes, load(vector), load(guess)), vector);
    }
    to_digits(lanes, values);
    to_codes(
        lanes,
        values,
        lengths,
        #[inline(always)]
        |digits| codes_of(lanes, digits),
    );
}

/// Turns numbers below F(48), modulo 2^32, into their first 32 digits, and the same numbers shifted down into the other digits.
#[inline(always)]
pub(super) fn up_to_48_digits<P: Packing>(lanes: P, values: &mut [u32], coarse: &mut [u32]) {
    for (values, coarse) in values.chunks_exact_mut(width::<P>()).zip(coarse.chunks_exact_mut(width::<P>())) {
        let guess = digits::guess_upper::<P, 32>(lanes, load(coarse));
        let [lower, upper] = digits::split::<P, 32>(lanes, load(values), guess);
        store(lower, values);
        store(upper, coarse);
    }
    for vector in values.chunks_exact_mut(width::<P>()) {
        let numbers = load(vector);
        store(digits::halves(lanes, numbers, digits::guess_upper_half(lanes, numbers)), vector);
    }
    to_digits(lanes, values);
    // Two vectors of those share one, in the two halves of each lane.
    for four in coarse.chunks_exact_mut(4 * width::<P>()) {
        let [a, b, c, d] = load(four);
        let [first, second] = digits::of_16::<P, 16>(
            lanes,
            [lanes.or(a, lanes.shift_left_32(b, 16)), lanes.or(c, lanes.shift_left_32(d, 16))],
        );
        let low = lanes.splat_32(0xffff);
        store(
            [
                lanes.and(first, low),
                lanes.shift_right_32(first, 16),
                lanes.and(second, low),
                lanes.shift_right_32(second, 16),
            ],
            four,
        );
    }
}
