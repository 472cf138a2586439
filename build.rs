//! Generates the lookup tables that `src/tables.rs` includes and documents.

use std::fmt::Display;
use std::path::PathBuf;
use std::{env, fs, io};

#[path = "src/code/weights.rs"]
mod weights;
use weights::{LEAD, MAX_DIGITS, digit_count, weigh, weight, zeckendorf};

/// What one byte holds, split at its terminators.
struct Parsed {
    /// The digits and bit count of each code word that ends here, then of the unfinished rest.
    pieces: Vec<(u64, u32)>,
    pending_one: bool,
}

impl Parsed {
    /// Reads `byte` from its most significant bit.
    fn new(byte: u8, mut pending_one: bool) -> Parsed {
        let mut pieces = Vec::new();
        let mut digits: u64 = 0;
        let mut length: u32 = 0;
        for place in (0..8).rev() {
            let one = byte >> place & 1 == 1;
            if one && pending_one {
                pieces.push((digits, length));
                digits = 0;
                length = 0;
                pending_one = false;
            } else {
                digits |= u64::from(one) << length;
                length += 1;
                pending_one = one;
            }
        }
        pieces.push((digits, length));
        Parsed { pieces, pending_one }
    }

    fn count(&self) -> usize {
        self.pieces.len() - 1
    }

    /// The value of a code word that ends here, or 0.
    fn value(&self, slot: usize) -> i128 {
        if slot < self.count() { weigh(self.pieces[slot].0, 0) } else { 0 }
    }
}

fn list<I, V: Display>(items: impl IntoIterator<Item = I>, entry: impl Fn(I) -> V) -> String {
    let entries: Vec<String> = items.into_iter().map(|item| entry(item).to_string()).collect();
    format!("[{}]", entries.join(","))
}

fn row(byte: u8) -> String {
    let parsed = Parsed::new(byte, false);
    let (rest, rest_bits) = parsed.pieces[parsed.count()];
    format!(
        "Row {{ first_bit: {}, values: {}, rest: {}, rest_bits: {rest_bits}, last_bit: {}, head_down: {} }}",
        byte >= 0x80,
        list(0..4, |slot| parsed.value(slot)),
        weigh(rest, 0),
        byte & 1 == 1,
        weigh(parsed.pieces[0].0, -1),
    )
}

fn step(byte: u8, pending_one: bool) -> String {
    let parsed = Parsed::new(byte, pending_one);
    let (head, head_bits) = parsed.pieces[0];
    let (rest, rest_bits) = parsed.pieces[parsed.count()];
    let (keep, rest, rest_bits) =
        if parsed.count() == 0 { (-1, 0, rest_bits) } else { (0, rest, rest_bits + u32::from(LEAD)) };
    let link = 32 * i128::from(if pending_one { byte == 0xff } else { parsed.pending_one });
    format!(
        "Step {{ lanes: {}, head: {}, head_down: {}, keep: {keep}, rest: {}, rest_bits: {rest_bits}, \
         head_bits: {head_bits}, count: {} }}",
        list(0..4, |slot| if slot == 0 { link } else { parsed.value(slot) }),
        weigh(head, 0),
        weigh(head, -1),
        weigh(rest, 0),
        parsed.count(),
    )
}

fn steps(article_byte: fn(u8) -> u8) -> String {
    list(0..=255, |byte| list([false, true], |pending| step(article_byte(byte), pending)))
}

/// Up to `slots` entries, one for each set bit of `mask`, then zeros.
fn per_set_bit(mask: u8, slots: usize, entry: impl Fn(u16) -> u16) -> String {
    let set: Vec<u16> = (0..8).filter(|bit| mask >> bit & 1 == 1).collect();
    list(0..slots, |slot| set.get(slot).map_or(0, |bit| entry(*bit)))
}

/// An entry for the place after each terminator of two bytes, which `index` gives as digits of base F(8). Then zeros.
fn pair_ends(index: u128, entry: fn(u64) -> u64) -> String {
    let found = zeckendorf(index % 55) | zeckendorf(index / 55) << 8;
    let mut ends: Vec<u64> = (1..=16).filter(|end| found >> (end - 1) & 1 == 1).map(entry).collect();
    ends.resize(8, 0);
    list(ends, |end| end)
}

fn short_code(value: u128) -> u64 {
    let digits = digit_count(value);
    zeckendorf(value) | 1 << digits | (digits as u64 + 1) << 24
}

/// Gives the targets that have vector kernels a short `cfg` each.
fn name_targets() {
    let has = |key: &str, value: &str| {
        env::var(format!("CARGO_CFG_TARGET_{key}")).is_ok_and(|all| all.split(',').any(|one| one == value))
    };
    // Targets for operating-system kernels turn SSE off, and may not touch vector registers.
    let x86 = has("ARCH", "x86_64") && has("FEATURE", "sse2");
    let neon = has("ARCH", "aarch64") && has("FEATURE", "neon") && has("ENDIAN", "little");
    let simd128 = has("ARCH", "wasm32") && has("FEATURE", "simd128");
    for (name, holds) in
        [("x86_vectors", x86), ("neon", neon), ("simd128", simd128), ("shuffles", x86 || neon || simd128)]
    {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}

fn main() -> io::Result<()> {
    let short = weight(16) as u128;
    let tables = [
        ("rows", list(0..=255, row)),
        ("steps", format!("[{},{}]", steps(|byte| byte), steps(u8::reverse_bits))),
        ("weights", list(-2..=MAX_DIGITS as i32, weight)),
        (
            "shift_weights",
            list([64, 100], |last| {
                list(0..=256, |index| weight((index - 2 - i32::from(LEAD)).min(last)) as u64)
            }),
        ),
        ("byte_values", list(0..12, |byte| list(0..256, |digits| weigh(digits, 8 * byte) as u64))),
        (
            "first_values",
            list(0..1 << 12, |bits: u64| {
                weigh(bits & ((bits & bits >> 1) ^ (bits & bits >> 1).wrapping_sub(1)), 0)
            }),
        ),
        ("byte_ends", list(0..=255, |mask| per_set_bit(mask, 4, |bit| bit + 1))),
        (
            "reversed_values",
            list(0..12, |byte| {
                list(0..=255, |digits: u8| weigh(digits.reverse_bits().into(), 8 * byte) as u64)
            }),
        ),
        ("pair_ends", list(0..55 * 55, |index| pair_ends(index, |end| end))),
        ("pair_factors", list(0..55 * 55, |index| pair_ends(index, |end| 1 << (16 - end)))),
        ("byte_places", list((0..=255).chain([0; 3]), |mask| per_set_bit(mask, 8, |bit| bit))),
        ("compress", list(0..=255, |mask| per_set_bit(mask, 8, |lane| 0x0100 + 0x0202 * lane))),
        ("byte_counts", list(0..=255, u8::count_ones)),
        ("short_codes", list(0..short, short_code)),
        ("short_digits", list(0..short, zeckendorf)),
        ("shifted", list([16, 32], |by| list(0..=short, |value| weigh(zeckendorf(value), by)))),
        ("fewest_digits", list(0..=64, |bits| digit_count(1 << bits >> 1))),
    ];
    let directory: PathBuf = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?.into();
    for (name, table) in tables {
        fs::write(directory.join(name).with_extension("rs"), table)?;
    }
    name_targets();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=src/code/weights.rs");
    Ok(())
}
