//! The linear form against a search by subtraction, and the compressor.
#![cfg(feature = "linear-form")]

use fibcode::file::Error;
use fibcode::linear_form::{self, LinearForm, Options};
use num_bigint::BigUint;
use rand::RngExt;

use crate::common;

/// From N = a + b at j = 1, one subtraction a step.
fn climb(mut a: BigUint, mut b: BigUint) -> (BigUint, BigUint, u64) {
    let mut j = 1;
    while b > a {
        (a, b, j) = (b - &a, a, j + 1);
    }
    (a, b, j)
}

fn best(number: &BigUint, second_terms: impl Iterator<Item = BigUint>) -> Option<(BigUint, BigUint, u64)> {
    second_terms.map(|b| climb(number - &b, b)).min_by_key(|(a, _, j)| (std::cmp::Reverse(*j), a.clone()))
}

fn form(number: &BigUint) -> Option<(BigUint, BigUint, u64)> {
    LinearForm::of(number)
        .inspect(|form| assert_eq!(form.value(), *number))
        .map(|form| (form.a().clone(), form.b().clone(), form.j()))
}

#[test]
fn known_forms() {
    for (number, a, b, j) in [(100u32, 6u32, 4u32, 6), (1591, 29, 11, 9), (1_000_000, 154, 144, 18)] {
        assert_eq!(form(&number.into()), Some((a.into(), b.into(), j)));
    }
}

#[test]
fn small_numbers_against_every_pair() {
    for number in 0..1200u32 {
        assert_eq!(form(&number.into()), best(&number.into(), (1..number).map(BigUint::from)), "{number}");
    }
}

#[test]
fn large_numbers_against_the_pairs_near_the_golden_ratio() {
    let mut rng = common::rng(1);
    let (mut low, mut high) = (BigUint::from(55u8), BigUint::from(89u8));
    for len in (2..300).chain([2000]) {
        let random =
            BigUint::from_bytes_be(&(0..len / 3 + 2).map(|_| rng.random_range(1..=255)).collect::<Vec<u8>>());
        for number in [random, high.clone(), &high + 1u8, &high * 1000u32 + &low, BigUint::from(8u8) << len] {
            let near = ((&number * &number * 5u8).sqrt() - &number) / 2u8;
            assert_eq!(form(&number), best(&number, (0..4u8).map(|step| &near + step - 1u8)));
        }
        (low, high) = (high.clone(), low + high);
    }
}

fn packed(bytes: &[u8], block_bits: u32, adaptive: bool) -> Vec<u8> {
    let mut packed = Vec::new();
    linear_form::pack(
        bytes,
        &mut packed,
        Options::new().with_block_bits(block_bits).unwrap().with_adaptive(adaptive),
    )
    .unwrap();
    packed
}

fn unpacked(packed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    linear_form::unpack(packed, &mut bytes).map(|()| bytes)
}

/// 128-bit blocks that take each of the four rules in turn, then a zero block and a short one.
fn every_rule() -> Vec<u8> {
    let fibonacci =
        |index: usize| (0..index).fold((0u128, 1u128), |(low, high), _| (high, low.wrapping_add(high))).0;
    let blocks =
        [0xfedc_ba98_7654_3210_0123_4567_89ab_cdef, 0x1234, fibonacci(184), fibonacci(185) - (1 << 127), 0];
    [blocks.map(u128::to_be_bytes).as_flattened(), &[0, 7, 9]].concat()
}

#[test]
fn any_file_round_trips_at_every_block_size() {
    let mut rng = common::rng(2);
    let noise: Vec<u8> = (0..9000).map(|_| rng.random()).collect();
    let sparse: Vec<u8> = (0..66_000).map(|_| u8::from(rng.random_bool(0.01))).collect();
    for (exponent, adaptive) in (3..=16).flat_map(|exponent| [(exponent, true), (exponent, false)]) {
        for bytes in [&[][..], &[0], &[1], &[0xff; 8200], &noise, &sparse, &every_rule()] {
            assert!(unpacked(&packed(bytes, 1 << exponent, adaptive)).unwrap() == bytes, "2^{exponent}");
        }
    }
    for bits in [0, 4, 24, 1 << 17] {
        assert_eq!(Options::new().with_block_bits(bits), Err(fibcode::Error::InvalidParameter));
    }
}

#[test]
fn each_block_takes_the_shortest_rule() {
    for (block, rule) in every_rule().chunks(16).zip([0, 1, 2, 3, 1]) {
        assert_eq!(packed(block, 128, true)[26] >> 6, rule);
    }
}

#[test]
fn every_cut_and_flipped_bit_is_an_error() {
    let good = packed(&every_rule(), 128, true);
    for bit in 0..8 * good.len() {
        let mut damaged = good.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(unpacked(&damaged).is_err() && unpacked(&good[..bit / 8]).is_err());
    }
    assert!(matches!(unpacked(&[&good[..], &[0]].concat()), Err(Error::TrailingBytes { .. })));
}

#[test]
fn forged_frames_do_not_panic() {
    let mut rng = common::rng(3);
    let good = packed(&every_rule(), 128, true);
    let end = good.len() - 14 - 4;
    for _ in 0..3000 {
        let mut forged = good.clone();
        forged[16] = rng.random_range(0..12);
        forged[rng.random_range(26..end)] = rng.random();
        let checksum = crc32fast::hash(&forged[16..end]);
        forged[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        assert!(unpacked(&forged).map_or_else(
            |error| matches!(error, Error::Damaged { block: 0, .. }),
            |bytes| bytes.len() == every_rule().len()
        ));
    }
}

#[test]
fn version_1() {
    for (name, adaptive) in [("linear-form-v1-adaptive.bin", true), ("linear-form-v1-plain.bin", false)] {
        assert_eq!(
            unpacked(&common::golden(name, &packed(&every_rule(), 128, adaptive))).unwrap(),
            every_rule()
        );
    }
}
