//! The encoder on byte shuffles. The AVX2 kernel runs it too, on two halves at once.
//!
//! A group of numbers takes the narrowest lanes that hold nearly all of them, and the few others are packed by tables in
//! between. Each step is a loop of its own: as one loop, the steps would wait for each other and fill the scheduler.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::digits::{self, coarse_shift};
use super::operations::{Arithmetic, Vector128};
use crate::code::lane::Lane;
use crate::code::weights::weight;
use crate::code::word::split_96;
use crate::kernels::backend::{Backend, Features};
use crate::kernels::memory::{load, store};
use crate::kernels::portable::Scalar;
use crate::kernels::portable::pack::{self as portable, Carry, SHORT_LIMIT, terminated};

const GROUP: usize = 128;
/// After a group that tables pack faster, they get the rest of a piece.
const PIECE: usize = 16 * GROUP;
/// Groups are a multiple of this.
const STEP: usize = 32;
/// With more than one misfit in this many numbers, wider lanes are faster.
const NUMBERS_A_MISFIT: usize = 16;
/// The same for 16-bit lanes, since the next wider ones cost little more.
const NARROW_NUMBERS_A_MISFIT: usize = 64;

/// In each lane, one or more code words and their length.
#[derive(Clone, Copy)]
pub(crate) struct Codes<V> {
    pub bits: V,
    pub lengths: V,
}

/// Where the widths of vectors differ.
pub(crate) trait Packing: Arithmetic + Features {
    /// Whether vectors are faster than tables even for numbers of up to 15 digits.
    const BEATS_SHORT_TABLES: bool = false;
    /// Whether its features help machine words too.
    const SPEEDS_UP_TABLES: bool = false;
    /// Whether it has [`join_pairs`](Self::join_pairs). Else machine words do that.
    const JOINS_PAIRS: bool = false;

    /// Joins pairs of 32-bit lanes.
    #[inline(always)]
    fn join_pairs(self, codes: Codes<Self::Vector>) -> Codes<Self::Vector> {
        codes
    }
}

impl<V: Vector128 + Features> Packing for V {}

/// Where a group's code words go.
struct Output<'a> {
    bytes: &'a mut [u8],
    len: usize,
    carry: Carry,
}

/// `Backend::pack`.
#[inline(always)]
pub(crate) fn pack<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    carry: &mut Carry,
    bytes: &mut [u8],
) -> Option<usize> {
    let output = &mut Output { bytes, len: 0, carry: *carry };
    let (whole, rest) = numbers.split_at(numbers.len() / STEP * STEP);
    for piece in whole.chunks(PIECE) {
        // Most pieces for tables show in their first numbers.
        let long_ones = || piece[..STEP].iter().filter(|number| number.widen() >= SHORT_LIMIT.into()).count();
        if !P::BEATS_SHORT_TABLES && long_ones() <= STEP / 10 {
            by_tables(lanes, piece, bias, output)?;
            continue;
        }
        lanes.enable_with(
            piece,
            &mut *output,
            #[inline(always)]
            |piece, output| {
                let scratch = &mut [[0; GROUP]; 2];
                for (index, group) in piece.chunks(GROUP).enumerate() {
                    if !pack_group(lanes, group, bias, scratch, output)? {
                        return by_tables(lanes, &piece[index * GROUP..], bias, output);
                    }
                }
                Some(())
            },
        )?;
    }
    if !rest.is_empty() {
        by_tables(lanes, rest, bias, output)?;
    }
    *carry = output.carry;
    Some(output.len)
}

#[inline(never)]
fn by_tables<P: Packing, L: Lane>(lanes: P, numbers: &[L], bias: u64, output: &mut Output<'_>) -> Option<()> {
    let (carry, bytes) = (&mut output.carry, &mut output.bytes[output.len..]);
    output.len += if P::SPEEDS_UP_TABLES {
        lanes.enable(
            #[inline(always)]
            || portable::pack(numbers, bias, carry, bytes),
        )
    } else {
        Scalar.pack(numbers, bias, carry, bytes)
    }?;
    Some(())
}

