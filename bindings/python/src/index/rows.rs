//! Documents or queries, as rows of numbered terms.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyInt, PyList, PyString};
use rustc_hash::FxHashMap;

use crate::allocation::{collected, push};
use crate::callbacks::call;
use crate::errors::{self, no_memory};
use crate::integers::number;
use crate::sequences::{items_of, refuse_truth_value};

/// After so many terms and rows, other threads and Ctrl-C get a turn. They take a few milliseconds.
const ITEMS_BETWEEN_PAUSES: u32 = 1 << 18;

/// What all terms of an index are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Strings,
    Integers,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Strings => "strings",
            Kind::Integers => "integers",
        }
    }

    /// The kind of an index that has `known` terms, and gets or is asked for `new` ones.
    pub fn join(known: Option<Kind>, new: Option<Kind>) -> PyResult<Option<Kind>> {
        match (known, new) {
            (Some(known), Some(new)) if known != new => Err(PyTypeError::new_err(format!(
                "the index's terms are {}, not {}",
                known.name(),
                new.name()
            ))),
            _ => Ok(known.or(new)),
        }
    }
}

/// Whether a row may be a set or a mapping.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Matters,
    IsFree,
}

/// A term's *key* is its UTF-8. An integer's is a byte that is 0 only if it is negative, and then its low 64 bits, big-endian.
#[derive(Default)]
pub struct Rows {
    /// The number of each key, from 0 up.
    numbers: FxHashMap<Vec<u8>, u32>,
    /// The same for short keys, which are quicker to compare [`packed`].
    short_numbers: FxHashMap<(u64, u64), u32>,
    pub kind: Option<Kind>,
    /// The numbers of the first row's terms, then those of the second, and so on.
    pub terms: Vec<u32>,
    pub lengths: Vec<u32>,
    /// One for each of the `terms`, once a row has come with weights. They are finite and not negative.
    pub weights: Option<Vec<f32>>,
    items_since_pause: u32,
}

impl Rows {
    /// Appends each row of a sparse matrix or an iterable, and calls one that it refuses by this `name` and its index.
    pub fn extend(&mut self, rows: &Bound<'_, PyAny>, name: &str, order: Order) -> PyResult<()> {
        static MATRIX_ARRAYS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let py = rows.py();
        if !rows.is_exact_instance_of::<PyList>() {
            let matrix_arrays = MATRIX_ARRAYS.import(py, "fibcode._rows", "matrix_arrays")?;
            if let Some(arrays) = call(matrix_arrays, (rows, name, order == Order::Matters))?.extract()? {
                return self.extend_by_matrix(py, arrays, name);
            }
        }
        for row in items_of(rows)? {
            let (index, row) = row?;
            self.push(&row, order)
                .map_err(|error| errors::in_argument(py, &format!("{name} {index}"), error))?;
        }
        Ok(())
    }

    fn extend_by_matrix(
        &mut self,
        py: Python<'_>,
        (starts, columns, values): Matrix<'_>,
        name: &str,
    ) -> PyResult<()> {
        let (columns, values) = (columns.as_slice()?, values.as_slice()?);
        self.start_weights()?;
        for (index, ends) in starts.as_slice()?.windows(2).enumerate() {
            let (start, entries) = (self.terms.len(), ends[0] as usize..ends[1] as usize);
            let row = columns.get(entries.clone()).zip(values.get(entries));
            let (columns, values) =
                row.ok_or_else(|| PyValueError::new_err("the matrix's indptr is not valid"))?;
            for (column, value) in columns.iter().zip(values) {
                let weight = weight_of(*value)
                    .map_err(|error| errors::in_argument(py, &format!("{name} {index}"), error))?;
                self.push_key(py, Kind::Integers, &key_of((*column).into()), weight)?;
            }
            self.end_row(py, start)?;
        }
        Ok(())
    }

    /// Appends some terms, or a mapping from terms to weights.
    pub fn push(&mut self, row: &Bound<'_, PyAny>, order: Order) -> PyResult<()> {
        static PLAIN_ROW: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let (py, start) = (row.py(), self.terms.len());
        let converted;
        let plain = if row.is_exact_instance_of::<PyList>() {
            row
        } else {
            converted =
                call(PLAIN_ROW.import(py, "fibcode._rows", "plain_row")?, (row, order == Order::Matters))?;
            &converted
        };
        if let Ok(weighted) = plain.cast::<PyDict>() {
            self.start_weights()?;
            // It is a copy that no other code has, so it cannot change meanwhile.
            for (term, weight) in weighted {
                self.push_term(&term, weight_of(number(&weight)?)?)?;
            }
        } else {
            for term in plain.cast::<PyList>()? {
                self.push_term(&term, 1.0)?;
            }
        }
        self.end_row(py, start)
    }

    /// Appends a row without terms.
    pub fn push_empty(&mut self) -> PyResult<()> {
        push(&mut self.lengths, 0).map_err(no_memory)
    }

    fn start_weights(&mut self) -> PyResult<()> {
        if self.weights.is_none() {
            self.weights = Some(collected(self.terms.iter().map(|_| 1.0)).map_err(no_memory)?);
        }
        Ok(())
    }

