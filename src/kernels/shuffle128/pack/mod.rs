//! The encoder on byte shuffles. The AVX2 kernel runs it too, on two halves at once.
//!
//! A group of numbers takes the narrowest lanes that hold nearly all of them, and the few others are packed by tables in
//! between. Each step is a loop of its own: as one loop, the steps would wait for each other and fill the scheduler.

mod codes;
mod digits;
mod output;

use core::hint::select_unpredictable;

pub(crate) use codes::Codes;
use codes::{up_to_15_digits, up_to_31_digits, up_to_48_digits};
use digits::coarse_shift;
use output::{Output, by_tables, put_around, put_codes};

use super::operations::{Arithmetic, Vector128};
use crate::code::lane::Lane;
use crate::code::weights::weight;
use crate::code::word::split_96;
use crate::kernels::backend::Features;
use crate::kernels::memory::Aligned;
use crate::kernels::portable::pack::{Carry, SHORT_LIMIT, terminated};

const GROUP: usize = 128;
/// After a group that tables pack faster, they get the rest of a piece.
const PIECE: usize = 16 * GROUP;
/// Groups are a multiple of this.
pub(crate) const STEP: usize = 32;
/// With more than one misfit in this many numbers, wider lanes are faster.
const NUMBERS_A_MISFIT: usize = 16;
/// The same for 16-bit lanes, since the next wider ones cost little more.
const NARROW_NUMBERS_A_MISFIT: usize = 64;

/// Where the widths of vectors differ.
pub(crate) trait Packing: Arithmetic + Features {
    /// Whether vectors are faster than tables even for numbers of up to 15 digits.
    const BEATS_SHORT_TABLES: bool = false;
    /// Whether its features help machine words too.
    const SPEEDS_UP_TABLES: bool = false;
    /// Whether it has [`join_pairs`](Self::join_pairs). Else machine words do that.
    const JOINS_PAIRS: bool = false;

    /// A bit for each number that is `limit` or more.
    #[inline(always)]
    fn at_least(self, numbers: &[u32; STEP], limit: u32) -> u32 {
        let mut marks = 0;
        for (at, number) in numbers.iter().enumerate() {
            marks |= u32::from(*number >= limit) << at;
        }
        marks
    }

    /// Joins pairs of 32-bit lanes.
    #[inline(always)]
    fn join_pairs(self, codes: Codes<Self::Vector>) -> Codes<Self::Vector> {
        codes
    }
}

impl<V: Vector128 + Features> Packing for V {}

/// `Backend::pack`.
#[inline(always)]
pub(crate) fn pack<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    carry: &mut Carry,
    bytes: &mut [u8],
) -> Option<usize> {
    let output = &mut Output { bytes, len: 0, carry };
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
                let scratch = &mut Aligned([[0; GROUP]; 2]).0;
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
    Some(output.len)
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
    let packed = if let Some(misfits) =
        few_misfits(lanes, less_one, most, const { weight(15) as u32 }, rarity)
    {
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
    } else if let Some(misfits) =
        few_misfits(lanes, less_one, most, const { weight(31) as u32 }, NUMBERS_A_MISFIT)
    {
        up_to_31_digits(lanes, less_one, spare);
        put_codes::<P, L, 2>(lanes, Codes { bits: less_one, lengths: spare }, misfits, numbers, bias, output)
    } else if let Some(misfits) = few_misfits(lanes, less_one, most, u32::MAX, NUMBERS_A_MISFIT) {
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
            |output, range| {
                let (lower, upper) = (&less_one[range.clone()], &spare[range.clone()]);
                output.put(range.len(), |at| terminated(u64::from(lower[at]) | u64::from(upper[at]) << 32))
            },
        )
    } else if L::IS_U64 && few_misfits(lanes, less_one, most, u32::MAX, 2).is_none() {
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
fn few_misfits(
    lanes: impl Packing,
    less_one: &[u32],
    most: u32,
    limit: u32,
    numbers_a_misfit: usize,
) -> Option<u128> {
    if most < limit - 1 {
        return Some(0);
    }
    let mut misfits = 0u128;
    let mut left = less_one.len() / numbers_a_misfit;
    for piece in less_one.as_chunks::<STEP>().0.iter().rev() {
        let marks = lanes.at_least(piece, limit - 1);
        left = left.checked_sub(marks.count_ones() as usize)?;
        misfits = misfits << STEP | u128::from(marks);
    }
    Some(misfits)
}

/// Packs half a group. Machine words split each number at place 48, and vectors convert both parts.
#[inline(always)]
fn up_to_92_digits<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
) -> Option<()> {
    let Aligned([values, coarse]) = &mut Aligned([[0; GROUP]; 2]);
    let (values, coarse) = (&mut values[..2 * numbers.len()], &mut coarse[..2 * numbers.len()]);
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
    output.put(values.len(), |at| codes[at]);
    Some(())
}
