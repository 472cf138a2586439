//! The one reader of blocks, and the steps that the forms share. `None` means damage.

use super::forms::{Coder, Coding, Form, with_coder};
use super::{BLOCK_LEN, Buffer, FEW};
use crate::code::layout::field;
use crate::kernels::memory::{Aligned, store};
use crate::kernels::vectors::{Fields, Vectors};
use crate::kernels::{Backend, DetectedKernel, Job, Task};

/// A block whose coding has been read.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub coding: Coding,
    pub bytes: &'a [u8],
    /// Where its numbers start.
    pub bit: u64,
    /// From 1 to 128.
    pub count: usize,
    /// What the number 0 stands for. Of sorted ids, that holds for the first.
    pub least: u32,
    /// Bits between the low and the high parts. Only a piece of a longer Fibonacci block has any.
    pub between_parts: u64,
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub(crate) fn new(coding: Coding, bytes: &'a [u8], bit: u64, count: usize, least: u32) -> Block<'a> {
        Block { coding, bytes, bit, count, least, between_parts: 0 }
    }

    /// The block that `bytes` start with, after a byte for its coding.
    #[inline(always)]
    pub(super) fn stored(bytes: &'a [u8], count: usize, least: u32) -> Option<Block<'a>> {
        Some(Block::new(Coding::from_byte(*bytes.first()?)?, bytes, 8, count, least))
    }

    /// Decodes it, and returns the bit after it. If it is `SORTED`, the values then ascend strictly.
    #[inline(always)]
    pub(crate) fn read<const SORTED: bool>(
        &self,
        kernel: DetectedKernel,
        output: &mut Buffer,
    ) -> Option<u64> {
        if self.count <= FEW {
            self.read_few::<SORTED>(kernel, &mut output[..self.count])
        } else {
            kernel.run(Read::<SORTED> { block: self, output })
        }
    }

    /// The same into a slice of exactly its length.
    #[inline(always)]
    pub(crate) fn read_exactly<const SORTED: bool>(
        &self,
        kernel: DetectedKernel,
        output: &mut [u32],
    ) -> Option<u64> {
        #[inline(never)]
        fn by_copy<const SORTED: bool>(
            block: &Block,
            kernel: DetectedKernel,
            output: &mut [u32],
        ) -> Option<u64> {
            let buffer = &mut Aligned([0; BLOCK_LEN]).0;
            kernel
                .run(Read::<SORTED> { block, output: buffer })
                .inspect(|_| output.copy_from_slice(&buffer[..output.len()]))
        }
        if output.len() <= FEW {
            self.read_few::<SORTED>(kernel, output)
        } else {
            by_copy::<SORTED>(self, kernel, output)
        }
    }

    #[inline(always)]
    fn read_few<const SORTED: bool>(&self, kernel: DetectedKernel, output: &mut [u32]) -> Option<u64> {
        kernel.enable_with(
            self,
            output,
            #[inline(always)]
            |block, output| with_coder!(block.coding.form, |C| C::read_few::<SORTED>(block, output)),
        )
    }

    /// One value of a block that is not sorted, if that is quicker to find than to decode them all.
    #[inline(always)]
    pub(crate) fn read_one(&self, index: usize) -> Option<u32> {
        let number = with_coder!(self.coding.form, |C| C::read_one(self, index))?;
        u32::try_from(number + u64::from(self.least)).ok()
    }

    #[inline(always)]
    pub(crate) fn parameter(&self) -> u32 {
        self.coding.parameter.into()
    }

    /// Where the high parts start, in a form whose parameter is its number of low bits.
    #[inline(always)]
    pub(crate) fn highs_bit(&self) -> u64 {
        self.bit + self.count as u64 * u64::from(self.parameter()) + self.between_parts
    }

    #[inline(always)]
    pub(super) fn low(&self, index: usize) -> u64 {
        field(self.bytes, self.bit + index as u64 * u64::from(self.parameter()), self.parameter())
    }

    #[inline(always)]
    pub(super) fn with_lows<R>(&self, work: impl FnOnce(Fields<'_>) -> Option<R>) -> Option<R> {
        Fields::with(self.bytes, self.bit, self.parameter(), self.count, work)
    }

    /// The job of decoding the code words from `bit` on.
    #[inline(always)]
    pub(super) fn codes_at(&self, bit: u64) -> Option<Job<'a>> {
        (bit <= 8 * self.bytes.len() as u64).then_some(Job::of_block(self.bytes, bit))
    }

    /// Makes values one by one. `number` gets an index and what is in its slot.
    #[inline(always)]
    pub(super) fn fill<const SORTED: bool>(
        &self,
        output: &mut [u32],
        mut number: impl FnMut(usize, u32) -> Option<u64>,
    ) -> Option<()> {
        let mut least = u64::from(self.least);
        for (index, slot) in output.iter_mut().enumerate() {
            let value = least + number(index, *slot)?;
            *slot = value as u32;
            least = if SORTED { value + 1 } else { least };
        }
        (least <= 1 << 32).then_some(())
    }

    /// Makes values of the low bits and of the high parts, if any, that `highs` gives for each index.
    #[inline(always)]
    pub(super) fn join<V: Vectors, const SORTED: bool>(
        &self,
        vectors: V,
        output: &mut Buffer,
        highs: impl Fn(usize, &Buffer) -> Option<V::Vector>,
    ) -> Option<()> {
        let mut total = vectors.splat(self.least.wrapping_sub(SORTED.into()));
        if self.parameter() == 0 {
            for index in (0..BLOCK_LEN).step_by(V::LANES) {
                let numbers = highs(index, output).unwrap_or(vectors.splat(0));
                store(values_of::<V, SORTED>(vectors, numbers, &mut total), &mut output[index..]);
            }
            return Some(());
        }
        self.with_lows(
            #[inline(always)]
            |lows| {
                let unpacker = vectors.unpacker(lows.phase, lows.width);
                lows.for_each(
                    V::LANES,
                    #[inline(always)]
                    |index, bytes| {
                        let mut numbers = vectors.unpack(unpacker, bytes);
                        if let Some(highs) = highs(index, output) {
                            numbers = vectors.add(numbers, vectors.shift_left(highs, lows.width));
                        }
                        store(values_of::<V, SORTED>(vectors, numbers, &mut total), &mut output[index..]);
                    },
                );
                Some(())
            },
        )
    }

    /// Checks that sorted ids have not wrapped. Given a bound on the sum of the high parts, few need a look.
    #[inline(always)]
    pub(super) fn check_order<const SORTED: bool>(&self, high_sum: u64, ids: &Buffer) -> Option<()> {
        #[cold]
        fn ascends(least: u32, ids: &[u32]) -> bool {
            ids[0] >= least && ids.is_sorted_by(|before, id| before < id)
        }
        let bound = u64::from(self.least) + ((high_sum + self.count as u64) << self.parameter());
        (!SORTED || bound <= 1 << 32 || ascends(self.least, &ids[..self.count])).then_some(())
    }
}

struct Read<'a, const SORTED: bool> {
    block: &'a Block<'a>,
    output: &'a mut Buffer,
}

