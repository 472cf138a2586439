//! Posting lists bit by bit from `docs/posting-lists.md`, sharing nothing with the crate, and lists to try them on.

use fibcode::Layout;
use rand::RngExt;

use super::{Rng, reference};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Postings {
    pub ids: Vec<u32>,
    pub frequencies: Vec<u32>,
    pub positions: Vec<Vec<u32>>,
    /// One for each block.
    pub bounds: Vec<u32>,
}

struct Bits<'a>(&'a [u8], usize);

impl Bits<'_> {
    fn take(&mut self, width: u64) -> u64 {
        let bit = |at: usize| u64::from(self.0[at / 8] >> (at % 8) & 1);
        let value = (0..width as usize).map(|place| bit(self.1 + place) << place).sum();
        self.1 += width as usize;
        value
    }

    fn left(&self) -> u64 {
        (8 * self.0.len() - self.1) as u64
    }

    fn unary(&mut self) -> u64 {
        (0..).find(|_| self.take(1) == 1).unwrap()
    }

    fn gamma(&mut self, implied_zeros: u64) -> u64 {
        let width = self.unary() + implied_zeros;
        1 << width | self.take(width)
    }

    /// A code word's number, less one.
    fn fibonacci(&mut self) -> u64 {
        let (mut number, mut after_one) = (0, false);
        for weight in reference::F {
            let one = self.take(1) == 1;
            if one && after_one {
                break;
            }
            (number, after_one) = (number + weight as u64 * u64::from(one), one);
        }
        number - 1
    }

    fn split(&mut self, count: usize, low_bits: u64, high: fn(&mut Self) -> u64) -> Vec<u64> {
        let lows: Vec<u64> = (0..count).map(|_| self.take(low_bits)).collect();
        lows.into_iter().map(|low| high(self) << low_bits | low).collect()
    }

    fn gaps(&mut self, coding: u64, count: usize) -> Vec<u64> {
        match coding {
            0..=24 => self.split(count, coding, Self::fibonacci),
            32..=56 => self.split(count, coding - 32, Self::unary),
            63 => self.split(count, 0, Self::unary),
            128..=160 => self.split(count, coding - 128, |_| 0),
            _ => {
                let mut gaps = vec![self.fibonacci()];
                for _ in 64..coding {
                    gaps.extend(vec![0; self.fibonacci() as usize]);
                    gaps.push(self.fibonacci());
                }
                gaps.resize(count, 0);
                gaps
            }
        }
    }

    fn block(&mut self, count: usize) -> Vec<u64> {
        let coding = self.take(8);
        self.gaps(coding, count)
    }

    fn align(&mut self) {
        self.1 = self.1.next_multiple_of(8);
    }

    fn impacts(&mut self, blocks: usize, per_node: u64, widths: [u64; 2]) -> Vec<Vec<Vec<[u64; 2]>>> {
        let mut node = || {
            (0..per_node)
                .map(|_| [small_float(self.take(widths[0]), 15), small_float(self.take(widths[1]), 24)])
                .collect()
        };
        let level_lens = std::iter::successors(Some(blocks), |len| (*len > 16).then(|| len.div_ceil(16)));
        let levels = level_lens.map(|len| (0..len).map(|_| node()).collect()).collect();
        self.align();
        levels
    }

    fn whole_bitmap(&mut self, first: u64, last: u64) -> Vec<u32> {
        let end = (last + 1).next_multiple_of(256);
        let ids: Vec<u32> = (first..end).filter(|_| self.take(1) == 1).map(|id| id as u32).collect();
        let before = |id: u64| ids.partition_point(|other| u64::from(*other) < id) as u64;
        for start in (first..end).step_by(1024) {
            assert_eq!(self.take(32), before(start));
            for chunk in [256, 512, 768].map(|offset| start + offset) {
                assert_eq!(self.take(10), if chunk < end { before(chunk) - before(start) } else { 0 });
            }
            assert_eq!(self.take(2), 0);
        }
        ids
    }

    fn positions(&mut self, frequencies: &[u32]) -> Vec<Vec<u32>> {
        let count = frequencies.iter().sum::<u32>() as usize;
        let mut steps = vec![];
        while steps.len() < count {
            let left = count - steps.len();
            let len = (left > 128)
                .then(|| Some(self.take(8)).filter(|len| *len < 255).unwrap_or_else(|| self.take(16)));
            let start = self.1;
            steps.extend(self.block(left.min(128)));
            self.align();
            assert!(len.is_none_or(|len| 8 * len as usize == self.1 - start));
        }
        let mut steps = steps.into_iter();
        let add = |sum: &mut u32, step: u64| {
            *sum += step as u32;
            Some(*sum)
        };
        frequencies.iter().map(|count| steps.by_ref().take(*count as usize).scan(0, add).collect()).collect()
    }
}

/// The numbers of the block that `bytes` start with, from `docs/blocks.md`, and its length.
pub fn read_block(bytes: &[u8], count: usize) -> (Vec<u64>, usize) {
    let mut bits = Bits(bytes, 8);
    (bits.gaps(bytes[0].into(), count), bits.1.div_ceil(8))
}

