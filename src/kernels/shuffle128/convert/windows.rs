//! Cutting code words of up to 32 bits. All those of one half lie in a *window* of 16 bytes, so a byte shuffle brings
//! each to its lane, and a shift drops the bits before it.

use bytemuck::Zeroable;

use super::digits::before_terminator;
use crate::kernels::memory::load;
use crate::kernels::portable::stages::Group;
use crate::kernels::shuffle128::operations::{Cutting, of_halves, table};

/// The code words that a half holds in 32-bit lanes.
const FOUR: usize = 4;

/// For each half, the stream from the byte in which its first code word starts: one byte early, from there, and one byte
/// late. The first half starts with code word `at`, and each half has `codes`.
#[inline(always)]
fn windows<C: Cutting>(group: Group<'_>, at: usize, codes: usize) -> [C::Vector; 3] {
    let first = group.early_window(at);
    let halves = [first, if C::HALVES == 2 { group.early_window(at + codes) } else { first }];
    let mut windows = [C::Vector::zeroed(); 3];
    for (offset, window) in windows.iter_mut().enumerate() {
        *window = of_halves::<C>(
            #[inline(always)]
            |half| load(&halves[half][offset..]),
        );
    }
    windows
}

/// The digits of a group in 16-bit lanes.
#[inline(always)]
pub(crate) fn cut_16<C: Cutting>(lanes: C, group: Group<'_>) -> C::Vector {
    let starts = group.starts(0);
    let bytes = lanes.shuffle(lanes.shift_right_16(starts, 3), table!(lanes, |i| i & !1));
    let in_window = lanes.sub_8(bytes, lanes.shuffle(bytes, lanes.repeat([0; 16])));
    let indices = lanes.add_8(in_window, table!(lanes, |i| i % 2));
    let [early, _, late] = windows::<C>(group, 0, 2 * FOUR);
    let bits = lanes.funnel_16(
        lanes.shuffle(early, indices),
        lanes.shuffle(late, indices),
        lanes.funnel_shifts(starts),
    );
    before_terminator(lanes, bits, C::add_16)
}

/// For a group in two vectors of 32-bit lanes: where in its window the four bytes from each start are.
#[inline(always)]
fn indices_32<C: Cutting>(lanes: C, starts: C::Vector) -> [C::Vector; 2] {
    let bytes = lanes.shift_right_16(starts, 3);
    let in_window = lanes.sub_8(bytes, lanes.shuffle(bytes, table!(lanes, |i| i & 8)));
    let in_lane = table!(lanes, |i| i % 4);
    [
        lanes.add_8(lanes.shuffle(in_window, table!(lanes, |i| i / 4 * 2)), in_lane),
        lanes.add_8(lanes.shuffle(in_window, table!(lanes, |i| i / 4 * 2 + 8)), in_lane),
    ]
}

/// The digits of a group with up to 24 each. So many fit a lane together with the bits before them in their first byte.
#[inline(always)]
pub(super) fn cut_24<C: Cutting>(lanes: C, group: Group<'_>) -> [C::Vector; 2] {
    let starts = lanes.deal_fours(group.starts(0));
    let shifts = lanes.widen_16(lanes.field_shifts(starts));
    let mut digits = indices_32(lanes, starts);
    for (vector, lane) in digits.iter_mut().enumerate() {
        let [_, window, _] = windows::<C>(group, vector * FOUR * C::HALVES, FOUR);
        let bytes = lanes.shuffle(window, *lane);
        *lane = before_terminator(lanes, lanes.shift_fields(bytes, shifts[vector]), C::add_32);
    }
    digits
}

/// The digits of a group with up to 31 each. Four longer ones could reach past their window.
#[inline(always)]
pub(super) fn cut_31<C: Cutting>(lanes: C, group: Group<'_>) -> [C::Vector; 2] {
    let starts = lanes.deal_fours(group.starts(0));
    let shifts = lanes.funnel_shifts(starts);
    let shifts = lanes.zip_16(shifts, shifts);
    let mut digits = indices_32(lanes, starts);
    for (vector, lane) in digits.iter_mut().enumerate() {
        let [early, _, late] = windows::<C>(group, vector * FOUR * C::HALVES, FOUR);
        let bits = lanes.funnel_16(lanes.shuffle(early, *lane), lanes.shuffle(late, *lane), shifts[vector]);
        *lane = before_terminator(lanes, bits, C::add_32);
    }
    digits
}
