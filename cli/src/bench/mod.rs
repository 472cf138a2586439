//! `fibcode bench`: its arguments, and where a run goes.

mod calls;
mod chart;
mod comparison;
mod pieces;
mod plan;
mod report;
mod streams;
mod tasks;
mod walder;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args, ValueEnum, value_parser};
use fibcode::Codec;
use fibcode_measure::record::Run;
use plan::OwnNumbers;

use crate::input::{Input, shown_path};
use crate::messages::notice;
use crate::numbers::Reading;
use crate::numbers::positive::{described, make_positive};
use crate::options::Destination;
use crate::output::{Content, Output, json, print};
use crate::text::Wanted;

/// The 64-bit set takes about 30 bytes a value.
const MAX_COUNT: u32 = 200_000_000;
const DEBUG_BUILD: &str = "this is a debug build, so the times mean little; build with --release";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Sweep {
    /// Code words of 2 to 93 bits
    Length,
    /// Outputs of 4 KiB to 256 MiB, on the 16-bit set
    Size,
    /// Each place of the stack within a page, on the gaps set or --input
    Stack,
}

#[derive(Args)]
#[command(group = ArgGroup::new("files").args(["save", "chart"]).multiple(true))]
pub struct Arguments {
    /// Values in each data set, or the most to take from --input [default: 10 million, or all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_COUNT)))]
    count: Option<u32>,
    /// Your own numbers, in place of the seven sets
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// In place of the table, time encoding
    #[arg(long)]
    encode: bool,
    /// In place of the table, time each form of block
    #[arg(long)]
    blocks: bool,
    /// In place of the table, time calls on 1 to 128 values
    #[arg(long)]
    calls: bool,
    /// In place of the table, time N threads against one [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<Option<u16>>,
    /// In place of the table, sweep code length, working-set size or the stack's place; may be repeated
    #[arg(long, value_enum)]
    sweep: Vec<Sweep>,
    /// Run the table and all of the above
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Also draw the run as SVG
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// Replace the files of --save and --chart if they exist
    #[arg(short, long, requires = "files")]
    force: bool,
    /// Set two saved runs side by side and tell differences from noise; measure nothing
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], exclusive = true)]
    compare: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Reading --input")]
    reading: Reading,
}

fn read_own(arguments: &Arguments, path: &Path) -> Result<OwnNumbers> {
    let most = arguments.count.unwrap_or(MAX_COUNT + 1) as usize;
    let input = Input::open(Some(path))?;
    let name = input.name.clone();
    let mut values: Vec<u64> = Vec::new();
    let mut least = i128::MAX;
    arguments.reading.read(input, Wanted::Any, &mut |batch| {
        for value in batch.values().take(most - values.len()) {
            least = least.min(value);
            values.push(value as u64);
        }
        ensure!(
            values.len() <= MAX_COUNT as usize,
            "there are more than {MAX_COUNT} numbers; take fewer with --count"
        );
        Ok(())
    })?;
    ensure!(!values.is_empty(), "{name}: there are no numbers to time");
    let transform = make_positive(&mut values, least).with_context(|| name.clone())?;
    if least < 1 {
        notice(&format!("{name}: timing {}", described(transform)));
    }
    let name = shown_path(Path::new(path.file_name().unwrap_or_default())).chars().take(20).collect();
    Ok(OwnNumbers { name, values: values.into() })
}

fn check_chart_name(arguments: &Arguments, chart: &Path) -> Result<()> {
    let name = shown_path(chart);
    let is_svg = chart.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    ensure!(is_svg, "--chart draws SVG, so {name} should end in .svg");
    ensure!(chart != Path::new("-"), "--chart needs a file, since the report goes to standard output");
    let saved = arguments.save.as_ref().and_then(|path| std::path::absolute(path).ok());
    ensure!(saved != Some(std::path::absolute(chart)?), "--save and --chart both name {name}");
    Ok(())
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let [old, new] = &arguments.compare[..] {
        return print(&comparison::side_by_side(&comparison::load(old)?, &comparison::load(new)?)?);
    }
    arguments.chart.as_deref().map(|chart| check_chart_name(arguments, chart)).transpose()?;
    // Before the run, so that none is lost to a wrong name.
    let create = |path: &PathBuf| {
        Output::create(
            &Destination { output: Some(path.clone()), force: arguments.force },
            Content::Text,
            None,
        )
    };
    let saved = arguments.save.as_ref().map(create).transpose()?;
    let drawn = arguments.chart.as_ref().map(create).transpose()?;
    let own = arguments.input.as_deref().map(|path| read_own(arguments, path)).transpose()?;
    if let Some(threads) = arguments.threads.flatten() {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }

    let mut run = Run::here(Codec::new().kernel());
    if cfg!(debug_assertions) {
        notice(DEBUG_BUILD);
        run.notice(DEBUG_BUILD);
    }
    let told = run.notices.len();
    plan::measure(&plan::tables(arguments, own.as_ref()), &mut run)?;
    walder::add_his_times(&mut run);
    ensure!(!run.rows.is_empty(), "nothing was timed: {}", run.notices[told..].join("; "));

    let write = |mut output: Output, text: String| {
        output.write_all(text.as_bytes())?;
        output.commit()
    };
    saved.map(|output| write(output, json(&run)?)).transpose()?;
    drawn.map(|output| write(output, chart::svg(&run)?)).transpose()?;
    let printed = print(&if arguments.json { json(&run)? } else { report::tables(&run) });
    run.notices[told..].iter().for_each(|text| notice(text));
    printed
}
