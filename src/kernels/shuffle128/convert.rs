//! Stage 2 on eight code words at a time: in 16-bit lanes, in 32-bit lanes, or by table lookups if one is longer.
//!
//! Nibble tables give the value of each byte of digits, and its value with every weight one place lower. The shift
//! theorem then folds neighbours: bytes into 16 digits, and those into 32.

use super::operations::{Vector128, small_weight, table};
use super::vectors::add_up_four;
use crate::code::lane::Lane;
use crate::code::weights::weigh;
use crate::kernels::job::Job;
use crate::kernels::memory::cast;
use crate::kernels::portable::lookup::{GROUP, convert_wide};
use crate::kernels::portable::stages::{Group, Groups, Outcome};

/// After this many groups in a row that 16-bit lanes would hold, going back to those is worth a misprediction.
const PATIENCE: u32 = 4;

/// For the code words of a group from `at` that fill lanes of `BYTES`, the bits from their starts.
#[inline(always)]
fn cut<V: Vector128, const BYTES: usize>(lanes: V, group: Group<'_>, at: usize) -> V::Vector {
    // Both halves of a group do the first steps on all its lanes, so the compiler does them once.
    let starts: V::Vector = group.starts(0);
    let bytes = lanes.shift_right_16(starts, 3);
    let mut shifts = lanes.and(starts, lanes.splat_16(7));
    let from = lanes.repeat([2 * at as u8; 16]);
    if BYTES == 4 {
        shifts = lanes.shuffle(shifts, lanes.add_8(table!(lanes, |i| i / 4 * 2 + i % 2), from));
    }
    let spread = lanes.shuffle(bytes, lanes.add_8(table!(lanes, |i| i / BYTES * 2), from));
    let index = lanes.add_8(lanes.sub_8(spread, lanes.shuffle(bytes, from)), table!(lanes, |i| i % BYTES));
    lanes.funnel_16(
        lanes.shuffle(group.window(at, 0), index),
        lanes.shuffle(group.window(at, 1), index),
        shifts,
    )
}

/// The bits before each lane's terminator, for lanes that `add` works in.
///
/// ```text
/// bits             0100 1101     the code word of 10, and more
/// doubled          0010 0110
/// pairs            0000 0100
/// pairs - 1        1111 1000
/// ... & bits       0100 1000
/// ```
#[inline(always)]
fn digits<V: Vector128>(
    lanes: V,
    bits: V::Vector,
    add: impl Fn(V, V::Vector, V::Vector) -> V::Vector,
) -> V::Vector {
    let doubled = add(lanes, bits, bits);
    let below = add(lanes, lanes.and(bits, doubled), lanes.repeat([0xff; 16]));
    lanes.and(lanes.and_not(bits, doubled), below)
}

/// The value of each 16 digits, and that value one place lower.
#[inline(always)]
fn values_16<V: Vector128>(lanes: V, digits: V::Vector) -> [V::Vector; 2] {
    let [low, high] = lanes.nibbles(digits);
    let values = lanes.add_8(
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 0)), low),
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 4)), high),
    );
    let lowered = lanes.add_8(
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, -1)), low),
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 3)), high),
    );
    let [f5, f6, f7] = const { [small_weight(5), small_weight(6), small_weight(7)] };
    [
        lanes.add_16(lanes.weigh_8(values, 1, f7), lanes.weigh_8(lowered, 0, f6)),
        lanes.add_16(lanes.weigh_8(values, 0, f6), lanes.weigh_8(lowered, 1, f5)),
    ]
}

/// A group's digits in 16-bit lanes, and a bit for each code word that is too long for those, or that long ones push out
/// of the window.
#[inline(always)]
pub(super) fn cut_narrow<V: Vector128>(lanes: V, group: Group<'_>) -> ([u16; GROUP], u32) {
    let (ends, starts) = group.bounds();
    let is_long = lanes.over_16(lanes.sub_16(ends, starts), 16);
    let is_far = lanes.over_16(starts, (group.start(0) & !7) + 15 * 8 - 1);
    (cast(digits(lanes, cut::<V, 2>(lanes, group, 0), V::add_16)), is_long | is_far)
}

#[inline(always)]
pub(super) fn convert_narrow<V: Vector128>(lanes: V, digits: [u16; GROUP], bias: u64) -> [u32; GROUP] {
    let [values, _] = values_16(lanes, cast(digits));
    cast(lanes.widen_16(lanes.sub_16(values, lanes.splat_16(bias as u16))))
}

