//! Measures fibcode beside other integer codecs: one process, interleaved, every output checked.

mod codecs;
mod ratios;
mod report;
mod stream;
mod tasks;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use fibcode_measure::record::{Run, check_measured, is_chosen};
use fibcode_measure::sets::{Set, Values};
use tasks::Bench;

#[derive(Parser)]
struct Arguments {
    /// More data sets: positive decimal numbers, separated by white space
    files: Vec<PathBuf>,
    /// Values in each generated set
    #[arg(long, default_value_t = 10_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// The fewest samples of each slice
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Leave out fastfibonacci and fibonacci_codec, which take most of the time
    #[arg(long)]
    quick: bool,
    /// Only this generated set, such as "gaps", or this file's name without its extension; may be repeated
    #[arg(long, value_name = "NAME")]
    set: Vec<String>,
    /// Only this task, such as "decode"; may be repeated
    #[arg(long, value_name = "NAME")]
    task: Vec<String>,
    /// Save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print the tables of a saved run, and measure nothing
    #[arg(long, value_name = "FILE", exclusive = true)]
    show: Option<PathBuf>,
    /// In place of the peers, set sorted decoding, chunks and worst cases against fibcode's plain calls
    #[arg(long, exclusive = true)]
    ratios: bool,
}

fn read(path: &Path) -> Result<(String, Values)> {
    let parse = |word: &str| {
        Ok(word
            .parse::<std::num::NonZeroU64>()
            .with_context(|| format!("{word:.20?} is not a positive number"))?
            .get())
    };
    let numbers: Vec<u64> = fs::read_to_string(path)?.split_whitespace().map(parse).collect::<Result<_>>()?;
    ensure!(!numbers.is_empty(), "there are no numbers");
    Ok((path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), numbers.into()))
}

fn main() -> Result<()> {
    let arguments: Arguments = Arguments::parse();
    if let Some(path) = arguments.show {
        report::print(&Run::load(&path)?);
        return Ok(());
    }
    if arguments.ratios {
        return ratios::print();
    }
    if !cfg!(sdsl) {
        eprintln!("sdsl is not installed (on Debian: libsdsl-dev); going on without it");
    }
    let files: Vec<(String, Values)> = arguments
        .files
        .iter()
        .map(|path| read(path).with_context(|| path.display().to_string()))
        .collect::<Result<_>>()?;
    let generated = Set::SEVEN
        .into_iter()
        .chain(Set::MIXED)
        .map(|set| (set.name(), set.generate(arguments.count as usize), true));
    let mut run: Run = Run::here(fibcode::Codec::new().kernel());
    for (set, values, is_generated) in
        generated.chain(files.into_iter().map(|(set, values)| (set, values, false)))
    {
        if !is_chosen(&set, &arguments.set) {
            continue;
        }
        eprintln!("measuring {set}");
        let bench = Bench {
            set: &set,
            tasks: &arguments.task,
            is_generated,
            rounds: arguments.rounds.into(),
            with_slow: !arguments.quick,
        };
        match &values {
            Values::Narrow(values) => bench.measure(values, &mut run),
            Values::Wide(values) => bench.measure(values, &mut run),
        }?;
    }
    ensure!(!run.rows.is_empty(), "no set and task have those names");
    // Neither a closed pipe nor a wrong path may lose the run.
    let saved = arguments.save.map_or(Ok(()), |path| run.save(&path));
    report::print(&run);
    saved?;
    check_measured(&arguments.set, run.rows.iter().map(|row| &*row.set))?;
    Ok(check_measured(&arguments.task, run.tasks().into_iter())?)
}
