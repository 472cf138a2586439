//! The best documents with any of some terms, by block-max MAXSCORE over windows of ids.
//!
//! In each window, the *weak* terms together score less than a hit needs. So only the documents of the *essential* terms
//! are candidates, and the weak terms are looked up for those that could still make it.

use std::cmp::Reverse;

use fibcode::Error;
use fibcode::block::BLOCK_LEN;
use fibcode::postings::{BlockBound, Cursor, PostingList};

use crate::bm25::{Bm25, most_for};

/// Ids in a window. Their scores fit L1.
const WINDOW: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub id: u32,
    pub score: u64,
}

/// The best hits so far. Of equal scores, the lower id wins.
struct Best {
    /// Up to twice `count`, so that picking the best costs little for each.
    hits: Vec<Hit>,
    count: usize,
    /// A hit must score at least this.
    needed: u64,
}

impl Best {
    fn rank(hit: &Hit) -> (Reverse<u64>, u32) {
        (Reverse(hit.score), hit.id)
    }

    /// Takes candidates whose ids are above all earlier ones.
    fn add(&mut self, candidates: &Candidates) {
        self.hits
            .extend(candidates.ids().iter().zip(&candidates.scores).map(|(&id, &score)| Hit { id, score }));
        if self.hits.len() > self.count.saturating_add(self.count / 4) {
            self.needed = self.hits.select_nth_unstable_by_key(self.count - 1, Best::rank).1.score + 1;
            self.hits.truncate(self.count);
        }
    }
}

/// Ascending ids of one window, and what they have scored so far.
struct Candidates {
    ids: Vec<u32>,
    scores: Vec<u64>,
    len: usize,
}

impl Candidates {
    fn ids(&self) -> &[u32] {
        &self.ids[..self.len]
    }

    /// Keeps a candidate that has scored `least` or more, without a branch.
    #[inline]
    fn offer(&mut self, id: u32, score: u64, least: u64) {
        self.ids[self.len] = id;
        self.scores[self.len] = score;
        self.len += usize::from(score >= least);
    }
}

struct Term<'a> {
    cursor: Cursor<'a>,
    weight: f32,
    /// The blocks that have not been passed, and the least id that they can have.
    blocks: &'a [BlockBound],
    least_id: u32,
    /// The most that it scores anywhere, and in the window.
    most_anywhere: u64,
    most: u64,
    /// What it could add, for each posting that it has. Terms with little are the best to leave weak.
    worth: f32,
}

impl Term<'_> {
    fn pass_blocks(&mut self, is_passed: impl Fn(&BlockBound) -> bool) {
        let (passed, rest) =
            self.blocks.split_at(self.blocks.iter().take_while(|block| is_passed(block)).count());
        self.least_id = passed.last().map_or(self.least_id, |block| block.last.saturating_add(1));
        self.blocks = rest;
    }

    /// From `first` on, where it may next score `least`. This reads only the skip table.
    fn next_id(&mut self, first: u32, least: u64) -> Option<u32> {
        let weight = self.weight;
        self.pass_blocks(|block| block.last < first || u64::from(most_for(weight, block.bound)) < least);
        self.blocks.first()?;
        Some(self.cursor.value()?.max(first).max(self.least_id))
    }

    fn enter_window(&mut self, first: u32, last: u32) {
        self.pass_blocks(|block| block.last < first);
        let mut bound = 0;
        if self.cursor.value().is_some_and(|id| id.max(self.least_id) <= last) {
            for block in self.blocks {
                bound = bound.max(block.bound);
                if block.last >= last {
                    break;
                }
            }
        }
        self.most = most_for(self.weight, bound).into();
    }

    /// Scores its postings from `first` to `last` a block at a time, but for the blocks that stay below `least`.
    fn score_range(
        &mut self,
        bm25: &Bm25,
        [mut first, last]: [u32; 2],
        least: u64,
        mut take: impl FnMut(&[u32], &[u32]),
    ) -> Result<(), Error> {
        let mut scores = [0; BLOCK_LEN];
        first = first.max(self.least_id);
        if first > last {
            return Ok(());
        }
        for block in self.blocks {
            if u64::from(most_for(self.weight, block.bound)) >= least
                && self.cursor.seek(first)?.is_some_and(|id| id <= last)
            {
                let (ids, frequencies) = self.cursor.block_with_frequencies()?;
                let len = if block.last <= last { ids.len() } else { ids.partition_point(|id| *id <= last) };
                bm25.score(self.weight, ids, frequencies, &mut scores[..len]);
                take(&ids[..len], &scores[..len]);
            }
            if block.last >= last {
                break;
            }
            first = block.last + 1;
        }
        if let Some(next) = last.checked_add(1).filter(|next| self.cursor.block().last() >= Some(next)) {
            // Within its block this costs nothing, and tells the next window where the term goes on.
            self.cursor.seek(next)?;
        }
        Ok(())
    }
}

