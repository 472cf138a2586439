//! A stretch of whole code words: the loop that takes it in, and what can then be asked of it.

use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use core::slice::from_raw_parts;

use super::chunk::{CHUNK_BYTES, PAIRS, counts_before, long_marks, store_windows};
use crate::code::lane::Lane;
use crate::code::tables::PAIR_FACTORS;
use crate::code::word::first_value;
use crate::kernels::avx2::{Avx2, GROUP};
use crate::kernels::job::Job;
use crate::kernels::memory::{cast, read, write};
use crate::kernels::shuffle128::ends::{INDEX_BYTES, load_chunk, pair_indices};
use crate::kernels::shuffle128::operations::Bytes;

/// A stretch ends in the chunk where it reaches this many code words, so that it fits L1 beside the table and the output.
const STRETCH_CODES: usize = 1024;
/// Enough for a block of the longest code words, which have 47 bits.
const MAX_CHUNKS: usize = 32;
/// The window of a 1, which fits any type.
const HARMLESS: u16 = 0b11;

/// Left uninitialised: clearing it would cost more than decoding a block.
#[repr(C, align(32))]
pub(super) struct Scratch {
    /// For each chunk, its bytes in stream order. Zeros follow the last.
    bytes: [MaybeUninit<__m256i>; MAX_CHUNKS + 1],
    /// For each pair: its terminators, their entry in the table of factors, and how many come before them.
    terminators: [MaybeUninit<[u16; PAIRS]>; MAX_CHUNKS],
    indices: [MaybeUninit<[u16; PAIRS]>; MAX_CHUNKS],
    counts_before: [MaybeUninit<[u16; PAIRS]>; MAX_CHUNKS],
    /// One for each code word. The last chunk ends at most four a byte, and a group of harmless ones follows those.
    windows: MaybeUninit<[u16; STRETCH_CODES + 4 * CHUNK_BYTES + GROUP]>,
    /// For each chunk, its [`long_marks`]. Zeros follow the last.
    long_marks: [MaybeUninit<u16>; MAX_CHUNKS + 4],
}

/// What a scan has passed.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub chunks: usize,
    pub codes: usize,
    pub long_ones: usize,
}

/// What one chunk hands on to the next.
struct Carried {
    pending_one: __m256i,
    terminators: __m256i,
    /// The code words so far, in every 16-bit lane.
    codes: __m256i,
    tally: Tally,
}

impl Scratch {
    #[inline(always)]
    pub(super) fn new() -> Scratch {
        Scratch {
            bytes: [MaybeUninit::uninit(); _],
            terminators: [MaybeUninit::uninit(); _],
            indices: [MaybeUninit::uninit(); _],
            counts_before: [MaybeUninit::uninit(); _],
            windows: MaybeUninit::uninit(),
            long_marks: [MaybeUninit::uninit(); _],
        }
    }

    /// Takes chunks until it has `wanted` code words, it is full, the input ends, or `may_go_on` says no.
    #[inline(always)]
    pub(super) fn scan(
        &mut self,
        lanes: Avx2,
        job: &Job<'_>,
        wanted: usize,
        may_go_on: impl Fn(Tally) -> bool,
    ) -> Stretch<'_> {
        let first_byte = job.layout.whole_units((job.bit / 8) as usize);
        let start = (job.bit - 8 * first_byte as u64) as usize;
        let input = job.input.get(first_byte..).unwrap_or_default();
        let zeros = lanes.repeat([0; 16]);
        let mut carried =
            Carried { pending_one: zeros, terminators: zeros, codes: zeros, tally: Tally::default() };
        let live = cast([u64::MAX << start, u64::MAX, u64::MAX, u64::MAX]);
        self.push(lanes, lanes.and(load_chunk(lanes, job.layout, input, 0), live), &mut carried);
        while let Tally { chunks, codes, .. } = carried.tally
            && codes < wanted.min(STRETCH_CODES)
            && chunks < MAX_CHUNKS
            && CHUNK_BYTES * chunks < input.len()
            && may_go_on(carried.tally)
        {
            // Working one chunk ahead hides the long wait for its terminators.
            self.push(lanes, load_chunk(lanes, job.layout, input, CHUNK_BYTES * chunks), &mut carried);
            // SAFETY: this chunk and the next are pushed, and there were fewer than `STRETCH_CODES` code words before it.
            unsafe { self.store_windows(lanes, chunks - 1) };
        }
        let tally = carried.tally;
        let count = tally.codes.min(wanted);
        self.bytes[tally.chunks].write(zeros);
        self.long_marks[tally.chunks..][..4].fill(MaybeUninit::new(0));
        // SAFETY: as above, with zeros for the next chunk. `start` is in the first word, and there is room for a group of
        // windows after the last code word's.
        unsafe {
            self.store_windows(lanes, tally.chunks - 1);
            let first_bits: u64 = read(self.bytes.as_ptr().byte_add(start / 8));
            self.windows().write((first_bits >> (start % 8)) as u16);
            write([HARMLESS; GROUP], self.windows().add(count));
        }
        Stretch { scratch: self, tally, count, origin: 8 * first_byte as u64, start }
    }

    #[inline(always)]
    fn windows(&mut self) -> *mut u16 {
        self.windows.as_mut_ptr().cast()
    }

    /// Writes a chunk's entry in every array but `windows`.
    #[inline(always)]
    fn push(&mut self, lanes: Avx2, bytes: __m256i, carried: &mut Carried) {
        let chunk = carried.tally.chunks;
        let terminators = lanes.terminators(bytes, &mut carried.pending_one);
        let counts = lanes.weigh_8(lanes.count_ones(terminators), 1, 1);
        // SAFETY: `lanes` proves that the CPU has the features.
        let (counts, marks) = unsafe {
            (counts_before(counts, &mut carried.codes), long_marks(carried.terminators, terminators))
        };
        self.bytes[chunk].write(bytes);
        self.terminators[chunk].write(cast(terminators));
        self.indices[chunk].write(cast(pair_indices(lanes, terminators)));
        self.counts_before[chunk].write(cast(counts));
        self.long_marks[chunk].write(marks);
        carried.terminators = terminators;
        carried.tally = Tally {
            chunks: chunk + 1,
            codes: cast::<_, [u16; PAIRS]>(carried.codes)[0].into(),
            long_ones: carried.tally.long_ones + marks.count_ones() as usize,
        };
    }

    /// # Safety
    ///
    /// The chunk is pushed, the next one's bytes are written, and fewer than `STRETCH_CODES` code words end before it.
    #[inline(always)]
    unsafe fn store_windows(&mut self, lanes: Avx2, chunk: usize) {
        // SAFETY: the caller's promises. The first window follows no terminator.
        unsafe {
            let windows = self.windows().add(1);
            let indices = self.indices.get_unchecked(chunk).assume_init_ref();
            let offsets = self.counts_before.get_unchecked(chunk).assume_init_ref();
            store_windows(lanes, self.bytes.as_ptr().add(chunk).cast(), indices, offsets, windows);
        }
    }
}

