//! Making a segment of some documents.

use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;

use super::bytes::Strings;
use super::errors_of;
use super::rows::Rows;
use super::segment::{Ids, Segment};
use super::snapshot::Scoring;
use crate::allocation::{collected, zeros};
use crate::errors::no_memory;
use crate::interrupts::Interrupts;
use crate::postings::{Documents, lists_of};

/// The greatest of the first weights takes so many bits. That leaves a frequency 16 more for later ones.
const WEIGHT_BITS: i32 = 16;

/// There are one or more `rows`. It sets the scale of the `scoring` if that has none.
pub fn build(
    mut rows: Rows,
    first_id: u32,
    scoring: &mut Scoring,
    interrupts: &mut Interrupts,
) -> PyResult<Segment> {
    let frequencies = frequencies_of(&mut rows, scoring)?;
    let keys = sort_terms(&mut rows, interrupts)?;
    let documents =
        Documents { terms: &rows.terms, lengths: &rows.lengths, frequencies: frequencies.as_deref() };
    let lengths = match scoring {
        Scoring::Bm25 { .. } => documents.map_lengths(interrupts, |index, length| {
            let too_long =
                |_| PyOverflowError::new_err(format!("document {index}: it has 2**32 terms or more"));
            length.try_into().map_err(too_long)
        })?,
        Scoring::SparseVectors { .. } => zeros(rows.lengths.len()).map_err(no_memory)?,
    };
    let norms = collected(lengths.iter().copied().map(fibcode::rank::norm_of)).map_err(no_memory)?;
    let (bytes, offsets) = lists_of(&documents, keys.len(), scoring.has_positions(), &norms, interrupts)?;
    let mut lists = Strings { bytes, ends: Vec::new() };
    offsets[1..].iter().try_for_each(|end| lists.end_at(*end as usize)).map_err(no_memory)?;
    Segment::new(Ids::From(first_id), keys, lists.finish(), norms, &lengths).map_err(errors_of)
}

/// Numbers the terms anew, in the order of their keys, and gives those.
fn sort_terms(rows: &mut Rows, interrupts: &mut Interrupts) -> PyResult<Strings> {
    let mut sorted = collected(rows.keys()).map_err(no_memory)?;
    sorted.sort_unstable();
    let (mut keys, mut new_numbers) = (Strings::new(), zeros::<u32>(sorted.len()).map_err(no_memory)?);
    for (new_number, (key, number)) in sorted.into_iter().enumerate() {
        interrupts.poll()?;
        keys.push(key).map_err(no_memory)?;
        new_numbers[number as usize] = new_number as u32;
    }
    rows.terms.iter_mut().for_each(|term| *term = new_numbers[*term as usize]);
    Ok(keys.finish())
}

/// Takes the weights out of the `rows`, as whole numbers. `None` if each term counts once.
fn frequencies_of(rows: &mut Rows, scoring: &mut Scoring) -> PyResult<Option<Vec<u32>>> {
    let Scoring::SparseVectors { scale } = scoring else {
        let Some(counts) = rows.weights.take() else { return Ok(None) };
        if let Some(count) =
            counts.iter().find(|count| **count as u32 as f32 != **count || **count >= u32::MAX as f32)
        {
            return Err(PyValueError::new_err(format!(
                "BM25 takes whole counts below 2**32, not {count}; for weights, use Index.for_sparse_vectors()"
            )));
        }
        return collected(counts.into_iter().map(|count| count as u32)).map(Some).map_err(no_memory);
    };
    let weights = match rows.weights.take() {
        Some(weights) => weights,
        None => collected(rows.terms.iter().map(|_| 1.0)).map_err(no_memory)?,
    };
    let greatest = f64::from(weights.iter().copied().fold(0.0, f32::max));
    if scale.is_none() && greatest > 0.0 {
        // A power of two, so that scaling rounds nothing.
        *scale = Some(2f64.powi(greatest.log2().floor() as i32 + 1 - WEIGHT_BITS));
    }
    let scale = scale.unwrap_or(1.0);
    let limit = scale * f64::from(u32::MAX);
    if greatest > limit {
        return Err(PyValueError::new_err(format!(
            "the weight {greatest:e} is above {limit:e}, which is the most that the index's first weights leave room for"
        )));
    }
    // A document matches every term that it has a weight for, however small.
    let steps_of = |weight: f32| ((f64::from(weight) / scale + 0.5) as u32).max((weight > 0.0).into());
    collected(weights.into_iter().map(steps_of)).map(Some).map_err(no_memory)
}
