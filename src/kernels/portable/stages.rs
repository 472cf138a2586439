//! The two stages that every vector kernel runs over a stretch that fits L1.
//!
//! Stage 1 copies the input here in stream order and lists where its code words end. Stage 2
//! converts them a group at a time. It reads only this padded copy, never the caller's slice.

use core::hint::black_box;
use core::mem::MaybeUninit;

use bytemuck::Pod;

use super::scalar;
use crate::code::lane::Lane;
#[cfg(shuffles)]
use crate::code::word::first_value;
use crate::kernels::job::{Filled, Job, Reached};
use crate::kernels::memory::{Aligned, read, write};

/// The most input in a stretch.
const STRETCH_BYTES: usize = 2048;
/// Stage 1 stops once it has this many code words.
const STRETCH_CODES: usize = 1024;
/// The most input that stage 1 takes at once. It ends at most four code words a byte.
const MAX_CHUNK: usize = 64;
const MAX_GROUP: usize = 32;
/// How far stage 2 may read from the byte in which a code word starts.
const WINDOW: usize = 144;
/// Enough for three loads of 16 bytes, a byte apart.
#[cfg(shuffles)]
pub(crate) const EARLY_WINDOW: usize = 18;
/// The code words of padding after a stretch: enough to fill its last group, and one that follows.
const PADDING_CODES: usize = 2 * MAX_GROUP;
/// The window of the last padding code word, rounded up.
const PADDING: usize = 192;

/// The bits that the byte machine decodes in the time of a change of lane width, which is often mispredicted.
const SWITCH_PRICE: usize = 16;

const BITS_CAPACITY: usize = STRETCH_BYTES + MAX_CHUNK + PADDING;
const ENDS_CAPACITY: usize = 1 + STRETCH_CODES + 4 * MAX_CHUNK + PADDING_CODES;

/// Left uninitialised: clearing it would cost more than decoding a short stream.
#[repr(C, align(64))]
struct Scratch {
    /// A window may start with the byte before `bits`. Only that one is initialised.
    front: MaybeUninit<[u8; 64]>,
    bits: MaybeUninit<[u8; BITS_CAPACITY]>,
    ends: MaybeUninit<[u16; ENDS_CAPACITY]>,
}

impl Scratch {
    #[inline(always)]
    fn new() -> Scratch {
        Scratch { front: MaybeUninit::uninit(), bits: MaybeUninit::uninit(), ends: MaybeUninit::uninit() }
    }
}

/// A stretch while stage 1 fills it.
///
/// The first `len` bytes of `bits` and `count + 1` entries of `ends` are initialised. Entry 0 is
/// where the first code word starts, and no entry is past bit `8 * len`.
pub(crate) struct Stretch<'a> {
    scratch: &'a mut Scratch,
    len: usize,
    count: usize,
    wanted: usize,
}