/// The first ids, ascending, that the blocks with the greatest bounds can have: enough blocks to start a search for `count` hits.
fn best_blocks(blocks: &[BlockBound], count: usize) -> Vec<u32> {
    let wanted = count.min(10).max(count / 32).min(blocks.len().max(1));
    let mut best: Vec<(Reverse<u32>, u32)> = Vec::with_capacity(2 * wanted);
    let keep_wanted = |best: &mut Vec<(Reverse<u32>, u32)>| {
        let (_, &mut (Reverse(worst), _), _) = best.select_nth_unstable(wanted - 1);
        best.truncate(wanted);
        worst
    };
    let mut worst = 0;
    let mut first = 0;
    for block in blocks {
        if block.bound > worst {
            best.push((Reverse(block.bound), first));
            if best.len() == 2 * wanted {
                worst = keep_wanted(&mut best);
            }
        }
        first = block.last.wrapping_add(1);
    }
    if best.len() > wanted {
        keep_wanted(&mut best);
    }
    let mut firsts: Vec<u32> = best.into_iter().map(|(_, first)| first).collect();
    firsts.sort_unstable();
    firsts
}

/// A score that `count` documents are known to reach, from the best blocks of the rarest term that has so many.
///
/// Without it, all terms would be essential until the search came upon that term's documents.
fn first_threshold(
    bm25: &Bm25,
    lists: &[PostingList<'_>],
    bounds: &[Vec<BlockBound>],
    count: usize,
) -> Result<u64, Error> {
    let long_enough = (0..lists.len()).filter(|term| lists[*term].len() >= count);
    let Some(rarest) = long_enough.min_by_key(|term| lists[*term].len()) else { return Ok(0) };
    let mut cursor = lists[rarest].cursor()?;
    let mut scores = Vec::new();
    for first in best_blocks(&bounds[rarest], count) {
        cursor.seek(first)?;
        let (ids, frequencies) = cursor.block_with_frequencies()?;
        let start = scores.len();
        scores.resize(start + ids.len(), 0);
        bm25.score(bm25.weight(lists[rarest].len()), ids, frequencies, &mut scores[start..]);
    }
    let Some(place) = scores.len().checked_sub(count) else { return Ok(0) };
    Ok((*scores.select_nth_unstable(place).1).into())
}

/// Moves to the front as many terms as together stay below `needed`, the least worthy first. Returns their number.
fn split_off_weak(terms: &mut [&mut Term<'_>], needed: u64, most: impl Fn(&Term<'_>) -> u64) -> usize {
    terms.sort_by(|left, right| left.worth.total_cmp(&right.worth));
    let mut sum = 0;
    let mut weak = 0;
    for at in 0..terms.len() {
        if sum + most(terms[at]) < needed {
            sum += most(terms[at]);
            terms.swap(weak, at);
            weak += 1;
        }
    }
    weak
}

struct Search<'a> {
    bm25: &'a Bm25,
    best: Best,
    candidates: Candidates,
    /// For each id of the window its score, and a bit if it has one.
    sums: Vec<u64>,
    is_scored: [u64; WINDOW / 64],
    frequencies: Vec<u32>,
    added: Vec<u32>,
}

