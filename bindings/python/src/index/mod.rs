//! The index object, which keeps the dictionary, the segments and the statistics for its user.

mod allowed;
mod batch;
mod building;
mod bytes;
mod file;
mod merging;
mod rows;
mod search;
mod segment;
mod snapshot;
mod versions;

use std::num::NonZero;
use std::sync::Arc;

use fibcode::Error;
use file::Refusal;
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rows::{Order, Rows};
use search::{Options, Request, Searcher};
use snapshot::{MISSING, Scoring, Snapshot};
use versions::Versions;

use crate::allocation::collected;
use crate::buffers::new_bytes;
use crate::callbacks::{call, call_in};
use crate::errors::{self, DecodeError, no_memory};
use crate::integers::{array_as, clamped};
use crate::interrupts::Interrupts;
use crate::postings::Stored;
use crate::rank::{Hits, count_of, hits_of};

const DEFAULT_COUNT: usize = 10;
/// More would only take memory.
const MAX_THREADS: i64 = 1024;
/// A file is written in copies of so many bytes.
const PIECE_LEN: usize = 1 << 20;

type Object<'a, 'py> = &'a Bound<'py, PyAny>;
/// The ids and the scores, with a row for each query.
type Tables<'py> = (Bound<'py, PyArray2<u32>>, Bound<'py, PyArray2<f32>>);

/// Documents that can be searched by BM25, added to, deleted and saved. You split the text into terms.
///
/// The terms are all strings, or all integers of up to 64 bits. With `positions=True` it can find phrases, and is about twice
/// as large. Many threads may use it at once.
#[pyclass(frozen, module = "fibcode")]
pub struct Index(Versions);

#[pymethods]
impl Index {
    /// The id that `search_many` gives where a query has no more hits. No document has it.
    #[classattr]
    const MISSING: u32 = MISSING;

    #[new]
    #[pyo3(signature = (positions = false, k1 = 1.2, b = 0.75))]
    fn new(positions: bool, k1: f32, b: f32) -> PyResult<Index> {
        let snapshot = Snapshot::new(Scoring::Bm25 { has_positions: positions, k1, b });
        snapshot.bm25().map_err(errors::of_encoding)?;
        Ok(Index(Versions::new(snapshot)))
    }

    /// An index of learned sparse vectors, such as SPLADE's. A document scores the dot product of its weights and the query's.
    #[staticmethod]
    fn for_sparse_vectors() -> Index {
        Index(Versions::new(Snapshot::new(Scoring::SparseVectors { scale: None })))
    }

    /// How many documents are not deleted.
    fn __len__(&self) -> usize {
        self.0.current().len()
    }

    fn __repr__(&self) -> String {
        let snapshot = self.0.current();
        let scoring = match snapshot.scoring {
            Scoring::Bm25 { has_positions, k1, b } => {
                format!("positions={}, k1={k1}, b={b}", if has_positions { "True" } else { "False" })
            }
            Scoring::SparseVectors { .. } => "sparse vectors".to_owned(),
        };
        format!("<fibcode.Index: {scoring}, documents={}, segments={}>", snapshot.len(), snapshot.parts.len())
    }

    /// The id that the next document will get. A mask for `filter` has this length.
    #[getter]
    fn next_id(&self) -> u32 {
        self.0.current().next_id
    }

    /// The step in which the weights of sparse vectors are stored. It is None for BM25, and until the first weight is added.
    #[getter]
    fn scale(&self) -> Option<f64> {
        if let Scoring::SparseVectors { scale } = self.0.current().scoring { scale } else { None }
    }

