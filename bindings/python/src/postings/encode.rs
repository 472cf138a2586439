//! From arrays to a stored list.

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Postings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::{Data, new_bytes};
use crate::integers::{array_as, named_array};
use crate::rank::norm_bytes;
use crate::{errors, run};

/// Encode strictly ascending ids, from 0 to 2**32 - 1, as a posting list.
///
/// `frequencies`, `bounds` and `norms` have one value for each id. `positions` has those of the first id, then those of
/// the second, and so on: as many as each one's frequency, ascending. A list keeps the greatest bound of each
/// block of 128 ids. With norms, from `rank.norms_of`, a `rank.Ranker` can skip blocks.
#[pyfunction]
#[pyo3(signature = (ids, *, frequencies = None, positions = None, bounds = None, norms = None))]
pub fn encode_postings<'py>(
    ids: &Bound<'py, PyAny>,
    frequencies: Option<&Bound<'py, PyAny>>,
    positions: Option<&Bound<'py, PyAny>>,
    bounds: Option<&Bound<'py, PyAny>>,
    norms: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let py = ids.py();
    let ids = array_as(ids)?;
    let frequencies = frequencies.map(|values| named_array("frequencies", values)).transpose()?;
    let positions = positions.map(|values| named_array("positions", values)).transpose()?;
    let bounds = bounds.map(|values| named_array("bounds", values)).transpose()?;
    let norms = norms.map(|norms| Data::new(&norm_bytes(norms)?)).transpose()?;
    let columns = Columns {
        ids: ids.as_slice()?,
        frequencies: frequencies.as_ref().map(|array| array.as_slice()).transpose()?,
        positions: positions.as_ref().map(|array| array.as_slice()).transpose()?,
        bounds: bounds.as_ref().map(|array| array.as_slice()).transpose()?,
        norms: norms.as_ref().map(Data::bytes).transpose()?,
    };
    columns.check_lengths()?;
    let work = size_of_val(columns.ids) + columns.positions.map_or(0, size_of_val);
    new_bytes(py, &run(py, work, || columns.encode()).map_err(|error| columns.exception(error))?)
}

struct Columns<'a> {
    ids: &'a [u32],
    frequencies: Option<&'a [u32]>,
    positions: Option<&'a [u32]>,
    bounds: Option<&'a [u32]>,
    norms: Option<&'a [u8]>,
}

impl Columns<'_> {
    fn check_lengths(&self) -> PyResult<()> {
        for (name, count) in [
            ("frequencies", self.frequencies.map(<[u32]>::len)),
            ("bounds", self.bounds.map(<[u32]>::len)),
            ("norms", self.norms.map(<[u8]>::len)),
        ] {
            count.map_or(Ok(()), |count| errors::check_count(count, name, self.ids.len(), "ids"))?;
        }
        let Some(positions) = self.positions else { return Ok(()) };
        let Some(frequencies) = self.frequencies else {
            return Err(PyValueError::new_err("positions need frequencies, which tell how many each id has"));
        };
        let total: u64 = frequencies.iter().copied().map(u64::from).sum();
        if total != positions.len() as u64 {
            return Err(PyValueError::new_err(format!(
                "there are {} positions, but the frequencies add up to {total}",
                positions.len()
            )));
        }
        Ok(())
    }

    fn encode(&self) -> Result<Vec<u8>, Error> {
        let contents = match (self.frequencies, self.positions) {
            (_, Some(_)) => Contents::Positions,
            (Some(_), None) => Contents::Frequencies,
            (None, None) if self.bounds.is_some() || self.norms.is_some() => Contents::Ids,
            (None, None) => return postings::encode(self.ids),
        };
        let builder = Builder::new(contents);
        let builder = if self.bounds.is_some() { builder.with_bounds() } else { builder };
        let mut builder = if self.norms.is_some() { builder.with_impacts() } else { builder };
        let mut postings = Postings::new(self.ids).with_positions(self.positions.unwrap_or_default());
        postings = self.frequencies.map_or(postings, |frequencies| postings.with_frequencies(frequencies));
        postings = self.bounds.map_or(postings, |bounds| postings.with_bounds(bounds));
        builder.push_all(self.norms.map_or(postings, |norms| postings.with_norms(norms)))?;
        let mut bytes = Vec::new();
        builder.try_finish(&mut bytes)?;
        Ok(bytes)
    }

    /// Names the array at fault, which the library's error does not.
    fn exception(&self, error: Error) -> PyErr {
        let id_ascends = |index: usize| index == 0 || self.ids[index - 1] < self.ids[index];
        match error {
            Error::ZeroValue { index } => {
                PyValueError::new_err(format!("the frequency at index {index} is 0"))
            }
            Error::Unsorted { index } if self.positions.is_some() && id_ascends(index as usize) => {
                PyValueError::new_err(format!("the positions of the id at index {index} descend"))
            }
            _ => errors::of_encoding(error),
        }
    }
}
