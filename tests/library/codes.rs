//! The neighbouring codes against the course notes and dsi-bitstream.
#![cfg(feature = "codes")]

use dsi_bitstream::codes as dsi;
use fibcode::codes::*;
use fibcode::{Error, Layout};
use rand::RngExt;

use crate::common;
use crate::common::reference::{code_word, to_bytes};

fn bytes(bits: &str) -> Vec<u8> {
    to_bytes(&bits.chars().map(|bit| bit == '1').collect::<Vec<_>>(), Layout::MsbFirst)
}

fn assert_table(code: &dyn Code, first: u64, words: &str, closing: &str) {
    for (word, value) in words.split(' ').zip(first..) {
        assert_eq!(code.bit_len(&[value]), Ok(word.len() as u64));
        assert_eq!(code.encode(&[value]), Ok(bytes(&[word, closing].concat())), "{value}");
        assert_eq!(code.decode(&bytes(&[word, closing].concat()), 1), Ok(vec![value]));
    }
}

#[test]
fn the_tables_of_the_notes() {
    assert_table(&Unary, 1, "0 10 110 1110", "");
    assert_table(&MinimalBinary::new(5).unwrap(), 1, "00 01 10 110 111", "");
    assert_table(&EliasGamma, 1, "0 100 101 11000 11001 11010 11011 1110000", "");
    assert_table(&EliasDelta, 1, "0 1000 1001 10100 10101 10110 10111 11000000 11000001", "");
    assert_table(&EliasDelta, 53, "1101010101", "");
    assert_table(&Golomb::new(5).unwrap(), 1, "000 001 010 0110 0111 1000 1001 1010 10110", "");
    assert_table(&Rice::new(2).unwrap(), 1, "000 001 010 011 1000 1001 1010 1011 11000", "");
    assert_table(&Fib2, 1, "1 101 1001 10001 10101 100001 101001 100101 1000001 1010001", "1");
}

fn assert_code(code: &dyn Code, greatest: u64, length: impl Fn(u64) -> usize) {
    let mut values: Vec<u64> =
        common::numbers(&mut common::rng(greatest), 400, greatest.into()).iter().map(|n| *n as u64).collect();
    values.extend([greatest, 1, greatest.div_ceil(2), greatest]);
    for value in &values {
        assert_eq!(code.bit_len(&[*value]), Ok(length(*value) as u64), "{value}");
    }
    let encoded = code.encode(&values).unwrap();
    assert_eq!(code.decode(&encoded, values.len()).as_ref(), Ok(&values));
    for len in (0..encoded.len()).rev().take(40) {
        assert!(matches!(code.decode(&encoded[..len], values.len()), Err(Error::Truncated { .. })), "{len}");
    }
    assert!(code.decode(&encoded, usize::MAX).is_err());
    assert_eq!(code.encode(&[1, 0]), Err(Error::ZeroValue { index: 1 }));
}

#[test]
fn round_trips_lengths_and_cuts() {
    assert_code(&Unary, MAX_UNARY_RUN + 1, |n| n as usize);
    assert_code(&EliasGamma, u64::MAX, |n| dsi::gamma::len_gamma(n - 1));
    assert_code(&EliasDelta, u64::MAX, |n| dsi::delta::len_delta(n - 1));
    assert_code(&Fib2, u64::MAX, |n| if n == 1 { 1 } else { code_word((n - 1).into()).len() + 1 });
    for size in [2, 3, 5, 64, 1000, 1 << 56, (1 << 60) + 9] {
        assert_code(&MinimalBinary::new(size).unwrap(), size, |n| {
            dsi::minimal_binary::len_minimal_binary(n - 1, size)
        });
        assert_code(&Golomb::new(size).unwrap(), size.saturating_mul(300), |n| {
            dsi::golomb::len_golomb(n - 1, size)
        });
    }
    assert_code(&MinimalBinary::new(u64::MAX).unwrap(), u64::MAX, |n| if n == 1 { 63 } else { 64 });
    assert_code(&Golomb::new(1).unwrap(), 300, |n| n as usize);
    for k in [0, 1, 7, 56, 57, 63] {
        assert_code(&Rice::new(k).unwrap(), 300u64.saturating_mul(1 << k), |n| {
            dsi::rice::len_rice(n - 1, k as usize)
        });
    }
}

