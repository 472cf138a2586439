//! From code words in lanes to whole words in memory, with the misfits in between.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::{Codes, Packing};
use crate::code::lane::Lane;
use crate::kernels::backend::Backend;
use crate::kernels::memory::load;
use crate::kernels::portable::Scalar;
use crate::kernels::portable::pack::{self as portable, Carry};

/// Where a group's code words go.
pub(super) struct Output<'a> {
    pub bytes: &'a mut [u8],
    pub len: usize,
    pub carry: &'a mut Carry,
}

#[inline(never)]
pub(super) fn by_tables<P: Packing, L: Lane>(
    lanes: P,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
) -> Option<()> {
    let (carry, bytes) = (&mut *output.carry, &mut output.bytes[output.len..]);
    output.len += if P::SPEEDS_UP_TABLES {
        lanes.enable(
            #[inline(always)]
            || portable::pack(numbers, bias, carry, bytes),
        )
    } else {
        Scalar.pack(numbers, bias, carry, bytes)
    }?;
    Some(())
}

/// Appends 64-bit lanes of `N` code words each.
#[inline(always)]
pub(super) fn put_codes<P: Packing, L: Lane, const N: usize>(
    lanes: P,
    codes: Codes<&[u32]>,
    misfits: u128,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
) -> Option<()> {
    let code = |bits: &[u32; 2], lengths: &[u32; 2]| {
        if P::JOINS_PAIRS {
            (load(bits), load(lengths))
        } else {
            (
                u64::from(bits[0]) | u64::from(bits[1]).wrapping_shl(lengths[0]),
                lengths[0].wrapping_add(lengths[1]).into(),
            )
        }
    };
    let (bits, lengths) = (codes.bits.as_chunks().0, codes.lengths.as_chunks().0);
    put_around::<L, N>(
        lanes,
        misfits,
        numbers,
        bias,
        output,
        #[inline(always)]
        |output, range| {
            let (bits, lengths) = (&bits[range.clone()], &lengths[range]);
            output.put(bits.len(), |lane| code(&bits[lane], &lengths[lane]))
        },
    )
}

/// Lets `put` append ranges of lanes of `N` numbers each, and packs the lanes with a misfit by tables.
#[inline(always)]
pub(super) fn put_around<L: Lane, const N: usize>(
    lanes: impl Packing,
    mut misfits: u128,
    numbers: &[L],
    bias: u64,
    output: &mut Output<'_>,
    put: impl Fn(&mut Output<'_>, Range<usize>),
) -> Option<()> {
    let mut start = 0;
    loop {
        let end = (misfits.trailing_zeros() as usize).min(numbers.len()) / N;
        put(output, start..end);
        if misfits == 0 {
            return Some(());
        }
        by_tables(lanes, &numbers[N * end..][..N], bias, output)?;
        start = end + 1;
        misfits &= u128::MAX.unbounded_shl((N * start) as u32);
    }
}

impl Output<'_> {
    /// Appends `count` code words. `code` gives each as up to 64 bits and their length.
    ///
    /// The unfinished word is stored after every code word, so that no branch has to ask whether it is full.
    #[inline(always)]
    pub(super) fn put(&mut self, count: usize, code: impl Fn(usize) -> (u64, u64)) {
        let words = &mut self.bytes[self.len..].as_chunks_mut::<8>().0[..count];
        let Carry { bits: mut held, len: mut place } = *self.carry;
        let mut full_words = 0;
        let mut put_one = |index: usize| {
            let (bits, length) = code(index);
            let placed = bits << (place % 64);
            let word = held | placed;
            // SAFETY: each code word before this one has filled at most one word.
            unsafe { *words.get_unchecked_mut(full_words) = word.to_le_bytes() };
            let spilt = bits.rotate_left(place as u32) ^ placed;
            let is_full = place + length >= 64;
            held = select_unpredictable(is_full, spilt, word);
            full_words += usize::from(is_full);
            place = (place + length) % 64;
        };
        // Four at a time, since the loop's own steps would be a quarter of all.
        let mut next = 0;
        while count - next >= 4 {
            put_one(next);
            put_one(next + 1);
            put_one(next + 2);
            put_one(next + 3);
            next += 4;
        }
        (next..count).for_each(put_one);
        *self.carry = Carry { bits: held, len: place };
        self.len += 8 * full_words;
    }
}
