//! `info` and `verify`. Both decode the whole file.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use clap::Args;
use fibcode::file::{self, Reader};
use serde::Serialize;

use super::hints::with_hint;
use crate::input::Input;
use crate::options::Source;
use crate::output::{json, print};
use crate::table::{Table, counted, figure, grouped};

#[derive(Args)]
pub struct InfoArguments {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Summary {
    count: u64,
    bytes: u64,
    bits_per_value: Option<f64>,
    blocks: u64,
    /// How many blocks have each transform.
    stored_as: BTreeMap<String, u64>,
    /// Whether a value is negative.
    signed: bool,
}

fn summarise(input: Input) -> Result<Summary, file::Error> {
    let mut reader = Reader::new(input)?.with_joined_files();
    let mut summary = Summary::default();
    let mut signed: Vec<i64> = Vec::new();
    let mut unsigned: Vec<u64> = Vec::new();
    while let Some(block) = reader.next_block()? {
        if block.is_signed() { block.decode_into(&mut signed) } else { block.decode_into(&mut unsigned) }?;
        summary.count = block.indices().end;
        summary.blocks += 1;
        *summary.stored_as.entry(block.transform().to_string()).or_default() += 1;
        summary.signed |= block.is_signed();
    }
    summary.bytes = reader.byte_offset();
    summary.bits_per_value = (summary.count > 0).then(|| 8.0 * summary.bytes as f64 / summary.count as f64);
    Ok(summary)
}

fn inspect(source: &Source) -> Result<(String, Summary)> {
    let input = Input::binary(source.file.as_deref())?;
    let name = input.name.clone();
    let summary = summarise(input).map_err(with_hint).context(name.clone())?;
    Ok((name, summary))
}

pub fn info(arguments: &InfoArguments) -> Result<()> {
    let summary = inspect(&arguments.source)?.1;
    if arguments.json {
        return print(&json(&summary)?);
    }
    let mut table = Table::default();
    table.row("values", [grouped(summary.count)]);
    table.row("bytes", [grouped(summary.bytes)]);
    table.row("bits a value", [figure(summary.bits_per_value, 2, "")]);
    table.row("blocks", [grouped(summary.blocks)]);
    for (transform, blocks) in &summary.stored_as {
        table.row(format!("  stored as {transform}"), [grouped(*blocks)]);
    }
    table.row("negative values", [if summary.signed { "yes" } else { "no" }]);
    print(&table.render())
}

pub fn verify(source: &Source) -> Result<()> {
    let (name, summary) = inspect(source)?;
    print(&format!(
        "{name}: OK, {} in {}\n",
        counted(summary.count, "value"),
        counted(summary.blocks, "block")
    ))
}