impl Search<'_> {
    /// Makes candidates of the essential terms' documents that score `least` by those.
    fn gather(&mut self, essential: &mut [&mut Term<'_>], window: [u32; 2], least: u64) -> Result<(), Error> {
        let Search { bm25, candidates, sums, is_scored, .. } = self;
        candidates.len = 0;
        if let [term] = essential {
            return term.score_range(bm25, window, least, |ids, scores| {
                if scores.iter().fold(0, |most, score| most.max(*score as i32)) as u64 >= least {
                    ids.iter()
                        .zip(scores)
                        .for_each(|(id, score)| candidates.offer(*id, (*score).into(), least));
                }
            });
        }
        sums.resize(WINDOW, 0);
        let most: u64 = essential.iter().map(|term| term.most).sum();
        for term in essential {
            // A document in a block that is left out stays below `least`, with that block's score or without.
            term.score_range(bm25, window, least.saturating_sub(most - term.most), |ids, scores| {
                for (id, score) in ids.iter().zip(scores) {
                    let place = id.wrapping_sub(window[0]) as usize % WINDOW;
                    sums[place] += u64::from(*score);
                    is_scored[place / 64] |= u64::from(sums[place] >= least) << (place % 64);
                }
            })?;
        }
        for (word, start) in is_scored.iter_mut().zip((0..).step_by(64)) {
            while *word != 0 {
                let place = start + word.trailing_zeros() as usize;
                candidates.offer(window[0].wrapping_add(place as u32), sums[place], 0);
                *word &= *word - 1;
            }
        }
        sums.clear();
        Ok(())
    }

    fn score_window(&mut self, terms: &mut [&mut Term<'_>], window: [u32; 2]) -> Result<(), Error> {
        let needed = self.best.needed;
        let weak_count = split_off_weak(terms, needed, |term| term.most);
        let (weak, essential) = terms.split_at_mut(weak_count);
        if essential.is_empty() {
            return Ok(());
        }
        let mut weak_most: u64 = weak.iter().map(|term| term.most).sum();
        self.gather(essential, window, needed - weak_most)?;
        for term in weak.iter_mut().rev().filter(|term| term.most > 0) {
            let len = self.candidates.len;
            if len == 0 {
                break;
            }
            term.cursor.frequencies_of(self.candidates.ids(), &mut self.frequencies)?;
            self.bm25.score(term.weight, self.candidates.ids(), &self.frequencies, &mut self.added[..len]);
            weak_most -= term.most;
            self.candidates.len = 0;
            for (at, added) in self.added[..len].iter().enumerate() {
                let score = self.candidates.scores[at] + u64::from(*added);
                self.candidates.offer(self.candidates.ids[at], score, needed - weak_most);
            }
        }
        self.best.add(&self.candidates);
        Ok(())
    }
}

/// One term needs no windows. Its best blocks are scored first, and then the others that could still have a hit.
fn top_of_one(bm25: &Bm25, list: &PostingList<'_>, count: usize) -> Result<Vec<Hit>, Error> {
    let (blocks, weight) = (list.block_bounds()?, bm25.weight(list.len()));
    let mut hits = Vec::with_capacity(2 * BLOCK_LEN);
    let mut score_block = |cursor: &mut Cursor<'_>, first: u32, least: &mut u32| -> Result<(), Error> {
        cursor.seek(first)?;
        let (ids, frequencies) = cursor.block_with_frequencies()?;
        let scores = &mut [0; BLOCK_LEN][..ids.len()];
        bm25.score(weight, ids, frequencies, scores);
        for (ids, scores) in ids.chunks(16).zip(scores.chunks(16)) {
            if scores.iter().fold(false, |any, score| any | (score >= least)) {
                let found = ids.iter().zip(scores).filter(|(_, score)| **score >= *least);
                hits.extend(found.map(|(&id, &score)| Hit { id, score: score.into() }));
                if hits.len() / 2 >= count {
                    *least = hits.select_nth_unstable_by_key(count - 1, Best::rank).1.score as u32;
                    hits.truncate(count);
                }
            }
        }
        Ok(())
    };
    let mut least = 0;
    let best_firsts = best_blocks(&blocks, count.div_ceil(2));
    let mut cursor = list.cursor()?;
    for first in &best_firsts {
        score_block(&mut cursor, *first, &mut least)?;
    }
    if best_firsts.len() < blocks.len() {
        cursor = list.cursor()?;
        let mut first = 0;
        for block in &blocks {
            if most_for(weight, block.bound) >= least && best_firsts.binary_search(&first).is_err() {
                score_block(&mut cursor, first, &mut least)?;
            }
            first = block.last.wrapping_add(1);
        }
    }
    hits.sort_unstable_by_key(Best::rank);
    hits.truncate(count);
    Ok(hits)
}

/// The `count` best documents with any of the terms, the best first.
pub fn top(bm25: &Bm25, lists: &[PostingList<'_>], count: usize) -> Result<Vec<Hit>, Error> {
    if count == 0 {
        return Ok(Vec::new());
    }
    if let [list] = lists {
        return top_of_one(bm25, list, count);
    }
    let bounds: Vec<Vec<BlockBound>> =
        lists.iter().map(PostingList::block_bounds).collect::<Result<_, _>>()?;
    let mut opened = Vec::with_capacity(lists.len());
    for (list, blocks) in lists.iter().zip(&bounds) {
        let weight = bm25.weight(list.len());
        let most_anywhere = most_for(weight, list.bound()).into();
        let worth = most_anywhere as f32 / list.len() as f32;
        opened.push(Term {
            cursor: list.cursor()?,
            weight,
            blocks,
            least_id: 0,
            most_anywhere,
            most: 0,
            worth,
        });
    }
    // By reference, since a cursor is too large to sort quickly.
    let mut terms: Vec<&mut Term<'_>> = opened.iter_mut().collect();
    let room = 1 + lists.iter().map(PostingList::len).sum::<usize>().min(WINDOW);
    let mut search = Search {
        bm25,
        best: Best { hits: Vec::new(), count, needed: first_threshold(bm25, lists, &bounds, count)? },
        candidates: Candidates { ids: vec![0; room], scores: vec![0; room], len: 0 },
        sums: Vec::new(),
        is_scored: [0; _],
        frequencies: vec![0; room],
        added: vec![0; room],
    };
    let most: u64 = terms.iter().map(|term| term.most_anywhere).sum();
    let mut from = Some(0);
    while let Some(target) = from {
        // A hit needs a term that is essential over whole lists, so the window starts at the next id of one.
        let weak = split_off_weak(&mut terms, search.best.needed, |term| term.most_anywhere);
        let next_id = |term: &mut &mut Term<'_>| {
            term.next_id(target, search.best.needed.saturating_sub(most - term.most_anywhere))
        };
        let Some(first) = terms[weak..].iter_mut().filter_map(next_id).min() else { break };
        let last = first.saturating_add(WINDOW as u32 - 1);
        terms.iter_mut().for_each(|term| term.enter_window(first, last));
        search.score_window(&mut terms, [first, last])?;
        from = last.checked_add(1);
    }
    let mut hits = search.best.hits;
    hits.sort_unstable_by_key(Best::rank);
    hits.truncate(count);
    Ok(hits)
}
