//! The best hits so far.

use alloc::vec::Vec;

use crate::Error;
use crate::allocation::room;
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
    /// With so many keys, the best are picked again.
    pick_at: usize,
}

impl Top {
    /// `count` is not 0.
    pub(super) fn new(count: usize, score_to_beat: f32) -> Top {
        let worst = Hit { id: 0, score: score_to_beat };
        Top { keys: Vec::new(), count, worst, below_worst: worst.score.next_down(), pick_at: count }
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
        self.keys
            .try_reserve(selection.len())
            .map_err(|_| Error::LimitExceeded { index: self.keys.len() as u64 })?;
        selection.for_each(|slot| {
            let hit = hit_in(slot);
            if hit.score > self.threshold(hit.id) {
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

    /// Forgets the hits, but keeps what they have shown: a second search need not look at documents below the worst.
    pub(super) fn start_again(&mut self) {
        if self.keys.len() >= self.count {
            self.pick_best();
            self.set_worst(Hit { id: 0, score: self.below_worst });
        }
        self.keys.clear();
        self.pick_at = self.count;
    }

    /// The best first.
    pub(super) fn into_hits(mut self) -> Result<Vec<Hit>, Error> {
        self.keys.sort_unstable();
        let mut hits = room(self.keys.len().min(self.count))?;
        hits.extend(self.keys.into_iter().take(self.count).map(Hit::from_key));
        Ok(hits)
    }
}
