//! The portable encoder: digits from tables, packed a word at a time.

use crate::Layout;
use crate::code::lane::Lane;
use crate::code::layout::stored_word;
use crate::code::tables::SHORT_CODES;
use crate::code::word::{digits_32, digits_48, digits_96};

/// Numbers that take the same path, chosen by the largest.
const GROUP: usize = 8;
/// Numbers below this take one lookup.
pub(crate) const SHORT_LIMIT: u32 = 1 << 11;
/// The most bits that [`Writer::put`] takes.
pub(crate) const MAX_PUT: u64 = 56;

/// The bits after the last whole 64-bit word, in stream order.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Carry {
    pub bits: u64,
    pub len: u64,
}

/// The bytes that packing `count` numbers may touch.
pub(crate) const fn packed_capacity(count: usize) -> usize {
    count * 12 + 128
}

/// Appends bits in stream order, with one unaligned store each time.
pub(crate) struct Writer<'a> {
    output: &'a mut [u8],
    /// The bits of the unfinished byte.
    bits: u64,
    position: u64,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub(crate) fn new(carry: Carry, output: &'a mut [u8]) -> Writer<'a> {
        output[..8].copy_from_slice(&carry.bits.to_le_bytes());
        Writer { output, bits: carry.bits >> (carry.len & !7), position: carry.len }
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bits: u64, len: u64) {
        debug_assert!(len <= MAX_PUT && bits >> len == 0);
        let at = (self.position / 8) as usize;
        let used = self.position % 8;
        let word = self.bits | bits << used;
        self.output[at..at + 8].copy_from_slice(&word.to_le_bytes());
        self.bits = word >> ((used + len) & MAX_PUT);
        self.position += len;
    }

    /// Appends two code words, in one go where they fit.
    #[inline(always)]
    pub(crate) fn put_both(&mut self, first: (u64, u64), second: (u64, u64)) {
        if first.1 + second.1 <= MAX_PUT {
            let (bits, len) = join(first, second);
            self.put(bits, len);
        } else {
            self.put(first.0, first.1);
            self.put(second.0, second.1);
        }
    }

    /// Runs `write` on a copy, whose fields can then stay in registers.
    #[inline(always)]
    pub(crate) fn in_registers(&mut self, write: impl FnOnce(&mut Writer<'_>)) {
        let mut copy = Writer { output: self.output, ..*self };
        write(&mut copy);
        (self.bits, self.position) = (copy.bits, copy.position);
    }

    /// The bits so far, those of the first carry included.
    #[inline(always)]
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Forgets what was written after an earlier `position`.
    #[inline(always)]
    pub(crate) fn rewind(&mut self, position: u64) {
        self.bits = u64::from(self.output[(position / 8) as usize]) % (1 << (position % 8));
        self.position = position;
    }

    /// Lets a kernel's `pack` append to the whole words so far.
    #[inline(always)]
    pub(crate) fn put_words(&mut self, pack: impl FnOnce(&mut Carry, &mut [u8]) -> usize) {
        let mut carry = Carry::default();
        let mut whole = self.finish(&mut carry);
        whole += pack(&mut carry, &mut self.output[whole..]);
        self.bits = Writer::new(carry, &mut self.output[whole..]).bits;
        self.position = 8 * whole as u64 + carry.len;
    }

    /// The bytes of the whole 64-bit words. The other bits go to `carry`.
    #[inline(always)]
    pub(crate) fn finish(&self, carry: &mut Carry) -> usize {
        let whole = (self.position / 64) as usize * 8;
        let len = self.position % 64;
        *carry = Carry { bits: stored_word(self.output, whole) & !(u64::MAX << len), len };
        whole
    }
}

#[inline(always)]
fn join(first: (u64, u64), second: (u64, u64)) -> (u64, u64) {
    (first.0 | second.0 << first.1, first.1 + second.1)
}

/// The code word with these digits, and its length.
#[inline(always)]
pub(crate) fn terminated(digits: u64) -> (u64, u64) {
    let top = (digits | 1).ilog2();
    (digits | 2 << top, u64::from(top) + 2)
}

/// Packs one group, or one number. False if it holds a 0 that `bias` does not lift.
#[inline(always)]
fn put_group<L: Lane, const N: usize>(writer: &mut Writer<'_>, group: &[L; N], bias: u64) -> bool {
    // A foreign thread may be changing the numbers. That may give wrong bytes, but no index rests on these checks.
    let all_bits = group.iter().fold(0, |bits, number| bits | number.widen());
    if group.iter().fold(false, |zero, number| zero | (number.widen() == 0)) & (bias == 0) {
        return false;
    }
    if N == GROUP && all_bits < SHORT_LIMIT.into() {
        let word = |index: usize| {
            let entry: u64 =
                SHORT_CODES[(group[index].widen() % u64::from(SHORT_LIMIT) + bias % 2) as usize].into();
            (entry % (1 << 24), entry >> 24)
        };
        writer.put_both(join(word(0), word(1)), join(word(2), word(3)));
        writer.put_both(join(word(4), word(5)), join(word(6), word(7)));
    } else if all_bits < 1 << 22 {
        let word = |number: L| terminated(digits_32(number.widen() + bias));
        for pair in group.chunks(2) {
            writer.put_both(word(pair[0]), pair.get(1).map_or((0, 0), |second| word(*second)));
        }
    } else if all_bits < 1 << 33 {
        for number in group {
            let (bits, len) = terminated(digits_48(number.widen() + bias));
            writer.put(bits, len);
        }
    } else {
        for number in group {
            let (lower, upper) = digits_96(number.widen() - (1 - bias));
            if upper != 0 {
                writer.put(lower, 48);
            }
            let (bits, len) = terminated(if upper != 0 { upper } else { lower });
            writer.put(bits, len);
        }
    }
    true
}

/// Packs `numbers`. False if one is a 0 that `bias` does not lift.
#[inline(always)]
pub(crate) fn put_all<L: Lane>(writer: &mut Writer<'_>, numbers: &[L], bias: u64) -> bool {
    let (groups, rest): (&[[L; GROUP]], &[L]) = numbers.as_chunks();
    for group in groups {
        if !put_group(writer, group, bias) {
            return false;
        }
    }
    for number in rest {
        if !put_group(writer, &[*number], bias) {
            return false;
        }
    }
    true
}

/// The portable `Backend::pack`, in stream order.
#[inline(always)]
pub(crate) fn pack<L: Lane>(numbers: &[L], bias: u64, carry: &mut Carry, output: &mut [u8]) -> Option<usize> {
    let mut writer = Writer::new(*carry, output);
    put_all(&mut writer, numbers, bias).then(|| writer.finish(carry))
}

/// The portable `Backend::arrange`.
#[inline(always)]
pub(crate) fn arrange(layout: Layout, words: &mut [u8]) {
    for word in words.as_chunks_mut::<8>().0 {
        *word = layout.reorder(u64::from_le_bytes(*word)).to_le_bytes();
    }
}
