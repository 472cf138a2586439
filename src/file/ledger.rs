//! Which values of a file have been seen, and so where a block belongs.

use std::collections::BTreeMap;

use super::header::{Header, Kind};

/// Blocks that are remembered: 2^33 values in about 10 MB. One from before them counts as another file's.
const MAX_REMEMBERED: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Belonging {
    /// It is the next block, or a later one, or fills a gap.
    ThisFile,
    /// It is a copy of a block that was seen.
    Repeat,
    OtherFile,
}

#[derive(Debug, Default)]
pub(super) struct Ledger {
    /// The index after the furthest block, seen or reported lost.
    pub next_index: u64,
    pub ended: bool,
    seen: BTreeMap<u64, Header>,
    forgotten_below: u64,
}

impl Ledger {
    /// `follows_damage` tells that bytes before `header` were passed over. Behind an end mark, those
    /// were likely another file's header.
    pub(super) fn place(&self, header: &Header, follows_damage: bool) -> Belonging {
        let end = header.index + u64::from(header.count);
        let is_unseen = || {
            let before = self.seen.range(..end).next_back();
            header.index >= before.map_or(self.forgotten_below, |(index, seen)| index + u64::from(seen.count))
        };
        let fills_gap = || header.kind != Kind::End && end <= self.next_index && is_unseen();
        match self.ended {
            true if !follows_damage && fills_gap() => Belonging::ThisFile,
            false if header.index >= self.next_index || fills_gap() => Belonging::ThisFile,
            false if self.seen.get(&header.index) == Some(header) => Belonging::Repeat,
            _ => Belonging::OtherFile,
        }
    }

    pub(super) fn record(&mut self, header: Header) {
        self.next_index = self.next_index.max(header.index + u64::from(header.count));
        if header.kind == Kind::End {
            self.ended = true;
            return;
        }
        self.seen.insert(header.index, header);
        if self.seen.len() > MAX_REMEMBERED
            && let Some((index, oldest)) = self.seen.pop_first()
        {
            self.forgotten_below = index + u64::from(oldest.count);
        }
    }
}
