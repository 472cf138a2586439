//! Stage 1 on byte shuffles. The AVX2 kernel runs it too, on two halves at once.
//!
//! One lookup lists the ends in 16 bits, however many they are, so dense and mixed input takes no branch.

use core::hint::black_box;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::operations::{Bytes, Vector128, small_weight, table};
use crate::Layout;
use crate::code::layout::stored_word;
use crate::code::tables::PAIR_ENDS;
use crate::code::terminators::{EVEN, ODD};
use crate::code::weights::weigh;
use crate::kernels::memory::{cast, load, read, store};
use crate::kernels::portable::pack;
use crate::kernels::portable::stages::Stretch;

/// What an index into the table of ends grows by for each entry of 16 bytes. An x86 address multiplies it by 8 for
/// free; elsewhere that would take an instruction.
const ENTRY_STEP: u16 = if cfg!(target_arch = "x86_64") { 2 } else { 16 };

/// The chunk from `at` in stream order, with zeros past the end.
#[inline(always)]
pub(crate) fn load_chunk<B: Bytes>(lanes: B, layout: Layout, input: &[u8], at: usize) -> B::Vector {
    let stored = match input.get(at..at + size_of::<B::Vector>()) {
        Some(whole) => load(whole),
        None if at >= input.len() => return B::Vector::zeroed(),
        None => {
            let mut tail = [B::Vector::zeroed()];
            for (index, word) in cast_slice_mut::<_, u64>(&mut tail).iter_mut().enumerate() {
                *word = stored_word(input, at + 8 * index);
            }
            tail[0]
        }
    };
    lanes.reorder(layout, stored)
}

/// [`Bytes::terminators`] for a single half. `pending` is 1 in its second word, or 0.
#[inline(always)]
pub(super) fn terminators<V: Vector128>(lanes: V, bits: V::Vector, pending: &mut V::Vector) -> V::Vector {
    let even_starts = lanes.and(lanes.and_not(bits, lanes.add_64(bits, bits)), lanes.splat_64(EVEN));
    let alone = lanes.and(lanes.xor(lanes.add_64(bits, even_starts), lanes.splat_64(ODD)), bits);
    let opens = lanes.shift_right_64(lanes.xor(bits, alone), 63);
    // A word of all ones passes on what it gets.
    let passes = lanes.equal_64(bits, lanes.splat_64(u64::MAX));
    let first_leaves = lanes.or(opens, lanes.and(passes, lanes.straddle(*pending, opens)));
    let gets = lanes.straddle(*pending, first_leaves);
    *pending = lanes.or(opens, lanes.and(passes, gets));
    // A pending one moves every terminator of the word's first run by one place.
    lanes.xor(alone, lanes.and_not(bits, lanes.add_64(bits, gets)))
}

/// Where each two bytes of terminators are in [`PAIR_ENDS`], times `scale`, in 16-bit lanes.
#[inline(always)]
pub(crate) fn pair_indices<B: Bytes>(lanes: B, found: B::Vector, scale: u16) -> B::Vector {
    let [low, high] = lanes.nibbles(found);
    let values = lanes.add_8(
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 0)), low),
        lanes.shuffle(table!(lanes, |i| weigh(i as u64, 4)), high),
    );
    lanes.weigh_8(values, scale, scale * const { small_weight(8) })
}

/// Lists the ends in a chunk. `step` is 16 in each lane.
///
/// # Safety
///
/// `found` are the terminators of the stretch's last chunk, which starts at bit `base`.
#[inline(always)]
unsafe fn push_all<B: Bytes>(
    lanes: B,
    found: B::Vector,
    mut base: B::Half,
    step: B::Half,
    stretch: &mut Stretch<'_>,
) {
    let indices = pair_indices(lanes, found, ENTRY_STEP);
    let both = (indices, lanes.weigh_8(lanes.count_ones(found), 2, 2));
    // Through memory, since loads are cheaper than taking the vectors apart.
    let (indices, sizes) = black_box(&both);
    let indices = cast_slice::<_, [u16; 4]>(core::slice::from_ref(indices));
    let mut listed_bytes = 2 * stretch.count();
    for (indices, sizes) in indices.iter().zip(cast_slice::<_, u64>(core::slice::from_ref(sizes))) {
        // The offsets come from a register, since a store whose address waits for a load can hold up later loads.
        let mut sums = sizes.wrapping_mul(0x0001_0001_0001_0001);
        let mut offset = 0;
        for index in indices {
            // SAFETY: no terminators are neighbours, so each byte's value is below 55, and 16 bits have at most eight.
            // The table lists them.
            unsafe {
                let entry = PAIR_ENDS.0.as_ptr().byte_add(usize::from(*index) * usize::from(16 / ENTRY_STEP));
                stretch.write_ends(listed_bytes + offset, lanes.add_halves(read(entry), base));
            }
            offset = sums as u16 as usize;
            sums >>= 16;
            base = lanes.add_halves(base, step);
        }
        listed_bytes += offset;
    }
    // SAFETY: the loop wrote an entry for each.
    unsafe { stretch.set_count(listed_bytes / 2) };
}

