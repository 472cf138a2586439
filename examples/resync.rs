//! How many values one flipped, lost or added bit costs, in three codes.
//!
//! `cargo run --release --features codes --example resync`
//!
//! Every bit of each list is damaged in turn. The cost is how many of the list's values are not in
//! the longest subsequence that it shares with what is then decoded.

use fibcode::Codec;
use fibcode::codes::{Code, EliasDelta};
use fibcode_measure::sets::Set;
use integer_encoding::VarInt;

const LISTS: usize = 8;
const LIST_LEN: usize = 250;

#[derive(Clone, Copy, Debug)]
enum Damage {
    Flipped,
    Lost,
    Added,
}

#[derive(Clone, Copy, Debug)]
enum Coding {
    Fibonacci,
    Delta,
    Leb128,
}

impl Coding {
    fn encode(self, values: &[u64]) -> Vec<bool> {
        let (bytes, len) = match self {
            Coding::Fibonacci => fibcode::encode(values)
                .map(|bytes| (bytes.clone(), Codec::new().skip(&bytes, 0, values.len())))
                .unwrap(),
            Coding::Delta => (EliasDelta.encode(values).unwrap(), EliasDelta.bit_len(values)),
            Coding::Leb128 => {
                (values.iter().flat_map(|value| value.encode_var_vec()).collect(), Ok(u64::MAX))
            }
        };
        (0..8 * bytes.len())
            .take(len.unwrap() as usize)
            .map(|bit| bytes[bit / 8] << (bit % 8) >= 0x80)
            .collect()
    }

    /// All that can be decoded. Only the Elias code cannot go on after a value that overflows.
    fn decode(self, bits: &[bool]) -> Vec<u64> {
        let byte =
            |bits: &[bool]| bits.iter().zip((0..8).rev()).map(|(bit, shift)| u8::from(*bit) << shift).sum();
        let bytes: Vec<u8> = bits.chunks(8).map(byte).collect();
        let mut values = vec![0; bits.len() + 8];
        match self {
            Coding::Fibonacci => {
                let mut decoder = Codec::new().decoder();
                let mut rest: &[u8] = &bytes;
                let mut count = 0;
                while !rest.is_empty() {
                    match decoder.decode(rest, &mut values[count..]) {
                        Ok(progress) => {
                            rest = &rest[progress.consumed..];
                            count += progress.written;
                        }
                        Err(_) => decoder.skip_overflow(),
                    }
                }
                values.truncate(count);
            }
            Coding::Delta => {
                let stop = EliasDelta.decode_into(&bytes, &mut values).err().and_then(|error| error.index());
                values.truncate(stop.map_or(usize::MAX, |index| index as usize));
            }
            Coding::Leb128 => {
                values = bytes
                    .split_inclusive(|byte| *byte < 0x80)
                    .filter_map(|word| Some(u64::decode_var(word)?.0))
                    .collect()
            }
        }
        values
    }
}

fn values_lost(original: &[u64], decoded: &[u64]) -> usize {
    let same = |pair: &(&u64, &u64)| pair.0 == pair.1;
    let start = original.iter().zip(decoded).take_while(same).count();
    let end = original[start..].iter().rev().zip(decoded[start..].iter().rev()).take_while(same).count();
    let original = &original[start..original.len() - end];
    let decoded = &decoded[start..decoded.len() - end];
    let mut longest = vec![0; original.len() + 1];
    for value in decoded {
        let mut diagonal = 0;
        for (index, wanted) in original.iter().enumerate() {
            let here = if value == wanted { diagonal + 1 } else { longest[index].max(longest[index + 1]) };
            diagonal = std::mem::replace(&mut longest[index + 1], here);
        }
    }
    original.len() - longest[original.len()]
}

/// The cost of each way to damage one bit.
fn costs(coding: Coding, damage: Damage, values: &[u64]) -> Vec<usize> {
    let bits = coding.encode(values);
    let mut costs = Vec::new();
    for (at, bit) in bits.iter().enumerate() {
        let replacements: &[&[bool]] = match damage {
            Damage::Flipped => &[&[!bit]],
            Damage::Lost => &[&[]],
            Damage::Added => &[&[false, *bit], &[true, *bit]],
        };
        costs.extend(
            replacements.iter().map(|new| {
                values_lost(values, &coding.decode(&[&bits[..at], new, &bits[at + 1..]].concat()))
            }),
        );
    }
    costs
}

fn main() {
    println!(
        "Values lost out of {LIST_LEN}: mean (worst)\n\n| set | bit | Fibonacci | Elias delta | LEB128 |\n| --- | --- | ---: | ---: | ---: |"
    );
    for set in [Set::Gaps, Set::Zipf, Set::Bits16, Set::Runs] {
        let values: Vec<u64> = set.narrow(LISTS * LIST_LEN).into_iter().map(u64::from).collect();
        for damage in [Damage::Flipped, Damage::Lost, Damage::Added] {
            let cell = |coding| {
                let costs: Vec<usize> =
                    values.chunks(LIST_LEN).flat_map(|list| costs(coding, damage, list)).collect();
                format!(
                    "{:.2} ({})",
                    costs.iter().sum::<usize>() as f64 / costs.len() as f64,
                    costs.iter().max().unwrap_or(&0)
                )
            };
            let cells = [Coding::Fibonacci, Coding::Delta, Coding::Leb128].map(cell);
            println!("| {} | {} | {} |", set.name(), format!("{damage:?}").to_lowercase(), cells.join(" | "));
        }
    }
}

/// The course notes' claim, on every list of five values up to 7, alone and around a run of ones.
#[test]
fn one_bit_costs_at_most_three_values() {
    let mut worst = 0;
    for choice in 0..7u64.pow(5) {
        let list: Vec<u64> = (0..5).map(|place| choice / 7u64.pow(place) % 7 + 1).collect();
        for list in [[&list[..2], &[1; 6], &list[2..]].concat(), list] {
            for damage in [Damage::Flipped, Damage::Lost, Damage::Added] {
                worst = worst.max(costs(Coding::Fibonacci, damage, &list).into_iter().max().unwrap());
            }
        }
    }
    assert_eq!(worst, 3);
}

/// The wrong values need not be together: a run of ones carries the fault to its end.
#[test]
fn a_run_of_ones_carries_the_fault() {
    let mut bits = Coding::Fibonacci.encode(&[vec![2], vec![1; 1000], vec![3, 7]].concat());
    bits[0] = true;
    assert_eq!(Coding::Fibonacci.decode(&bits), [vec![1; 1001], vec![6, 7]].concat());
}
