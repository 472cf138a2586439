//! A counting sort of the occurrences by term. It is stable, so each term's ids and positions come out ascending.

use bytemuck::allocation::try_zeroed_vec;
use fibcode::postings::Contents;
use pyo3::prelude::*;

use super::documents::{Documents, changed};
use crate::errors::no_memory;
use crate::interrupts::Interrupts;

/// The occurrences of term 0, then those of term 1, and so on.
pub struct Occurrences {
    /// What the lists will store.
    pub contents: Contents,
    /// Where each term's occurrences end.
    pub ends: Vec<usize>,
    pub ids: Vec<u32>,
    /// Each occurrence's position or stated frequency. It is empty if there are neither.
    pub details: Vec<u32>,
}

impl Occurrences {
    pub fn sort<T: Copy + Into<i128>>(
        documents: &Documents<'_, T>,
        vocabulary_size: usize,
        has_positions: bool,
        interrupts: &mut Interrupts,
    ) -> PyResult<Occurrences> {
        let Documents { terms, lengths, frequencies } = *documents;
        let has_details = has_positions || frequencies.is_some();
        let mut ids: Vec<u32> = try_zeroed_vec(terms.len()).map_err(no_memory)?;
        let mut details: Vec<u32> =
            try_zeroed_vec(if has_details { terms.len() } else { 0 }).map_err(no_memory)?;
        // Each term's next free slot, which at last is its end.
        let mut slots = starts(documents, vocabulary_size, interrupts)?;
        let mut terms = terms.iter().enumerate();
        for (id, &length) in lengths.iter().enumerate() {
            interrupts.poll()?;
            for (position, (index, &term)) in (0..length).zip(&mut terms) {
                interrupts.poll()?;
                if !documents.has_entry(index) {
                    continue;
                }
                let slot = entry_of(term, &mut slots)?;
                *ids.get_mut(*slot).ok_or_else(changed)? = id as u32;
                if has_details {
                    details[*slot] = frequencies.map_or(position, |frequencies| frequencies[index]);
                }
                *slot += 1;
            }
        }
        let contents = if has_positions { Contents::Positions } else { Contents::Frequencies };
        Ok(Occurrences { contents, ends: slots, ids, details })
    }
}

/// For each term, how many occurrences the terms before it have.
fn starts<T: Copy + Into<i128>>(
    documents: &Documents<'_, T>,
    vocabulary_size: usize,
    interrupts: &mut Interrupts,
) -> PyResult<Vec<usize>> {
    let mut counts: Vec<usize> = try_zeroed_vec(vocabulary_size).map_err(no_memory)?;
    for (index, &term) in documents.terms.iter().enumerate() {
        interrupts.poll()?;
        if documents.has_entry(index) {
            *entry_of(term, &mut counts)? += 1;
        }
    }
    let mut total = 0;
    for count in &mut counts {
        interrupts.poll()?;
        total += std::mem::replace(count, total);
    }
    Ok(counts)
}

#[inline]
fn entry_of<T: Into<i128>>(term: T, table: &mut [usize]) -> PyResult<&mut usize> {
    table.get_mut(term.into() as usize).ok_or_else(changed)
}
