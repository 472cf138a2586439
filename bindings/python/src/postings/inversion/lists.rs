//! From sorted occurrences to one posting list after another.

use std::ops::Range;

use fibcode::Error;
use fibcode::postings::{Builder, Contents, Posting};
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;

use super::documents::changed;
use super::occurrences::Occurrences;
use crate::errors;
use crate::interrupts::Interrupts;

/// Gives the bytes of all lists, and the offset of each and of their end.
pub fn encode(
    occurrences: &Occurrences,
    norms: &[u8],
    interrupts: &mut Interrupts,
) -> PyResult<(Vec<u8>, Vec<i64>)> {
    let (mut data, mut offsets) = (Vec::new(), Vec::new());
    offsets.try_reserve_exact(1 + occurrences.ends.len()).map_err(errors::no_memory)?;
    offsets.push(0);
    let mut builder = Builder::new(occurrences.contents).with_impacts();
    let mut start = 0;
    for (term, &end) in occurrences.ends.iter().enumerate() {
        interrupts.poll()?;
        let ids = occurrences.ids.get(start..end).ok_or_else(changed)?;
        for in_document in ids.chunk_by(u32::eq) {
            interrupts.poll()?;
            let id = in_document[0];
            let posting = posting_of(occurrences, id, start..start + in_document.len()).ok_or_else(|| {
                PyOverflowError::new_err(format!(
                    "the frequency of term {term} in document {id} does not fit u32"
                ))
            })?;
            builder.push(posting.with_norm(norms[id as usize])).map_err(|error| match error {
                Error::LimitExceeded { .. } => errors::no_memory(error),
                _ => changed(),
            })?;
            start += in_document.len();
        }
        builder.try_finish(&mut data).map_err(errors::no_memory)?;
        offsets.push(data.len() as i64);
    }
    Ok((data, offsets))
}

/// One term's occurrences in one document. `None` if their frequencies add up to too much.
#[inline]
fn posting_of(occurrences: &Occurrences, id: u32, slots: Range<usize>) -> Option<Posting<'_>> {
    let Occurrences { contents, details, .. } = occurrences;
    let posting = Posting::new(id);
    if *contents == Contents::Positions {
        Some(posting.with_positions(&details[slots]))
    } else if details.is_empty() {
        Some(posting.with_frequency(slots.len() as u32))
    } else {
        Some(posting.with_frequency(details[slots].iter().copied().try_fold(0, u32::checked_add)?))
    }
}
