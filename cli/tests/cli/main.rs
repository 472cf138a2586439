//! Tests that drive the built binary.

mod arrays;
mod bench;
mod classic;
mod files;
mod habits;
mod reports;
mod tables;
mod text;

use std::io::Write;
use std::process::{Command, Stdio};

const PROGRAM: &str = env!("CARGO_BIN_EXE_fibcode");

struct Outcome {
    code: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Outcome {
    #[track_caller]
    fn bytes(self) -> Vec<u8> {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    fn json(self) -> serde_json::Value {
        serde_json::from_slice(&self.bytes()).unwrap()
    }

    #[track_caller]
    fn fails_with(self, parts: &[&str]) {
        assert!(matches!(self.code, 1 | 2), "exit {}: {}", self.code, self.stderr);
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{parts:?} is not in {:?}", self.stderr);
    }
}

fn run_command(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program may stop before it has read everything.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    Outcome {
        code: output.status.code().unwrap(),
        stdout: output.stdout,
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

fn run(arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
    run_command(Command::new(PROGRAM).args(arguments.split_whitespace()), input.as_ref())
}

/// Runs in `directory`, so that arguments can name files there.
fn run_in(directory: &tempfile::TempDir, arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
    run_command(
        Command::new(PROGRAM).args(arguments.split_whitespace()).current_dir(directory),
        input.as_ref(),
    )
}

/// The numbers that `encode` finds in `input`.
#[track_caller]
fn values(options: &str, input: impl AsRef<[u8]>) -> String {
    run("decode", run(&format!("encode {options}"), input).bytes()).text()
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn lines<T: ToString>(numbers: impl IntoIterator<Item = T>) -> String {
    numbers.into_iter().map(|number| number.to_string() + "\n").collect()
}

fn kjv_gaps() -> Vec<u8> {
    std::fs::read(std::path::Path::new(&std::env::var("FIBCODE_DATA").unwrap()).join("kjv-gaps.txt")).unwrap()
}