impl<'a> Stretch<'a> {
    #[inline(always)]
    fn new(scratch: &'a mut Scratch, start: u16, wanted: usize) -> Stretch<'a> {
        let mut stretch = Stretch { scratch, len: 0, count: 0, wanted: wanted.min(STRETCH_CODES) };
        // SAFETY: both are inside their arrays.
        unsafe {
            stretch.ends().write(start);
            stretch.scratch.front.as_mut_ptr().cast::<u8>().add(63).write(0);
        }
        stretch
    }

    #[inline(always)]
    fn bits(&mut self) -> *mut u8 {
        self.scratch.bits.as_mut_ptr().cast()
    }

    #[inline(always)]
    fn ends(&mut self) -> *mut u16 {
        self.scratch.ends.as_mut_ptr().cast()
    }

    /// Bytes taken so far.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether stage 1 should take another chunk of `input`.
    #[inline(always)]
    pub(crate) fn wants_more(&self, input: &[u8]) -> bool {
        self.len < input.len().min(STRETCH_BYTES) && self.count < self.wanted
    }

    /// Appends a chunk in stream order.
    #[inline(always)]
    pub(crate) fn push_bits<V: Pod>(&mut self, chunk: V) {
        assert!(size_of::<V>() <= MAX_CHUNK && self.len < STRETCH_BYTES && self.count < self.wanted);
        // SAFETY: the assertion leaves room for a chunk.
        unsafe { write(chunk, self.bits().add(self.len)) };
        self.len += size_of::<V>();
    }

    /// Appends the first `count` 16-bit lanes of `ends`.
    ///
    /// # Safety
    ///
    /// `ends` has `count` lanes or more. Each of those is the place after another terminator of
    /// the last chunk, which also bounds their number.
    #[inline(always)]
    pub(crate) unsafe fn push_ends<V: Pod>(&mut self, ends: V, count: usize) {
        debug_assert!(2 * count <= size_of::<V>());
        // SAFETY: the caller's promise.
        unsafe {
            self.write_ends(2 * self.count, ends);
            self.set_count(self.count + count);
        }
    }

    /// Writes 16-bit lanes after the first `listed_bytes` bytes of ends.
    ///
    /// # Safety
    ///
    /// The chunks so far have enough terminators to fill those.
    #[inline(always)]
    pub(crate) unsafe fn write_ends<V: Pod>(&mut self, listed_bytes: usize, ends: V) {
        const { assert!(size_of::<V>() <= 2 * MAX_GROUP) };
        // SAFETY: `push_bits` saw fewer than `STRETCH_CODES` entries, and the capacity has room for
        // one chunk's terminators and one vector beyond that.
        unsafe { write(ends, self.ends().add(1).byte_add(listed_bytes)) };
    }

    /// # Safety
    ///
    /// The places after the first `count` terminators are written.
    #[inline(always)]
    pub(crate) unsafe fn set_count(&mut self, count: usize) {
        debug_assert!(count + 1 + PADDING_CODES <= ENDS_CAPACITY);
        self.count = count;
    }

    /// Code words listed so far.
    #[cfg(shuffles)]
    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Runs `fill` on a copy, whose fields can then stay in registers.
    #[inline(always)]
    pub(crate) fn in_registers(&mut self, fill: impl FnOnce(&mut Stretch<'_>)) {
        let mut copy = Stretch { scratch: self.scratch, ..*self };
        fill(&mut copy);
        (self.len, self.count) = (copy.len, copy.count);
    }

    /// Keeps the first `count` code words and follows them with padding of `11`, so that spare
    /// lanes decode to a harmless 1.
    #[inline(always)]
    fn seal(mut self, count: usize) -> Group<'a> {
        assert!(0 < count && count <= self.count);
        // SAFETY: entry `count` is initialised, and the capacity has room for the padding after it.
        let end = unsafe {
            let last = self.ends().add(count);
            let end = last.read();
            let mut padding = crate::code::tables::const_array!([u16; PADDING_CODES], |at| 2 + 2 * at);
            for entry in &mut padding {
                *entry += end;
            }
            last.add(1).cast::<[u16; PADDING_CODES]>().write(padding);
            end
        };
        // SAFETY: the terminator is in an initialised byte, and the capacity has room for the
        // padding after any such byte.
        unsafe {
            let last = self.bits().add(usize::from(end - 1) / 8);
            *last |= 0xff << ((end - 1) % 8);
            last.add(1).cast::<[u8; PADDING]>().write([0xff; PADDING]);
        }
        let scratch = self.scratch;
        Group { views: [scratch, black_box(scratch), black_box(scratch)], first: 0 }
    }
}

/// Up to `MAX_GROUP` code words of a sealed stretch, from number `first`. That is less than `MAX_GROUP` past its count.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    /// The same scratch three times. Loads that the compiler knows to overlap it merges into one,
    /// and taking that apart again is much slower than loading twice.
    views: [&'a Scratch; 3],
    first: usize,
}

impl Group<'_> {
    #[inline(always)]
    fn entries<V: Pod>(&self, view: usize, at: usize) -> V {
        assert!(at + size_of::<V>() / 2 <= MAX_GROUP + 1);
        // SAFETY: `seal` initialised `PADDING_CODES` entries after the last code word's.
        unsafe { read(self.views[view].ends.as_ptr().cast::<u16>().add(self.first + at)) }
    }

    /// Where one code word starts.
    #[inline(always)]
    pub(crate) fn start(&self, at: usize) -> u16 {
        self.entries(0, at)
    }

    /// Where the code words from `at` on start, in 16-bit lanes. Each ends where the next starts.
    #[cfg(shuffles)]
    #[inline(always)]
    pub(crate) fn starts<V: Pod>(&self, at: usize) -> V {
        self.entries(1, at)
    }

    /// The ends and the starts of the whole group, to take its lengths from.
    #[inline(always)]
    pub(crate) fn bounds<V: Pod>(&self) -> (V, V) {
        (self.entries(2, 1), self.entries(2, 0))
    }

