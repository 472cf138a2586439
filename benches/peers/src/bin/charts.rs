//! Draws the SVG charts of one folder of `bench-results` from its JSON.
//!
//! The background is clear and every colour is of middle brightness, so that the charts read on
//! light and on dark pages.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use fibcode_measure::record::{Row, Run};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const INK: RGBColor = RGBColor(122, 130, 140);
const SIZE: (u32, u32) = (900, 440);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

fn colour(codec: &str) -> RGBColor {
    match codec {
        "avx512" | "fibcode" => RGBColor(40, 130, 225),
        "avx2" | "CRoaring" => RGBColor(20, 165, 130),
        "sse41" | "neon" => RGBColor(220, 95, 60),
        "sse2" | "tantivy" => RGBColor(215, 145, 20),
        "scalar" => RGBColor(200, 100, 170),
        _ => INK,
    }
}

fn text(size: u32, horizontal: HPos, vertical: VPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(horizontal, vertical))
}

fn canvas<'a>(path: &'a Path, title: &str, run: &Run, legend: &[&str]) -> Result<Canvas<'a>> {
    let canvas = SVGBackend::new(path, SIZE).into_drawing_area();
    canvas.draw_text(title, &text(23, HPos::Left, VPos::Top), (10, 8))?;
    canvas.draw_text(&run.cpu, &text(16, HPos::Left, VPos::Top), (10, 38))?;
    for (codec, left) in legend.iter().zip((SIZE.0 as i32 - 100 * legend.len() as i32..).step_by(100)) {
        canvas.draw(&Rectangle::new([(left, 38), (left + 13, 51)], colour(codec).filled()))?;
        canvas.draw_text(codec, &text(17, HPos::Left, VPos::Top), (left + 18, 39))?;
    }
    Ok(canvas)
}

fn chart<'a, 'b>(
    canvas: &'a Canvas<'b>,
    left: u32,
    x: std::ops::Range<f64>,
    y: std::ops::Range<f64>,
) -> Result<Chart<'a, 'b>> {
    Ok(ChartBuilder::on(canvas)
        .margin_top(70)
        .margin_left(left)
        .margin_right(25)
        .margin_bottom(35)
        .build_cartesian_2d(x, y)?)
}

/// Writes `label` some pixels away from a point of the chart.
fn label(
    chart: &Chart<'_, '_>,
    label: &str,
    point: (f64, f64),
    offset: (i32, i32),
    style: TextStyle<'static>,
) -> Result<()> {
    Ok(chart.plotting_area().draw(&(EmptyElement::at(point) + Text::new(label.to_owned(), offset, style)))?)
}

fn speed_ups(run: &Run, path: &Path) -> Result<()> {
    let kernels: Vec<&str> = ["sse2", "sse41", "neon", "avx2", "avx512"]
        .into_iter()
        .filter(|kernel| run.codecs("decode").contains(kernel))
        .collect();
    let sets = run.sets("decode");
    let ratio = |set, kernel| run.speed_up("decode", set, kernel, "sdsl").context("the run lacks sdsl");
    let top = sets.iter().filter_map(|set| ratio(set, &run.kernel).ok()).fold(1.0, f64::max);
    let canvas = canvas(path, "Decoding speed, as a multiple of sdsl's Fibonacci decoder", run, &kernels)?;
    let chart = chart(&canvas, 50, 0.0..sets.len() as f64, 0.0..1.08 * top)?;
    let width = 0.84 / kernels.len() as f64;
    for (place, set) in sets.iter().enumerate() {
        label(&chart, set, (place as f64 + 0.5, 0.0), (0, 10), text(17, HPos::Center, VPos::Top))?;
        for (slot, kernel) in kernels.iter().enumerate() {
            let left = place as f64 + 0.08 + slot as f64 * width;
            let height = ratio(set, kernel)?;
            chart.plotting_area().draw(&Rectangle::new(
                [(left, 0.0), (left + 0.92 * width, height)],
                colour(kernel).filled(),
            ))?;
            label(
                &chart,
                &format!("{height:.1}"),
                (left + 0.46 * width, height.max(1.0)),
                (0, -2),
                text(15, HPos::Center, VPos::Bottom),
            )?;
        }
    }
    chart.plotting_area().draw(&PathElement::new([(0.0, 1.0), (sets.len() as f64, 1.0)], INK))?;
    label(&chart, "sdsl", (0.0, 1.0), (-6, 0), text(17, HPos::Right, VPos::Center))?;
    Ok(canvas.present()?)
}

/// Every codec on the last set, which is the user's file if there was one.
fn all_codecs(run: &Run, task: &str, path: &Path) -> Result<()> {
    let set: &str = run.sets(task).last().context("the run is empty")?;
    let mut rows: Vec<&Row> = run
        .codecs(task)
        .iter()
        .filter(|codec| **codec != "copy")
        .filter_map(|codec| run.find(task, set, codec))
        .collect();
    rows.sort_by(|a, b| b.ns_per_value.total_cmp(&a.ns_per_value));
    let canvas = canvas(path, &format!("Time to {task} {set}; fibcode's kernels are in colour"), run, &[])?;
    let chart = chart(&canvas, 135, 0.0..1.4 * rows[0].ns_per_value, 0.0..rows.len() as f64)?;
    for (place, row) in rows.iter().enumerate() {
        let middle = place as f64 + 0.5;
        chart.plotting_area().draw(&Rectangle::new(
            [(0.0, middle - 0.35), (row.ns_per_value, middle + 0.35)],
            colour(&row.codec).filled(),
        ))?;
        label(&chart, &row.codec, (0.0, middle), (-8, 0), text(17, HPos::Right, VPos::Center))?;
        let figures = format!("{:.2} ns, {:.2} bits a value", row.ns_per_value, row.bits_per_value);
        label(&chart, &figures, (row.ns_per_value, middle), (8, 0), text(17, HPos::Left, VPos::Center))?;
    }
    Ok(canvas.present()?)
}

