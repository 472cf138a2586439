//! The best hits so far.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::{reserve, room};
use crate::postings::read::selection::Selection;

/// A document and its score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The document's id in the lists.
    pub id: u32,
    /// The sum of its terms' scores, from 0 up.
    pub score: f32,
}

impl Hit {
    /// Less for a better hit. The bits of floats from 0 up ascend as the floats do.
    #[inline(always)]
    fn key(self) -> u64 {
        u64::from(!self.score.to_bits()) << 32 | u64::from(self.id)
    }

    #[inline(always)]
    fn from_key(key: u64) -> Hit {
        Hit { id: key as u32, score: f32::from_bits(!(key >> 32) as u32) }
    }
}

/// It takes hits in any order of ids.
pub(super) struct Top {
    /// Those of the best `count` hits, and of some others that have not been sorted out yet.
    keys: Vec<u64>,
    count: usize,
    /// What a hit must beat: by its score, or with the same score by a lower id.
    worst: Hit,
    /// The float below its score. A search asks for that for every block.
    below_worst: f32,
    /// No better hit is taken, since an earlier page had it.
    least_key: u64,
    /// With so many keys, the best are picked again.
    pick_at: usize,
}

impl Top {
    /// It takes hits only if `count` is not 0.
    #[inline]
    pub(super) fn new(count: usize, score_to_beat: f32, after: Option<Hit>) -> Result<Top, Error> {
        if score_to_beat.is_nan() {
            return Err(Error::InvalidScoreToBeat);
        }
        if after.is_some_and(|hit| hit.score.is_nan()) {
            return Err(Error::InvalidLastHit);
        }
        let least_key = after.map_or(0, |hit| Hit { score: hit.score.abs(), ..hit }.key().saturating_add(1));
        // No key is left to stand for what follows the worst hit that there can be.
        let is_past_the_end = after.is_some_and(|hit| hit.score < 0.0 || hit == Hit::from_key(u64::MAX));
        let worst = Hit { id: 0, score: if is_past_the_end { f32::INFINITY } else { score_to_beat } };
        Ok(Top {
            keys: Vec::new(),
            count,
            worst,
            below_worst: worst.score.next_down(),
            least_key,
            pick_at: count,
        })
    }

    fn set_worst(&mut self, worst: Hit) {
        self.worst = worst;
        self.below_worst = worst.score.next_down();
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Whether any document could have been skipped for its score.
    pub(super) fn has_threshold(&self) -> bool {
        self.worst.score >= 0.0
    }

    /// A document whose id is `first` or more must score above this.
    #[inline(always)]
    pub(super) fn threshold(&self, first: u32) -> f32 {
        if first < self.worst.id { self.below_worst } else { self.worst.score }
    }

    #[inline(always)]
    pub(super) fn offer(&mut self, selection: Selection, hit_in: impl Fn(usize) -> Hit) -> Result<(), Error> {
        if selection.is_empty() {
            return Ok(());
        }
        reserve(&mut self.keys, selection.len())?;
        selection.for_each(|slot| {
            let hit = hit_in(slot);
            if hit.score > self.threshold(hit.id) && hit.key() >= self.least_key {
                self.keys.push(hit.key());
            }
        });
        if self.keys.len() >= self.pick_at {
            self.pick_best();
        }
        Ok(())
    }

    fn pick_best(&mut self) {
        let worst = Hit::from_key(*self.keys.select_nth_unstable(self.count - 1).1);
        self.set_worst(worst);
        self.keys.truncate(self.count);
        // Picking takes time for each key, so it waits until that is little for each new one.
        self.pick_at = self.count + 1 + self.count / 8;
    }

    /// The best first.
    pub(super) fn into_hits(mut self) -> Result<Vec<Hit>, Error> {
        self.keys.sort_unstable();
        let mut hits = room(self.keys.len().min(self.count))?;
        hits.extend(self.keys.into_iter().take(self.count).map(Hit::from_key));
        Ok(hits)
    }
}
