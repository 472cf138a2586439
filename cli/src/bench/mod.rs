//! `fibcode bench`: what to measure, and on which numbers.

mod report;
mod tasks;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum, value_parser};
use fibcode::Codec;
use fibcode_measure::record::{self, Run};
use fibcode_measure::sets::{Set, Values};
use indicatif::ProgressDrawTarget;
use tasks::Task;

use crate::input::{Input, shown_path};
use crate::messages::progress_bar;
use crate::numbers::Reading;
use crate::options::Destination;
use crate::output::{Content, Output, json, print};
use crate::text::Wanted;

/// The 64-bit set takes about 30 bytes a value.
const MAX_COUNT: u32 = 200_000_000;
/// Values at each code length: few enough to stay in the cache.
const LENGTH_SWEEP_COUNT: usize = 100_000;
/// Output sizes of the size sweep, as powers of two: from within L1 to far past L3.
const SIZE_SWEEP: std::ops::RangeInclusive<u32> = 12..=28;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Sweep {
    /// Code words of 2 to 93 bits
    Length,
    /// Outputs of 4 KiB to 256 MiB, on the 16-bit set
    Size,
}

#[derive(Args)]
pub struct Arguments {
    /// Values in each data set, or the most to take from --input [default: 10 million, or all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_COUNT)))]
    count: Option<u32>,
    /// Your own positive numbers, in place of the seven sets
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// In place of the table, time N threads against one [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<Option<u16>>,
    /// In place of the table, sweep code length or working-set size; may be repeated
    #[arg(long, value_enum)]
    sweep: Vec<Sweep>,
    /// Run the table, both sweeps and the threads
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Replace the file of --save if it exists
    #[arg(short, long, requires = "save")]
    force: bool,
    /// Set two saved runs side by side, and measure nothing
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], exclusive = true)]
    compare: Vec<PathBuf>,
}

/// Where a measurement's numbers come from.
enum Data<'a> {
    Generated(Set, usize),
    Read(&'a Values),
}

struct Job<'a> {
    task: Task,
    name: String,
    data: Data<'a>,
}

fn plan<'a>(arguments: &Arguments, own: Option<&'a (String, Values)>) -> Vec<Job<'a>> {
    let count = arguments.count.map(|count| count as usize);
    let generated = |task, name, set, count| Job { task, name, data: Data::Generated(set, count) };
    let on_sets = |task| match own {
        Some((name, values)) => vec![Job { task, name: name.clone(), data: Data::Read(values) }],
        None => Set::SEVEN.map(|set| generated(task, set.name(), set, count.unwrap_or(10_000_000))).into(),
    };
    let mut jobs = Vec::new();
    if arguments.all || arguments.threads.is_none() && arguments.sweep.is_empty() {
        jobs.extend(on_sets(Task::Table));
    }
    if arguments.all || arguments.threads.is_some() {
        jobs.extend(on_sets(Task::Threads(
            arguments.threads.flatten().map_or_else(rayon::current_num_threads, usize::from),
        )));
    }
    if arguments.all || arguments.sweep.contains(&Sweep::Length) {
        let count = count.unwrap_or(usize::MAX).min(LENGTH_SWEEP_COUNT);
        jobs.extend(
            (2..=93).map(Set::CodeLength).map(|set| generated(Task::LengthSweep, set.name(), set, count)),
        );
    }
    if arguments.all || arguments.sweep.contains(&Sweep::Size) {
        for power in SIZE_SWEEP
            .filter(|power| power == SIZE_SWEEP.start() || 1 << (power - 2) <= count.unwrap_or(usize::MAX))
        {
            let name = if power < 20 {
                format!("{} KiB", 1 << (power - 10))
            } else {
                format!("{} MiB", 1 << (power - 20))
            };
            jobs.push(generated(Task::SizeSweep, name, Set::Bits16, 1 << (power - 2)));
        }
    }
    jobs
}

fn read_own(arguments: &Arguments, path: &Path) -> Result<(String, Values)> {
    let most = arguments.count.unwrap_or(MAX_COUNT + 1) as usize;
    let input = Input::open(Some(path))?;
    let name = input.name.clone();
    let mut values = Vec::new();
    arguments.reading.read(
        input,
        Wanted::Positive("the kernels are timed on numbers from 1 up"),
        &mut |batch| {
            values.extend(batch.bits.iter().take(most - values.len()));
            ensure!(
                values.len() <= MAX_COUNT as usize,
                "there are more than {MAX_COUNT} numbers; take fewer with --count"
            );
            Ok(())
        },
    )?;
    ensure!(!values.is_empty(), "{name}: there are no numbers to time");
    let short_name: String =
        shown_path(Path::new(path.file_name().unwrap_or_default())).chars().take(20).collect();
    Ok((short_name, values.into()))
}

fn load(path: &Path) -> Result<Run> {
    /// Far more than a run of everything takes.
    const MAX_BYTES: u64 = 8 << 20;
    let name = shown_path(path);
    let text = std::io::read_to_string(std::io::Read::take(Input::open(Some(path))?, MAX_BYTES))
        .with_context(|| format!("{name} is not a saved run"))?;
    let run: Run = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
        anyhow::anyhow!("{name} is not a saved run (line {}); make one with --save", error.line())
    })?;
    ensure!(run.version <= record::VERSION, "{name} was saved by a newer fibcode");
    Ok(run)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let [old, new] = &arguments.compare[..] {
        return print(&report::side_by_side(&load(old)?, &load(new)?)?);
    }
    let open = |path: &PathBuf| {
        Output::create(
            &Destination { output: Some(path.clone()), force: arguments.force },
            Content::Text,
            None,
        )
    };
    let saved = arguments.save.as_ref().map(open).transpose()?;
    let own = arguments.input.as_deref().map(|path| read_own(arguments, path)).transpose()?;
    if cfg!(debug_assertions) {
        crate::messages::notice("this is a debug build, so the times mean little; build with --release");
    }

    let mut run = Run::here(Codec::new().kernel());
    let jobs = plan(arguments, own.as_ref());
    let bar =
        progress_bar(Some(jobs.len() as u64), "{bar:40} {pos}/{len} {msg}", ProgressDrawTarget::stderr());
    for Job { task, name, data } in jobs {
        bar.set_message(format!("timing {name}"));
        match data {
            Data::Generated(set, count) => task.measure(&name, &set.generate(count), &mut run),
            Data::Read(values) => task.measure(&name, values, &mut run),
        }
        .with_context(|| format!("on {name}"))?;
        bar.inc(1);
    }
    bar.finish_and_clear();

    if let Some(mut output) = saved {
        output.write_all(json(&run)?.as_bytes())?;
        output.commit()?;
    }
    print(&if arguments.json { json(&run)? } else { report::tables(&run) })
}