    /// Add documents, and return their ids, which count up from 0 and never change. After an error, none is added.
    ///
    /// Each document is a list of terms, or a dict from terms to their counts or weights. A SciPy sparse matrix has a row for
    /// each document, and its columns are the terms.
    fn add<'py>(&self, documents: Object<'_, 'py>) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let (py, mut rows) = (documents.py(), Rows::default());
        let order = if self.0.current().scoring.has_positions() { Order::Matters } else { Order::IsFree };
        rows.extend(documents, "document", order)?;
        let ids = self.0.change(py, |snapshot, interrupts| {
            let first = snapshot.next_id;
            snapshot.add(rows, interrupts)?;
            collected(first..snapshot.next_id).map_err(no_memory)
        })?;
        Ok(PyArray1::from_vec(py, ids))
    }

    /// Delete the documents with an id or some ids. They count in the statistics until `merge`.
    fn delete(&self, ids: Object<'_, '_>) -> PyResult<()> {
        let py = ids.py();
        let ids = sorted_ids(&call_in(py.import("fibcode._rows")?.as_any(), "plain_ids", (ids,))?)?;
        self.0.change(py, |snapshot, _| snapshot.delete(&ids))
    }

    /// Make one segment of all, and drop the deleted documents from the lists and the statistics. No id changes.
    fn merge(&self, py: Python<'_>) -> PyResult<()> {
        self.0.change(py, Snapshot::merge)
    }

    /// The ids and the scores of the best `count` documents, the best first.
    ///
    /// `terms` is a list, or a dict from terms to weights. A document needs all terms of `must`, all `phrases`, and no term of
    /// `must_not`. Without the first two, it needs one of the `terms`. `filter` has a bool for each id, or the ids to allow.
    #[pyo3(signature = (terms, count = DEFAULT_COUNT, must = None, must_not = None, phrases = None, filter = None))]
    #[pyo3(text_signature = "($self, terms, count=10, must=(), must_not=(), phrases=(), filter=None)")]
    fn search<'py>(
        &self,
        terms: Object<'_, 'py>,
        #[pyo3(from_py_with = count_of)] count: usize,
        must: Option<Object<'_, 'py>>,
        must_not: Option<Object<'_, 'py>>,
        phrases: Option<Object<'_, 'py>>,
        filter: Option<Object<'_, 'py>>,
    ) -> PyResult<Hits<'py>> {
        let hits = self
            .answer(terms, Options { must, must_not, phrases, filter }, |searcher| searcher.top(0, count))?;
        hits_of(terms.py(), &hits)
    }

    /// How many documents `search` could find.
    #[pyo3(signature = (terms, must = None, must_not = None, phrases = None, filter = None))]
    #[pyo3(text_signature = "($self, terms, must=(), must_not=(), phrases=(), filter=None)")]
    fn count<'py>(
        &self,
        terms: Object<'_, 'py>,
        must: Option<Object<'_, 'py>>,
        must_not: Option<Object<'_, 'py>>,
        phrases: Option<Object<'_, 'py>>,
        filter: Option<Object<'_, 'py>>,
    ) -> PyResult<usize> {
        self.answer(terms, Options { must, must_not, phrases, filter }, |searcher| searcher.count(0))
    }

    /// `search` for each query, on so many threads or on all cores. Both arrays have a row of `count` for each query.
    ///
    /// A row with fewer hits ends with the id `Index.MISSING` and the score `-inf`. The other keywords apply to every query.
    #[pyo3(signature = (queries, count = DEFAULT_COUNT, threads = None, *, must = None, must_not = None, phrases = None, filter = None))]
    #[pyo3(
        text_signature = "($self, queries, count=10, threads=None, *, must=(), must_not=(), phrases=(), filter=None)"
    )]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn search_many<'py>(
        &self,
        queries: Object<'_, 'py>,
        #[pyo3(from_py_with = count_of)] count: usize,
        threads: Option<Object<'_, 'py>>,
        must: Option<Object<'_, 'py>>,
        must_not: Option<Object<'_, 'py>>,
        phrases: Option<Object<'_, 'py>>,
        filter: Option<Object<'_, 'py>>,
    ) -> PyResult<Tables<'py>> {
        let (py, snapshot) = (queries.py(), self.0.current());
        let threads = match threads.map(clamped).transpose()? {
            None => std::thread::available_parallelism().map_or(1, NonZero::get),
            Some(..1) => {
                return Err(PyValueError::new_err("threads must be 1 or more, or None for all cores"));
            }
            Some(threads) => threads.min(MAX_THREADS) as usize,
        };
        let options = Options { must, must_not, phrases, filter };
        let request = Request::new(&snapshot, options, |rows| rows.extend(queries, "query", Order::IsFree))?;
        let (shape, interrupts) = ([request.queries(), count], &mut Interrupts::new(py)?);
        let (ids, scores) = py.detach(|| {
            let searcher = Searcher::new(&snapshot, &request).map_err(errors_of)?;
            batch::search(&searcher, request.queries(), count, threads, interrupts)
        })?;
        Ok((PyArray1::from_vec(py, ids).reshape(shape)?, PyArray1::from_vec(py, scores).reshape(shape)?))
    }

    /// Write the index to one file, which is replaced whole or not at all. An index that maps the old file goes on working.
    fn save(this: &Bound<'_, Index>, path: Object<'_, '_>) -> PyResult<()> {
        call_in(this.py().import("fibcode._files")?.as_any(), "save_index", (path, this.getattr("_write")?))
            .map(drop)
    }

    /// Hands `write` all of the file but its checksum.
    fn _write(&self, write: Object<'_, '_>) -> PyResult<()> {
        let (py, snapshot) = (write.py(), self.0.current());
        let pieces = py.detach(|| file::pieces_of(&snapshot)).map_err(errors_of)?;
        let mut copies = pieces.iter().flat_map(|piece| piece.chunks(PIECE_LEN));
        copies.try_for_each(|piece| call(write, (new_bytes(py, piece)?,)).map(drop))
    }

    /// Map a file that `save` wrote. A cut, damaged or foreign file raises DecodeError.
    ///
    /// It reads the file once to check all its bytes. `verify=False` checks only its header and its length.
    #[staticmethod]
    #[pyo3(signature = (path, *, verify = true))]
    fn load<'py>(path: Object<'_, 'py>, verify: bool) -> PyResult<Bound<'py, PyAny>> {
        let py = path.py();
        call_in(
            py.import("fibcode._files")?.as_any(),
            "load_index",
            (path, verify, py.get_type::<Index>().getattr("_open")?),
        )
    }

    #[staticmethod]
    fn _open(data: Object<'_, '_>) -> PyResult<Index> {
        let refuse = |cause: &str| Err(errors::damage(data.py(), cause.to_owned(), None, None));
        match file::open(Arc::new(Stored::new(data)?)) {
            Ok(snapshot) => Ok(Index(Versions::new(snapshot))),
            Err(Refusal::Foreign) => refuse("the file is no fibcode index"),
            Err(Refusal::Cut) => refuse("the index is cut short or damaged"),
            Err(Refusal::Other(error @ Error::UnknownVersion { .. })) => refuse(&error.to_string()),
            Err(Refusal::Other(error)) => Err(errors_of(error)),
        }
    }
}

impl Index {
    /// Runs one query.
    fn answer<R: Send>(
        &self,
        terms: Object<'_, '_>,
        options: Options<'_, '_>,
        work: impl FnOnce(&Searcher<'_>) -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        let snapshot = self.0.current();
        let request = Request::new(&snapshot, options, |rows| rows.push(terms, Order::IsFree))?;
        crate::run(terms.py(), snapshot.size(), || work(&Searcher::new(&snapshot, &request)?))
            .map_err(errors_of)
    }
}

fn sorted_ids(ids: Object<'_, '_>) -> PyResult<Vec<u32>> {
    let mut ids = collected(array_as::<u32>(ids)?.as_slice()?.iter().copied()).map_err(no_memory)?;
    ids.sort_unstable();
    Ok(ids)
}

/// The index checks its user's arguments itself, so what the library refuses is mostly damage. This needs no GIL.
fn errors_of(error: Error) -> PyErr {
    match error {
        Error::LimitExceeded { .. } => no_memory(error),
        Error::InvalidWeight { .. } => {
            PyValueError::new_err("a weight of the query is too large for a float32 score")
        }
        _ => DecodeError::new_err("the index is damaged"),
    }
}
