//! The ranked queries, and the checks of their arguments.

use fibcode::Error;
use fibcode::postings::PostingList;
use fibcode::rank::{self, Bm25, Hit};
use numpy::PyArray1;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::Filter;
use super::norms::{self, norm_bytes};
use crate::allocation::{collected, push};
use crate::buffers::{new_array, new_bytes};
use crate::errors;
use crate::integers::{clamped, number};
use crate::postings::{Accepted, Lists, Stored, phrase_terms};
use crate::sequences::items_of;

/// The ids and their scores.
pub type Hits<'py> = (Bound<'py, PyArray1<u32>>, Bound<'py, PyArray1<f32>>);

/// Finds the best documents of one segment by BM25. Many threads may use it at once.
///
/// `norms` has a byte for each document of the segment, from `postings.invert` or `norms_of`. For an index of one segment, that is
/// all. With several, give the `documents` and the `mean_length` of the whole index, and give each query its `weights`.
#[pyclass(frozen, module = "fibcode.rank")]
pub struct Ranker(Scoring);

enum Scoring {
    Bm25 { bm25: Bm25, norms: Stored, arguments: Bm25Arguments },
    SparseVectors,
}

/// The keywords that a ranker was made with, for its pickle.
#[derive(Clone, Copy, IntoPyObject)]
struct Bm25Arguments {
    documents: u64,
    mean_length: f32,
    k1: f32,
    b: f32,
}

/// The arguments that all queries share.
struct Query<'a, 'py> {
    lists: &'a Bound<'py, PyAny>,
    count: &'a Bound<'py, PyAny>,
    weights: Option<&'a Bound<'py, PyAny>>,
    filter: Option<&'a Bound<'py, PyAny>>,
    score_to_beat: Option<f32>,
}

enum Needs<'a, 'py> {
    Any,
    All,
    Phrase { places: Option<&'a Bound<'py, PyAny>> },
}

#[pymethods]
impl Ranker {
    #[new]
    #[pyo3(signature = (norms, *, documents = None, mean_length = None, k1 = 1.2, b = 0.75))]
    fn new(
        norms: &Bound<'_, PyAny>,
        documents: Option<&Bound<'_, PyAny>>,
        mean_length: Option<f32>,
        k1: f32,
        b: f32,
    ) -> PyResult<Ranker> {
        let (py, norms) = (norms.py(), Stored::new(&norm_bytes(norms)?)?);
        let in_segment = norms.as_ref().len() as u64;
        let documents =
            documents.map_or(Ok(in_segment), |count| not_negative("documents", number(count)?))?;
        let mean_length = match mean_length {
            Some(mean_length) => mean_length,
            None if documents > in_segment => return Err(only_a_segment("the mean_length of the documents")),
            None => norms::mean_length(norms.as_ref()),
        };
        let bm25 = Bm25::new(documents, mean_length).with_parameters(k1, b).and_then(|bm25| {
            match bm25.check_mean_length() {
                // An index without any terms has no mean length, and needs none.
                Err(error) if norms.as_ref().iter().any(|norm| *norm > 0) => Err(error),
                _ => Ok(bm25),
            }
        });
        let bm25 = bm25.map_err(|error| errors::of_decoding(py, error))?;
        Ok(Ranker(Scoring::Bm25 { bm25, norms, arguments: Bm25Arguments { documents, mean_length, k1, b } }))
    }

    /// A ranker of learned sparse vectors, such as SPLADE's: a term scores its weight times its frequency.
    #[staticmethod]
    fn for_sparse_vectors() -> Ranker {
        Ranker(Scoring::SparseVectors)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let class = py.get_type::<Ranker>();
        match &self.0 {
            Scoring::Bm25 { norms, arguments, .. } => {
                let new_with_keywords = py.import("copyreg")?.getattr("__newobj_ex__")?;
                (new_with_keywords, (class, (new_bytes(py, norms.as_ref())?,), *arguments)).into_pyobject(py)
            }
            Scoring::SparseVectors => (class.getattr("for_sparse_vectors")?, ()).into_pyobject(py),
        }
    }

    /// The default weight of a term that so many documents of the whole index have. For sparse vectors it is 1.
    fn weight(&self, documents_with_term: &Bound<'_, PyAny>) -> PyResult<f32> {
        Ok(self.default_weight(not_negative("documents_with_term", number(documents_with_term)?)?))
    }

    /// OR: the ids and the scores of the best `count` documents that are in any of the lists, the best first.
    ///
    /// Each list is a PostingList or its bytes. `weights` has a number for each, by default the `weight` of its length
    /// if the segment is the whole index.
    /// `filter` is a Filter, or an array with a `bool` for each document. Hits must score more than `score_to_beat`.
    #[pyo3(signature = (lists, count, weights = None, filter = None, *, score_to_beat = None))]
    fn any<'py>(
        &self,
        lists: &Bound<'py, PyAny>,
        count: &Bound<'py, PyAny>,
        weights: Option<&Bound<'py, PyAny>>,
        filter: Option<&Bound<'py, PyAny>>,
        score_to_beat: Option<f32>,
    ) -> PyResult<Hits<'py>> {
        self.rank(Query { lists, count, weights, filter, score_to_beat }, Needs::Any)
    }

    /// AND: as `any`, for the documents that are in all the lists.
    #[pyo3(signature = (lists, count, weights = None, filter = None, *, score_to_beat = None))]
    fn all<'py>(
        &self,
        lists: &Bound<'py, PyAny>,
        count: &Bound<'py, PyAny>,
        weights: Option<&Bound<'py, PyAny>>,
        filter: Option<&Bound<'py, PyAny>>,
        score_to_beat: Option<f32>,
    ) -> PyResult<Hits<'py>> {
        self.rank(Query { lists, count, weights, filter, score_to_beat }, Needs::All)
    }

    /// As `any`, for the documents that `postings.phrase` finds. The phrase scores as one term, with the sum of the weights.
    #[pyo3(signature = (lists, count, weights = None, filter = None, *, score_to_beat = None, places = None))]
    fn phrase<'py>(
        &self,
        lists: &Bound<'py, PyAny>,
        count: &Bound<'py, PyAny>,
        weights: Option<&Bound<'py, PyAny>>,
        filter: Option<&Bound<'py, PyAny>>,
        score_to_beat: Option<f32>,
        places: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Hits<'py>> {
        self.rank(Query { lists, count, weights, filter, score_to_beat }, Needs::Phrase { places })
    }
}

