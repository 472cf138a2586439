//! Runs of consecutive ids: as code words, the gap before each and its length less one. The last has no length. The
//! parameter is the number of runs less one.
//!
//! So the gaps 7 0 0 4 0 are stored as 7, 2, 4. Unsorted numbers have such runs where they are mostly 0.

use super::{Coder, Coding, Form};
use crate::block::reader::Block;
use crate::block::writer::put_codes;
use crate::block::{BLOCK_LEN, Buffer, FEW};
use crate::code::tables::{SHORT_CODES, const_array};
use crate::code::word::bit_len;
use crate::kernels::memory::{Aligned, load, store};
use crate::kernels::portable::pack::Writer;
use crate::kernels::portable::reader;
use crate::kernels::vectors::Vectors;
use crate::kernels::{Backend, DetectedKernel};

pub(crate) struct Runs;

/// Calls `visit` with each number that is stored.
#[inline(always)]
fn for_each_stored(gaps: &[u32], mut visit: impl FnMut(u32)) {
    visit(gaps[0]);
    let mut start = 0;
    // Marks for 32 gaps at a time, so that the long runs cost no branch for each id.
    for (piece, first) in gaps[1..].chunks(32).zip((1..).step_by(32)) {
        let mut marks =
            piece.iter().zip(0..).fold(0u32, |marks, (gap, at)| marks | u32::from(*gap != 0) << at);
        while marks != 0 {
            let index = first + marks.trailing_zeros() as usize;
            visit((index - start - 1) as u32);
            visit(gaps[index]);
            start = index;
            marks &= marks - 1;
        }
    }
}

/// The bits of the code word that holds a number. Nearly all are short, and a table has those.
#[inline(always)]
fn code_len(number: u32) -> u64 {
    SHORT_CODES[1..].get(number as usize).map_or_else(|| bit_len(number.into()), |code| (code >> 24).into())
}

#[inline(always)]
fn stored_count(block: &Block) -> usize {
    (2 * block.parameter() as usize + 1) % BLOCK_LEN
}

/// Puts the gap before each run, plus `least`, in its place. Returns the sum of those gaps.
#[inline(always)]
fn scatter(stored: &[u32], least: u32, gaps: &mut [u32]) -> Option<u64> {
    let (runs, &[last_gap]) = stored.as_chunks() else { return None };
    let mut start = 0u64;
    let mut sum = u64::from(last_gap);
    for &[gap, len_less_one] in runs {
        *gaps.get_mut(usize::try_from(start).ok()?)? = gap.wrapping_add(least);
        start += u64::from(len_less_one) + 1;
        sum += u64::from(gap);
    }
    *gaps.get_mut(usize::try_from(start).ok()?)? = last_gap.wrapping_add(least);
    Some(sum)
}

/// Calls `visit` with the first id and the length of each run, and returns the bit after the block.
#[inline(always)]
pub(crate) fn for_each(
    kernel: DetectedKernel,
    block: &Block,
    scratch: &mut Buffer,
    visit: impl FnMut(u32, usize),
) -> Option<u64> {
    let coding = Coding { form: Form::Fibonacci, parameter: 0 };
    let end =
        Block::new(coding, block.bytes, block.bit, stored_count(block), 0).read::<false>(kernel, scratch)?;
    visit_runs(block, &scratch[..stored_count(block)], visit).map(|()| end)
}

#[inline(always)]
fn visit_runs(block: &Block, stored: &[u32], mut visit: impl FnMut(u32, usize)) -> Option<()> {
    let (runs, &[last_gap]) = stored.as_chunks() else { return None };
    let mut next = u64::from(block.least);
    let mut left = block.count as u64;
    for &[gap, len_less_one] in runs {
        let start = next + u64::from(gap);
        let len = u64::from(len_less_one) + 1;
        next = start + len;
        if len >= left || next > 1 << 32 {
            return None;
        }
        left -= len;
        visit(start as u32, len as usize);
    }
    let start = next + u64::from(last_gap);
    (start + left <= 1 << 32).then(|| visit(start as u32, left as usize))
}