    #[inline]
    fn push_term(&mut self, term: &Bound<'_, PyAny>, weight: f32) -> PyResult<()> {
        let Ok(text) = term.cast_exact::<PyString>().or_else(|_| term.cast::<PyString>()) else {
            return self.push_key(term.py(), Kind::Integers, &key_of(integer_of(term)?), weight);
        };
        let text = text
            .to_str()
            .map_err(|_| PyValueError::new_err("a term has a lone surrogate, so it is not text"))?;
        self.push_key(term.py(), Kind::Strings, text.as_bytes(), weight)
    }

    #[inline(always)]
    fn push_key(&mut self, py: Python<'_>, kind: Kind, key: &[u8], weight: f32) -> PyResult<()> {
        if self.kind.replace(kind).is_some_and(|before| before != kind) {
            return Err(PyTypeError::new_err("the terms must be all strings or all integers"));
        }
        let number = match packed(key).and_then(|short| self.short_numbers.get(&short)) {
            Some(number) => *number,
            None => self.number_of(key)?,
        };
        push(&mut self.terms, number).map_err(no_memory)?;
        if let Some(weights) = &mut self.weights {
            push(weights, weight).map_err(no_memory)?;
        }
        self.count_item(py)
    }

    #[inline(never)]
    fn number_of(&mut self, key: &[u8]) -> PyResult<u32> {
        if let Some(number) = self.numbers.get(key) {
            // Most terms come only once, so only now is a second entry worth its memory.
            self.short_numbers.try_reserve(1).map_err(no_memory)?;
            self.short_numbers.extend(packed(key).map(|short| (short, *number)));
            return Ok(*number);
        }
        let number = u32::try_from(self.numbers.len())
            .map_err(|_| PyValueError::new_err("one call takes at most 2**32 different terms"))?;
        self.numbers.try_reserve(1).map_err(no_memory)?;
        self.numbers.insert(collected(key.iter().copied()).map_err(no_memory)?, number);
        Ok(number)
    }

    fn end_row(&mut self, py: Python<'_>, start: usize) -> PyResult<()> {
        let len = u32::try_from(self.terms.len() - start)
            .map_err(|_| PyValueError::new_err("it has 2**32 terms or more"))?;
        push(&mut self.lengths, len).map_err(no_memory)?;
        self.count_item(py)
    }

    #[inline(always)]
    fn count_item(&mut self, py: Python<'_>) -> PyResult<()> {
        self.items_since_pause += 1;
        if self.items_since_pause < ITEMS_BETWEEN_PAUSES {
            return Ok(());
        }
        self.items_since_pause = 0;
        py.detach(|| ());
        py.check_signals()
    }

    /// Each key with its number, in no order.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = (&[u8], u32)> {
        self.numbers.iter().map(|(key, number)| (&key[..], *number))
    }
}

/// A CSR matrix's `indptr`, `indices` and `data`.
type Matrix<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, f64>);

/// A key of 1 to 15 bytes, with its length in the last. It takes pieces that overlap, and so no loop.
#[inline(always)]
fn packed(key: &[u8]) -> Option<(u64, u64)> {
    let len = key.len();
    let (low, high) = match len {
        1..4 => (u32::from_le_bytes([key[0], key[len / 2], key[len - 1], 0]).into(), 0),
        4..9 => {
            (u32::from_le_bytes(*key.first_chunk()?).into(), u32::from_le_bytes(*key.last_chunk()?).into())
        }
        9..16 => (u64::from_le_bytes(*key.first_chunk()?), u64::from_le_bytes(*key.last_chunk()?) >> 8),
        _ => return None,
    };
    Some((low, high | (len as u64) << 56))
}

fn key_of(integer: i128) -> [u8; 9] {
    let mut key = [u8::from(integer >= 0); 9];
    key[1..].copy_from_slice(&(integer as u64).to_be_bytes());
    key
}

fn integer_of(term: &Bound<'_, PyAny>) -> PyResult<i128> {
    refuse_truth_value(term)?;
    if !term.is_instance_of::<PyInt>() && !term.hasattr("__index__")? {
        return Err(PyTypeError::new_err(format!(
            "a term is a string or an integer, not {}",
            term.get_type().name()?
        )));
    }
    // An exception is slow, and half of all unsigned hashes would raise one as an `i64`.
    let integer = if term.lt(0)? {
        term.extract::<i64>().map(i128::from)
    } else {
        term.extract::<u64>().map(i128::from)
    };
    integer.map_err(|error| match error.is_instance_of::<PyOverflowError>(term.py()) {
        true => PyOverflowError::new_err("an integer term must be from -2**63 to 2**64 - 1"),
        false => error,
    })
}

fn weight_of(weight: f64) -> PyResult<f32> {
    if !(0.0..=f32::MAX.into()).contains(&weight) {
        return Err(PyValueError::new_err(format!(
            "the weight {weight:?} is negative, NaN or beyond float32"
        )));
    }
    Ok(weight as f32)
}
