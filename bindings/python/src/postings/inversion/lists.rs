//! From sorted occurrences to one posting list after another.

use std::ops::Range;

use fibcode::Error;
use fibcode::block::BLOCK_LEN;
use fibcode::postings::{Builder, Contents, Postings};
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
    let (mut ids, mut frequencies, mut batch_norms) = ([0; BLOCK_LEN], [0; BLOCK_LEN], [0; BLOCK_LEN]);
    let mut start = 0;
    for (term, &end) in occurrences.ends.iter().enumerate() {
        interrupts.poll()?;
        let mut documents = occurrences.ids.get(start..end).ok_or_else(changed)?.chunk_by(u32::eq);
        while start < end {
            let (first, mut len) = (start, 0);
            for in_document in documents.by_ref().take(BLOCK_LEN) {
                interrupts.poll()?;
                let id = in_document[0];
                let frequency =
                    frequency_of(occurrences, start..start + in_document.len()).ok_or_else(|| {
                        PyOverflowError::new_err(format!(
                            "the frequency of term {term} in document {id} does not fit u32"
                        ))
                    })?;
                (ids[len], frequencies[len], batch_norms[len]) = (id, frequency, norms[id as usize]);
                start += in_document.len();
                len += 1;
            }
            let mut postings = Postings::new(&ids[..len])
                .with_frequencies(&frequencies[..len])
                .with_norms(&batch_norms[..len]);
            if occurrences.contents == Contents::Positions {
                postings = postings.with_positions(&occurrences.details[first..start]);
            }
            builder.push_all(postings).map_err(|error| match error {
                Error::LimitExceeded { .. } => errors::no_memory(error),
                _ => changed(),
            })?;
        }
        builder.try_finish(&mut data).map_err(errors::no_memory)?;
        offsets.push(data.len() as i64);
    }
    Ok((data, offsets))
}

/// Of one term's occurrences in one document. `None` if it is too great.
#[inline]
fn frequency_of(Occurrences { contents, details, .. }: &Occurrences, slots: Range<usize>) -> Option<u32> {
    if *contents == Contents::Positions || details.is_empty() {
        slots.len().try_into().ok()
    } else {
        details[slots].iter().copied().try_fold(0, u32::checked_add)
    }
}