fn append_gaps(ids: &mut Vec<u32>, gaps: Vec<u64>) {
    for gap in gaps {
        ids.push(ids.last().map_or(0, |last| last + 1) + gap as u32);
    }
}

/// What version 4 adds.
#[derive(Default)]
pub struct Extras {
    /// For each level and each of its nodes, the frequencies and the lengths.
    pub impacts: Vec<Vec<Vec<[u64; 2]>>>,
    pub is_bitmap: bool,
}

/// What a byte stands for: a length with the offset 24, and a frequency with 15.
pub fn small_float(code: u64, offset: u64) -> u64 {
    match code.checked_sub(offset) {
        Some(float @ 8..) => offset + ((8 + float % 8) << (float / 8 - 1)),
        _ => code,
    }
}

/// Reads a sound list as it is written today, and notes each block's coding.
pub fn read(bytes: &[u8], codings: &mut std::collections::BTreeSet<u64>) -> Postings {
    read_with_extras(bytes, codings, &mut Extras::default())
}

pub fn read_with_extras(
    bytes: &[u8],
    codings: &mut std::collections::BTreeSet<u64>,
    extras: &mut Extras,
) -> Postings {
    let mut bits = Bits(bytes, 0);
    let first = bits.take(8);
    // So that the contents and the bounds follow from it alike.
    let tag = match first {
        0x60..=0x7b => first % 32,
        0x30..=0x33 => 28 + first % 16,
        0xb0..=0xb5 => 26 + first % 16,
        _ => panic!("{first:x}"),
    };
    let mut list = Postings::default();
    if tag < 8 {
        list.ids.push((bits.take(bits.left()) << 3 | tag) as u32);
        return list;
    }
    if tag < 26 {
        let count = if tag < 24 { 2 + tag % 8 } else { bits.gamma(3) + 2 };
        let implied = ((2 * bits.left() + 2).saturating_sub(3 * count) / (2 * count)).min(24);
        let coding = if tag < 16 || tag == 24 { 32 + implied } else { bits.take(7) };
        codings.insert(coding);
        let gaps = bits.gaps(coding, count as usize - 1);
        append_gaps(&mut list.ids, [vec![bits.take(bits.left())], gaps].concat());
        return list;
    }
    let count = bits.gamma(0) as usize - 1;
    let (has_bounds, contents) = (tag % 2 == 1, (tag - 26) / 2);
    let bound_width = if has_bounds { bits.take(6) } else { 0 };
    let bound = bits.take(bound_width);
    let mut table = vec![];
    if count > 128 {
        let widths = [bits.take(6), bits.take(6), bound_width, if contents == 2 { bits.take(6) } else { 0 }];
        let [per_node, frequency_width, norm_width] =
            [4; 3].map(|width| if first >= 0xb0 { bits.take(width) } else { 0 });
        let first_id = (first >= 0xb0 && bits.take(1) == 1).then(|| 256 * bits.take(24));
        table = (0..count.div_ceil(128)).map(|_| widths.map(|width| bits.take(width))).collect();
        assert_eq!(table.iter().map(|entry| entry[2]).max(), Some(bound));
        bits.align();
        if per_node > 0 {
            extras.impacts = bits.impacts(table.len(), per_node, [frequency_width, norm_width]);
        }
        if let Some(first_id) = first_id {
            extras.is_bitmap = true;
            list.ids = bits.whole_bitmap(first_id, table.last().unwrap()[0]);
            assert!(
                list.ids
                    .chunks(128)
                    .map(|block| u64::from(block[block.len() - 1]))
                    .eq(table.iter().map(|entry| entry[0]))
            );
        }
    }
    let body = bits.1 / 8;
    for block in 0..count.div_ceil(128) {
        let (len, entry) = ((count - 128 * block).min(128), table.get(block));
        if !extras.is_bitmap {
            let coding = bits.take(7 + u64::from(contents > 0));
            codings.insert(coding);
            let omitted = entry.filter(|_| coding != 63).map(|entry| entry[0] as u32);
            append_gaps(&mut list.ids, bits.gaps(coding, len - omitted.iter().len()));
            list.ids.extend(omitted);
        }
        let frequencies = if contents > 0 { bits.block(len) } else { vec![] };
        list.frequencies.extend(frequencies.iter().map(|less_one| *less_one as u32 + 1));
        list.bounds.extend(has_bounds.then(|| entry.map_or(bound, |entry| entry[2]) as u32));
        bits.1 = bits.1.next_multiple_of(8);
        assert!(entry.is_none_or(|entry| entry[1] as usize == bits.1 / 8 - body));
    }
    let start = bits.1 / 8;
    for (block, frequencies) in list.frequencies.chunks(128).enumerate().filter(|_| contents == 2) {
        list.positions.extend(bits.positions(frequencies));
        assert!(table.get(block).is_none_or(|entry| entry[3] as usize == bits.1 / 8 - start));
    }
    assert!(bits.left() < 8);
    list
}