impl Ranker {
    fn rank<'py>(&self, query: Query<'_, 'py>, needs: Needs<'_, 'py>) -> PyResult<Hits<'py>> {
        let py = query.lists.py();
        let count = count_of(query.count)?;
        let stored = Lists::gather(None, query.lists, Accepted::Bytes)?;
        let lists = stored.open(py)?;
        let weights = self.weights(query.weights, &lists)?;

        let mut ranker = match &self.0 {
            Scoring::Bm25 { bm25, norms, .. } => rank::Ranker::new(bm25, norms.as_ref()),
            Scoring::SparseVectors => rank::Ranker::for_sparse_vectors(),
        };
        let filter = query.filter.map(Filter::of).transpose()?;
        if let Some(filter) = filter.as_ref().map(Bound::get) {
            self.check_filter(py, filter, &lists)?;
            ranker = ranker.with_filter(&filter.words);
        }
        if let Some(score) = query.score_to_beat {
            ranker = ranker.with_score_to_beat(score);
        }

        let weighted = || collected(lists.iter().copied().zip(weights.iter().copied()));
        let hits: Vec<Hit> = match needs {
            Needs::Any => stored.run(py, || ranker.any(&weighted()?, count))?,
            Needs::All => stored.run(py, || ranker.all(&weighted()?, count))?,
            Needs::Phrase { places } => {
                let terms = phrase_terms(&lists, places)?;
                stored.run(py, || ranker.phrase(&terms, phrase_weight(&weights)?, count))?
            }
        };
        hits_of(py, &hits)
    }

    fn default_weight(&self, documents_with_term: u64) -> f32 {
        match &self.0 {
            Scoring::Bm25 { bm25, .. } => bm25.weight(documents_with_term),
            Scoring::SparseVectors => 1.0,
        }
    }

    fn weights(&self, given: Option<&Bound<'_, PyAny>>, lists: &[PostingList<'_>]) -> PyResult<Vec<f32>> {
        let Some(given) = given else {
            if matches!(&self.0, Scoring::Bm25 { norms, arguments, .. } if arguments.documents > norms.as_ref().len() as u64)
            {
                return Err(only_a_segment("weights, from ranker.weight of each term's count of documents"));
            }
            return collected(lists.iter().map(|list| self.default_weight(list.len() as u64)))
                .map_err(errors::no_memory);
        };
        let weights = floats_of(given).map_err(|error| errors::in_argument(given.py(), "weights", error))?;
        errors::check_count(weights.len(), "weights", lists.len(), "lists").map(|()| weights)
    }

    fn check_filter(&self, py: Python<'_>, filter: &Filter, lists: &[PostingList<'_>]) -> PyResult<()> {
        if let Scoring::Bm25 { norms, .. } = &self.0 {
            return errors::check_count(
                filter.len,
                "values in the filter",
                norms.as_ref().len(),
                "documents",
            );
        }
        filter.words_for(lists).map(drop).map_err(|error| errors::of_decoding(py, error))
    }
}

/// How many hits are asked for.
pub fn count_of(count: &Bound<'_, PyAny>) -> PyResult<usize> {
    Ok(usize::try_from(not_negative("count", clamped(count)?)?).unwrap_or(usize::MAX))
}

pub fn hits_of<'py>(py: Python<'py>, hits: &[Hit]) -> PyResult<Hits<'py>> {
    Ok((new_array(py, hits.iter().map(|hit| hit.id))?, new_array(py, hits.iter().map(|hit| hit.score))?))
}

fn floats_of(values: &Bound<'_, PyAny>) -> PyResult<Vec<f32>> {
    // Iterating over a table would give the names of its columns.
    let is_table = values.getattr_opt("ndim")?.map_or(Ok(false), |dimensions| dimensions.ne(1))?;
    if is_table {
        return Err(PyTypeError::new_err("the array must have one dimension"));
    }
    let mut floats = Vec::new();
    for item in items_of(values)? {
        push(&mut floats, number(&item?.1)?).map_err(errors::no_memory)?;
    }
    Ok(floats)
}

/// The library sees only the sum, in which a negative weight could hide.
fn phrase_weight(weights: &[f32]) -> Result<f32, Error> {
    match weights.iter().position(|weight| !(0.0..=f32::MAX).contains(weight)) {
        Some(index) => Err(Error::InvalidWeight { index: index as u64 }),
        None => Ok(weights.iter().sum()),
    }
}

fn only_a_segment(missing: &str) -> PyErr {
    PyValueError::new_err(format!(
        "documents is more than the norms, so this is one segment of several; give {missing} in the whole index"
    ))
}

fn not_negative(name: &str, number: i64) -> PyResult<u64> {
    number.try_into().map_err(|_| PyValueError::new_err(format!("{name} is negative")))
}
