//! The `fibcode` command.

mod arguments;
mod bench;
mod commands;
mod gzip;
mod input;
mod messages;
mod numbers;
mod options;
mod output;
mod table;
mod text;

use std::process::ExitCode;

use anyhow::Result;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};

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
        Command::Classic(action) => commands::classic::run(&action),
        Command::LinearForm(action) => commands::linear_form::run(&action),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fibcode", &mut script);
            output::print(&String::from_utf8(script)?)
        }
    }
    .map(|()| ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    match run(Arguments::parse().command) {
        Ok(code) => code,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            messages::notice(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
