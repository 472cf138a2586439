//! Which integer code suits the user's numbers.

mod lists;
mod measure;
mod sample;

use anyhow::{Context, Result};
use clap::Args;
use fibcode::file::BlockTransform;
use fibcode_measure::figure::Mark;
use measure::Row;
use sample::{Judged, Sample};
use serde::Serialize;

use crate::input::Input;
use crate::numbers::Reading;
use crate::numbers::positive::described;
use crate::options::Source;
use crate::output::{json, print};
use crate::table::{Table, counted, figure, grouped, measured};

/// A code this close to the smallest is picked over it, if it is this many times as fast.
const CLOSE: f64 = 1.03;
const CLEARLY_FASTER: f64 = 2.0;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    reading: Reading,
    /// Compare the codes on the values themselves [default: on the numbers that `encode` would code]
    #[arg(long, conflicts_with = "gaps")]
    values: bool,
    /// The numbers are sorted; compare the codes on the gaps between them
    #[arg(long)]
    gaps: bool,
    /// FILE is a PISA .docs collection; compare ways to store its posting lists
    #[arg(long, conflicts_with_all = ["values", "gaps", "sample"])]
    lists: bool,
    /// Of more numbers than this, take a random sample; each takes up to 100 bytes of memory
    #[arg(long, value_name = "N", default_value_t = 2_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    sample: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    count: u64,
    /// How many values the figures come from.
    sample: usize,
    gaps: bool,
    transform: &'static str,
    /// Which numbers were judged, in words.
    numbers: String,
    entropy: Row,
    codes: Vec<Row>,
    pick: &'static str,
    advice: String,
}

fn label(row: &Row) -> String {
    match (&row.parameter, row.model_bytes) {
        (Some(parameter), _) => format!("{} ({parameter})", row.code),
        (_, Some(bytes)) => format!("{} (model of {})", row.code, counted(bytes, "byte")),
        _ => row.code.to_owned(),
    }
}

/// The code to pick, and why, among those without a model. `rows` go from the smallest up.
fn advise(rows: &[Row]) -> Option<(&'static str, String)> {
    let codes: Vec<&Row> = rows.iter().filter(|row| row.model_bytes.is_none()).collect();
    let smallest = codes.first()?;
    let fibonacci = codes.iter().find(|row| row.code == measure::FIBONACCI)?;
    let size = |row: &Row| Some(row.bits_per_value? / smallest.bits_per_value?);
    let speed = |row: &Row| Some(smallest.decode_ns_per_value? / row.decode_ns_per_value?);
    let rival = codes
        .iter()
        .find(|row| size(row).is_some_and(|size| size <= CLOSE) && speed(row) >= Some(CLEARLY_FASTER));
    let reason = match rival {
        Some(rival) => format!(
            "it is {:.1}% larger than {} but decodes {:.1} times as fast",
            100.0 * (size(rival)? - 1.0),
            smallest.code,
            speed(rival)?
        ),
        None if smallest.code == fibonacci.code => {
            "no code without a model is smaller, and it needs no parameter".to_owned()
        }
        None => format!(
            "it is the smallest without a model; Fibonacci is {:.1}% larger and decodes at {:.1} times its speed",
            100.0 * (size(fibonacci)? - 1.0),
            speed(fibonacci)?
        ),
    };
    let pick = rival.unwrap_or(smallest);
    let mut advice = format!("Pick {}: {reason}.", label(pick));
    if let Some(best) = rows.first().filter(|row| row.model_bytes.is_some()) {
        let saved = 100.0 * (1.0 - size(best)? / size(pick)?);
        advice += &format!("\nWith its model stored, {} coding would save {saved:.1}%.", best.code);
    }
    Some((pick.code, advice))
}

/// The name in JSON of what was done to the values. With `--gaps`, that of what was done to the gaps.
fn transform_name(sample: &Sample) -> &'static str {
    match Vec::from_iter(sample.transforms.keys()).as_slice() {
        [BlockTransform::Positive] => "none",
        [BlockTransform::NonNegative] => "plus one",
        [BlockTransform::ZigZag] => "zigzag",
        [BlockTransform::StrictGaps] => "gaps",
        [BlockTransform::NonStrictGaps] => "gaps plus one",
        [_] => "differences",
        _ => "mixed",
    }
}

fn numbers_in_words(sample: &Sample, judged: Judged) -> String {
    match (sample.transforms.first_key_value(), judged) {
        (Some((BlockTransform::Positive, _)), Judged::Gaps) => {
            described(BlockTransform::StrictGaps).to_owned()
        }
        (_, Judged::Gaps) => described(BlockTransform::NonStrictGaps).to_owned(),
        (Some((transform, count)), _) if *count == sample.count => described(*transform).to_owned(),
        _ => sample
            .transforms
            .iter()
            .fold("each block has its own kind".to_owned(), |text, (transform, count)| {
                format!("{text}\n  {} are {}", grouped(*count), described(*transform))
            }),
    }
}

fn render(report: &Report) -> String {
    let mut text = format!("{}: {}", counted(report.count, "number"), report.numbers);
    if !matches!(report.transform, "none" | "plus one" | "zigzag") && !report.gaps {
        text += "\nThese are what `encode` codes. To judge the values themselves, give --values.";
    }
    if report.count > report.sample as u64 {
        text += &format!(
            "\nEstimated from a sample of {}, whose entropy is too low if values seldom repeat",
            grouped(report.sample as u64)
        );
    }
    let mut table = Table::default();
    table.row("code", ["bits a value", "bytes", "above entropy", "decode, ns a value"]);
    for row in std::iter::once(&report.entropy).chain(&report.codes) {
        match row.bytes {
            None => table.row(label(row), ["past its limit"]),
            Some(bytes) => table.row(
                label(row),
                [
                    figure(row.bits_per_value, 2, ""),
                    grouped(bytes),
                    figure(row.above_entropy, 2, ""),
                    measured(row.decode_time(), ""),
                ],
            ),
        }
    }
    let legend = Mark::legend(report.codes.iter().filter_map(|row| row.decode_mark));
    let legend = legend.map(|legend| legend + "\n").unwrap_or_default();
    format!("{text}\n\n{}{legend}\n{}\n", table.render(), report.advice)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = Input::open(arguments.source.file.as_deref())?;
    if arguments.lists {
        return lists::run(input, arguments.json);
    }
    let judged = match (arguments.values, arguments.gaps) {
        (true, _) => Judged::Values,
        (_, true) => Judged::Gaps,
        _ => Judged::Coded,
    };
    let sample = sample::read(&arguments.reading, input, judged, arguments.sample as usize)?;
    let (entropy, codes) = measure::rows(&sample)?;
    let (pick, advice) = advise(&codes).context("no code takes these numbers")?;
    let report = Report {
        count: sample.count,
        sample: sample.values.len(),
        gaps: arguments.gaps,
        transform: transform_name(&sample),
        numbers: numbers_in_words(&sample, judged),
        entropy,
        codes,
        pick,
        advice,
    };
    print(&if arguments.json { json(&report)? } else { render(&report) })
}
