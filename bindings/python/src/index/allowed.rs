//! A caller's filter, as each segment needs it.

use fibcode::Error;
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::segment::{Ids, Part};
use super::snapshot::Snapshot;
use super::sorted_ids;
use crate::allocation::collected;
use crate::callbacks::call;
use crate::errors;
use crate::rank::Filter;

/// By id.
pub enum Allowed {
    All,
    /// It has a value for each id that was ever given out.
    Mask(Py<Filter>),
    Sorted(Vec<u32>),
}

/// By number.
pub enum AllowedInPart {
    Live,
    /// None of them is deleted.
    Bits(Vec<u64>),
    /// Some may be deleted.
    Sorted(Vec<u32>),
}

impl Allowed {
    pub fn of(filter: Option<&Bound<'_, PyAny>>, snapshot: &Snapshot) -> PyResult<Allowed> {
        let Some(filter) = filter else { return Ok(Allowed::All) };
        Allowed::parse(filter, snapshot).map_err(|error| errors::in_argument(filter.py(), "filter", error))
    }

    fn parse(filter: &Bound<'_, PyAny>, snapshot: &Snapshot) -> PyResult<Allowed> {
        static MASK_OR_IDS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let mut mask = filter.clone();
        if !filter.is_instance_of::<Filter>() {
            mask = call(
                MASK_OR_IDS.import(filter.py(), "fibcode._rows", "mask_or_ids")?,
                (filter, snapshot.next_id),
            )?;
            if mask.cast::<PyUntypedArray>()?.dtype().kind() != b'b' {
                let ids = sorted_ids(&mask)?;
                return snapshot.check_ids(&ids).map(|()| Allowed::Sorted(ids));
            }
        }
        let mask = Filter::of(&mask)?;
        errors::check_count(
            mask.get().len,
            "values",
            snapshot.next_id as usize,
            "ids, counting deleted ones",
        )?;
        Ok(Allowed::Mask(mask.unbind()))
    }

    pub fn in_part(&self, part: &Part) -> Result<AllowedInPart, Error> {
        let segment = &*part.segment;
        let mask = match self {
            Allowed::All => return Ok(AllowedInPart::Live),
            Allowed::Sorted(ids) => return collected(segment.numbers_of(ids)).map(AllowedInPart::Sorted),
            Allowed::Mask(mask) => &mask.get().words,
        };
        let bits_from = |id: u32| {
            let word = |index: usize| u128::from(mask.get(index).copied().unwrap_or(0));
            ((word(id as usize / 64 + 1) << 64 | word(id as usize / 64)) >> (id % 64)) as u64
        };
        let word_of = |index: usize| match &segment.ids {
            Ids::From(first) => bits_from(first + 64 * index as u32),
            Ids::Listed(ids) => match &ids[64 * index..ids.len().min(64 * index + 64)] {
                ids @ [first, .., last] if (last - first) as usize == ids.len() - 1 => bits_from(*first),
                ids => {
                    ids.iter().rev().fold(0, |word, id| word << 1 | mask[*id as usize / 64] >> (id % 64) & 1)
                }
            },
        };
        let live_in = |index: usize| part.live.as_ref().map_or(u64::MAX, |live| live[index]);
        collected((0..segment.len().div_ceil(64)).map(|index| word_of(index) & live_in(index)))
            .map(AllowedInPart::Bits)
    }
}