#[inline(always)]
fn four_of_31_digits<V: Vector128>(lanes: V, group: Group<'_>, at: usize) -> V::Vector {
    let [values, lowered] = values_16(lanes, digits(lanes, cut::<V, 4>(lanes, group, at), V::add_32));
    lanes.add_32(
        lanes.weigh_16(values, 1, const { small_weight(15) }),
        lanes.weigh_16(lowered, 0, const { small_weight(14) }),
    )
}

/// Turns numbers into the output: less the bias, added up with `SUM`, and checked.
pub(super) struct Output<const SUM: bool> {
    bias: u64,
    total: u64,
}

impl<const SUM: bool> Output<SUM> {
    #[inline(always)]
    pub(super) fn new(job: &Job<'_>) -> Self {
        Output { bias: job.bias, total: job.previous }
    }

    /// Takes values below 2^23.
    #[inline(always)]
    fn put<V: Vector128, L: Lane>(
        &mut self,
        lanes: V,
        [mut low, mut high]: [V::Vector; 2],
        slots: &mut [L; GROUP],
    ) -> bool {
        let before = if SUM { self.total } else { 0 };
        let mut fits = size_of::<L>() >= 4
            || lanes.is_zero(lanes.and(lanes.or(low, high), lanes.splat_32(!L::MAX as u32)));
        if SUM {
            let mut sum = lanes.splat_32(0);
            low = add_up_four(lanes, low, &mut sum);
            high = add_up_four(lanes, high, &mut sum);
            let (total, wrapped) = before.overflowing_add(cast::<_, [u32; 4]>(sum)[0].into());
            fits = !wrapped && total <= L::MAX;
            self.total = total;
        }
        for (slot, value) in slots.iter_mut().zip(cast::<_, [u32; GROUP]>([low, high])) {
            *slot = L::truncate(before.wrapping_add(value.into()));
        }
        fits
    }

    #[inline(always)]
    fn add_up<L: Lane>(&mut self, slots: &mut [L; GROUP]) -> Option<()> {
        for slot in slots.iter_mut().filter(|_| SUM) {
            self.total = self.total.checked_add(slot.widen()).filter(|total| *total <= L::MAX)?;
            *slot = L::truncate(self.total);
        }
        Some(())
    }
}

#[inline(always)]
fn within<V: Vector128>(lanes: V, group: Group<'_>, bits: u16) -> bool {
    let (ends, starts) = group.bounds();
    lanes.at_most_16(lanes.sub_16(ends, starts), bits)
}

#[inline(always)]
pub(super) fn groups<V: Vector128, L: Lane, const SUM: bool>(
    lanes: V,
    mut groups: Groups<'_, L, GROUP>,
    output: &mut Output<SUM>,
) -> Option<()> {
    while groups.peek().is_some() {
        let bias = output.bias;
        groups.run(
            #[inline(always)]
            |group, slots| {
                if !within(lanes, group, 16) {
                    return Outcome::Declined;
                }
                let values = convert_narrow(lanes, cut_narrow(lanes, group).0, bias);
                Outcome::of(output.put(lanes, cast(values), slots), 22)
            },
        )?;
        let less_bias = lanes.splat_32((output.bias as u32).wrapping_neg());
        let mut calm = 0;
        groups.run(
            #[inline(always)]
            |group, slots| {
                if calm == PATIENCE || !within(lanes, group, 32) {
                    return Outcome::Declined;
                }
                calm = (calm + 1) * u32::from(within(lanes, group, 16));
                let low = lanes.add_32(four_of_31_digits(lanes, group, 0), less_bias);
                let high = lanes.add_32(four_of_31_digits(lanes, group, 4), less_bias);
                Outcome::of(output.put(lanes, [low, high], slots), 54)
            },
        )?;
        groups.run(
            #[inline(always)]
            |group, slots| {
                if within(lanes, group, 32) {
                    return Outcome::Declined;
                }
                let outcome = convert_wide(
                    group,
                    #[inline(always)]
                    |bits| within(lanes, group, bits),
                    output.bias,
                    slots,
                );
                output.add_up(slots).map_or(Outcome::Failed, |()| outcome)
            },
        )?;
    }
    Some(())
}
