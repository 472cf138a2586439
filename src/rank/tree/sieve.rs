//! Matching without scores, a window of bits at a time.
//!
//! A window starts with a set bit for each document that is allowed, and each node clears the bits of those that it does not
//! match. Frequent terms do so 64 documents at once. Where few bits are left, those documents are looked up in batches.

use alloc::vec::Vec;

use super::Node;
use super::complete::complete;
use super::group::{Group, Step};
use super::phrase::ScoredPhrase;
use super::queue::{Request, Wanted};
use crate::Error;
use crate::allocation::{push, room, zeros};
use crate::block::BLOCK_LEN;
use crate::postings::read::bit_window::BitWindow;
use crate::postings::read::block_reader::BlockReader;
use crate::postings::read::selection::Selection;
use crate::postings::sets::intersection::WINDOW_WORDS;
use crate::rank::batch::Batch;
use crate::rank::query::Role;

/// Looking a document up takes about as long as setting the bits of so many postings.
const POSTINGS_A_LOOK_UP: usize = 8;

pub(in crate::rank) struct Sieve<'b> {
    batch: &'b mut Batch,
    /// Buffers of `WINDOW_WORDS` that are not in use.
    spare: Vec<Vec<u64>>,
}

/// Sets each word to what `combine` makes of it and the same word of `others`.
#[inline(always)]
fn combine(words: &mut [u64], others: &[u64], combine: impl Fn(u64, u64) -> u64) {
    words.iter_mut().zip(others).for_each(|(word, other)| *word = combine(*word, *other));
}

/// Adds `bits` to a digit of 64 counters, and gives their carries.
#[inline(always)]
fn add(digit: &mut u64, bits: u64) -> u64 {
    core::mem::replace(digit, *digit ^ bits) & bits
}

