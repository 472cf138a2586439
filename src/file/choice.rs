//! Choosing a block's transform, and encoding its payload.

use std::collections::TryReserveError;
use std::vec::Vec;

use super::header::Kind;
use crate::raw::batches;
use crate::{Codec, Differences, Gaps, Integer, NonNegative, Transform, ZigZag};

/// A sample has so many values in a row, at each multiple of a prime, which few patterns keep step with.
const RUN: usize = 8;
const STEP: usize = 251;
/// A shorter block gives too small a sample.
const MIN_SAMPLED: usize = 1 << 14;

#[derive(Debug, Default)]
pub(super) struct Payloads {
    pub chosen: Vec<u8>,
    /// The same values as differences, which may be smaller.
    rival: Vec<u8>,
}

impl Payloads {
    pub(super) fn reserve(&mut self, codec: Codec, count: usize) -> Result<(), TryReserveError> {
        let longest = codec.with_transform(Differences::<u64>::new()).max_encoded_len::<u64>(count);
        [&mut self.chosen, &mut self.rival].into_iter().try_for_each(|payload| {
            payload.clear();
            payload.try_reserve(longest + 16)
        })
    }

    /// Encodes a block, for which there must be room. If `signed`, its values are `i64`.
    pub(super) fn encode(&mut self, codec: Codec, values: &[u64], signed: bool) -> Kind {
        let as_signed: &[i64] = bytemuck::cast_slice(values);
        if signed {
            self.gaps(codec, as_signed)
                .or_else(|| self.smaller(codec.with_transform(ZigZag), as_signed, Kind::ZigZag))
        } else {
            self.gaps(codec, values)
                .or_else(|| self.smaller(codec, values, Kind::Positive))
                .or_else(|| self.smaller(codec.with_transform(NonNegative), values, Kind::NonNegative))
        }
        .expect("the last transform tried takes every value")
    }

    fn gaps<T: Integer>(&mut self, codec: Codec, values: &[T]) -> Option<Kind> {
        let (first, rest) = values.split_first()?;
        [(Gaps::strict(), Kind::StrictGaps), (Gaps::non_strict(), Kind::NonStrictGaps)].into_iter().find_map(
            |(gaps, kind)| {
                encode(codec.with_transform(gaps.after(*first)), rest, &mut self.chosen).map(|()| kind)
            },
        )
    }

    /// Encodes with `codec`, whose kind is `plain`, or as differences if those take fewer bytes. Encoding both ways would
    /// be slow, so samples settle the clear cases.
    fn smaller<T: Integer, X: Transform<T>>(
        &mut self,
        codec: Codec<X>,
        values: &[T],
        plain: Kind,
    ) -> Option<Kind> {
        let mut clearly_fewer_bytes: usize = 0;
        if values.len() >= MIN_SAMPLED {
            // Each allows for some bits of bad luck in a run. The first is only a glance.
            for (step, allowance) in [(8 * STEP, 8), (STEP, 1)] {
                let [as_plain, as_differences] = sampled_bits(codec, values, step)?;
                let runs = (values.len() / step) as u64;
                if as_differences > as_plain + allowance * runs {
                    return encode(codec, values, &mut self.chosen).map(|()| plain);
                }
                clearly_fewer_bytes = as_plain as usize * step / RUN / 8 * 3 / 4;
            }
        }
        encode(codec.with_transform(Differences::new().after(values[0])), &values[1..], &mut self.rival)?;
        if self.rival.len() >= clearly_fewer_bytes {
            encode(codec, values, &mut self.chosen)?;
            if self.chosen.len() <= self.rival.len() {
                return Some(plain);
            }
        }
        core::mem::swap(&mut self.chosen, &mut self.rival);
        Some(Kind::Differences)
    }
}

/// The bits of a run at every `step`: with `codec`, and as differences. `None` if `codec` refuses a value.
fn sampled_bits<T: Integer, X: Transform<T>>(codec: Codec<X>, values: &[T], step: usize) -> Option<[u64; 2]> {
    values.chunks_exact(step).try_fold([0, 0], |[plain, differences], chunk| {
        let run = &chunk[1..=RUN];
        let after = codec.with_transform(Differences::new().after(chunk[0]));
        Some([plain + codec.bit_len(run).ok()?, differences + after.bit_len(run).ok()?])
    })
}

/// `None` if the transform refuses a value.
fn encode<T: Integer, X: Transform<T>>(codec: Codec<X>, values: &[T], payload: &mut Vec<u8>) -> Option<()> {
    payload.clear();
    batches::finish_onto(&mut codec.encoding(), values, payload).ok()
}
