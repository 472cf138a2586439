//! Reading an array of binary integers.

use std::io::Read;

use anyhow::{Result, bail, ensure};

use super::format::Element;
use crate::text::{Batch, Wanted};

const CHUNK: u64 = 64 << 10;

/// Hands `take` the values whose index `select` accepts, or all. Returns how many the array has.
pub fn read(
    source: &mut dyn Read,
    element: Element,
    select: Option<&dyn Fn(u64) -> bool>,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
) -> Result<u64> {
    let Element { size, signed, .. } = element;
    let mut bytes = Vec::new();
    let mut values = Vec::new();
    let mut seen = 0;
    let mut taken = 0;
    while source.take(CHUNK).read_to_end(&mut bytes)? > 0 {
        ensure!(
            bytes.len() % size == 0,
            "its size is not a multiple of {size} bytes; it is cut short, or --format is wrong"
        );
        element.widen(&bytes, &mut values);
        let mut indices = seen..;
        seen += values.len() as u64;
        if let Some(select) = select {
            values.retain(|_| indices.next().is_some_and(select));
        }
        if let Wanted::Positive(way_out) = wanted
            && let Some(at) = values.iter().position(|value| *value == 0 || signed && (*value as i64) < 0)
        {
            bail!(
                "the value at index {} is {}, which is not positive; {way_out}",
                taken + at as u64,
                values[at] as i64
            );
        }
        take(Batch { bits: &values, signed })?;
        taken += values.len() as u64;
        bytes.clear();
        values.clear();
    }
    Ok(seen)
}