#[test]
fn limits_and_overflows() {
    let overflow = Err(Error::Overflow { index: 0, bit_offset: 0 });
    assert_eq!(Unary.encode(&[MAX_UNARY_RUN + 2]), Err(Error::LimitExceeded { index: 0 }));
    assert_eq!(Rice::new(3).unwrap().encode(&[u64::MAX]), Err(Error::LimitExceeded { index: 0 }));
    assert_eq!(MinimalBinary::new(5).unwrap().encode(&[6]), Err(Error::LimitExceeded { index: 0 }));
    assert_eq!(Unary.decode(&[0xff; 10_000], 1), Err(Error::LimitExceeded { index: 0 }));
    assert_eq!(EliasGamma.decode(&[[0xff; 8], [0; 8], [0; 8]].concat(), 1), overflow);
    assert_eq!(EliasDelta.decode(&[bytes("1111110000001"), vec![0; 9]].concat(), 1), overflow);
    assert_eq!(Rice::new(63).unwrap().decode(&bytes(&["10", &"1".repeat(63)].concat()), 1), overflow);
    assert_eq!(Golomb::new(u64::MAX).unwrap().decode(&[vec![0x80], vec![0; 9]].concat(), 1), overflow);
    assert_eq!(
        Fib2.decode(
            &to_bytes(&[vec![true, false], code_word(u64::MAX.into())].concat(), Layout::MsbFirst),
            1
        ),
        overflow
    );
    assert_eq!(Fib2.decode(&[0x7f], 1), Err(Error::Malformed));
    assert_eq!(
        [Golomb::new(0).err(), Rice::new(64).err(), MinimalBinary::new(1).err()],
        [Some(Error::InvalidParameter); 3]
    );
}

#[test]
fn whatever_decodes_encodes_to_the_same_bits() {
    let mut rng = common::rng(1);
    let codes: [&dyn Code; 5] =
        [&EliasGamma, &EliasDelta, &Fib2, &Golomb::new(u64::MAX / 5).unwrap(), &Rice::new(61).unwrap()];
    for code in codes.repeat(2000) {
        let density = rng.random_range(0.0..1.0);
        let noise = to_bytes(
            &(0..rng.random_range(0..400)).map(|_| rng.random_bool(density)).collect::<Vec<_>>(),
            Layout::MsbFirst,
        );
        if let Ok(values) = code.decode(&noise, 3) {
            let encoded = code.encode(&values).unwrap();
            assert!(noise.starts_with(&encoded[..encoded.len() - 1]));
        }
    }
}

#[test]
fn the_best_parameter_is_the_best() {
    let mut rng = common::rng(2);
    for greatest in [1, 2, 9, 200, 3000].repeat(6) {
        let values: Vec<u64> = common::numbers(&mut rng, 150, greatest).iter().map(|n| *n as u64).collect();
        let golomb = (1..=greatest as u64).map(|b| Golomb::new(b).unwrap().bit_len(&values).unwrap()).min();
        assert_eq!(Golomb::best_for(&values).unwrap().bit_len(&values).ok(), golomb);
        let rice = (0..64).map(|k| Rice::new(k).unwrap().bit_len(&values).unwrap()).min();
        assert_eq!(Rice::best_for(&values).unwrap().bit_len(&values).ok(), rice);
    }
    for values in [vec![], vec![u64::MAX; 3], [vec![1; 200_000], vec![1 << 40]].concat(), vec![1, u64::MAX]] {
        assert!(
            Golomb::best_for(&values).unwrap().bit_len(&values).unwrap()
                <= Rice::best_for(&values).unwrap().bit_len(&values).unwrap()
        );
    }
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_best_golomb_code_for_the_kjv_gaps() {
    let gaps: Vec<u64> = common::kjv_gaps().into_iter().map(u64::from).collect();
    let best = Golomb::best_for(&gaps).unwrap().bit_len(&gaps).unwrap();
    assert!((200..400).step_by(7).all(|b| Golomb::new(b).unwrap().bit_len(&gaps).unwrap() >= best));
}