/// A finished scan. The scratch has entries for `tally.chunks`, and windows for `count` code words and a group more.
pub(super) struct Stretch<'a> {
    scratch: &'a Scratch,
    tally: Tally,
    count: usize,
    /// The bit of the input that the first chunk starts at, and the bit of that chunk that the first code word starts at.
    origin: u64,
    start: usize,
}

impl Stretch<'_> {
    #[inline(always)]
    pub(super) fn tally(&self) -> Tally {
        self.tally
    }

    /// The code words that were wanted and are there. The last chunk may have more.
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// A window for each code word, and then those of 1s up to a whole group.
    #[inline(always)]
    pub(super) fn windows(&self) -> &[[u16; GROUP]] {
        // SAFETY: the scan has written so many.
        unsafe { from_raw_parts(self.scratch.windows.as_ptr().cast(), self.count.div_ceil(GROUP)) }
    }

    /// The bit of the input after the last code word, if there is any.
    #[inline(always)]
    pub(super) fn end(&self) -> Option<u64> {
        // SAFETY: the scan has written an entry for each chunk.
        let [counts_before, indices]: [&[[u16; PAIRS]]; 2] =
            [&self.scratch.counts_before, &self.scratch.indices]
                .map(|entries| unsafe { from_raw_parts(entries.as_ptr().cast(), self.tally.chunks) });
        // Signed, since only such lanes can be compared in one instruction.
        let last = self.count.checked_sub(1)? as i16;
        let chunk = counts_before.iter().rposition(|counts| counts[0] as i16 <= last)?;
        let later_pairs: u16 = counts_before[chunk].iter().map(|count| u16::from(*count as i16 > last)).sum();
        let pair = (PAIRS - 1 - usize::from(later_pairs)) % PAIRS;
        let factors =
            &PAIR_FACTORS.0[usize::from(indices[chunk][pair]) * INDEX_BYTES / size_of::<[u16; 8]>()];
        let factor = factors[usize::from(last as u16 - counts_before[chunk][pair]) % 8];
        Some(self.origin + 16 * (PAIRS * chunk + pair + 1) as u64 - u64::from(factor.trailing_zeros()))
    }

    /// Writes the values of the long code words to their slots. Returns the bits that those values have, or `None` if one
    /// does not fit.
    #[inline(always)]
    pub(super) fn convert_long_words<L: Lane>(&self, bias: u64, output: &mut [L]) -> Option<u64> {
        let Scratch { bytes, terminators, counts_before, long_marks, .. } = self.scratch;
        let output = &mut output[..self.count];
        // SAFETY: a code word starts in a chunk or at its end, and a chunk of zeros follows the last.
        let bytes_from = |start: usize| unsafe { read(bytes.as_ptr().byte_add(start / 8)) };
        let mut all_bits = 0;
        // No terminator comes before the first code word, so no mark stands for it.
        let first = self.windows().first()?[0];
        if first & first << 1 == 0 {
            output[0] = first_value(bytes_from(self.start), self.start as u32 % 8, bias)?;
            all_bits = output[0].widen();
        }
        // Four chunks share a loop, since its end is mispredicted.
        for four in 0..self.tally.chunks.div_ceil(4) {
            // SAFETY: zeros follow the last chunk's marks.
            let mut marks: u64 = unsafe { read(long_marks.as_ptr().add(4 * four)) };
            while marks != 0 {
                let pair = 4 * PAIRS * four + marks.trailing_zeros() as usize;
                // SAFETY: a marked pair is one of the scan's, and so is the pair before it, which has a terminator.
                let (index, earlier): (u16, u16) = unsafe {
                    (
                        read(counts_before.as_ptr().byte_add(2 * pair)),
                        read(terminators.as_ptr().byte_add(2 * pair - 2)),
                    )
                };
                if let Some(slot) = output.get_mut(usize::from(index)) {
                    let start = 16 * (pair + 1) - u32::from(earlier).leading_zeros() as usize;
                    *slot = first_value(bytes_from(start), start as u32 % 8, bias)?;
                    all_bits |= slot.widen();
                }
                marks &= marks - 1;
            }
        }
        Some(all_bits)
    }
}
