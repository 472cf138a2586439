use super::{BLOCK, PostingList};
use crate::Error;

/// A position in a list that only moves forward. After an error it is at the end.
#[derive(Clone, Debug)]
pub struct Cursor<'a> {
    list: PostingList<'a>,
    /// The decoded block, of which the first `filled` values count. None do at the end.
    values: [u32; BLOCK],
    filled: usize,
    block: usize,
    at: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(list: PostingList<'a>) -> Result<Cursor<'a>, Error> {
        let mut cursor = Cursor { list, values: [0; BLOCK], filled: 0, block: 0, at: 0 };
        cursor.load(0)?;
        Ok(cursor)
    }

    fn load(&mut self, block: usize) -> Result<(), Error> {
        let count = self.list.len().saturating_sub(block * BLOCK).min(BLOCK);
        self.block = block;
        self.at = 0;
        self.filled = 0;
        if count > 0 {
            self.list.decode(block, &mut self.values[..count])?;
        }
        self.filled = count;
        Ok(())
    }

    /// The current value, or `None` at the end.
    #[inline]
    pub fn value(&self) -> Option<u32> {
        (self.at < self.filled).then(|| self.values[self.at % BLOCK])
    }

    /// The index of the current value, or the list's length at the end.
    #[inline]
    pub fn index(&self) -> usize {
        if self.filled == 0 { self.list.len() } else { self.block * BLOCK + self.at }
    }

    /// Moves to the next value and returns it.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<u32>, Error> {
        if self.at + 1 < self.filled {
            self.at += 1;
        } else if self.filled > 0 {
            self.load(self.block + 1)?;
        }
        Ok(self.value())
    }

    /// Moves to the first value that is at least `target` and returns it. If the current one is,
    /// the cursor stays.
    #[inline]
    pub fn seek(&mut self, target: u32) -> Result<Option<u32>, Error> {
        while self.values[..self.filled].last().is_some_and(|last| *last < target) {
            self.load(self.list.block_for(self.block + 1, target))?;
        }
        if self.value().is_some_and(|value| value < target) {
            self.at += self.values[self.at..self.filled].partition_point(|value| *value < target);
        }
        Ok(self.value())
    }
}
