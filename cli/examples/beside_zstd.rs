//! Times the command line beside `zstd -1` on a text of numbers, repeated to about 10 MB. `scripts/measure-cli` runs it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use fibcode::{Codec, Kernel};
use fibcode_measure::record::{Run, Subject, main_kernels};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race};

/// Enough to hide the start of a process, and few enough for many passes to be undisturbed.
const TEXT_BYTES: usize = 10_000_000;
const EFFORT: Effort = Effort { seconds: 1.0, rounds: 100 };
const FIBCODE: &str = "fibcode";
const ZSTD: &str = "zstd -1";

#[derive(Parser)]
struct Arguments {
    /// The fibcode program
    program: PathBuf,
    /// Numbers below 2^32, one on each line, as `fibcode decode` writes them
    file: PathBuf,
    /// Save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

fn command(program: impl AsRef<OsStr>, options: &[&str], input: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(options).arg(input).stderr(Stdio::inherit());
    command
}

/// Both programs are timed on one core, where zstd's default threads would only slow it down.
fn zstd(option: &str, input: &Path) -> Command {
    command("zstd", &[option, "--stdout", "--single-thread", "--no-asyncio"], input)
}

fn output_of(mut command: Command) -> Result<Vec<u8>> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(output.stdout)
}

/// Each command reads from the page cache, and its output is thrown away.
fn race(commands: Vec<(String, Command)>) -> Race<'static> {
    let contender = |(name, mut command): (String, Command)| {
        command.stdout(Stdio::null());
        Contender::new(name, move |(), _| {
            assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed")
        })
    };
    Race::new((), commands.into_iter().map(contender).collect(), Pieces::WHOLE).on_threads()
}

fn main() -> Result<()> {
    let Arguments { program, file, save } = Arguments::parse();
    let numbers = fs::read(&file).with_context(|| file.display().to_string())?;
    ensure!(numbers.ends_with(b"\n"), "{} is empty, or lacks its last newline", file.display());
    let set = &*file.file_stem().unwrap_or_default().to_string_lossy();
    let encoders =
        |input: &Path| [(FIBCODE, command(&program, &["encode"], input)), (ZSTD, zstd("-1", input))];
    let mut run = Run::here(Codec::new().kernel());
    // Of the file itself, since zstd could gain from the repeats.
    for (name, encoder) in encoders(&file) {
        let encoded_bytes = output_of(encoder)?.len();
        println!("{name} turns {} bytes into {encoded_bytes}", numbers.len());
        run.rows.push(Subject { encoded_bytes, ..Subject::of_count("size", set, numbers.len()) }.row(name));
    }

    let folder = tempfile::tempdir()?;
    let [plain, ours, theirs] = &["text", "text.fib", "text.zst"].map(|name| folder.path().join(name));
    let text = numbers.repeat(TEXT_BYTES.div_ceil(numbers.len()));
    fs::write(plain, &text)?;
    for ((_, encoder), path) in encoders(plain).into_iter().zip([ours, theirs]) {
        fs::write(path, output_of(encoder)?)?;
    }
    // zstd takes part if it has an option for the task.
    let contenders = |options: &[&str], input: &Path, zstd: Option<Command>| -> Vec<(String, Command)> {
        let kernels = main_kernels(Kernel::available(), Codec::new().kernel());
        let ours = kernels.map(|kernel| {
            let name = kernel.to_string();
            let command = command(&program, &[options, &["--kernel", &name]].concat(), input);
            (name, command)
        });
        ours.chain(zstd.map(|command| (ZSTD.to_owned(), command))).collect()
    };
    let to_text = || contenders(&["decode"], ours, Some(zstd("-d", theirs)));
    for (name, decoder) in to_text() {
        ensure!(output_of(decoder)? == text, "{name} does not give the same text back");
    }
    let to_array = || contenders(&["decode", "--format", "u32"], ours, None);
    let lines = text.iter().filter(|byte| **byte == b'\n').count();
    for (name, decoder) in to_array() {
        ensure!(output_of(decoder)?.len() == 4 * lines, "{name} does not give a number for each line");
    }

    let tasks = [
        ("encode", contenders(&["encode"], plain, Some(zstd("-1", plain)))),
        ("decode to text", to_text()),
        ("decode to u32", to_array()),
    ];
    let races = tasks.map(|(task, commands)| (Subject::of_count(task, set, text.len()), race(commands)));
    run.time(races.into(), EFFORT)?;
    let saved = save.map_or(Ok(()), |path| run.save(&path));
    for row in &run.rows {
        if let Some(speed) = row.derived(Some(1e3 / row.ns_per_value)) {
            println!("{:<16}{:<9}{speed:>12} MB of text a second", row.task, row.codec);
        }
    }
    print!("{}", run.footnotes());
    Ok(saved?)
}
