//! The caller's documents, and the checks of them.

use fibcode::rank::norm_of;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors;
use crate::interrupts::Interrupts;

/// Ids and term numbers have 32 bits.
const MAX_COUNT: i64 = 1 << 32;
/// A term that no document has still takes about 20 bytes. Unless the caller states the size of the vocabulary, a term number
/// may exceed the length of the input by this much: enough for a small segment of a large index, and too little for a hash.
const MAX_UNUSED_TERMS: i64 = 1 << 24;

pub struct Documents<'a, T> {
    pub terms: &'a [T],
    pub lengths: &'a [u32],
    /// One for each of the `terms`.
    pub frequencies: Option<&'a [u32]>,
}

/// Another thread has written to an array after it was checked.
pub fn changed() -> PyErr {
    PyValueError::new_err("the arrays changed during the call")
}

impl<T: Copy + Into<i128>> Documents<'_, T> {
    /// Whether the entry of `terms` at this index counts. A sparse matrix may store zeros.
    #[inline]
    pub fn has_entry(&self, index: usize) -> bool {
        self.frequencies.is_none_or(|frequencies| frequencies[index] > 0)
    }

    pub fn check_lengths(&self) -> PyResult<()> {
        let (documents, terms) = (self.lengths.len(), self.terms.len());
        if documents as i64 > MAX_COUNT {
            return Err(PyValueError::new_err(format!(
                "there are {documents} documents; the limit is 2**32"
            )));
        }
        let total: u64 = self.lengths.iter().copied().map(u64::from).sum();
        if total != terms as u64 {
            return Err(PyValueError::new_err(format!(
                "there are {terms} terms, but the lengths add up to {total}"
            )));
        }
        self.frequencies.map_or(Ok(()), |frequencies| {
            errors::check_count(frequencies.len(), "frequencies", terms, "terms")
        })
    }

    /// Gives the size of the vocabulary: the stated one, or else the least that has all terms.
    pub fn check_terms(&self, stated_size: Option<i64>, interrupts: &mut Interrupts) -> PyResult<usize> {
        let limit = stated_size.unwrap_or(MAX_COUNT.min(self.terms.len() as i64 + MAX_UNUSED_TERMS));
        if !(0..=MAX_COUNT).contains(&limit) {
            return Err(PyValueError::new_err("vocabulary_size must be from 0 to 2**32"));
        }
        let mut size = stated_size.unwrap_or(0);
        for (index, term) in self.terms.iter().map(|term| (*term).into()).enumerate() {
            interrupts.poll()?;
            if !(0..limit.into()).contains(&term) {
                return Err(refuse_term(index, term, stated_size));
            }
            if self.has_entry(index) {
                size = size.max(term as i64 + 1);
            }
        }
        usize::try_from(size).map_err(errors::no_memory)
    }

    /// What `convert` makes of each document's number and length. With frequencies, a document is as long as their sum.
    pub fn map_lengths<L>(
        &self,
        interrupts: &mut Interrupts,
        convert: impl Fn(usize, u64) -> PyResult<L>,
    ) -> PyResult<Vec<L>> {
        let mut converted = Vec::new();
        converted.try_reserve_exact(self.lengths.len()).map_err(errors::no_memory)?;
        let mut frequencies = self.frequencies.map(<[u32]>::iter);
        for (index, &terms) in self.lengths.iter().enumerate() {
            interrupts.poll()?;
            let length = match &mut frequencies {
                Some(frequencies) => frequencies
                    .take(terms as usize)
                    .try_fold(0, |sum, frequency| interrupts.poll().map(|()| sum + u64::from(*frequency)))?,
                None => terms.into(),
            };
            converted.push(convert(index, length)?);
        }
        Ok(converted)
    }

    pub fn norms(&self, interrupts: &mut Interrupts) -> PyResult<Vec<u8>> {
        self.map_lengths(interrupts, |_, length| Ok(norm_of(length.try_into().unwrap_or(u32::MAX))))
    }
}

#[cold]
fn refuse_term(index: usize, term: i128, stated_size: Option<i64>) -> PyErr {
    let cause = match stated_size {
        _ if term < 0 => "is negative".into(),
        Some(size) => format!("is not below the vocabulary_size of {size}"),
        None => "is too large, since the offsets need an entry for every number below it; number the terms \
                 from 0, or give vocabulary_size"
            .to_owned(),
    };
    PyValueError::new_err(format!("the term at index {index}, {term}, {cause}"))
}