/// Packs a group, or gives false if tables are faster. `None` if a number is a 0 that `bias` does not lift.
#[inline(always)]
fn pack_group<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    [less_one, spare]: &mut [[u32; GROUP]; 2],
    output: &mut Output<'_>,
) -> Option<bool> {
    // Each number less one, and at most `u32::MAX`. A 0 wraps to that too.
    let len = numbers.len() / STEP * STEP;
    let (less_one, spare) = (&mut less_one[..len], &mut spare[..len]);
    let (mut most, mut all_bits) = (0, 0);
    for (slot, number) in less_one.iter_mut().zip(numbers) {
        *slot = (number.widen() as u32).wrapping_add(bias as u32).wrapping_sub(1);
        most = most.max(*slot);
        all_bits |= number.widen();
    }
    if all_bits >> 32 != 0 {
        most = u32::MAX;
        for (slot, number) in less_one.iter_mut().zip(numbers) {
            *slot |= u32::from(number.widen() >> 32 != 0).wrapping_neg();
        }
    }
    let rarity = if P::BEATS_SHORT_TABLES { NARROW_NUMBERS_A_MISFIT } else { NUMBERS_A_MISFIT };
    let packed = if let Some(misfits) = few_misfits(less_one, most, const { weight(15) as u32 }, rarity) {
        if !P::BEATS_SHORT_TABLES {
            return Some(false);
        }
        let count = up_to_15_digits(lanes, less_one, spare);
        put_codes::<P, L, 4>(
            lanes,
            Codes { bits: &less_one[..count], lengths: spare },
            misfits,
            numbers,
            bias,
            output,
        )
    } else if most < SHORT_LIMIT - 1 {
        return Some(false);
    } else if let Some(misfits) = few_misfits(less_one, most, const { weight(31) as u32 }, NUMBERS_A_MISFIT) {
        up_to_31_digits(lanes, less_one, spare);
        put_codes::<P, L, 2>(lanes, Codes { bits: less_one, lengths: spare }, misfits, numbers, bias, output)
    } else if let Some(misfits) = few_misfits(less_one, most, u32::MAX, NUMBERS_A_MISFIT) {
        for (number, coarse) in less_one.iter_mut().zip(&mut *spare) {
            *number = number.wrapping_add(1);
            *coarse = *number >> coarse_shift(32);
        }
        up_to_48_digits(lanes, less_one, spare);
        put_around::<L, 1>(
            lanes,
            misfits,
            numbers,
            bias,
            output,
            #[inline(always)]
            |output, range| output.put(joined(&less_one[range.clone()], &spare[range]).map(terminated)),
        )
    } else if L::IS_U64 && few_misfits(less_one, most, u32::MAX, 2).is_none() {
        // Tables are faster unless most numbers are that wide.
        for half in numbers.chunks(GROUP / 2) {
            up_to_92_digits(lanes, half, bias, output)?;
        }
        Some(())
    } else {
        return Some(false);
    };
    packed.map(|()| true)
}

/// A bit for each number that is 0 or reaches `limit`, unless they are too many. `most` is the greatest of `less_one`.
#[inline(always)]
fn few_misfits(less_one: &[u32], most: u32, limit: u32, numbers_a_misfit: usize) -> Option<u128> {
    if most < limit - 1 {
        return Some(0);
    }
    let mut misfits = 0u128;
    let mut left = less_one.len() / numbers_a_misfit;
    for piece in less_one.as_chunks::<STEP>().0.iter().rev() {
        let mut marks = 0u32;
        for (at, number) in piece.iter().enumerate() {
            marks |= u32::from(*number >= limit - 1) << at;
        }
        left = left.checked_sub(marks.count_ones() as usize)?;
        misfits = misfits << STEP | u128::from(marks);
    }
    Some(misfits)
}

/// The 32-bit lanes of a vector.
const fn width<P: Packing>() -> usize {
    size_of::<P::Vector>() / 4
}