    /// The stream from `offset` bytes after the byte in which code word `at` starts.
    #[inline(always)]
    pub(crate) fn window<V: Pod>(&self, at: usize, offset: usize) -> V {
        // SAFETY: that is the code word's byte.
        unsafe { self.window_at(usize::from(self.start(at)) / 8, offset) }
    }

    /// # Safety
    ///
    /// One of the group's code words starts in `byte`.
    #[inline(always)]
    pub(crate) unsafe fn window_at<V: Pod>(&self, byte: usize, offset: usize) -> V {
        assert!(offset + size_of::<V>() <= WINDOW);
        // SAFETY: `seal` initialised a window after the start of every code word, padding included.
        unsafe { read(self.views[0].bits.as_ptr().cast::<u8>().add(byte + offset)) }
    }

    /// The stream from the byte before the one in which code word `at` starts.
    ///
    /// The start gets a load of its own. Among vectors the compiler would divide all starts in one of those, and taking
    /// it apart is much slower.
    #[cfg(shuffles)]
    #[inline(always)]
    pub(crate) fn early_window(&self, at: usize) -> &[u8; EARLY_WINDOW] {
        assert!(at <= MAX_GROUP);
        let scratch: *const Scratch = self.views[0];
        // SAFETY: as for `entries` and `window`. The byte before the bits is initialised too.
        unsafe {
            let start = self.views[0].ends.as_ptr().cast::<u16>().add(self.first + at).read_volatile();
            &*scratch.byte_add(core::mem::offset_of!(Scratch, bits) - 1 + usize::from(start) / 8).cast()
        }
    }
}

/// What stage 2 did with one group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// In the time that the byte machine takes for so many bits.
    Converted(usize),
    /// It is left for lanes of another width.
    #[cfg_attr(not(shuffles), allow(dead_code))]
    Declined,
    /// A value may not fit the output type.
    Failed,
}

impl Outcome {
    #[inline(always)]
    pub(crate) fn of(fits: bool, price: usize) -> Outcome {
        if fits { Outcome::Converted(price) } else { Outcome::Failed }
    }
}

/// The groups of a sealed stretch that are still to convert, and their slots.
pub(crate) struct Groups<'a, L, const GROUP: usize> {
    next: Group<'a>,
    slots: &'a mut [[L; GROUP]],
    /// The bits that the byte machine would have decoded in the time spent so far.
    cost: &'a mut usize,
}

impl<'a, L, const GROUP: usize> Groups<'a, L, GROUP> {
    /// The next group, if there is one.
    #[cfg(shuffles)]
    #[inline(always)]
    pub(crate) fn peek(&self) -> Option<Group<'a>> {
        (!self.slots.is_empty()).then_some(self.next)
    }

    /// Converts groups until one is declined, or gives `None` if one fails. A loop for each lane width keeps that
    /// width's constants in registers.
    ///
    /// `convert` also gets the group that follows, which may be all padding.
    #[inline(always)]
    pub(crate) fn run(
        &mut self,
        mut convert: impl FnMut(Group<'_>, Group<'_>, &mut [L; GROUP]) -> Outcome,
    ) -> Option<()> {
        let mut group = self.next;
        let mut cost = SWITCH_PRICE;
        let mut rest = core::mem::take(&mut self.slots);
        while let Some(slots) = rest.first_mut() {
            let following = Group { first: group.first + GROUP, ..group };
            match convert(group, following, slots) {
                Outcome::Converted(price) => cost += price,
                Outcome::Declined => break,
                Outcome::Failed => return None,
            }
            group = following;
            rest = &mut rest[1..];
        }
        *self.cost += cost;
        self.next = group;
        self.slots = rest;
        Some(())
    }
}

