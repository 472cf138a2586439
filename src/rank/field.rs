//! A part of the documents with statistics of its own.

use super::Bm25;
use super::formula::Formula;
use super::scores::Scorer;
use crate::Error;

/// How the terms of one field score in a segment, such as those of the titles. Each field has its own lists, norms and mean length.
///
/// A [`Ranker`](super::Ranker) has one field of its own. Put other clauses in theirs with [`Term::in_field`](super::Term::in_field).
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// `None` if the mean length is not valid.
    formula: Option<Formula>,
    /// `None` for sparse vectors.
    norms: Option<&'a [u8]>,
}

impl<'a> Field<'a> {
    /// Scores by BM25. `norms[id]` is the [norm](super::norm_of) of this field of that document.
    pub fn new(bm25: &Bm25, norms: &'a [u8]) -> Field<'a> {
        Field { formula: bm25.check_mean_length().ok().map(|()| bm25.formula()), norms: Some(norms) }
    }

    /// Scores a term as its weight times its frequency, like [`Ranker::for_sparse_vectors`](super::Ranker::for_sparse_vectors).
    pub fn for_sparse_vectors() -> Field<'a> {
        Field { formula: Some(Formula::SPARSE), norms: None }
    }

    /// Checks that it can score the documents up to `id`.
    #[inline]
    pub(super) fn check_reaches(&self, id: u32) -> Result<(), Error> {
        if self.norms.is_some_and(|norms| norms.len() <= id as usize) {
            return Err(Error::NormsTooShort { id });
        }
        self.formula.map(drop).ok_or(Error::InvalidMeanLength)
    }

    /// It may score only once the field is checked.
    #[inline]
    pub(super) fn scorer(&self, weight: f32) -> Scorer<'a> {
        Scorer {
            formula: self.formula.unwrap_or(Formula::SPARSE),
            norms: self.norms.unwrap_or_default(),
            // Negative zero becomes zero, so that scores compare as their bits do.
            weight: weight.abs(),
        }
    }
}
