//! Testing candidate ids against a posting list's blocks.

use crate::block::{BLOCK_LEN, Buffer, in_range};
use crate::kernels::vectors::{Vectors, pivots_of};
use crate::kernels::{Backend, Task};

/// How many candidates are tested together.
const GROUP: usize = 4;

/// Candidates part of the way through being tested against a list.
pub(super) struct MemberTest<'a> {
    ids: &'a mut [u32],
    /// The next to test.
    at: usize,
    /// How many have passed, which is at most `at`. They are at the start.
    kept: usize,
    /// Whether members of the list pass, or the others.
    keeps_members: bool,
}

impl<'a> MemberTest<'a> {
    #[inline(always)]
    pub(super) fn new(ids: &'a mut [u32], keeps_members: bool) -> MemberTest<'a> {
        MemberTest { ids, at: 0, kept: 0, keeps_members }
    }

    #[inline(always)]
    pub(super) fn next_id(&self) -> Option<u32> {
        self.ids.get(self.at).copied()
    }

    #[inline(always)]
    pub(super) fn kept(&self) -> usize {
        self.kept
    }

    /// Tests the candidates up to `last`.
    #[inline(always)]
    pub(super) fn filter(&mut self, last: u32, is_member: impl Fn(u32) -> bool) {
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
        let MemberTest { mut at, mut kept, .. } = *self;
        let ids = &mut *self.ids;
        // A load waits for the addresses of the stores before it, and those wait for the tests. So several are loaded at once.
        while let Some(&group) = ids[at..].first_chunk::<GROUP>().filter(|group| group[GROUP - 1] <= last) {
            let mut passed = [false; GROUP];
            for (passed, id) in passed.iter_mut().zip(group) {
                *passed = passes(id);
            }
            let room = &mut ids[kept..][..GROUP];
            let mut count = 0;
            for (id, passed) in group.into_iter().zip(passed) {
                room[in_range::<GROUP>(count)] = id;
                count += usize::from(passed);
            }
            kept += count;
            at += GROUP;
        }
        while let Some(&id) = ids.get(at).filter(|id| **id <= last) {
            ids[kept] = id;
            kept += usize::from(passes(id));
            at += 1;
        }
        debug_assert!(kept <= at);
        self.at = at;
        self.kept = kept;
    }
}

/// Tests candidates against a block, which is filled up with copies of its last id.
pub(super) struct FilterByBlock<'a, 'c> {
    pub block: &'a Buffer,
    pub candidates: &'a mut MemberTest<'c>,
}

impl Task for FilterByBlock<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, backend: impl Backend) {
        let pivots = pivots_of(self.block);
        self.candidates.filter(
            self.block[BLOCK_LEN - 1],
            #[inline(always)]
            |id| backend.vectors().contains(self.block, &pivots, id),
        );
    }
}