/// Turns 16-bit lanes into their digits.
#[inline(always)]
fn to_digits<P: Packing>(lanes: P, values: &mut [u32]) {
    for pair in values.chunks_exact_mut(2 * width::<P>()) {
        store(digits::of_16(lanes, load(pair)), pair);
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
fn up_to_15_digits<P: Packing>(lanes: P, values: &mut [u32], lengths: &mut [u32]) -> usize {
    let count = values.len() / 2;
    for at in (0..count).step_by(2 * width::<P>()) {
        let [a, b, c, d] = load(&values[2 * at..]);
        // A misfit must not spoil its neighbour by a carry.
        let (low_bits, one) = (lanes.splat_16(0x7fff), lanes.splat_16(1));
        let first = lanes.add_32(lanes.and(lanes.narrow_32(a, b), low_bits), one);
        let second = lanes.add_32(lanes.and(lanes.narrow_32(c, d), low_bits), one);
        store(digits::of_16(lanes, [first, second]), &mut values[at..]);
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
fn up_to_31_digits<P: Packing>(lanes: P, values: &mut [u32], lengths: &mut [u32]) {
    for vector in values.chunks_exact_mut(width::<P>()) {
        store(digits::halves(lanes, lanes.add_32(load(vector), lanes.splat_32(1))), vector);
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
fn up_to_48_digits<P: Packing>(lanes: P, values: &mut [u32], coarse: &mut [u32]) {
    for (values, coarse) in values.chunks_exact_mut(width::<P>()).zip(coarse.chunks_exact_mut(width::<P>())) {
        let [lower, upper] = digits::split::<P, 32>(lanes, load(values), load(coarse));
        store(lower, values);
        store(upper, coarse);
    }
    for vector in values.chunks_exact_mut(width::<P>()) {
        store(digits::halves(lanes, load(vector)), vector);
    }
    to_digits(lanes, values);
    // Two vectors of those share one, in the two halves of each lane.
    for four in coarse.chunks_exact_mut(4 * width::<P>()) {
        let [a, b, c, d] = load(four);
        let [first, second] = digits::of_16(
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

#[inline(always)]
fn joined(lower: &[u32], upper: &[u32]) -> impl Iterator<Item = u64> {
    lower.iter().zip(upper).map(|(lower, upper)| u64::from(*lower) | u64::from(*upper) << 32)
}

/// Packs half a group. Machine words split each number at place 48, and vectors convert both parts.
#[inline(always)]
fn up_to_92_digits<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
) -> Option<()> {
    let values = &mut [0; GROUP][..2 * numbers.len()];
    let coarse = &mut [0; GROUP][..2 * numbers.len()];
    for ((number, values), coarse) in
        numbers.iter().zip(values.as_chunks_mut().0).zip(coarse.as_chunks_mut().0)
    {
        let [lower, upper] = split_96(number.widen().checked_sub(1 - bias)?);
        *values = [lower as u32, upper as u32];
        *coarse = [(lower >> coarse_shift(32)) as u32, (upper >> coarse_shift(32)) as u32];
    }
    up_to_48_digits(lanes, values, coarse);
    let mut codes = [(0, 0); GROUP];
    let parts = values.as_chunks::<2>().0.iter().zip(coarse.as_chunks::<2>().0);
    for ((values, coarse), codes) in parts.zip(codes.as_chunks_mut().0) {
        let digits = |part: usize| u64::from(values[part]) | u64::from(coarse[part]) << 32;
        let is_long = digits(1) != 0;
        let first = select_unpredictable(is_long, (digits(0), 48), (0, 0));
        *codes = [first, terminated(select_unpredictable(is_long, digits(1), digits(0)))];
    }
    output.put(codes[..values.len()].iter().copied());
    Some(())
}

/// Appends 64-bit lanes of `N` code words each.
#[inline(always)]
fn put_codes<P: Packing, L: Lane, const N: usize>(
    lanes: P,
    codes: Codes<&[u32]>,
    misfits: u128,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
) -> Option<()> {
    let code = |(bits, lengths): (&[u32; 2], &[u32; 2])| {
        if P::JOINS_PAIRS {
            (load(bits), load(lengths))
        } else {
            (
                u64::from(bits[0]) | u64::from(bits[1]).wrapping_shl(lengths[0]),
                lengths[0].wrapping_add(lengths[1]).into(),
            )
        }
    };
    let (bits, lengths) = (codes.bits.as_chunks().0, codes.lengths.as_chunks().0);
    put_around::<L, N>(
        lanes,
        misfits,
        numbers,
        bias,
        output,
        #[inline(always)]
        |output, range| output.put(bits[range.clone()].iter().zip(&lengths[range]).map(code)),
    )
}

/// Lets `put` append ranges of lanes of `N` numbers each, and packs the lanes with a misfit by tables.
#[inline(always)]
fn put_around<L: Lane, const N: usize>(
    lanes: impl Packing,
    mut misfits: u128,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
    put: impl Fn(&mut Output<'_>, Range<usize>),
) -> Option<()> {
    let mut start = 0;
    loop {
        let end = (misfits.trailing_zeros() as usize).min(numbers.len()) / N;
        put(output, start..end);
        if misfits == 0 {
            return Some(());
        }
        by_tables(lanes, &numbers[N * end..][..N], bias, output)?;
        start = end + 1;
        misfits &= u128::MAX.unbounded_shl((N * start) as u32);
    }
}

impl Output<'_> {
    /// Appends code words, each given as up to 64 bits and their length.
    #[inline(always)]
    fn put(&mut self, codes: impl Iterator<Item = (u64, u64)>) {
        let words = self.bytes[self.len..].as_chunks_mut::<8>().0;
        let Carry { bits: mut held, len: mut place } = self.carry;
        for (bits, length) in codes {
            let placed = bits << (place % 64);
            let word = held | placed;
            words[(place / 64) as usize] = word.to_le_bytes();
            let spilt = bits.rotate_left(place as u32) ^ placed;
            let next = place + length;
            held = select_unpredictable(next ^ place >= 64, spilt, word);
            place = next;
        }
        self.carry = Carry { bits: held, len: place % 64 };
        self.len += (place / 64) as usize * 8;
    }
}
