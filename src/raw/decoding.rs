//! Decoding in progress: a kernel for the whole code words, the machine for all else.

use crate::code::lane::{Lane, Primitive};
use crate::code::machine::State;
use crate::kernels::portable::reader::{self, FEW_CODES, SHORT_BYTES};
use crate::kernels::{DetectedKernel, Job};
use crate::raw::differences;
use crate::raw::mapping::{Mapping, Order};
use crate::{Error, Layout};

/// Signed values are converted in pieces of this many, while those are in L1.
const SIGNED_PIECE: usize = 2048;

/// Why [`Decoding::fill`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    InputEnd,
    OutputFull,
    /// The next bit closes a value that does not fit.
    Overflow,
}

/// What [`Decoding::fill`] does once the output is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WhenFull {
    /// Stop after the last value.
    Stop,
    /// Read on up to the next terminator, to tell padding from more values.
    ReadOn,
}

/// All that decoding a stream from its start depends on.
#[derive(Clone, Copy)]
pub(crate) struct DecodeOptions {
    pub kernel: DetectedKernel,
    pub layout: Layout,
    pub mapping: Mapping,
}

impl DecodeOptions {
    #[inline(always)]
    pub(crate) fn decode_into<T: Primitive>(&self, input: &[u8], output: &mut [T]) -> Result<usize, Error> {
        if input.len() > SHORT_BYTES || self.layout.check(input).is_err() {
            return self.decode_long(input, output);
        }
        let lanes = bytemuck::cast_slice_mut(output);
        match self.kernel.decode_short(&self.short_job(input, 0), lanes) {
            Some(written) if self.finish_short::<T>(&mut lanes[..written]) => Ok(written),
            _ => self.decode_long(input, output),
        }
    }

    /// A short path gives numbers without their running sum, or a strict list's first bias.
    #[inline(always)]
    pub(crate) fn short_bias(&self) -> u64 {
        if self.mapping.order == Order::Strict { 0 } else { self.mapping.bias }
    }

