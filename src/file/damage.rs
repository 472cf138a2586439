//! A damaged stretch, and what can be salvaged from it.

use core::ops::Range;
use std::vec::Vec;

use super::header::{BLOCK_HEADER_LEN, Header, Kind, MAX_VALUES};
use crate::raw::differences::difference;
use crate::{Codec, NonNegative};

/// A damaged stretch of a file.
#[derive(Clone, Debug)]
pub struct Damage<'a> {
    pub(super) file: u64,
    pub(super) bytes: Range<u64>,
    pub(super) first_lost: u64,
    pub(super) lost_count: Option<u64>,
    pub(super) follows_end_mark: bool,
    /// The stretch from where a block's header should be.
    pub(super) remains: &'a [u8],
}

impl Damage<'_> {
    /// Which of several joined files it is part of, from 0.
    pub fn file(&self) -> u64 {
        self.file
    }

    /// Whether these bytes follow a file's end. That file lacks nothing, but they may be all that is
    /// left of another.
    pub fn follows_end_mark(&self) -> bool {
        self.follows_end_mark
    }

    /// The bytes that were passed over. Empty where blocks are simply missing.
    pub fn bytes(&self) -> Range<u64> {
        self.bytes.clone()
    }

    /// The index of the first value that is lost, or that would be.
    pub fn first_lost(&self) -> u64 {
        self.first_lost
    }

    /// How many values are lost. `None` if no end mark follows, so that nothing tells.
    /// Where blocks are out of order, the values may still turn up in a later one.
    pub fn lost_count(&self) -> Option<u64> {
        self.lost_count
    }

    /// Decodes the stretch's first block in spite of the damage. **The values are unverified.**
    ///
    /// The code resynchronises soon after a wrong bit, but values near it are wrong, and
    /// there may be more or fewer than before. In a block of gaps or differences all later values are shifted.
    pub fn salvage(&self) -> Vec<i128> {
        let Some(header) = Header::guess(self.remains)
            .filter(|header| header.kind != Kind::End && self.lost_count != Some(0))
        else {
            return Vec::new();
        };
        // A few bytes more than the header says may have been added; many are another block.
        let is_overlong = Header::parse(self.remains).is_some()
            && self.remains.len() >= header.block_len().saturating_add(BLOCK_HEADER_LEN);
        let payload = &self.remains
            [BLOCK_HEADER_LEN..if is_overlong { header.block_len() } else { self.remains.len() }];
        let mut previous = header.first_value();
        let mut values = Vec::from_iter(header.kind.has_first().then_some(previous));
        for_each_code(payload, |code_less_one| {
            previous = match header.kind {
                Kind::Positive => code_less_one + 1,
                Kind::ZigZag => difference(code_less_one as u128),
                Kind::Differences => previous + difference(code_less_one as u128),
                Kind::StrictGaps => previous + code_less_one + 1,
                Kind::NonStrictGaps => previous + code_less_one,
                Kind::NonNegative | Kind::End => code_less_one,
            };
            // Noise must not turn one block into millions of values.
            if values.len() < 2 * MAX_VALUES {
                values.push(previous);
            }
        });
        values
    }
}

/// Visits each code word's number less one, but for those too large.
fn for_each_code(mut payload: &[u8], mut visit: impl FnMut(i128)) {
    let mut decoder: crate::stream::Decoder<u64> = Codec::new().with_transform(NonNegative).decoder();
    let mut codes = [0; 256];
    while !payload.is_empty() {
        match decoder.decode(payload, &mut codes) {
            Ok(progress) => {
                codes[..progress.written].iter().for_each(|code| visit((*code).into()));
                payload = &payload[progress.consumed..];
            }
            Err(_) => decoder.skip_overflow(),
        }
    }
}
