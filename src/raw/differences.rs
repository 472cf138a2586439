//! Between values and the numbers that code their signed differences.
//!
//! The kernels only decode and pack the numbers. A difference needs one bit more than a value, so the quick ways here take
//! the usual small ones, and an exact way takes the rest.

use bytemuck::Zeroable;

use crate::Layout;
use crate::code::lane::{Lane, Primitive};
use crate::code::word;
use crate::kernels::memory::{load, store};
use crate::kernels::portable::pack::Writer;
use crate::kernels::vectors::Vectors;
use crate::kernels::{Backend, Carry, DetectedKernel, Job, Reached, Task};

/// So many numbers are decoded at a time, and added up while they are in L1.
const PIECE: usize = 2048;
/// A piece of numbers below this moves a value by at most `REACH`.
const SMALL: u32 = 1 << 20;
const REACH: u64 = PIECE as u64 * SMALL as u64 / 2;

/// The difference that `code`, a number less one, stands for.
#[inline(always)]
pub(crate) fn difference(code: u128) -> i128 {
    (code >> 1) as i128 ^ -((code & 1) as i128)
}

/// One less than the number that codes the way from the rank `before` to `rank`.
#[inline(always)]
pub(crate) fn code_less_one(before: u64, rank: u64) -> u128 {
    2 * u128::from(rank.abs_diff(before)) - u128::from(rank < before)
}

/// The rank that `code` leads to, if `L` holds it.
#[inline(always)]
fn step<L: Lane>(before: u64, code: u64) -> Option<u64> {
    before.checked_add_signed(difference(code.into()) as i64).filter(|rank| *rank <= L::MAX)
}

/// Turns numbers less one into values in place, and tells whether they fit.
#[inline(never)]
pub(crate) fn add_up_in_place<T: Primitive>(mut rank: u64, codes: &mut [T::Lane]) -> bool {
    codes.iter_mut().all(|slot| {
        let Some(next) = step::<T::Lane>(rank, slot.widen()) else { return false };
        rank = next;
        *slot = T::Lane::truncate(rank ^ T::SIGN);
        true
    })
}

/// The same from wider or narrower numbers. Gives the last rank.
#[inline]
fn add_up<T: Primitive>(rank: u64, codes: &[impl Lane], values: &mut [T::Lane]) -> Option<u64> {
    codes.iter().zip(values).try_fold(rank, |rank, (code, slot)| {
        step::<T::Lane>(rank, code.widen()).inspect(|rank| *slot = T::Lane::truncate(rank ^ T::SIGN))
    })
}

/// [`add_up`] in vectors of 32-bit lanes, whatever the type of the values.
struct AddUp<'a, T: Primitive> {
    rank: u64,
    /// As many as the values, and then any.
    codes: &'a mut [u32; PIECE],
    values: &'a mut [T::Lane],
}

impl<T: Primitive> Task for AddUp<'_, T> {
    type Output = Option<u64>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Option<u64> {
        let AddUp { rank, codes, values } = self;
        let count = values.len();
        if codes[..count].iter().fold(0, |bits, code| bits | code) >= SMALL {
            return add_up::<T>(rank, codes, values);
        }
        // The sums count from the lowest rank in reach. One below that wraps, and is then above the highest.
        let lowest = rank.saturating_sub(REACH);
        let highest = rank.saturating_add(REACH).min(T::Lane::MAX);
        running_sums(backend.vectors(), (rank - lowest) as u32, &mut codes[..count.next_multiple_of(16)]);
        let mut greatest: u32 = 0;
        for (slot, sum) in values.iter_mut().zip(&*codes) {
            greatest = greatest.max(*sum);
            *slot = T::Lane::truncate((lowest ^ T::SIGN).wrapping_add((*sum).into()));
        }
        (u64::from(greatest) <= highest - lowest).then(|| lowest + u64::from(codes[count - 1]))
    }
}

/// Replaces numbers less one by the wrapping sums of their differences.
#[inline(always)]
fn running_sums<V: Vectors>(vectors: V, start: u32, codes: &mut [u32]) {
    for code in &mut *codes {
        *code = *code >> 1 ^ (*code & 1).wrapping_neg();
    }
    let mut total = vectors.splat(start);
    for lanes in codes.chunks_exact_mut(V::LANES) {
        store(vectors.add_up(load(lanes), &mut total), lanes);
    }
}

/// Decodes values as a kernel does, and moves `job.previous` past them. It stops before a piece with a value that does not
/// fit, and before a number above 2^64.
#[inline(never)]
pub(crate) fn decode<T: Primitive>(
    kernel: DetectedKernel,
    job: &mut Job<'_>,
    output: &mut [T::Lane],
) -> usize {
    let mut wide = [0u64; PIECE / 2];
    let mut is_wide = false;
    let mut written: usize = 0;
    while written < output.len() {
        let rest = &mut output[written..];
        let rank = job.previous;
        let (reached, last): (Reached, Option<u64>) = if is_wide {
            let reached = kernel.decode::<u64, false>(job, &mut wide[..rest.len().min(PIECE / 2)]);
            (reached, add_up::<T>(rank, &wide[..reached.written], rest))
        } else {
            let codes: &mut [u32; PIECE] = bytemuck::cast_mut(&mut wide);
            let reached = kernel.decode::<u32, false>(job, &mut codes[..rest.len().min(PIECE)]);
            let values = &mut rest[..reached.written];
            (
                reached,
                if values.is_empty() { Some(rank) } else { kernel.run(AddUp::<T> { rank, codes, values }) },
            )
        };
        let Some(last) = last.filter(|_| reached.written > 0 || !is_wide) else { break };
        job.bit = reached.bit;
        job.previous = last;
        written += reached.written;
        // A kernel that stops early has likely met a number that is too wide.
        is_wide = !is_wide && reached.written < PIECE / 2;
    }
    written
}

/// Packs `batch`, whose first value follows the rank `before`, as [`DetectedKernel::pack`] does.
pub(crate) fn pack<T: Primitive, const N: usize>(
    kernel: DetectedKernel,
    layout: Layout,
    before: u64,
    batch: &[T],
    carry: &mut Carry,
    scratch: &mut [u8],
) -> Option<usize> {
    let lanes: &[T::Lane] = bytemuck::cast_slice(batch);
    let rank = |value: &T::Lane| value.widen() ^ T::SIGN;
    let mut codes = [T::Lane::zeroed(); N];
    let mut fits = true;
    let mut put = |code: &mut T::Lane, before: u64, rank: u64| {
        let change = rank.wrapping_sub(before) & T::Lane::MAX;
        let is_down = change > T::Lane::MAX / 2;
        fits &= is_down == (rank < before);
        *code = T::Lane::truncate(change << 1 ^ u64::from(is_down).wrapping_neg());
    };
    if let Some(first) = lanes.first() {
        put(&mut codes[0], before, rank(first));
        for ((code, before), value) in codes[1..].iter_mut().zip(lanes).zip(&lanes[1..]) {
            put(code, rank(before), rank(value));
        }
    }
    if fits {
        return kernel.pack(layout, &codes[..batch.len()], 1, carry, scratch);
    }
    let mut writer = Writer::new(*carry, scratch);
    lanes.iter().map(rank).fold(before, |before, rank| {
        let (bits, len) = word::long_code(code_less_one(before, rank) + 1);
        writer.put(bits as u64 % (1 << 48), len.min(48));
        writer.put((bits >> 48) as u64, len.saturating_sub(48));
        rank
    });
    let len = writer.finish(carry);
    kernel.arrange(layout, &mut scratch[..len]);
    Some(len)
}