impl<'b> Sieve<'b> {
    pub(in crate::rank) fn new(batch: &'b mut Batch) -> Sieve<'b> {
        Sieve { batch, spare: Vec::new() }
    }

    /// Lends `work` a window of the same ids, with no bit set.
    fn with_spare(
        &mut self,
        (first, len): (u32, usize),
        work: impl FnOnce(&mut Self, &mut BitWindow<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut buffer = self.take_spare(len)?;
        work(self, &mut BitWindow { first, words: &mut buffer[..len] })?;
        push(&mut self.spare, buffer)
    }

    /// Its first `len` words are 0.
    fn take_spare(&mut self, len: usize) -> Result<Vec<u64>, Error> {
        let Some(mut buffer) = self.spare.pop() else { return zeros(WINDOW_WORDS as u64) };
        buffer[..len].fill(0);
        Ok(buffer)
    }

    /// Clears the bits of the documents that do not match a node. The window starts at a multiple of 64.
    pub(in crate::rank) fn keep(
        &mut self,
        nodes: &mut [Node<'_>],
        node: usize,
        window: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        let extent = (window.first, window.words.len());
        let (before, rest) = nodes.split_at_mut(node);
        match &mut rest[0] {
            Node::Term(term) => {
                if keep_in_bitmap(&term.reader, window) {
                    Ok(())
                } else if has_few_for(&term.reader, window) {
                    self.look_up(nodes, node, window)
                } else {
                    self.with_spare(extent, |sieve, found| {
                        found.set_from(&mut term.reader, &mut sieve.batch.ids)?;
                        combine(window.words, found.words, |word, found| word & found);
                        Ok(())
                    })
                }
            }
            Node::Phrase(phrase) => {
                phrase.matcher.readers().for_each(|reader| _ = keep_in_bitmap(reader, window));
                let lead = phrase.matcher.lead();
                if lead.bitmap().is_some() || has_few_for(lead, window) {
                    return self.look_up(nodes, node, window);
                }
                self.with_spare(extent, |sieve, found| {
                    sieve.lead_with(phrase, window, found)?;
                    window.words.copy_from_slice(found.words);
                    Ok(())
                })
            }
            Node::Group(Group { steps, min_should: 0, .. }) => self.keep_with_all(before, steps, window),
            Node::Group(group) => self.with_spare(extent, |sieve, enough| {
                match group.min_should {
                    1 => sieve.find_with_any(before, group, window, enough)?,
                    _ => sieve.find_with_several(before, group, window, enough)?,
                }
                combine(window.words, enough.words, |word, enough| word & enough);
                Ok(())
            }),
            Node::LongOr(or) => or.open().and_then(|(nodes, group)| self.keep(nodes, group, window)),
        }
    }

    fn keep_with_all(
        &mut self,
        nodes: &mut [Node<'_>],
        steps: &[Step],
        window: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        for step in steps {
            let Some(window) = &mut BitWindow { first: window.first, words: window.words }.trimmed() else {
                break;
            };
            match step.role {
                Role::Must => self.keep(nodes, step.node, window)?,
                Role::Should => {}
                Role::MustNot => self.with_spare((window.first, window.words.len()), |sieve, found| {
                    sieve.find(nodes, step.node, window, found)?;
                    combine(window.words, found.words, |word, found| word & !found);
                    Ok(())
                })?,
            }
        }
        Ok(())
    }

    /// Sets the bits of `found` for the documents of the `window` that match a node and are not set yet. It may set those of
    /// other documents that match too.
    fn find(
        &mut self,
        nodes: &mut [Node<'_>],
        node: usize,
        window: &BitWindow<'_>,
        found: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        if let Node::Term(term) = &mut nodes[node]
            && !has_few_for(&term.reader, window)
        {
            return found.set_from(&mut term.reader, &mut self.batch.ids);
        }
        self.with_spare((window.first, window.words.len()), |sieve, open| {
            open.words.copy_from_slice(window.words);
            combine(open.words, found.words, |word, found| word & !found);
            sieve.keep(nodes, node, open)?;
            combine(found.words, open.words, |found, kept| found | kept);
            Ok(())
        })
    }

    fn request_for(&self, window: &BitWindow<'_>) -> Request {
        Request {
            first: window.first,
            last: window.last(),
            wanted: Wanted::Matches,
            kernel: self.batch.sums.kernel,
        }
    }

    /// Sets the bits of `enough` for the documents of the `window` that match a clause of a `group`. It may set others.
    fn find_with_any(
        &mut self,
        nodes: &mut [Node<'_>],
        group: &mut Group,
        window: &BitWindow<'_>,
        enough: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        let set_all = &mut |pooled: &[(u32, f64)]| pooled.iter().for_each(|(id, _)| enough.set_id(*id));
        let (_, steps) = group.steps_between(nodes, self.request_for(window), set_all)?;
        steps.iter().try_for_each(|step| self.find(nodes, step.node, window, enough))
    }

    /// The same if the group needs two or more. It may also clear bits of the window.
    fn find_with_several(
        &mut self,
        nodes: &mut [Node<'_>],
        group: &mut Group,
        window: &mut BitWindow<'_>,
        enough: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        let needed = group.min_should;
        // A binary counter for each document, with a buffer for each digit. It starts so that the needed count overflows.
        let (len, start) = (window.words.len(), needed.next_power_of_two() - needed);
        let mut digits = room(needed.next_power_of_two().ilog2() as usize)?;
        for digit in 0..needed.next_power_of_two().ilog2() {
            let mut buffer = self.take_spare(len)?;
            buffer[..len].fill(if start >> digit & 1 == 1 { u64::MAX } else { 0 });
            digits.push(buffer);
        }
        self.with_spare((window.first, len), |sieve, with_any| {
            let (_, steps) = group.steps_between(nodes, sieve.request_for(window), &mut |pooled| {
                for (id, _) in pooled {
                    let place = (id - window.first) as usize;
                    let (word, bit) = (place / 64, 1 << (place % 64));
                    with_any.words[word] |= bit;
                    enough.words[word] |=
                        digits.iter_mut().fold(bit, |carry, digit| add(&mut digit[word], carry));
                }
            })?;
            for (index, step) in steps.iter().enumerate() {
                if steps.len() - index == needed - 1 {
                    combine(window.words, with_any.words, |word, with_any| word & with_any);
                }
                sieve.with_spare((window.first, len), |sieve, carry| {
                    sieve.find(nodes, step.node, window, carry)?;
                    combine(with_any.words, carry.words, |with_any, found| with_any | found);
                    for digit in &mut digits {
                        for (digit, carry) in digit.iter_mut().zip(&mut *carry.words) {
                            *carry = add(digit, *carry);
                        }
                    }
                    combine(enough.words, carry.words, |enough, carry| enough | carry);
                    Ok(())
                })?;
            }
            Ok(())
        })?;
        digits.into_iter().try_for_each(|buffer| push(&mut self.spare, buffer))
    }

    /// [`keep`](Self::keep) for one document after another.
    fn look_up(
        &mut self,
        nodes: &mut [Node<'_>],
        node: usize,
        window: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        let (batch, mut word) = (&mut *self.batch, 0);
        while word < window.words.len() {
            batch.len = 0;
            while let Some(bits) = window.words.get_mut(word).filter(|_| batch.len + 64 <= BLOCK_LEN) {
                while *bits != 0 {
                    batch.ids[batch.len] = window.first + 64 * word as u32 + bits.trailing_zeros();
                    batch.len += 1;
                    *bits &= *bits - 1;
                }
                word += 1;
            }
            if batch.len > 0 {
                let found = complete(nodes, node, batch, Selection::first(batch.len), None)?;
                found.for_each(|slot| window.set_id(batch.ids[slot]));
            }
        }
        Ok(())
    }

    /// Goes through the blocks of a phrase's rarest term, and sets the bits of `found` for the documents of the `window` that
    /// have the phrase.
    fn lead_with(
        &mut self,
        phrase: &mut ScoredPhrase<'_>,
        window: &BitWindow<'_>,
        found: &mut BitWindow<'_>,
    ) -> Result<(), Error> {
        let (matcher, ids, mut from) = (&mut phrase.matcher, &mut self.batch.ids, Some(window.first));
        while let Some(target) = from.filter(|target| *target <= window.last())
            && matcher.lead().reach(target)?
        {
            *ids = *matcher.place_block();
            let selection = Selection::first(matcher.lead().loaded_len())
                .filter(|slot| ids[slot] >= target && window.has_id(ids[slot]));
            let selection = matcher.with_terms(ids, selection, true)?;
            matcher.with_phrase(ids, selection, None)?.for_each(|slot| found.set_id(ids[slot]));
            from = ids[BLOCK_LEN - 1].checked_add(1);
        }
        Ok(())
    }
}

/// Does nothing unless the list is a whole bitmap, and tells whether it is.
fn keep_in_bitmap(reader: &BlockReader<'_>, window: &mut BitWindow<'_>) -> bool {
    let Some(bitmap) = reader.bitmap() else { return false };
    reader.list.kernel().enable(
        #[inline(always)]
        || window.combine_with(bitmap, |word, other| word & other),
    );
    true
}

/// Whether the window's documents are quicker to look up in a list than its postings are to set.
fn has_few_for(reader: &BlockReader<'_>, window: &BitWindow<'_>) -> bool {
    if reader.bitmap().is_some() {
        return false;
    }
    let first = reader.list.find(0, window.first);
    let mut room = (reader.list.find(first, window.last()) - first) * (BLOCK_LEN / POSTINGS_A_LOOK_UP);
    room > 0
        && reader.list.kernel().enable(
            #[inline(always)]
            || {
                for words in window.words.chunks(64) {
                    room = room.saturating_sub(words.iter().map(|word| word.count_ones() as usize).sum());
                    if room == 0 {
                        return false;
                    }
                }
                true
            },
        )
}
