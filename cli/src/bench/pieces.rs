//! Values beside their encoded bytes, cut at the same places, and races on them.

use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;
use fibcode_measure::record::Subject;
use fibcode_measure::timer::{Contender, Pieces, Race, check, equals_and_clear};
use fibcode_measure::value::Value;

/// A race whose contenders have been checked.
pub struct Entry {
    pub subject: Subject,
    pub race: Race<'static>,
}

impl Entry {
    /// About how much memory it holds: its input and its output.
    pub fn bytes(&self) -> usize {
        2 * self.subject.decoded_bytes + self.subject.encoded_bytes
    }
}

/// Where numbers come from. Generated ones are the same throughout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Generated,
    Own,
}

pub struct Encoded<T> {
    pub values: Vec<T>,
    pub bytes: Vec<u8>,
    /// The index of the value and of the byte at which each piece starts, and then the two ends.
    pub cuts: Vec<(usize, usize)>,
}

impl<T: Value> Encoded<T> {
    pub fn new() -> Encoded<T> {
        Encoded { values: Vec::new(), bytes: Vec::new(), cuts: vec![(0, 0)] }
    }

    pub fn push_piece(&mut self, values: &[T], bytes: &[u8]) {
        self.values.extend(values);
        self.bytes.extend(bytes);
        self.cuts.push((self.values.len(), self.bytes.len()));
    }

    pub fn piece_count(&self) -> usize {
        self.cuts.len() - 1
    }

    #[inline]
    pub fn value_range(&self, pieces: &Range<usize>) -> Range<usize> {
        self.cuts[pieces.start].0..self.cuts[pieces.end].0
    }

    #[inline]
    pub fn byte_range(&self, pieces: &Range<usize>) -> Range<usize> {
        self.cuts[pieces.start].1..self.cuts[pieces.end].1
    }

    pub fn subject(&self, task: &str, set: &str) -> Subject {
        Subject::new(task, set, &self.values, self.bytes.len())
    }
}

/// A contender that reads the data and writes to a shared output. A call that fails leaves that wrong, which the check reports.
pub fn contender<T: Value, O: 'static>(
    name: impl ToString,
    data: &Rc<Encoded<T>>,
    work: impl Fn(&Encoded<T>, &mut O, Range<usize>) + 'static,
) -> Contender<'static, O> {
    let data = Rc::clone(data);
    Contender::new(name, move |output, pieces| work(&data, output, pieces))
}

/// A race in which each contender must write the data's values to their places.
pub fn decoding_race<T: Value>(
    data: &Encoded<T>,
    mut contenders: Vec<Contender<'static, Vec<T>>>,
    pieces: Pieces,
) -> Result<Race<'static>> {
    let mut output = vec![T::default(); data.values.len()];
    check(&mut output, &mut contenders, pieces, |_, output, pieces| {
        equals_and_clear(&mut output[data.value_range(&pieces)], &data.values[data.value_range(&pieces)])
    })?;
    Ok(Race::new(output, contenders, pieces))
}

/// A race in which each contender must write the data's bytes to their places.
pub fn encoding_race<T: Value>(
    data: &Encoded<T>,
    mut contenders: Vec<Contender<'static, Vec<u8>>>,
    pieces: Pieces,
) -> Result<Race<'static>> {
    let mut output = vec![0; data.bytes.len()];
    check(&mut output, &mut contenders, pieces, |_, output, pieces| {
        equals_and_clear(&mut output[data.byte_range(&pieces)], &data.bytes[data.byte_range(&pieces)])
    })?;
    Ok(Race::new(output, contenders, pieces))
}