/// Writes a few long runs as they are, which is quicker than adding up all their gaps.
#[inline(always)]
fn fill_runs<V: Vectors>(vectors: V, block: &Block, stored: &[u32], output: &mut Buffer) -> Option<()> {
    /// Ids stored at once. A loop of finer steps would mispredict on most runs.
    const STEP: usize = 32;
    const STEPS: [u32; STEP] = const_array!([u32; STEP], |step| step);
    if let [_] = stored {
        // One run spills nowhere, and needs no copy.
        return visit_runs(block, stored, |start, _| {
            output.iter_mut().zip(0..).for_each(|(id, step)| *id = start.wrapping_add(step))
        });
    }
    let mut ids = [0; BLOCK_LEN + STEP];
    let mut listed = 0;
    visit_runs(
        block,
        stored,
        #[inline(always)]
        |start, len| {
            let mut done = 0;
            while done < len {
                let first = vectors.splat(start.wrapping_add(done as u32));
                for lane in (0..STEP).step_by(V::LANES) {
                    store(
                        vectors.add(first, load(&STEPS[lane..])),
                        &mut ids[(listed + done) % BLOCK_LEN + lane..],
                    );
                }
                done += STEP;
            }
            listed += len;
        },
    )?;
    *output = *ids.first_chunk()?;
    Some(())
}

impl Coder for Runs {
    #[inline(always)]
    fn fit(gaps: &[u32], bits_to_beat: u64) -> Option<(u32, u64)> {
        // Counted from the first gap, since a full block is whole vectors.
        let later_runs = gaps.iter().map(|gap| u32::from(*gap != 0)).sum::<u32>() - u32::from(gaps[0] != 0);
        // A later run has a gap of 1 or more, which takes 3 bits. The first gap and each length take 2 or more.
        if later_runs as usize >= gaps.len() / 2 || 2 + 5 * u64::from(later_runs) >= bits_to_beat {
            return None;
        }
        let mut bits = 0;
        for_each_stored(gaps, |number| bits += code_len(number));
        Some((later_runs, bits))
    }

    #[inline(always)]
    fn write(kernel: DetectedKernel, _: u32, gaps: &[u32], writer: &mut Writer<'_>) {
        let mut stored = [0; BLOCK_LEN];
        let mut count = 0;
        for_each_stored(gaps, |number| {
            stored[count % BLOCK_LEN] = number;
            count += 1;
        });
        put_codes(kernel, &stored[..count.min(BLOCK_LEN)], writer);
    }

    #[inline(always)]
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64> {
        let job = block.codes_at(block.bit)?;
        if stored_count(block) <= FEW {
            let stored = &mut [0; FEW][..stored_count(block)];
            let end = reader::fill(&job, stored)?;
            if SORTED {
                fill_runs(backend.vectors(), block, stored, output)?;
            } else {
                output.fill(block.least);
                scatter(stored, block.least, &mut output[..block.count])?;
            }
            return Some(end);
        }
        let end = backend.decode_up_to_128(job.input, job.bit, stored_count(block), output)?.end;
        let gaps = &mut Aligned([0; BLOCK_LEN]).0;
        let sum = scatter(&output[..stored_count(block)], 0, &mut gaps[..block.count])?;
        finish::<_, SORTED>(backend.vectors(), gaps, block.least, output);
        (!SORTED || u64::from(block.least) + sum + block.count as u64 <= 1 << 32).then_some(end)
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64> {
        let mut room = [0; 2 * FEW];
        let stored = room.get_mut(..stored_count(block))?;
        let end = reader::fill(&block.codes_at(block.bit)?, stored)?;
        output.fill(0);
        scatter(stored, 0, output)?;
        block.fill::<SORTED>(output, |_, gap| Some(gap.into())).map(|()| end)
    }
}

#[inline(always)]
fn finish<V: Vectors, const SORTED: bool>(vectors: V, numbers: &Buffer, least: u32, output: &mut Buffer) {
    let mut total = vectors.splat(least.wrapping_sub(SORTED.into()));
    for index in (0..BLOCK_LEN).step_by(V::LANES) {
        let values =
            crate::block::reader::values_of::<V, SORTED>(vectors, load(&numbers[index..]), &mut total);
        store(values, &mut output[index..]);
    }
}
