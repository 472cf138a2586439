//! Searches the lines of a text file, by way of an inverted index.
//!
//! `cargo run --release --example search -- [--top N | --phrase] FILE WORD...`
//!
//! It prints the lines with all the words; with `--top`, the N best by BM25 with any of them, each after its score;
//! with `--phrase`, those with the words in a row. Terms are lower-cased runs of ASCII letters.

mod bm25;
mod index;
mod rank;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use bm25::SCORE_UNIT;
use fibcode::postings;
use index::{Index, terms};

const USAGE: &str = "usage: search [--top N | --phrase] FILE WORD...";

#[derive(Clone, Copy)]
enum Mode {
    All,
    Phrase,
    Top(usize),
}

/// The numbers of the lines, with their scores if they are ranked.
fn search(index: &Index, mode: Mode, query: &[Vec<u8>]) -> Result<Vec<(u32, Option<u64>)>> {
    let lists = index.lists(query)?;
    let ids = match mode {
        Mode::Top(count) => {
            return Ok(rank::top(&index.bm25, &lists, count)?
                .iter()
                .map(|hit| (hit.id, Some(hit.score)))
                .collect());
        }
        _ if lists.len() < query.len() => Vec::new(),
        Mode::All => postings::intersection(&lists)?,
        Mode::Phrase => postings::phrase(&lists.into_iter().zip(0..).collect::<Vec<_>>())?,
    };
    Ok(ids.into_iter().map(|id| (id, None)).collect())
}

/// The lines with their endings: LF, CRLF or CR.
fn split_lines(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|before, next| *before != b'\n' && (*before != b'\r' || *next == b'\n')).collect()
}

fn print(lines: &[&[u8]], found: &[(u32, Option<u64>)]) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    for &(number, score) in found {
        let line = lines[number as usize];
        if let Some(score) = score {
            write!(output, "{:.4}\t", score as f32 * SCORE_UNIT)?;
        }
        output.write_all(line)?;
        if !matches!(line.last(), Some(b'\n' | b'\r')) {
            output.write_all(b"\n")?;
        }
    }
    output.flush()
}

fn main() -> Result<()> {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let (mode, rest) = match &arguments[..] {
        [flag, count, rest @ ..] if flag == "--top" => {
            (Mode::Top(count.to_string_lossy().parse().context("--top takes a number of lines")?), rest)
        }
        [flag, rest @ ..] if flag == "--phrase" => (Mode::Phrase, rest),
        rest => (Mode::All, rest),
    };
    let [path, words @ ..] = rest else { bail!(USAGE) };
    let query: Vec<Vec<u8>> = words.iter().flat_map(|word| terms(word.as_encoded_bytes())).collect();
    ensure!(!query.is_empty(), "give a word with ASCII letters in it; {USAGE}");
    let text = std::fs::read(path).with_context(|| format!("cannot read {path:?}; {USAGE}"))?;
    ensure!(!text.contains(&0), "{path:?} is compressed, binary or UTF-16; unpack it, or save it as UTF-8");

    let lines = split_lines(&text);
    let longest = lines.iter().map(|line| line.len()).max().unwrap_or(0);
    ensure!(
        u32::try_from(lines.len().max(longest)).is_ok(),
        "the file has 2^32 lines or more, or a line of 4 GiB"
    );
    let index = Index::build(&lines)?;
    eprintln!(
        "index: {} lines, {} terms, {} bytes of posting lists",
        lines.len(),
        index.places.len(),
        index.bytes.len()
    );

    let start = Instant::now();
    let found = search(&index, mode, &query)?;
    eprintln!("query: {} lines in {:.1?}", found.len(), start.elapsed());
    match print(&lines, &found) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => Ok(result?),
    }
}
