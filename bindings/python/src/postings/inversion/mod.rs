//! From the terms of each document to the documents of each term.

mod documents;
mod lists;
mod occurrences;

pub use documents::Documents;
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use occurrences::Occurrences;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::buffers::read_only_array;
use crate::errors;
use crate::integers::{array_of, named_array, number, with_type};
use crate::interrupts::Interrupts;

/// The lists' bytes, their offsets, and the norms.
type Index<'py> = (Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<u8>>);

/// Build the posting list of every term, ready for ranking. Returns three arrays: `data`, `offsets` and `norms`.
///
/// `terms` has the term numbers of the first document, then those of the second, and so on. `lengths` tells how many
/// each document has. The list of term t is `memoryview(data)[offsets[t]:offsets[t + 1]]`, and `norms` is for `rank.Ranker`.
///
/// `positions=False` makes smaller lists, which cannot find phrases. With it, `frequencies` can tell how often each entry of
/// `terms` counts, as in the rows of a sparse matrix. An entry with the frequency 0 is absent.
///
/// There is a list for each term below `vocabulary_size`, or else for each up to the greatest.
#[pyfunction]
#[pyo3(signature = (terms, lengths, positions = true, *, frequencies = None, vocabulary_size = None))]
pub fn invert<'py>(
    terms: &Bound<'py, PyAny>,
    lengths: &Bound<'py, PyAny>,
    positions: bool,
    frequencies: Option<&Bound<'py, PyAny>>,
    vocabulary_size: Option<&Bound<'py, PyAny>>,
) -> PyResult<Index<'py>> {
    let py = terms.py();
    if positions && frequencies.is_some() {
        return Err(PyValueError::new_err("frequencies need positions=False"));
    }
    let vocabulary_size = vocabulary_size.map(number).transpose()?;
    let terms = array_of(terms).map_err(|error| errors::in_argument(py, "terms", error))?;
    let lengths = named_array::<u32>("lengths", lengths)?;
    let frequencies = frequencies.map(|values| named_array::<u32>("frequencies", values)).transpose()?;
    let lengths = lengths.as_slice()?;
    let frequencies = frequencies.as_ref().map(|array| array.as_slice()).transpose()?;

    let (data, offsets, norms) = with_type!(&terms.dtype(), |T, U| {
        let terms = terms.cast::<PyArray1<T>>()?.try_readonly()?;
        let documents = Documents { terms: terms.as_slice()?, lengths, frequencies };
        let interrupts = &mut Interrupts::new(py)?;
        py.detach(|| {
            documents.check_lengths()?;
            let vocabulary_size = documents.check_terms(vocabulary_size, interrupts)?;
            let norms = documents.norms(interrupts)?;
            let (data, offsets) = lists_of(&documents, vocabulary_size, positions, &norms, interrupts)?;
            Ok((data, offsets, norms))
        })
    })?;
    Ok((read_only_array(py, &data)?, PyArray1::from_vec(py, offsets), read_only_array(py, &norms)?))
}

/// The bytes of all lists of some checked documents, and the offset of each and of their end.
pub fn lists_of<T: Copy + Into<i128>>(
    documents: &Documents<'_, T>,
    vocabulary_size: usize,
    has_positions: bool,
    norms: &[u8],
    interrupts: &mut Interrupts,
) -> PyResult<(Vec<u8>, Vec<i64>)> {
    let occurrences = Occurrences::sort(documents, vocabulary_size, has_positions, interrupts)?;
    lists::encode(&occurrences, norms, interrupts)
}