/// A quicker way to list the ends in a chunk that has few.
pub(crate) trait Sparse: Bytes {
    /// Tells whether it did. `recent` is the number of ends in the chunk before.
    ///
    /// # Safety
    ///
    /// As for [`push_all`].
    #[inline(always)]
    unsafe fn push_sparse(
        self,
        _found: Self::Vector,
        _base: u16,
        _recent: usize,
        _block: &mut Stretch<'_>,
    ) -> bool {
        false
    }
}

impl<V: Vector128> Sparse for V {}

/// Trying the sparse way pays only if the input is `LONG` enough for its branches to be predicted.
#[inline(always)]
pub(crate) fn find<B: Sparse, const LONG: bool>(
    lanes: B,
    layout: Layout,
    input: &[u8],
    first_live: u64,
    stretch: &mut Stretch<'_>,
) {
    let mut pending = B::Vector::zeroed();
    let mut bits =
        lanes.and(load_chunk(lanes, layout, input, 0), load(&[first_live, u64::MAX, u64::MAX, u64::MAX]));
    let mut next_found = lanes.terminators(bits, &mut pending);
    let mut recent = 0;
    // Hidden, or each of its multiples would take a register or a load.
    let step = black_box(cast([16u16; 8]));
    stretch.in_registers(
        #[inline(always)]
        |stretch| {
            while stretch.wants_more(input) {
                let base = 8 * stretch.len() as u16;
                let listed = stretch.count();
                stretch.push_bits(bits);
                // Working one chunk ahead hides the long wait for its terminators.
                let found = next_found;
                bits = load_chunk(lanes, layout, input, stretch.len());
                next_found = lanes.terminators(bits, &mut pending);
                // SAFETY: these are the terminators of the chunk just pushed.
                unsafe {
                    if !LONG || !lanes.push_sparse(found, base, recent, stretch) {
                        push_all(lanes, found, cast([base; 8]), step, stretch);
                    }
                }
                recent = stretch.count() - listed;
            }
        },
    );
}

/// `Backend::count`.
#[inline(always)]
pub(crate) fn count<B: Bytes>(lanes: B, layout: Layout, input: &[u8], pending_one: &mut bool) -> u64 {
    let chunk = size_of::<B::Vector>();
    let mut pending = lanes.repeat(cast([u64::from(*pending_one); 2]));
    let mut total = 0;
    // Each chunk adds at most 4 to a byte.
    for piece in input.chunks(63 * chunk) {
        let mut counts = B::Vector::zeroed();
        for at in (0..piece.len()).step_by(chunk) {
            let found = lanes.terminators(load_chunk(lanes, layout, piece, at), &mut pending);
            counts = lanes.add_8(counts, lanes.count_ones(found));
        }
        total += bytemuck::bytes_of(&counts).iter().copied().map(u64::from).sum::<u64>();
    }
    *pending_one = cast_slice::<_, u64>(&[pending])[B::PENDING_WORD] != 0;
    total
}

/// `Backend::arrange`.
#[inline(always)]
pub(crate) fn arrange<B: Bytes>(lanes: B, layout: Layout, words: &mut [u8]) {
    let mut chunks = words.chunks_exact_mut(size_of::<B::Vector>());
    for chunk in &mut chunks {
        store(lanes.reorder(layout, load(chunk)), chunk);
    }
    pack::arrange(layout, chunks.into_remainder());
}
