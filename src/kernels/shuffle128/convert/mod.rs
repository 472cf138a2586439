//! Stage 2 on byte shuffles. A group has eight code words for each half of a vector, and the longest of them picks the way:
//!
//! ```text
//! up to 16 bits     16-bit lanes, shuffled out of a window               windows.rs
//! up to 25 bits     32-bit lanes, and one shift
//! up to 32 bits     32-bit lanes, from two windows
//! longer            planes of 16 digits: three for u32, four or six for u64     planes.rs
//! ```
//!
//! `digits.rs` turns the digits into values.

pub(crate) mod digits;
mod planes;
mod windows;

use bytemuck::Zeroable;
use digits::{value_of_16, value_of_24, value_of_32};
use planes::{PLANES_OF_U64, values_32, values_64};
pub(super) use windows::cut_16;
use windows::{cut_24, cut_31};

use super::operations::Cutting;
use crate::code::lane::Lane;
use crate::kernels::backend::Features;
use crate::kernels::portable::stages::{Group, Groups, Outcome};

/// Each way to convert a group is named by the longest code word that it takes, in bits.
const ONE_WINDOW_16: u16 = 16;
const ONE_WINDOW_32: u16 = 25;
const TWO_WINDOWS: u16 = 32;
const THREE_PLANES: u16 = <u32 as Lane>::DIGITS as u16 + 1;
const FOUR_PLANES: u16 = 4 * 16 + 1;
const SIX_PLANES: u16 = <u64 as Lane>::DIGITS as u16 + 1;

/// The next cheaper way, or 0.
const fn cheaper(way: u16) -> u16 {
    match way {
        ONE_WINDOW_16 => 0,
        ONE_WINDOW_32 => ONE_WINDOW_16,
        TWO_WINDOWS => ONE_WINDOW_32,
        THREE_PLANES | FOUR_PLANES => TWO_WINDOWS,
        _ => FOUR_PLANES,
    }
}

/// What a group costs a 128-bit kernel, as the bits that the byte machine decodes in that time.
///
/// Each is the way's time with SSE4.1, plus 10 for stage 1 on eight short code words: only among those can the machine win.
const fn price(way: u16) -> usize {
    match way {
        ONE_WINDOW_16 => 20,
        ONE_WINDOW_32 => 28,
        TWO_WINDOWS => 34,
        THREE_PLANES => 44,
        FOUR_PLANES => 58,
        _ => 82,
    }
}

/// After this many code words in a row that a cheaper way would take, going back to that is worth a misprediction.
const PATIENCE: usize = 32;

/// Stores a group's values as `L`, added up if the list is sorted. Each `put` tells whether they fit.
pub(crate) trait Output<V, L, const GROUP: usize>: Copy {
    /// Whether the byte machine should take over from groups that are not worth their price.
    const IS_PRICED: bool;

    /// Takes 16-bit lanes below 2^11.
    fn put_16(&mut self, values: V, slots: &mut [L; GROUP]) -> bool;
    /// Takes 32-bit lanes below 2^22, whose sum cannot wrap.
    fn put_small(&mut self, values: [V; 2], slots: &mut [L; GROUP]) -> bool;
    fn put_32(&mut self, values: [V; 2], slots: &mut [L; GROUP]) -> bool;
    /// Only for `u64`.
    fn put_64(&mut self, values: [V; 4], slots: &mut [L; GROUP]) -> bool;
}

#[inline(always)]
fn within<C: Cutting>(lanes: C, group: Group<'_>, bits: u16) -> bool {
    let (ends, starts) = group.bounds();
    lanes.at_most_16(lanes.sub_16(ends, starts), bits)
}

