//! Running work at a chosen place of the stack.
//!
//! A kernel keeps its scratch space there, so its speed can depend on that place. A process would else keep the luck of its start.

use std::hint::black_box;
use std::mem::MaybeUninit;

/// The smallest page of common CPUs. A vector that crosses one is slow to store.
pub const PAGE_BYTES: usize = 4096;
/// The stack moves by multiples of this.
const UNIT: usize = 16;

type Work<'a> = &'a mut dyn FnMut();

/// Runs `work` under a frame that is `EXTRA` bytes larger than the smallest.
#[inline(never)]
fn padded<const EXTRA: usize>(work: Work<'_>) {
    let padding: MaybeUninit<([u8; EXTRA], [u8; UNIT])> = MaybeUninit::uninit();
    black_box(&padding);
    work();
    black_box(&padding);
}

/// Runs `work` lower by `bytes` below a page, and by a constant. Each bit of `bytes` from `bit` on picks one of two frames.
#[inline(never)]
fn lower_by(bytes: usize, bit: usize, work: Work<'_>) {
    const LARGER: [fn(Work<'_>); (PAGE_BYTES / UNIT).ilog2() as usize] = [
        padded::<16>,
        padded::<32>,
        padded::<64>,
        padded::<128>,
        padded::<256>,
        padded::<512>,
        padded::<1024>,
        padded::<2048>,
    ];
    let Some(larger) = LARGER.get(bit) else { return padded::<0>(work) };
    let frame = if bytes & UNIT << bit != 0 { *larger } else { padded::<0> };
    frame(&mut || lower_by(bytes, bit + 1, work));
}

/// Runs `work` with its frames `offset` bytes further up in their pages than at offset 0, however deep the caller is.
#[inline(never)]
pub(super) fn at_offset(offset: usize, work: Work<'_>) {
    let here = 0u8;
    lower_by((&raw const *black_box(&here)).addr().wrapping_sub(offset) % PAGE_BYTES, 0, work);
    black_box(&here);
}

/// Runs `work` in other pages for each number of `steps`. On a Zen 3, about one page in twelve makes a kernel with its scratch
/// space there 12% to 24% slower.
pub(super) fn in_other_pages(steps: usize, work: Work<'_>) {
    /// A page and a twelfth, so that the offset within the page changes too.
    const STEP_BYTES: usize = PAGE_BYTES + 336;
    match steps.checked_sub(1) {
        None => work(),
        Some(fewer) => padded::<STEP_BYTES>(&mut || in_other_pages(fewer, work)),
    }
}

#[test]
fn an_offset_is_kept_at_any_depth() {
    let place = |depth, offset| {
        let mut address = 0;
        let mut note = || {
            let local = 0u8;
            address = (&raw const *black_box(&local)).addr();
        };
        in_other_pages(depth, &mut || at_offset(offset, &mut note));
        address
    };
    let origin = place(0, 0);
    for offset in (0..PAGE_BYTES).step_by(UNIT) {
        assert_eq!(place(offset % 7, offset).wrapping_sub(origin) % PAGE_BYTES, offset);
    }
}
