//! The public handle.

use super::reader::{Block, read_stored};
use super::window::BitWindow;
use super::writer::{gaps_of, scratch_len, stored_block};
use super::{BLOCK_LEN, FEW};
use crate::kernels::DetectedKernel;
use crate::{Error, Kernel};

/// Encodes and decodes blocks of 1 to 128 `u32`. It finds its kernel once, and is cheap to copy.
///
/// Each call takes `least`, a lower bound on the block's values. A block records its own form and length, but not its count,
/// its `least` or whether it is sorted. Keep those three yourself, and pass the same ones to decode.
///
/// No call allocates, needs padding or alignment, or touches anything outside its slices. Every kernel writes the same bytes.
///
/// # Errors
///
/// Every call gives [`Error::InvalidParameter`] for a block of no integers, and [`Error::LimitExceeded`] for more than 128.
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

    /// Writes strictly ascending `ids` to the start of `bytes`, and returns how many bytes it wrote. `least` is a lower bound
    /// on the ids. In a list, pass 0 for the first block, and then one more than the last id of the block before.
    ///
    /// ```
    /// # use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
    /// let mut bytes = [0; MAX_ENCODED_LEN];
    /// let len = BlockCodec::new().encode_sorted(10, &[10, 14, 17, 19], &mut bytes)?;
    /// assert_eq!(bytes[..len], [0x82, 0x6c]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Beside [those of every call](Self#errors):
    ///
    /// - [`Error::BelowLeast`] if the first id is below `least`.
    /// - [`Error::Unsorted`] if an id is not greater than the one before it.
    /// - [`Error::OutputTooSmall`] if the block does not fit. [`MAX_ENCODED_LEN`](super::MAX_ENCODED_LEN) bytes are always
    ///   enough.
    pub fn encode_sorted(&self, least: u32, ids: &[u32], bytes: &mut [u8]) -> Result<usize, Error> {
        check_count(ids.len())?;
        if ids[0] < least {
            return Err(Error::BelowLeast { index: 0 });
        }
        if let Some(before) = first_fault(ids.iter().zip(&ids[1..]).map(|(before, id)| before >= id)) {
            return Err(Error::Unsorted { index: before + 1 });
        }
        self.write(ids.len(), |gaps| _ = gaps_of(ids, least, gaps), true, bytes)
    }

    /// Writes `numbers` in any order to the start of `bytes`, and returns how many bytes it wrote. `least` is a lower bound
    /// on the numbers. Pass 1 for frequencies, and 0 if you know no better one.
    ///
    /// ```
    /// # use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
    /// let mut bytes = [0; MAX_ENCODED_LEN];
    /// let frequencies = [1; 128];
    /// assert_eq!(BlockCodec::new().encode(1, &frequencies, &mut bytes)?, 1);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Beside [those of every call](Self#errors):
    ///
    /// - [`Error::BelowLeast`] if a number is below `least`.
    /// - [`Error::OutputTooSmall`] if the block does not fit. [`MAX_ENCODED_LEN`](super::MAX_ENCODED_LEN) bytes are always
    ///   enough.
    pub fn encode(&self, least: u32, numbers: &[u32], bytes: &mut [u8]) -> Result<usize, Error> {
        check_count(numbers.len())?;
        if let Some(index) = first_fault(numbers.iter().map(|number| *number < least)) {
            return Err(Error::BelowLeast { index });
        }
        let from_zero = |slots: &mut [u32]| {
            slots.iter_mut().zip(numbers).for_each(|(slot, number)| *slot = number.wrapping_sub(least))
        };
        self.write(numbers.len(), from_zero, false, bytes)
    }

    /// Writes the `count` numbers that `fill` gives.
    #[inline(always)]
    fn write(
        &self,
        count: usize,
        fill: impl Fn(&mut [u32]),
        are_gaps: bool,
        bytes: &mut [u8],
    ) -> Result<usize, Error> {
        let mut write_with = |numbers: &mut [u32], scratch: &mut [u8]| {
            fill(numbers);
            let block = stored_block(self.kernel, numbers, are_gaps, scratch);
            let too_small = Error::OutputTooSmall { index: 0, bit_offset: 0 };
            bytes.get_mut(..block.len()).ok_or(too_small)?.copy_from_slice(block);
            Ok(block.len())
        };
        // Clearing the large buffers would take a quarter of a short block's time.
        if count <= FEW {
            write_with(&mut [0; FEW][..count], &mut [0; scratch_len(FEW)])
        } else {
            write_with(&mut [0; BLOCK_LEN][..count], &mut [0; scratch_len(BLOCK_LEN)])
        }
    }

    /// Decodes the sorted block at the start of `bytes`, and returns how many bytes it took. `ids` must have the length of
    /// the encoded slice, and `least` must be the same. Even from damaged bytes, the ids ascend strictly and are not below
    /// `least`.
    ///
    /// ```
    /// # use fibcode::block::BlockCodec;
    /// let bytes = [0x82, 0x6c, 0xff]; // The last byte belongs to whatever follows the block.
    /// let mut ids = [0; 4];
    /// assert_eq!(BlockCodec::new().decode_sorted(10, &bytes, &mut ids)?, 2);
    /// assert_eq!(ids, [10, 14, 17, 19]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Beside [those of every call](Self#errors), [`Error::Malformed`] if the block is cut short or damaged.
    #[inline]
    pub fn decode_sorted(&self, least: u32, bytes: &[u8], ids: &mut [u32]) -> Result<usize, Error> {
        check_count(ids.len())?;
        self.read_sorted(least, bytes, ids).ok_or(Error::Malformed)
    }

    /// Decodes the unsorted block at the start of `bytes`, and returns how many bytes it took. `numbers` must have the length
    /// of the encoded slice, and `least` must be the same.
    ///
    /// ```
    /// # use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
    /// let (codec, mut bytes) = (BlockCodec::new(), [0; MAX_ENCODED_LEN]);
    /// let len = codec.encode(1, &[1, 1, 3, 1], &mut bytes)?;
    ///
    /// let mut frequencies = [0; 4];
    /// assert_eq!(codec.decode(1, &bytes, &mut frequencies)?, len);
    /// assert_eq!(frequencies, [1, 1, 3, 1]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Beside [those of every call](Self#errors), [`Error::Malformed`] if the block is cut short or damaged.
    #[inline]
    pub fn decode(&self, least: u32, bytes: &[u8], numbers: &mut [u32]) -> Result<usize, Error> {
        check_count(numbers.len())?;
        self.read_unsorted(least, bytes, numbers).ok_or(Error::Malformed)
    }

    /// Sets a bit for each of the `count` ids of the sorted block at the start of `bytes`, and returns how many bytes the
    /// block took. Bit `i % 64` of `words[i / 64]` stands for the id `first + i`. Ids outside that window are left out, and
    /// other bits stay as they are.
    ///
    /// Use it for unions and counts. A block that is stored as a bitmap or as runs sets its bits without being turned into ids.
    ///
    /// ```
    /// use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
    ///
    /// let codec = BlockCodec::new();
    /// let mut bytes = [0; MAX_ENCODED_LEN];
    /// codec.encode_sorted(100, &[100, 103, 104, 900], &mut bytes)?;
    ///
    /// let mut words = [0; 2];
    /// codec.fill_bits(100, &bytes, 4, 102, &mut words)?;
    /// assert_eq!(words, [0b110, 0]);
    /// # Ok::<(), fibcode::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The same as for [`decode_sorted`](Self::decode_sorted). Some bits may have been set by then.
    pub fn fill_bits(
        &self,
        least: u32,
        bytes: &[u8],
        count: usize,
        first: u32,
        words: &mut [u64],
    ) -> Result<usize, Error> {
        check_count(count)?;
        let block = Block::stored(bytes, count, least).ok_or(Error::Malformed)?;
        let end = self.kernel.enable(
            #[inline(always)]
            || BitWindow { first, words }.set_sorted_block(self.kernel, &block),
        );
        Ok(end.ok_or(Error::Malformed)?.div_ceil(8) as usize)
    }

    // These two return in registers, unlike a `Result`. Not being generic, they keep the kernels out of the caller's crate.

    #[inline(never)]
    fn read_sorted(self, least: u32, bytes: &[u8], ids: &mut [u32]) -> Option<usize> {
        read_stored::<true>(self.kernel, least, bytes, ids)
    }

    #[inline(never)]
    fn read_unsorted(self, least: u32, bytes: &[u8], numbers: &mut [u32]) -> Option<usize> {
        read_stored::<false>(self.kernel, least, bytes, numbers)
    }
}