/// Converts all `groups` to values less `bias`, or gives `None` if one may not fit.
#[inline(always)]
pub(crate) fn groups<C: Cutting + Features, L: Lane, const GROUP: usize>(
    lanes: C,
    mut groups: Groups<'_, L, GROUP>,
    bias: u64,
    output: &mut impl Output<C::Vector, L, GROUP>,
) -> Option<()> {
    while let Some(next) = groups.peek() {
        let groups = &mut groups;
        // The constant conditions keep the ways that `L` has no use for from being compiled.
        if within(lanes, next, ONE_WINDOW_16) {
            run::<_, _, _, _, ONE_WINDOW_16>(lanes, groups, bias, output)?;
        } else if const { size_of::<L>() > 1 } && within(lanes, next, ONE_WINDOW_32) {
            run::<_, _, _, _, ONE_WINDOW_32>(lanes, groups, bias, output)?;
        } else if const { size_of::<L>() > 2 } && within(lanes, next, TWO_WINDOWS) {
            run::<_, _, _, _, TWO_WINDOWS>(lanes, groups, bias, output)?;
        } else if const { size_of::<L>() == 4 } && within(lanes, next, THREE_PLANES) {
            run::<_, _, _, _, THREE_PLANES>(lanes, groups, bias, output)?;
        } else if const { L::IS_U64 } && within(lanes, next, FOUR_PLANES) {
            run::<_, _, _, _, FOUR_PLANES>(lanes, groups, bias, output)?;
        } else if const { L::IS_U64 } && within(lanes, next, SIX_PLANES) {
            run::<_, _, _, _, SIX_PLANES>(lanes, groups, bias, output)?;
        } else {
            return None;
        }
    }
    Some(())
}

/// Converts groups for as long as `WAY` suits them.
///
/// Each such loop is a function with its own copy of `output`, or its constants would not stay in registers.
#[inline(always)]
fn run<C: Cutting + Features, L: Lane, O: Output<C::Vector, L, GROUP>, const GROUP: usize, const WAY: u16>(
    lanes: C,
    groups: &mut Groups<'_, L, GROUP>,
    bias: u64,
    output: &mut O,
) -> Option<()> {
    lanes.enable_with(
        groups,
        output,
        #[inline(always)]
        move |groups, output| {
            let mut copy = *output;
            let mut calm = 0;
            // Cutting one group ahead halves the chain of waiting instructions, which would fill the CPU's scheduler.
            let mut next_digits = cut::<C, WAY>(lanes, groups.peek()?);
            groups.run(
                #[inline(always)]
                |group, following, slots| {
                    if calm == PATIENCE || !within(lanes, group, WAY) {
                        return Outcome::Declined;
                    }
                    let is_calm = WAY != ONE_WINDOW_16 && within(lanes, group, const { cheaper(WAY) });
                    calm = (calm + GROUP) * usize::from(is_calm);
                    let digits = core::mem::replace(&mut next_digits, cut::<C, WAY>(lanes, following));
                    let fits = put::<_, _, _, WAY>(lanes, group, digits, bias, &mut copy, slots);
                    Outcome::of(fits, if O::IS_PRICED { const { price(WAY) } } else { 0 })
                },
            )?;
            *output = copy;
            Some(())
        },
    )
}

/// A group's digits, if `WAY` takes them from windows. They are meaningless if it does not take the group.
#[inline(always)]
fn cut<C: Cutting, const WAY: u16>(lanes: C, group: Group<'_>) -> [C::Vector; 2] {
    match WAY {
        ONE_WINDOW_16 => [cut_16(lanes, group); 2],
        ONE_WINDOW_32 => cut_24(lanes, group),
        TWO_WINDOWS => cut_31(lanes, group),
        _ => Zeroable::zeroed(),
    }
}

/// Converts a group, given what [`cut`] made of it, and tells whether its values fit.
#[inline(always)]
fn put<C: Cutting, L: Lane, const GROUP: usize, const WAY: u16>(
    lanes: C,
    group: Group<'_>,
    [low, high]: [C::Vector; 2],
    bias: u64,
    output: &mut impl Output<C::Vector, L, GROUP>,
    slots: &mut [L; GROUP],
) -> bool {
    match WAY {
        ONE_WINDOW_16 => output.put_16(value_of_16(lanes, low, bias), slots),
        ONE_WINDOW_32 => {
            output.put_small([value_of_24(lanes, low, bias), value_of_24(lanes, high, bias)], slots)
        }
        TWO_WINDOWS => {
            output.put_small([value_of_32(lanes, low, bias), value_of_32(lanes, high, bias)], slots)
        }
        THREE_PLANES => {
            let (values, fit) = values_32(lanes, group, bias);
            fit && output.put_32(values, slots)
        }
        _ => {
            let (values, fit) = if WAY == FOUR_PLANES {
                values_64::<C, 4>(lanes, group, bias)
            } else {
                values_64::<C, PLANES_OF_U64>(lanes, group, bias)
            };
            fit && output.put_64(values, slots)
        }
    }
}
