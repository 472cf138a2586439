//! Draws the SVG charts of one folder of `bench-results` from its JSON. `scripts/figures` runs it.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use fibcode_measure::chart::{Columns, Grid, Lines, Point, Points, svg};
use fibcode_measure::record::Run;
use fibcode_measure::sets::Set;

fn speed_ups(mut run: Run) -> Result<String> {
    // The rows are in the order of their measuring. The user's own sets come last.
    let order: Vec<String> = Set::SEVEN.into_iter().chain(Set::MIXED).map(Set::name).collect();
    run.rows.sort_by_key(|row| order.iter().position(|set| *set == row.set).unwrap_or(order.len()));
    let run = &run;
    let is_shown = |codec: &str| ["sse2", "sse41", "neon", "avx2", "avx512"].contains(&codec);
    let mut grid = Grid::new(run, "decode", |set, codec| {
        run.speed_up("decode", set, codec, "sdsl").filter(|_| is_shown(codec))
    });
    ensure!(!grid.series.is_empty(), "the run lacks sdsl");
    // There is room for the labels of the three best kernels.
    grid.series.drain(..grid.series.len().saturating_sub(3));
    let title = "Decoding speed, as a multiple of sdsl's Fibonacci decoder";
    Ok(svg(run, &[(title, &Columns { grid, baseline: Some("sdsl") })])?)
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
        let time = run.find("AND", set, if codec == "fibcode" { &run.kernel } else { codec })?.time()?;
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
    let [runs, output] = &Vec::from_iter(std::env::args_os().skip(1).map(PathBuf::from))[..] else {
        bail!("usage: charts bench-results/CPU OUTPUT_FOLDER");
    };
    let load = |name: &str| Run::load(&runs.join(name)).context(name.to_owned());
    let kernels = &load("kernels.json")?;
    let charts = [
        (
            "by-length.svg",
            sweep(kernels, "decode by length", "Time to decode a value, by the length of its code word")?,
        ),
        (
            "by-size.svg",
            sweep(kernels, "decode by size", "Time to decode a 16-bit value, by the size of the output")?,
        ),
        ("speed-ups.svg", speed_ups(load("peers.json")?)?),
        ("lists.svg", size_and_time(&load("lists.json")?)?),
    ];
    charts.into_iter().try_for_each(|(name, svg)| fs::write(output.join(name), svg).context(name))
}
