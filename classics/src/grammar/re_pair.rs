//! Re-Pair, from Larsson and Moffat, *Off-line dictionary-based compression*, in O(n log n).
//!
//! A new pair always holds the newest rule, so all its places are known at once, and its count can only fall. The heap
//! may therefore hold counts that are too high: they are put right when they reach the top.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{FIRST_RULE, Grammar, Symbol};

const NONE: u32 = u32::MAX;

/// A place in the text, linked to the neighbours that are left.
#[derive(Clone, Copy)]
struct Cell {
    symbol: u32,
    previous: u32,
    next: u32,
    /// The pair that starts here, if it is one that repeats.
    pair: u32,
}

struct Pair {
    /// Where `Text::places` has the places at which it started, and at how many it still does.
    places: Range<usize>,
    count: usize,
}

#[derive(Default)]
struct Text {
    cells: Vec<Cell>,
    pairs: Vec<Pair>,
    places: Vec<u32>,
    by_count: BinaryHeap<(usize, Reverse<u32>)>,
}

impl Text {
    fn cell(&mut self, place: u32) -> Option<&mut Cell> {
        self.cells.get_mut(place as usize)
    }

    /// Takes note of the pairs that start at `places`, which are all the places that those have.
    fn add_pairs(&mut self, places: impl Iterator<Item = u32>) {
        let with_symbols = |place: u32| {
            let cell = self.cells.get(place as usize)?;
            Some((cell.symbol, self.cells.get(cell.next as usize)?.symbol, place))
        };
        let mut found: Vec<_> = places.filter_map(with_symbols).collect();
        found.sort_unstable();
        found.dedup();
        for same in
            found.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)).filter(|same| same.len() > 1)
        {
            let pair = self.pairs.len() as u32;
            self.pairs
                .push(Pair { places: self.places.len()..self.places.len() + same.len(), count: same.len() });
            self.by_count.push((same.len(), Reverse(pair)));
            for (_, _, place) in same {
                self.places.push(*place);
                self.cells[*place as usize].pair = pair;
            }
        }
    }

    /// The places of a pair from the left, without overlaps: `aaa` has `aa` once.
    fn places_of(&self, pair: u32) -> Vec<u32> {
        let mut taken = NONE;
        let is_free = |place: &u32| {
            let cell = &self.cells[*place as usize];
            let is_free = cell.pair == pair && *place != taken;
            taken = if is_free { cell.next } else { taken };
            is_free
        };
        self.places[self.pairs[pair as usize].places.clone()].iter().copied().filter(is_free).collect()
    }

    /// The places of the most frequent pair, if it occurs twice.
    fn most_frequent(&mut self) -> Option<Vec<u32>> {
        loop {
            let (claimed, Reverse(pair)) = self.by_count.pop()?;
            let mut count = self.pairs[pair as usize].count;
            if count >= claimed {
                let places = self.places_of(pair);
                count = places.len();
                if count >= claimed {
                    return Some(places);
                }
            }
            if count > 1 {
                self.by_count.push((count, Reverse(pair)));
            }
        }
    }

    fn replace(&mut self, place: u32, symbol: u32) {
        let Cell { previous, next: second, .. } = self.cells[place as usize];
        let next = self.cells[second as usize].next;
        for broken in [previous, place, second] {
            let pair = self.cell(broken).map_or(NONE, |cell| std::mem::replace(&mut cell.pair, NONE));
            if let Some(pair) = self.pairs.get_mut(pair as usize) {
                pair.count -= 1;
            }
        }
        self.cells[place as usize] = Cell { symbol, previous, next, pair: NONE };
        if let Some(after) = self.cell(next) {
            after.previous = place;
        }
    }
}

pub(crate) fn build(bytes: &[u8]) -> Grammar {
    let cell = |(byte, place): (&u8, u32)| Cell {
        symbol: (*byte).into(),
        previous: place.wrapping_sub(1),
        next: place + 1,
        pair: NONE,
    };
    let mut text = Text { cells: bytes.iter().zip(0..).map(cell).collect(), ..Text::default() };
    text.add_pairs(0..bytes.len() as u32);
    let mut rules = Vec::new();
    while let Some(places) = text.most_frequent() {
        let first = text.cells[places[0] as usize];
        let rule = rules.len() as u32;
        rules
            .push((rule, vec![Symbol::of(first.symbol), Symbol::of(text.cells[first.next as usize].symbol)]));
        places.iter().for_each(|place| text.replace(*place, FIRST_RULE + rule));
        let before: Vec<u32> = places.iter().map(|place| text.cells[*place as usize].previous).collect();
        text.add_pairs(before.into_iter().chain(places));
    }
    let left = std::iter::successors(text.cells.first(), |cell| text.cells.get(cell.next as usize));
    Grammar { start: left.map(|cell| Symbol::of(cell.symbol)).collect(), rules: rules.into_iter().collect() }
}
