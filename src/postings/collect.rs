//! A whole list as a `Vec`.

use alloc::vec::Vec;

use super::BLOCK;
use super::reader::{Blocks, EMPTY};
use crate::Error;
use crate::block::reader::{BlockLoop, Coding, FEW, Room, Split};

/// It always copies: zeroed memory takes the allocator's slow path, and zeroing waits for cold memory where a copy
/// overlaps with the next block.
#[inline]
pub(super) fn to_vec(blocks: Blocks<'_>) -> Result<Vec<u32>, Error> {
    let len = blocks.header.len;
    if len <= FEW {
        let mut few = [0; FEW];
        blocks.decode_all(&mut few[..len])?;
        return Ok(few[..len].to_vec());
    }
    blocks.header.kernel.run_loop(Collect(blocks))
}

struct Collect<'a>(Blocks<'a>);

impl BlockLoop for Collect<'_> {
    type Output = Result<Vec<u32>, Error>;

    #[inline(always)]
    fn run(self, decode: impl Fn(Coding, &Split<'_>, u32, &mut Room) -> Option<u64> + Copy) -> Self::Output {
        let blocks = self.0;
        let mut all = crate::allocation::room(blocks.header.len)?;
        let mut ids = EMPTY;
        for block in 0..blocks.count() {
            let [room @ .., _] = &mut ids;
            match blocks.open(block) {
                Some(opened) => _ = opened.decode_by(decode, room).ok_or(Error::Malformed)?,
                None => blocks.decode_other(block, &mut ids)?,
            }
            all.extend_from_slice(&ids[..(blocks.header.len - all.len()).min(BLOCK)]);
        }
        Ok(all)
    }
}
