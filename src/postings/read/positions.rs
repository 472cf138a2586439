//! Decoding the positions of a block of postings. `None` means damage.

use super::list_reader::ListReader;
use crate::block::{BLOCK_LEN, Buffer};
use crate::postings::format::positions::{StepBlocks, StepsStart};

/// Decodes the steps that are asked for, a block at a time. It is fastest from front to back.
#[derive(Clone, Debug)]
#[repr(C, align(16))]
pub(crate) struct PositionReader {
    /// One block of steps, and which one that is.
    steps: Buffer,
    decoded: Option<StepsStart>,
    blocks: StepBlocks,
}

impl PositionReader {
    #[inline]
    pub(crate) fn new() -> PositionReader {
        PositionReader { blocks: StepBlocks::default(), steps: [0; _], decoded: None }
    }

    /// Moves to the `count` positions of a block of postings, whose frequencies end at `bit`.
    #[inline(always)]
    pub(crate) fn enter(&mut self, list: ListReader<'_>, block: usize, bit: u64, count: u64) -> Option<()> {
        self.decoded = None;
        self.blocks = StepBlocks::new(list, block, bit, count)?;
        Some(())
    }

    /// The steps from number `first` to the end of their block. A short block is filled up with entries of no meaning.
    #[inline(always)]
    pub(crate) fn steps_from(&mut self, list: ListReader<'_>, first: u64) -> Option<&[u32]> {
        let (wanted, step) = (first / BLOCK_LEN as u64, first % BLOCK_LEN as u64);
        if self.decoded.is_none_or(|start| start.block != wanted) {
            self.decode(list, wanted)?;
        }
        Some(&self.steps[step as usize..])
    }

    /// Fills `output` with the positions of the document whose steps start with number `first`.
    pub(crate) fn read(&mut self, list: ListReader<'_>, first: u64, output: &mut [u32]) -> Option<()> {
        let mut position = 0u32;
        let mut done = 0;
        while done < output.len() {
            for (slot, step) in output[done..].iter_mut().zip(self.steps_from(list, first + done as u64)?) {
                position = position.checked_add(*step)?;
                *slot = position;
                done += 1;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn decode(&mut self, list: ListReader<'_>, wanted: u64) -> Option<()> {
        let known = self.decoded.take().filter(|start| start.block <= wanted);
        let (start, block) = self.blocks.find(list, known, wanted)?;
        block.read::<false>(list.header.kernel, &mut self.steps)?;
        self.decoded = Some(start);
        Some(())
    }
}

/// How many positions some postings have.
#[inline(always)]
pub(crate) fn position_count(frequencies: &[u32]) -> u64 {
    frequencies.iter().copied().map(u64::from).sum()
}