pub fn write_version_1(ids: &[u32]) -> Vec<u8> {
    let gap = |index: usize| {
        (i128::from(ids[index]) - index.checked_sub(1).map_or(-1, |before| ids[before].into())) as u128
    };
    let (mut bits, mut table) = (vec![], vec![]);
    for index in 0..ids.len() {
        if index > 0 && index % 128 == 0 {
            table.push([u64::from(ids[index - 1]), bits.len() as u64]);
        }
        bits.extend(reference::code_word(gap(index)));
    }
    let widths = table.last().map(|last| last.map(|field| field.ilog2() as usize / 8 + 1));
    let header: Vec<u128> = [1, ids.len() + 1]
        .into_iter()
        .chain(widths.into_iter().flatten())
        .map(|field| field as u128)
        .collect();
    let mut bytes = reference::to_bytes(&[reference::code_words(&header), bits].concat(), Layout::MsbFirst);
    for (field, width) in table.into_iter().flat_map(|entry| entry.into_iter().zip(widths.unwrap())) {
        bytes.extend(&field.to_le_bytes()[..width]);
    }
    bytes
}

/// A list with frequencies, and with positions if it has any, in version 2. All is in the Fibonacci form.
pub fn write_version_2(list: &Postings, low_bits: u64) -> Vec<u8> {
    let field = |value: u64, width: u64| (0..width).map(move |place| value >> place & 1 == 1);
    let split = |numbers: Vec<u64>, width: u64| -> Vec<bool> {
        let highs: Vec<u128> = numbers.iter().map(|number| u128::from(number >> low_bits) + 1).collect();
        let lows = numbers.iter().flat_map(|number| field(*number, low_bits));
        field(low_bits, width).chain(lows).chain(reference::code_words(&highs)).collect()
    };
    let count = list.ids.len();
    let (mut body, mut table) = (vec![], vec![]);
    for start in (0..count).step_by(128) {
        let end = count.min(start + 128);
        let gap =
            |at: usize| u64::from(list.ids[at] - at.checked_sub(1).map_or(0, |before| list.ids[before] + 1));
        body.extend(split((start..end - usize::from(count > 128)).map(gap).collect(), 7));
        let less_one: Vec<u64> =
            list.frequencies[start..end].iter().map(|count| u64::from(count - 1)).collect();
        body.extend(if less_one.iter().all(|number| *number == 0) {
            vec![true; 5]
        } else {
            split(less_one, 5)
        });
        if let Some(positions) = list.positions.get(start..end) {
            let steps = |all: &Vec<u32>| {
                all.iter()
                    .zip([0].iter().chain(all))
                    .map(|(at, before)| u64::from(at - before))
                    .collect::<Vec<_>>()
            };
            body.extend(split(positions.iter().flat_map(steps).collect(), 5));
        }
        body.resize(body.len().next_multiple_of(8), false);
        table.extend(field(list.ids[end - 1].into(), 32).chain(field(body.len() as u64 / 8, 30)));
    }
    let width = u64::from((count + 1).ilog2());
    let mut bits: Vec<bool> = field(if list.positions.is_empty() { 0x7c } else { 0x7e }, 8).collect();
    bits.extend(field(1 << width, width + 1).chain(field(count as u64 + 1, width)));
    if count > 128 {
        bits.extend(field(32, 6).chain(field(30, 6)).chain(table));
        bits.resize(bits.len().next_multiple_of(8), false);
    }
    reference::to_bytes(&[bits, body].concat(), Layout::LsbFirst)
}

/// Up to `count` ids in stretches that suit each form, with mean gaps of up to `2^most_bits`.
pub fn ids(rng: &mut Rng, count: usize, most_bits: u32) -> Vec<u32> {
    let mut ids = Vec::new();
    let mut next = rng.random_range(0..2u64 << most_bits);
    while ids.len() < count {
        let (kind, bits) = (rng.random_range(0..4), rng.random_range(0..=most_bits));
        let chance = [0.004, 0.05, 0.4][rng.random_range(0..3)];
        for _ in 0..rng.random_range(1..700).min(count - ids.len()) {
            let Ok(id) = u32::try_from(next) else { return ids };
            ids.push(id);
            let bits = match kind {
                0 => bits,
                1 => rng.random_range(bits.saturating_sub(12)..=bits),
                2 => bits * u32::from(rng.random_bool(chance)),
                _ => bits % 4,
            };
            next += 1 + rng.random_range(0..1u64 << bits);
        }
    }
    ids
}

/// Enough ids for a whole bitmap, and close enough, in stretches of any density and with a few long gaps.
pub fn dense_ids(rng: &mut Rng, count: usize) -> Vec<u32> {
    let mut ids = Vec::new();
    let mut next = rng.random_range(0..700);
    while ids.len() < count {
        let widest_gap = [1, 2, 3, 9][rng.random_range(0..4)];
        for _ in 0..rng.random_range(1..300).min(count - ids.len()) {
            ids.push(next);
            next += rng.random_range(1..=widest_gap);
        }
        next += if rng.random_bool(0.1) { rng.random_range(0..2500) } else { 0 };
    }
    ids
}
