//! From arrays to a stored list.

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, Posting};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffers::new_bytes;
use crate::integers::array_of_u32;
use crate::{errors, run};

/// Encode strictly ascending ids, from 0 to 2**32 - 1, as a posting list.
///
/// `frequencies` and `bounds` have one value for each id. `positions` has those of the first id, then those of
/// the second, and so on: as many as each one's frequency, ascending. A list keeps the greatest bound of each
/// block of 128 ids.
#[pyfunction]
#[pyo3(signature = (ids, *, frequencies = None, positions = None, bounds = None))]
pub fn encode_postings<'py>(
    ids: &Bound<'py, PyAny>,
    frequencies: Option<&Bound<'py, PyAny>>,
    positions: Option<&Bound<'py, PyAny>>,
    bounds: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let py = ids.py();
    let ids = array_of_u32(ids)?;
    let named = |name: &str, values: Option<&Bound<'py, PyAny>>| {
        let name_it =
            |error: PyErr| PyErr::from_type(error.get_type(py), format!("{name}: {}", error.value(py)));
        let is_about_values = |error: &PyErr| error.is_instance_of::<pyo3::exceptions::PyException>(py);
        values
            .map(array_of_u32)
            .transpose()
            .map_err(|error| if is_about_values(&error) { name_it(error) } else { error })
    };
    let (frequencies, positions) = (named("frequencies", frequencies)?, named("positions", positions)?);
    let bounds = named("bounds", bounds)?;
    let columns = Columns {
        ids: ids.as_slice()?,
        frequencies: frequencies.as_ref().map(|array| array.as_slice()).transpose()?,
        positions: positions.as_ref().map(|array| array.as_slice()).transpose()?,
        bounds: bounds.as_ref().map(|array| array.as_slice()).transpose()?,
    };
    columns.check_lengths().map_err(PyValueError::new_err)?;
    let work = size_of_val(columns.ids) + columns.positions.map_or(0, size_of_val);
    new_bytes(py, &run(py, work, || columns.encode()).map_err(|error| columns.exception(error))?)
}

struct Columns<'a> {
    ids: &'a [u32],
    frequencies: Option<&'a [u32]>,
    positions: Option<&'a [u32]>,
    bounds: Option<&'a [u32]>,
}

impl Columns<'_> {
    fn check_lengths(&self) -> Result<(), String> {
        for (name, values) in [("frequencies", self.frequencies), ("bounds", self.bounds)] {
            if let Some(values) = values.filter(|values| values.len() != self.ids.len()) {
                return Err(format!("there are {} {name} for {} ids", values.len(), self.ids.len()));
            }
        }
        let Some(positions) = self.positions else { return Ok(()) };
        let frequencies =
            self.frequencies.ok_or("positions need frequencies, which tell how many each id has")?;
        let total: u64 = frequencies.iter().copied().map(u64::from).sum();
        if total != positions.len() as u64 {
            return Err(format!(
                "there are {} positions, but the frequencies add up to {total}",
                positions.len()
            ));
        }
        Ok(())
    }

    fn encode(&self) -> Result<Vec<u8>, Error> {
        let contents = match (self.frequencies, self.positions, self.bounds) {
            (None, None, None) => return postings::encode(self.ids),
            (_, Some(_), _) => Contents::Positions,
            (Some(_), ..) => Contents::Frequencies,
            _ => Contents::Ids,
        };
        let builder = Builder::new(contents);
        let mut builder = if self.bounds.is_some() { builder.with_bounds() } else { builder };
        let mut positions = self.positions;
        for (index, id) in self.ids.iter().enumerate() {
            let frequency = self.frequencies.map_or(1, |frequencies| frequencies[index]);
            let mut posting = Posting::new(*id).with_frequency(frequency);
            if let Some(rest) = &mut positions {
                // They run out only if another thread has changed the frequencies.
                posting = posting.with_positions(rest.split_off(..frequency as usize).unwrap_or_default());
            }
            builder.push(self.bounds.map_or(posting, |bounds| posting.with_bound(bounds[index])))?;
        }
        let mut bytes = Vec::new();
        builder.finish(&mut bytes);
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