/// A line for each kernel on a logarithmic scale, naming every `step`th set.
fn sweep(run: &Run, task: &str, title: &str, step: usize, path: &Path) -> Result<()> {
    let sets = run.sets(task);
    let codecs = run.codecs(task);
    let heights = |codec| -> Vec<f64> {
        sets.iter().filter_map(|set| Some(run.find(task, set, codec)?.ns_per_value.log10())).collect()
    };
    let all: Vec<f64> = codecs.iter().flat_map(|codec| heights(codec)).collect();
    let low = all.iter().copied().reduce(f64::min).context("the run lacks a sweep")? - 0.1;
    let high = all.iter().copied().fold(low, f64::max) + 0.1;
    let right = sets.len() as f64 - 1.0;
    let canvas = canvas(path, title, run, &codecs)?;
    let mut chart = chart(&canvas, 70, 0.0..1.02 * right, low..high)?;
    for time in [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]
        .into_iter()
        .filter(|time: &f64| (low..high).contains(&time.log10()))
    {
        chart
            .plotting_area()
            .draw(&PathElement::new([(0.0, time.log10()), (right, time.log10())], INK.mix(0.3)))?;
        label(
            &chart,
            &format!("{time} ns"),
            (0.0, time.log10()),
            (-8, 0),
            text(17, HPos::Right, VPos::Center),
        )?;
    }
    for (place, set) in sets.iter().enumerate().step_by(step) {
        label(&chart, set, (place as f64, low), (0, 10), text(17, HPos::Center, VPos::Top))?;
    }
    for codec in &codecs {
        chart.draw_series(LineSeries::new(
            (0..).map(f64::from).zip(heights(codec)),
            colour(codec).stroke_width(2),
        ))?;
    }
    Ok(canvas.present()?)
}

/// Size against the time for an AND, on each collection.
fn size_and_time(run: &Run, path: &Path) -> Result<()> {
    let codecs = ["fibcode", "tantivy", "CRoaring"];
    let point = |set, codec| {
        // AVX2 if the CPU has it, since most servers have no better.
        let kernel = if run.find("AND", set, "avx2").is_some() { "avx2" } else { &run.kernel };
        Some((
            run.find("size of ids", set, codec)?.bits_per_value,
            (run.find("AND", set, if codec == "fibcode" { kernel } else { codec })?.ns_per_value / 1e3)
                .log10(),
        ))
    };
    let sets = run.sets("AND");
    let points: Vec<_> = sets
        .iter()
        .flat_map(|set| codecs.iter().filter_map(|codec| Some((*set, *codec, point(set, *codec)?))))
        .collect();
    let right = 1.08 * points.iter().map(|(.., point)| point.0).fold(1.0, f64::max);
    let low = points.iter().map(|(.., point)| point.1).reduce(f64::min).context("the run lacks AND")? - 0.15;
    let high = points.iter().map(|(.., point)| point.1).fold(low, f64::max) + 0.15;
    let canvas = canvas(
        path,
        "Posting lists: time for an AND against bits a posting; lower left is better",
        run,
        &codecs,
    )?;
    let chart = chart(&canvas, 70, 0.0..right, low..high)?;
    let area = chart.plotting_area();
    for time in [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0f64]
        .into_iter()
        .filter(|time| (low..high).contains(&time.log10()))
    {
        area.draw(&PathElement::new([(0.0, time.log10()), (right, time.log10())], INK.mix(0.3)))?;
        label(
            &chart,
            &format!("{time} µs"),
            (0.0, time.log10()),
            (-8, 0),
            text(17, HPos::Right, VPos::Center),
        )?;
    }
    for bits in (0..right as u32).step_by(5) {
        label(
            &chart,
            &format!("{bits} bits"),
            (bits.into(), low),
            (0, 10),
            text(17, HPos::Center, VPos::Top),
        )?;
    }
    for (set, codec, point) in points {
        area.draw(&Circle::new(point, 6, colour(codec).filled()))?;
        label(&chart, set, point, (9, 0), text(15, HPos::Left, VPos::Center))?;
    }
    Ok(canvas.present()?)
}

fn main() -> Result<()> {
    let folder: PathBuf = std::env::args_os().nth(1).context("usage: charts bench-results/CPU")?.into();
    let load = |name: &str| -> Result<Run> {
        Ok(serde_json::from_slice(&fs::read(folder.join(name)).context(name.to_owned())?)?)
    };
    if folder.join("lists.json").exists() {
        size_and_time(&load("lists.json")?, &folder.join("lists.svg"))?;
    }
    let peers = load("peers.json")?;
    let bench = load("bench.json")?;
    all_codecs(&peers, "decode", &folder.join("decode-peers.svg"))?;
    all_codecs(&peers, "encode", &folder.join("encode-peers.svg"))?;
    sweep(
        &bench,
        "decode by length",
        "Time to decode a value, by the length of its code word",
        7,
        &folder.join("by-length.svg"),
    )?;
    sweep(
        &bench,
        "decode by size",
        "Time to decode a 16-bit value, by the size of the output",
        2,
        &folder.join("by-size.svg"),
    )?;
    speed_ups(&peers, &folder.join("speed-ups.svg"))
}
