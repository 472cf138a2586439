//! Testing candidate ids against a posting list's blocks.

use crate::kernels::vectors::{BLOCK, IdLanes};

/// Candidates part of the way through being tested against a list.
pub(crate) struct Sieve<'a> {
    ids: &'a mut [u32],
    /// The next to test.
    at: usize,
    /// How many have passed, which is at most `at`. They are at the start.
    kept: usize,
    /// Whether members of the list pass, or the others.
    keeps_members: bool,
}

impl<'a> Sieve<'a> {
    #[inline(always)]
    pub(crate) fn new(ids: &'a mut [u32], keeps_members: bool) -> Sieve<'a> {
        Sieve { ids, at: 0, kept: 0, keeps_members }
    }

    #[inline(always)]
    pub(crate) fn next_id(&self) -> Option<u32> {
        self.ids.get(self.at).copied()
    }

    #[inline(always)]
    pub(crate) fn kept(&self) -> usize {
        self.kept
    }

    /// Tests the candidates up to `last`.
    #[inline(always)]
    pub(crate) fn sift(&mut self, last: u32, is_member: impl Fn(u32) -> bool) {
        if self.keeps_members {
            self.keep(last, is_member)
        } else {
            self.keep(
                last,
                #[inline(always)]
                |id| !is_member(id),
            )
        }
    }

    #[inline(always)]
    fn keep(&mut self, last: u32, passes: impl Fn(u32) -> bool) {
        let Sieve { mut at, mut kept, .. } = *self;
        let ids = &mut *self.ids;
        while let Some(&id) = ids.get(at).filter(|id| **id <= last) {
            ids[kept] = id;
            kept += usize::from(passes(id));
            at += 1;
        }
        self.at = at;
        self.kept = kept;
    }
}

/// Tests candidates against a block, which is filled up with copies of its last id.
#[inline(always)]
pub(crate) fn sift<V: IdLanes>(lanes: V, block: &[u32; BLOCK], sieve: &mut Sieve<'_>) {
    let pivots = core::array::from_fn(|group| block[16 * group + 15]);
    sieve.sift(
        block[BLOCK - 1],
        #[inline(always)]
        |id| lanes.contains(block, &pivots, id),
    );
}