    #[inline(always)]
    fn short_job<'a>(&self, input: &'a [u8], bit: u64) -> Job<'a> {
        Job { input, layout: self.layout, bit, bias: self.short_bias(), previous: 0 }
    }

    /// Turns what a short path gave into values, and tells whether they fit.
    #[inline(always)]
    pub(crate) fn finish_short<T: Primitive>(&self, numbers: &mut [T::Lane]) -> bool {
        let Mapping { order, previous, bias } = self.mapping;
        if order != Order::Any {
            if order == Order::Drifting {
                return differences::add_up_in_place::<T>(previous, numbers);
            }
            let mut sum = i128::from(previous) - i128::from(if order == Order::Strict { bias } else { 0 });
            for slot in &mut *numbers {
                sum += i128::from(slot.widen());
                *slot = T::Lane::truncate(sum as u64);
            }
            if sum > T::Lane::MAX.into() {
                return false;
            }
        }
        if T::SIGN != 0 {
            self.mapping.unrank::<T>(numbers);
        }
        true
    }

    #[inline(never)]
    fn decode_long<T: Primitive>(&self, input: &[u8], output: &mut [T]) -> Result<usize, Error> {
        self.layout.check(input)?;
        let mut decoding = Decoding::new(*self);
        let mut bit = 0;
        let (written, stop) = decoding.fill(input, &mut bit, output, WhenFull::ReadOn);
        decoding.check_end(stop, bit).map(|()| written)
    }

    #[inline(always)]
    pub(crate) fn decode_at<T: Primitive>(
        &self,
        input: &[u8],
        bit: u64,
        output: &mut [T],
    ) -> Result<u64, Error> {
        if let [slot] = bytemuck::cast_slice_mut(output)
            && let Some((number, end)) = reader::one(&self.short_job(input, bit))
            && let mut numbers = [number]
            && self.finish_short::<T>(&mut numbers)
        {
            [*slot] = numbers;
            return Ok(end);
        }
        let lanes = bytemuck::cast_slice_mut(output);
        if lanes.len() <= FEW_CODES
            && self.layout.check_offset(input, bit).is_ok()
            && let Some(end) = self.kernel.decode_few(&self.short_job(input, bit), lanes)
            && self.finish_short::<T>(lanes)
        {
            return Ok(end);
        }
        self.decode_long_at(input, bit, output)
    }

    #[inline(never)]
    fn decode_long_at<T: Primitive>(
        &self,
        input: &[u8],
        mut bit: u64,
        output: &mut [T],
    ) -> Result<u64, Error> {
        self.layout.check_offset(input, bit)?;
        let mut decoding = Decoding::new(*self);
        match decoding.fill(input, &mut bit, output, WhenFull::Stop).1 {
            Stop::OutputFull => Ok(bit),
            stop => Err(decoding.error(stop, bit)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Decoding {
    kernel: DetectedKernel,
    pub layout: Layout,
    mapping: Mapping,
    pub state: State,
    /// Values decoded so far.
    pub index: u64,
}

impl Decoding {
    #[inline]
    pub(crate) fn new(DecodeOptions { kernel, layout, mapping }: DecodeOptions) -> Decoding {
        Decoding { kernel, layout, mapping, state: State::default(), index: 0 }
    }

    /// Decodes `input` from `*bit`, going on from any unfinished code word, and leaves `*bit` where it
    /// stops. Returns how many values it wrote.
    #[inline(never)]
    pub(crate) fn fill<T: Primitive>(
        &mut self,
        input: &[u8],
        bit: &mut u64,
        output: &mut [T],
        when_full: WhenFull,
    ) -> (usize, Stop) {
        let output: &mut [T::Lane] = bytemuck::cast_slice_mut(output);
        let mut written = 0;
        // A kernel stops short only near an end or an error, so it gets one turn. It also stops at a number above 2^64.
        let mut kernel_due = true;
        let stop = loop {
            if kernel_due && self.state.bit_count == 0 && !self.mapping.first_is_special() {
                written += self.run_kernel::<T>(input, bit, &mut output[written..]);
                kernel_due = false;
            }
            if written == output.len() && when_full == WhenFull::Stop {
                break Stop::OutputFull;
            }
            if !self.state.run_to_terminator(self.layout, input, bit) {
                break Stop::InputEnd;
            }
            let Some(slot) = output.get_mut(written) else { break Stop::OutputFull };
            let rank = self.mapping.rank_of(self.state.partial);
            if rank > T::Lane::MAX.into() {
                break Stop::Overflow;
            }
            *slot = T::Lane::truncate(rank as u64);
            self.accept::<T>(core::slice::from_mut(slot));
            kernel_due |= self.state.partial > 1 << 64;
            self.state = State::default();
            *bit += 1;
            written += 1;
        };
        self.index += written as u64;
        (written, stop)
    }

    #[inline]
    fn run_kernel<T: Primitive>(&mut self, input: &[u8], bit: &mut u64, output: &mut [T::Lane]) -> usize {
        if self.mapping.order == Order::Drifting {
            let mut job =
                Job { input, layout: self.layout, bit: *bit, bias: 1, previous: self.mapping.previous };
            let written = differences::decode::<T>(self.kernel, &mut job, output);
            *bit = job.bit;
            self.mapping.advance(job.previous);
            return written;
        }
        let mut written = 0;
        loop {
            let Mapping { order, previous, bias } = self.mapping;
            let end = if T::SIGN == 0 { output.len() } else { output.len().min(written + SIGNED_PIECE) };
            let piece = &mut output[written..end];
            let job = Job { input, layout: self.layout, bit: *bit, bias, previous };
            let reached = match order {
                Order::Any => self.kernel.decode::<T::Lane, false>(&job, piece),
                _ => self.kernel.decode::<T::Lane, true>(&job, piece),
            };
            self.accept::<T>(&mut piece[..reached.written]);
            *bit = reached.bit;
            written += reached.written;
            if reached.written == 0 || end == output.len() {
                return written;
            }
        }
    }

    /// Moves the mapping past decoded ranks, and turns them into values.
    #[inline]
    fn accept<T: Primitive>(&mut self, ranks: &mut [T::Lane]) {
        if let Some(last) = ranks.last() {
            self.mapping.advance(last.widen());
        }
        if T::SIGN != 0 {
            self.mapping.unrank::<T>(ranks);
        }
    }

    /// The error for a stop at `bit`, where the stream is known to go no further.
    #[inline]
    pub(crate) fn error(&self, stop: Stop, bit: u64) -> Error {
        let index = self.index;
        let bit_offset = bit - self.state.bit_count;
        match stop {
            Stop::InputEnd => Error::Truncated { index, bit_offset },
            Stop::OutputFull => Error::OutputTooSmall { index, bit_offset },
            Stop::Overflow => Error::Overflow { index, bit_offset },
        }
    }

    /// Checks that a stop at `bit` is the clean end of a stream.
    #[inline]
    pub(crate) fn check_end(&self, stop: Stop, bit: u64) -> Result<(), Error> {
        if stop == Stop::InputEnd && self.state.partial == 0 { Ok(()) } else { Err(self.error(stop, bit)) }
    }
}
