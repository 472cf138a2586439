//! The public handle.

use super::forms::Coding;
use super::reader::Block;
use super::writer::{gaps_of, put_block, scratch_len};
use super::{BLOCK_LEN, FEW};
use crate::kernels::portable::pack::Writer;
use crate::kernels::{Carry, DetectedKernel};
use crate::{Error, Kernel};

/// Encodes and decodes blocks of 1 to 128 `u32`. It finds its kernel once, and is cheap to copy.
///
/// A block says its own form and length. It does not hold its count, its `least` or whether it is sorted, so decode it as it was
/// encoded. No call allocates, needs padding or alignment, or touches anything outside its slices. Every kernel writes the
/// same bytes.
///
/// # Errors
///
/// Every call gives [`Error::InvalidParameter`] for a slice of no integers, and [`Error::LimitExceeded`] for more than 128.
/// An encoder that fails leaves its output as it was. A block has no checksum: damage gives [`Error::Malformed`] or wrong
/// integers, never a panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockCodec {
    pub(crate) kernel: DetectedKernel,
}

impl Default for BlockCodec {
    fn default() -> BlockCodec {
        BlockCodec::new()
    }
}

#[inline(always)]
fn check_count(count: usize) -> Result<(), Error> {
    match count {
        0 => Err(Error::InvalidParameter),
        1..=BLOCK_LEN => Ok(()),
        _ => Err(Error::LimitExceeded { index: BLOCK_LEN as u64 }),
    }
}

/// The index of the first `true`. The search for whether there is one cannot stop early, and so runs in vectors.
#[inline(always)]
fn first_fault(mut faults: impl Iterator<Item = bool> + Clone) -> Option<u64> {
    let any = faults.clone().fold(false, |any, fault| any | fault);
    any.then(|| faults.position(|fault| fault).unwrap_or(0) as u64)
}

impl BlockCodec {
    /// A codec on the best kernel for this CPU.
    #[inline]
    pub fn new() -> BlockCodec {
        BlockCodec { kernel: DetectedKernel::best() }
    }

    /// The same on another kernel, or [`Error::UnsupportedKernel`] if this CPU lacks it.
    pub fn with_kernel(self, kernel: Kernel) -> Result<BlockCodec, Error> {
        Ok(BlockCodec { kernel: DetectedKernel::new(kernel).ok_or(Error::UnsupportedKernel { kernel })? })
    }

    /// The kernel in use.
    pub fn kernel(&self) -> Kernel {
        self.kernel.kernel()
    }

    /// Writes strictly ascending `ids` to the start of `bytes`, and returns the bytes written. The first is at least `least`:
    /// in a list, one more than the last id of the block before.
    ///
    /// # Errors
    ///
    /// [`Error::BelowLeast`], [`Error::Unsorted`] or [`Error::OutputTooSmall`].
    pub fn encode_sorted(&self, least: u32, ids: &[u32], bytes: &mut [u8]) -> Result<usize, Error> {
        check_count(ids.len())?;
        if ids[0] < least {
            return Err(Error::BelowLeast { index: 0 });
        }
        if let Some(before) = first_fault(ids.iter().zip(&ids[1..]).map(|(before, id)| before >= id)) {
            return Err(Error::Unsorted { index: before + 1 });
        }
        self.write(gaps_of(ids, least, &mut [0; BLOCK_LEN]), true, bytes)
    }

    /// Writes `numbers` in any order to the start of `bytes`, and returns the bytes written. Each is at least `least`: 1 for
    /// frequencies, and 0 if nothing is known.
    ///
    /// # Errors
    ///
    /// [`Error::BelowLeast`] or [`Error::OutputTooSmall`].
    pub fn encode(&self, least: u32, numbers: &[u32], bytes: &mut [u8]) -> Result<usize, Error> {
        check_count(numbers.len())?;
        if let Some(index) = first_fault(numbers.iter().map(|number| *number < least)) {
            return Err(Error::BelowLeast { index });
        }
        let from_zero = &mut [0; BLOCK_LEN][..numbers.len()];
        from_zero.iter_mut().zip(numbers).for_each(|(slot, number)| *slot = number.wrapping_sub(least));
        self.write(from_zero, false, bytes)
    }

    fn write(&self, numbers: &[u32], are_gaps: bool, bytes: &mut [u8]) -> Result<usize, Error> {
        let mut write_with = |scratch: &mut [u8]| {
            let mut writer = Writer::new(Carry::default(), scratch);
            put_block(self.kernel, numbers, are_gaps, &mut writer);
            let len = writer.position().div_ceil(8) as usize;
            let too_small = Error::OutputTooSmall { index: 0, bit_offset: 0 };
            bytes.get_mut(..len).ok_or(too_small)?.copy_from_slice(&scratch[..len]);
            Ok(len)
        };
        if numbers.len() <= FEW {
            write_with(&mut [0; scratch_len(FEW)])
        } else {
            write_with(&mut [0; scratch_len(BLOCK_LEN)])
        }
    }

    /// Fills `ids` from the block that `bytes` start with, and returns the bytes read. Whatever the bytes are, ids that are
    /// returned ascend strictly from `least` or more.
    pub fn decode_sorted(&self, least: u32, bytes: &[u8], ids: &mut [u32]) -> Result<usize, Error> {
        self.read::<true>(least, bytes, ids)
    }

    /// Fills `numbers` from the block that `bytes` start with, and returns the bytes read.
    pub fn decode(&self, least: u32, bytes: &[u8], numbers: &mut [u32]) -> Result<usize, Error> {
        self.read::<false>(least, bytes, numbers)
    }

    #[inline(always)]
    fn read<const SORTED: bool>(&self, least: u32, bytes: &[u8], output: &mut [u32]) -> Result<usize, Error> {
        check_count(output.len())?;
        let coding = bytes.first().copied().and_then(Coding::from_byte).ok_or(Error::Malformed)?;
        let end =
            Block::new(coding, bytes, 8, output.len(), least).read_exactly::<SORTED>(self.kernel, output);
        Ok(end.ok_or(Error::Malformed)?.div_ceil(8) as usize)
    }
}
