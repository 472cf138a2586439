//! Stage 1 on byte shuffles. The AVX2 kernel runs it too, on two halves at once.
//!
//! One lookup lists the ends in 16 bits, however many they are, so dense and mixed input takes no branch. Each stretch
//! first tries the [sparse](super::sparse) ways, which need fewer stores, and keeps to them while they seldom miss.

use core::hint::black_box;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::convert::digits::byte_values;
use super::operations::{Bytes, Cutting, Vector128, small_weight};
use crate::Layout;
use crate::code::layout::stored_word;
use crate::code::tables::PAIR_ENDS;
use crate::code::terminators::{EVEN, ODD};
use crate::kernels::memory::{cast, load, read, store};
use crate::kernels::portable::pack;
use crate::kernels::portable::stages::Stretch;

/// The unit of an index into a table of pairs. An x86 address multiplies by 8 for free; elsewhere that takes an instruction.
pub(crate) const INDEX_BYTES: usize = if cfg!(target_arch = "x86_64") { 8 } else { 1 };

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

/// [`of_word`](crate::code::terminators::of_word) on each word, given a way to tell which ones follow an unpaired 1.
///
/// `follows_one` gets words whose top bit is set if they end in an unpaired 1 on their own. A subtraction takes the
/// place of the addition, since vectors then need an instruction less. Bit 0 is on the left:
///
/// ```text
/// bits                 1110 0110 1111
/// doubled | ODD        0111 0111 0111
/// ... - bits           1110 0001 1111
/// ... ^ EVEN           0100 1011 0101
/// ... & bits           0100 0010 0101
/// ```
#[inline(always)]
pub(crate) fn terminators_with<C: Cutting>(
    lanes: C,
    bits: C::Vector,
    follows_one: impl FnOnce(C::Vector) -> C::Vector,
) -> C::Vector {
    let difference = lanes.sub_64(lanes.or(lanes.add_64(bits, bits), lanes.splat_64(ODD)), bits);
    let alone = lanes.and(lanes.xor(difference, lanes.splat_64(EVEN)), bits);
    let gets = follows_one(lanes.xor(bits, alone));
    // A pending one moves every terminator of the word's first run by one place.
    lanes.xor(alone, lanes.and_not(bits, lanes.add_64(bits, gets)))
}

/// [`Bytes::terminators`] for a single half. `pending` is 1 in its second word, or 0.
#[inline(always)]
pub(super) fn terminators<V: Vector128>(lanes: V, bits: V::Vector, pending: &mut V::Vector) -> V::Vector {
    terminators_with(
        lanes,
        bits,
        #[inline(always)]
        |opens| {
            let opens = lanes.shift_right_64(opens, 63);
            // A word of all ones passes on what it gets.
            let passes = lanes.equal_64(bits, lanes.splat_64(u64::MAX));
            let first_leaves = lanes.or(opens, lanes.and(passes, lanes.straddle(*pending, opens)));
            let gets = lanes.straddle(*pending, first_leaves);
            *pending = lanes.or(opens, lanes.and(passes, gets));
            gets
        },
    )
}

/// Where each two bytes of terminators are in [`PAIR_ENDS`], in units of [`INDEX_BYTES`], in 16-bit lanes.
#[inline(always)]
pub(crate) fn pair_indices<B: Bytes>(lanes: B, found: B::Vector) -> B::Vector {
    let scale = (size_of::<[u16; 8]>() / INDEX_BYTES) as u16;
    let values = byte_values(lanes, lanes.nibbles(found));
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
    let indices = pair_indices(lanes, found);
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
                let entry = PAIR_ENDS.0.as_ptr().byte_add(usize::from(*index) * INDEX_BYTES);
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

/// On less input than this, a try of the sparse ways that misses costs more than the others gain.
const LEAST_SPARSE_BYTES: usize = 96;

/// The input's chunks. It works one chunk ahead, which hides the long wait for that one's terminators.
pub(super) struct Chunks<'a, C: Cutting> {
    pub lanes: C,
    pub layout: Layout,
    pub input: &'a [u8],
    /// The next chunk, and its terminators.
    pub bits: C::Vector,
    pub found: C::Vector,
    pub pending: C::Vector,
}

impl<C: Cutting> Chunks<'_, C> {
    /// Takes one chunk in the general way.
    #[inline(always)]
    pub(super) fn list_any(&mut self, step: C::Half, stretch: &mut Stretch<'_>) {
        let (found, base) = (self.found, cast([8 * stretch.len() as u16; 8]));
        stretch.push_bits(self.bits);
        self.bits = load_chunk(self.lanes, self.layout, self.input, stretch.len());
        self.found = self.lanes.terminators(self.bits, &mut self.pending);
        // SAFETY: these are the terminators of the chunk just pushed.
        unsafe { push_all(self.lanes, found, base, step, stretch) };
    }
}

/// Trying the sparse ways pays only if the input is `LONG` enough for their branches to be predicted.
#[inline(always)]
pub(crate) fn find<C: Cutting, const LONG: bool>(
    lanes: C,
    layout: Layout,
    input: &[u8],
    first_live: u64,
    stretch: &mut Stretch<'_>,
) {
    let mut pending = C::Vector::zeroed();
    let bits =
        lanes.and(load_chunk(lanes, layout, input, 0), load(&[first_live, u64::MAX, u64::MAX, u64::MAX]));
    let found = lanes.terminators(bits, &mut pending);
    let mut chunks = Chunks { lanes, layout, input, bits, found, pending };
    // Hidden, or each of its multiples would take a register or a load.
    let step = black_box(cast([16u16; 8]));
    stretch.in_registers(
        #[inline(always)]
        |stretch| {
            if LONG && input.len() >= LEAST_SPARSE_BYTES {
                chunks.list_sparse::<1>(step, stretch);
                chunks.list_sparse::<2>(step, stretch);
            }
            while stretch.wants_more(input) {
                chunks.list_any(step, stretch);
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
        let mut whole = piece.chunks_exact(chunk);
        for stored in &mut whole {
            let found = lanes.terminators(lanes.reorder(layout, load(stored)), &mut pending);
            counts = lanes.add_8(counts, lanes.count_ones(found));
        }
        if !whole.remainder().is_empty() {
            let found = lanes.terminators(load_chunk(lanes, layout, whole.remainder(), 0), &mut pending);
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