/// Decodes stretch after stretch.
///
/// `find_ends` is stage 1. It gets the input from a 64-bit boundary, and a mask of the bits that count in the
/// first word. `convert` is stage 2, with the sum so far in its job, and gives `None` if a value may not fit.
///
/// The byte machine pays for each bit, and a group for its longest code word. So the machine is faster on ones that
/// long values break up, and takes over after a stretch that it would have won.
#[inline(always)]
pub(crate) fn decode<L: Lane, const SUM: bool, const GROUP: usize>(
    job: &Job<'_>,
    output: &mut [L],
    mut find_ends: impl FnMut(&[u8], u64, &mut Stretch<'_>),
    mut convert: impl FnMut(&Job<'_>, Groups<'_, L, GROUP>) -> Option<()>,
) -> Reached {
    let mut scratch = Scratch::new();
    let spare = &mut Aligned([[L::zeroed(); GROUP]]).0;
    let mut reached = Reached { bit: job.bit, written: 0 };
    loop {
        let origin = reached.bit & !63;
        let input = &job.input[(origin / 8) as usize..];
        let (done, room) = output.split_at_mut(reached.written);
        let mut previous = done.last().map_or(job.previous, |sum| sum.widen());
        let mut stretch = Stretch::new(&mut scratch, (reached.bit % 64) as u16, room.len());
        find_ends(input, u64::MAX << (reached.bit % 64), &mut stretch);

        let is_last = stretch.count >= room.len() || stretch.len >= input.len();
        // An unfinished group waits for the next stretch.
        let count = if is_last { stretch.count.min(room.len()) } else { stretch.count / GROUP * GROUP };
        if count == 0 {
            return reached;
        }
        let mut group = stretch.seal(count);
        let mut cost = 0;
        // A last group that does not fit the output goes by way of `spare`.
        let (whole, rest) = room.as_chunks_mut();
        let direct = whole.len().min(count.div_ceil(GROUP));
        let left = count.saturating_sub(direct * GROUP);
        for slots in [&mut whole[..direct], &mut spare[..left.min(1)]] {
            if let Some(last) = slots.len().checked_sub(1) {
                let groups = Groups { next: group, slots, cost: &mut cost };
                if convert(&Job { previous, ..*job }, groups).is_none() {
                    return reached;
                }
                previous = slots[last][GROUP - 1].widen();
                group.first += slots.len() * GROUP;
            }
        }
        if left > 0 {
            rest[..left].copy_from_slice(&spare[0][..left]);
        }
        group.first = count;
        let bits = origin + u64::from(group.start(0)) - reached.bit;
        reached = Reached { bit: reached.bit + bits, written: reached.written + count };
        if is_last {
            return reached;
        }
        if cost as u64 > bits {
            reached = scalar::while_alike::<L, SUM>(job, output, reached, (bits, count));
        }
    }
}

/// `Backend::decode_up_to_128` in one stretch, with no branch on the lengths of its code words.
///
/// `cut` puts a group's digits in 16-bit lanes, and marks the code words that do not fit those. They are few, and are
/// converted one by one after `convert` has done the others. As one loop, the two would fill the CPU's scheduler.
#[cfg(shuffles)]
#[inline(always)]
pub(crate) fn decode_up_to_128<const GROUP: usize>(
    job: &Job<'_>,
    count: usize,
    output: &mut [u32; 128],
    find_ends: impl FnOnce(&[u8], u64, &mut Stretch<'_>),
    cut: impl Fn(Group<'_>) -> ([u16; GROUP], u32),
    convert: impl Fn([u16; GROUP]) -> [u32; GROUP],
) -> Option<Filled> {
    let mut scratch = Scratch::new();
    let origin = job.layout.whole_units((job.bit / 8) as usize);
    let start = (job.bit - 8 * origin as u64) as u16;
    let mut stretch = Stretch::new(&mut scratch, start, count);
    find_ends(job.input.get(origin..)?, u64::MAX << start, &mut stretch);
    if !(1..=stretch.count.min(output.len())).contains(&count) {
        return None;
    }
    let whole = stretch.seal(count);
    let from = |first| Group { first, ..whole };
    // The marks come in from the top, since a shift by a constant is much cheaper at this width.
    let mut misfits = 0;
    let digits = &mut Aligned([0; 128]).0;
    let digits = &mut digits.as_chunks_mut().0[..count.div_ceil(GROUP)];
    for (index, digits) in digits.iter_mut().enumerate() {
        let marks;
        (*digits, marks) = cut(from(index * GROUP));
        misfits = misfits >> GROUP | u128::from(marks) << (128 - GROUP);
    }
    for (slots, digits) in output.as_chunks_mut().0.iter_mut().zip(digits) {
        *slots = convert(*digits);
    }
    misfits = misfits << (count.next_multiple_of(GROUP) - count) >> (128 - count);
    let mut all_bits = Filled::SHORT_VALUE_BITS;
    while misfits != 0 {
        let at = misfits.trailing_zeros() as usize % 128;
        output[at] = first_value(from(at).window(0, 0), u32::from(from(at).start(0) % 8), job.bias)?;
        all_bits |= output[at];
        misfits &= misfits - 1;
    }
    Some(Filled { end: 8 * origin as u64 + u64::from(from(count).start(0)), all_bits })
}