impl<const SORTED: bool> Task for Read<'_, SORTED> {
    type Output = Option<u64>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Option<u64> {
        with_coder!(self.block.coding.form, |C| C::read::<SORTED>(backend, self.block, self.output))
    }
}

/// Decodes a block that starts with a byte for its coding, and returns its length in bytes. `output` has its count.
#[inline(always)]
pub(super) fn read_stored<const SORTED: bool>(
    kernel: DetectedKernel,
    least: u32,
    bytes: &[u8],
    output: &mut [u32],
) -> Option<usize> {
    if let Some(output) = output.first_chunk_mut() {
        return kernel.run(ReadFull::<SORTED> { least, bytes, output });
    }
    let end = Block::stored(bytes, output.len(), least)?.read_exactly::<SORTED>(kernel, output)?;
    Some(end.div_ceil(8) as usize)
}

/// [`read_stored`] for 128 values. It is [`Read`] compiled for a known count and first bit, which spares a fifth of the steps.
struct ReadFull<'a, const SORTED: bool> {
    least: u32,
    bytes: &'a [u8],
    output: &'a mut Buffer,
}

impl<const SORTED: bool> Task for ReadFull<'_, SORTED> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run(self, backend: impl Backend) -> Option<usize> {
        let block = &Block::stored(self.bytes, BLOCK_LEN, self.least)?;
        let end = Read::<SORTED> { block, output: self.output }.run(backend)?;
        Some(end.div_ceil(8) as usize)
    }
}

/// Turns a vector of numbers into values. `total` holds the least value, or of sorted ids the one before.
#[inline(always)]
pub(super) fn values_of<V: Vectors, const SORTED: bool>(
    vectors: V,
    numbers: V::Vector,
    total: &mut V::Vector,
) -> V::Vector {
    if SORTED {
        vectors.add_up(vectors.add(numbers, vectors.splat(1)), total)
    } else {
        vectors.add(numbers, *total)
    }
}
