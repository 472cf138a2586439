//! Every method on the user's file.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Args;
use fibcode_classics::{Method, checks};
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::Serialize;

use crate::input::Input;
use crate::options::Source;
use crate::output::{json, print};
use crate::table::{Table, counted, figure, grouped};

/// Of a longer file, only this much is read.
const MOST_BYTES: usize = 16 << 20;
/// Work that is quicker than this is repeated, and its best time counts.
const LEAST_TIME: Duration = Duration::from_millis(50);

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row {
    method: &'static str,
    bytes: u64,
    bits_per_byte: f64,
    pack_mb_per_second: Option<f64>,
    unpack_mb_per_second: Option<f64>,
}

#[derive(Serialize)]
struct Report {
    bytes: usize,
    /// Whether those are only the start of the file.
    partial: bool,
    methods: Vec<Row>,
}

/// What `work` writes, and its best time in seconds.
fn timed(work: impl Fn(&mut Vec<u8>) -> Result<()>) -> Result<(Vec<u8>, f64)> {
    let first_start = Instant::now();
    let mut output = Vec::new();
    let mut best = f64::INFINITY;
    while best.is_infinite() || first_start.elapsed() < LEAST_TIME {
        output.clear();
        let start = Instant::now();
        work(&mut output)?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok((output, best))
}

fn measure(
    method: &'static str,
    input: &[u8],
    pack: impl Fn(&mut Vec<u8>) -> Result<()>,
    unpack: impl Fn(&[u8], &mut Vec<u8>) -> Result<()>,
) -> Result<Row> {
    let (packed, pack_seconds) = timed(pack)?;
    let (unpacked, unpack_seconds) = timed(|output| unpack(&packed, output))?;
    ensure!(unpacked == input, "{method} did not restore the file");
    Ok(Row {
        method,
        bytes: packed.len() as u64,
        bits_per_byte: 8.0 * packed.len() as f64 / input.len() as f64,
        pack_mb_per_second: Some(input.len() as f64 / 1e6 / pack_seconds),
        unpack_mb_per_second: Some(input.len() as f64 / 1e6 / unpack_seconds),
    })
}

fn rows(input: &[u8]) -> Result<Vec<Row>> {
    let mut counts = [0; 256];
    input.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
    let entropy = checks::entropy(&counts);
    let mut rows = vec![Row {
        method: "entropy",
        bytes: (entropy * input.len() as f64 / 8.0).ceil() as u64,
        bits_per_byte: entropy,
        pack_mb_per_second: None,
        unpack_mb_per_second: None,
    }];
    for method in Method::ALL {
        rows.push(measure(
            method.name(),
            input,
            |output| Ok(fibcode_classics::pack(input, output, *method)?),
            |packed, output| Ok(fibcode_classics::unpack(packed, output)?),
        )?);
    }
    let gzip = |output: &mut Vec<u8>| {
        let mut encoder = GzEncoder::new(output, Compression::default());
        encoder.write_all(input)?;
        Ok(encoder.try_finish()?)
    };
    rows.push(measure("gzip", input, gzip, |packed, output| {
        Ok(GzDecoder::new(packed).read_to_end(output).map(drop)?)
    })?);
    Ok(rows)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let source = Input::binary(arguments.source.file.as_deref())?;
    let name = source.name.clone();
    let mut input = Vec::new();
    let partial =
        source.take(MOST_BYTES as u64 + 1).read_to_end(&mut input).context(name.clone())? > MOST_BYTES;
    ensure!(!input.is_empty(), "{name}: there is nothing to compare");
    input.truncate(MOST_BYTES);
    let report = Report { bytes: input.len(), partial, methods: rows(&input)? };
    if arguments.json {
        return print(&json(&report)?);
    }
    let mut table = Table::default();
    table.row("method", ["bytes", "bits a byte", "pack, MB/s", "unpack, MB/s"]);
    for row in &report.methods {
        let speeds = [row.pack_mb_per_second, row.unpack_mb_per_second].map(|speed| figure(speed, 1, ""));
        table.row(
            row.method,
            [grouped(row.bytes), figure(Some(row.bits_per_byte), 3, "")].into_iter().chain(speeds),
        );
    }
    let size = counted(input.len() as u64, "byte");
    print(&format!("{}{size}\n\n{}", if partial { "The first " } else { "" }, table.render()))
}
