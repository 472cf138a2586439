use std::vec;
use std::vec::Vec;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::code::tables::STEPS;
use crate::code::weights::{weigh, weight};
use crate::raw::decoding::{Stop, WhenFull};
use crate::{Codec, Integer, Kernel, Positive, Transform};

fn n(partial: u128, bit_count: u64, pending: u8) -> State {
    State { partial, bit_count, pending_one: pending == 1 }
}

fn m(row: Row) -> [u8; 8] {
    let [m2, m3, m4, m5] = row.values;
    [row.first_bit.into(), m2, m3, m4, m5, row.rest, row.rest_bits, row.last_bit.into()]
}

/// One byte, bit by bit.
fn walk(state: &mut State, byte: u8) -> [u128; 4] {
    let mut output = Vec::new();
    for one in (0..8).rev().map(|place| byte >> place & 1 == 1) {
        if one && state.pending_one {
            output.push(core::mem::take(state).partial);
        } else {
            *state = n(
                state.partial + u128::from(one) * weight(state.bit_count as i32) as u128,
                state.bit_count + 1,
                one.into(),
            );
        }
    }
    output.resize(4, 0);
    output.try_into().unwrap()
}

#[test]
fn the_articles_example() {
    let mut state = State::default();
    for (byte, case, row, after, output) in [
        (0b10101101, 2, [1, 12, 0, 0, 0, 2, 2, 1], n(2, 2, 1), [12, 0, 0, 0]),
        (0b01001010, 1, [0, 0, 0, 0, 0, 31, 8, 0], n(83, 10, 0), [0; 4]),
        (0b10101101, 2, [1, 12, 0, 0, 0, 2, 2, 1], n(2, 2, 1), [1591, 0, 0, 0]),
        (0b10110011, 3, [0, 2, 3, 0, 0, 0, 1, 0], n(0, 0, 0), [2, 2, 3, 0]),
    ] {
        let step = state.step(byte);
        assert_eq!((step.case, m(step.row), state, step.output), (case, row, after, output));
    }
}

#[test]
fn a_terminator_in_the_last_bit_is_not_pending() {
    let mut state = State::default();
    assert_eq!([state.step(0x2b).output, state.step(0xb0).output], [[32, 0, 0, 0], [4, 0, 0, 0]]);
}

#[test]
fn the_shift_theorem() {
    assert_eq!([-4, -3, -2, -1, 0, 1, 2, 3, 4].map(weight), [-1, 1, 0, 1, 1, 2, 3, 5, 8]);
    for (digits, p) in (0..1024).flat_map(|digits| (-8..90).map(move |p| (digits, p))) {
        assert_eq!(weigh(digits, p), weight(p - 1) * weigh(digits, 0) + weight(p - 2) * weigh(digits, -1));
    }
}

#[test]
fn every_row_and_step_agrees_with_a_walk_over_the_bits() {
    for byte in 0..=255u8 {
        let mut alone = State::default();
        let values = walk(&mut alone, byte).map(|value| value as u8);
        let row = ROWS[usize::from(byte)];
        assert_eq!(
            m(row),
            [
                byte >> 7,
                values[0],
                values[1],
                values[2],
                values[3],
                alone.partial as u8,
                alone.bit_count as u8,
                byte & 1
            ]
        );

        for before in [n(0, 0, 0), n(1, 1, 1), n(4, 5, 0), n(83, 9, 1), n(1 << 40, 70, 0)] {
            let (mut walked, mut stepped) = (before, before);
            let output = walk(&mut walked, byte);
            assert_eq!((stepped.step(byte).output, stepped), (output, walked));

            for (order, index) in [byte, byte.reverse_bits()].into_iter().enumerate() {
                let step = &STEPS[order][usize::from(index)][usize::from(before.pending_one)];
                let head = before.joined(step.head, step.head_down);
                let (mut found, keep) = (step.lanes.map(u128::from), step.keep == -1);
                found[0] = if keep { 0 } else { head };
                let after = match keep {
                    true => n(head + u128::from(step.rest), before.bit_count + u64::from(step.rest_bits), 0),
                    false => n(step.rest.into(), (step.rest_bits - crate::code::weights::LEAD).into(), 0),
                };
                let [alone, passes_on] =
                    STEPS[order][usize::from(index)].each_ref().map(|step| step.link() == 32);
                let after = State { pending_one: alone || passes_on && before.pending_one, ..after };
                assert_eq!(usize::from(step.count), output.iter().filter(|value| **value != 0).count());
                assert_eq!((found, after), (output, walked));
            }
        }
    }
}

fn assert_same_state<T: Integer + TryFrom<u64>>(bits: u32)
where
    Positive: Transform<T>,
{
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut draw =
        |most| T::try_from((rng.random::<u64>() >> (64 - rng.random_range(1..=most))).max(1)).ok().unwrap();
    let values: Vec<T> = (0..600).map(|index| draw(if index % 300 < 200 { 3 } else { bits })).collect();
    for layout in [Layout::MsbFirst, Layout::LsbFirst, Layout::MsbFirstLe64, Layout::MsbFirstLe32] {
        let mut bytes = vec![0; 8000];
        let len = Codec::new().with_layout(layout).encode_into(&values, &mut bytes).unwrap();
        let mut machine = State::default();
        for split in 0..len {
            for kernel in Kernel::available().filter(|_| split % layout.unit() == 0) {
                let mut decoding = crate::raw::decoding::Decoding::new(
                    Codec::new().with_layout(layout).with_kernel(kernel).unwrap().decode_options::<T>(),
                );
                let mut output = vec![T::default(); values.len()];
                let (first, stop) = decoding.fill(&bytes[..split], &mut 0, &mut output, WhenFull::ReadOn);
                assert_eq!((stop, decoding.state), (Stop::InputEnd, machine), "{kernel} at {split}");
                let mut bit = 0;
                let (_, stop) =
                    decoding.fill(&bytes[split..len], &mut bit, &mut output[first..], WhenFull::ReadOn);
                decoding.check_end(stop, bit).unwrap();
                assert!(output == values);
            }
            machine.step(layout.article_byte(&bytes, split));
        }
    }
}

#[test]
fn every_kernel_leaves_the_machines_state_at_any_split() {
    assert_same_state::<u8>(8);
    assert_same_state::<u16>(16);
    assert_same_state::<u32>(32);
    assert_same_state::<u64>(64);
}

/// The machine would hide a kernel that gave up early, at a great cost in speed.
#[test]
fn kernels_take_all_of_a_valid_stream() {
    fn check<T: Integer>(values: &[T::Lane], bytes: &[u8]) {
        for kernel in Kernel::available() {
            let job =
                crate::kernels::Job { input: bytes, layout: Layout::MsbFirst, bit: 0, bias: 0, previous: 0 };
            let reached = Codec::new()
                .with_kernel(kernel)
                .unwrap()
                .kernel
                .decode::<T::Lane, false>(&job, &mut values.to_vec());
            assert_eq!(reached.written, values.len(), "{kernel}");
        }
    }
    let mut bytes = vec![0; 60_000];
    for (bits, count) in (1..=64).flat_map(|bits| [(bits, 3), (bits, 50), (bits, 5000)]) {
        let values = vec![u64::MAX >> (64 - bits); count];
        let len = Codec::new().encode_into(&values, &mut bytes).unwrap();
        check::<u64>(&values, &bytes[..len]);
        if bits <= 32 {
            check::<u32>(&vec![0; count], &bytes[..len]);
        }
        if bits <= 8 {
            check::<u8>(&vec![0; count], &bytes[..len]);
        }
    }
}
