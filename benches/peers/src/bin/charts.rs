//! Draws the SVG charts of one folder of `bench-results` from its JSON.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use fibcode_measure::chart::{Columns, Grid, Lines, Point, Points, Ranking, svg};
use fibcode_measure::record::Run;

fn speed_ups(run: &Run) -> Result<String> {
    let is_shown = |codec: &str| ["sse2", "sse41", "neon", "avx2", "avx512"].contains(&codec);
    let grid = Grid::new(run, "decode", |set, codec| {
        run.speed_up("decode", set, codec, "sdsl").filter(|_| is_shown(codec))
    });
    ensure!(!grid.series.is_empty(), "the run lacks sdsl");
    let title = "Decoding speed, as a multiple of sdsl's Fibonacci decoder";
    Ok(svg(run, &[(title, &Columns { grid, baseline: Some("sdsl") })])?)
}

/// Every codec on the last set, which is the user's file if there was one.
fn all_codecs(run: &Run, task: &str) -> Result<String> {
    let set: &str = run.sets(task).last().context("the run is empty")?;
    let rows = run.rows_of(task).filter(|row| row.set == set && row.codec != "copy");
    let bars = rows.filter_map(|row| {
        Some((&*row.codec, row.time()?, format!(", {:.2} bits a value", row.bits_per_value)))
    });
    Ok(svg(
        run,
        &[(&format!("Time to {task} {set}; fibcode's kernels are in colour"), &Ranking(bars.collect()))],
    )?)
}

fn sweep(run: &Run, task: &str, title: &str) -> Result<String> {
    let grid = Grid::of_times(run, task);
    ensure!(!grid.series.is_empty(), "the run lacks the task \"{task}\"");
    Ok(svg(run, &[(title, &Lines(grid))])?)
}

/// Size against the time for an AND, on each collection.
fn size_and_time(run: &Run) -> Result<String> {
    let codecs = &["fibcode", "tantivy", "CRoaring"];
    let point = |set, codec| {
        // AVX2 if the CPU has it, since most servers have no better.
        let kernel = if run.find("AND", set, "avx2").is_some() { "avx2" } else { &run.kernel };
        let time = run.find("AND", set, if codec == "fibcode" { kernel } else { codec })?.time()?;
        let bits = run.find("size of ids", set, codec)?.bits_per_value;
        Some(Point { set, codec, bits, microseconds: time.times(1e-3) })
    };
    let points: Vec<Point<'_>> = run
        .sets("AND")
        .into_iter()
        .flat_map(|set| codecs.iter().filter_map(move |codec| point(set, *codec)))
        .collect();
    ensure!(!points.is_empty(), "the run lacks AND");
    let title = "Posting lists: time for an AND against bits a posting; lower left is better";
    Ok(svg(run, &[(title, &Points { codecs, points })])?)
}

fn main() -> Result<()> {
    let folder: PathBuf = std::env::args_os().nth(1).context("usage: charts bench-results/CPU")?.into();
    let load = |name: &str| -> Result<Run> {
        Ok(serde_json::from_slice(&fs::read(folder.join(name)).context(name.to_owned())?)?)
    };
    let (peers, bench) = (load("peers.json")?, load("bench.json")?);
    let mut charts = vec![
        ("decode-peers.svg", all_codecs(&peers, "decode")?),
        ("encode-peers.svg", all_codecs(&peers, "encode")?),
        (
            "by-length.svg",
            sweep(&bench, "decode by length", "Time to decode a value, by the length of its code word")?,
        ),
        (
            "by-size.svg",
            sweep(&bench, "decode by size", "Time to decode a 16-bit value, by the size of the output")?,
        ),
        ("speed-ups.svg", speed_ups(&peers)?),
    ];
    if folder.join("lists.json").exists() {
        charts.push(("lists.svg", size_and_time(&load("lists.json")?)?));
    }
    charts.into_iter().try_for_each(|(name, svg)| fs::write(folder.join(name), svg).context(name))
}
