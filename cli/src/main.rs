//! The `fibcode` command.

mod arguments;
mod bench;
mod commands;
mod input;
mod numbers;
mod output;
mod table;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};

/// Tells the user something on standard error. There is nowhere to report a failure of that.
fn notice(message: &str) {
    input::without_progress(|| _ = writeln!(io::stderr(), "fibcode: {message}"));
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Encode(arguments) => commands::encode::run(&arguments),
        Command::Decode(arguments) => commands::decode::run(&arguments),
        Command::Info(arguments) => commands::inspect::info(&arguments),
        Command::Verify(source) => commands::inspect::verify(&source),
        Command::Recover(arguments) => return commands::recover::run(&arguments),
        Command::Compare(arguments) => commands::compare::run(&arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::LinearForm(action) => commands::linear_form::run(&action),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fibcode", &mut script);
            output::print(&String::from_utf8(script)?)
        }
    }
    .map(|()| ExitCode::SUCCESS)
}

fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    let error = match cause.downcast_ref() {
        Some(fibcode::file::Error::Io(error)) => Some(error),
        _ => cause.downcast_ref(),
    };
    error.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    match run(Arguments::parse().command) {
        Ok(code) => code,
        Err(error) if error.chain().any(is_closed_pipe) => ExitCode::SUCCESS,
        Err(error) => {
            notice(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
