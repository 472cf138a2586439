//! Searches the lines of a text file, by way of an inverted index of two segments.
//!
//! `cargo run --release --example search -- [--top N] [--any | --all | --phrase] [--delete LINE]... [--merge] FILE WORD...`
//!
//! It prints the lines with all the words, with any of them, or with the words in a row. With `--top` it prints only the N best
//! by BM25, each after its score, and takes any word unless it is told otherwise. `--delete` leaves out a line, counted from 1.
//! `--merge` first makes one segment of the two. The deleted lines are then gone, and no longer count in the scores.
//! Terms are lower-cased runs of ASCII letters.

mod index;
mod segment;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use index::{Index, Needs};
use segment::{Segment, terms};

const USAGE: &str =
    "usage: search [--top N] [--any | --all | --phrase] [--delete LINE]... [--merge] FILE WORD...";

#[derive(Debug, Default, PartialEq)]
struct Options {
    top: Option<usize>,
    needs: Option<Needs>,
    deleted_lines: Vec<usize>,
    merges: bool,
}

impl Options {
    /// Takes those that `arguments` start with.
    fn take(arguments: &mut &[OsString]) -> Result<Options> {
        let mut options = Options::default();
        while let Some(flag) = arguments.first().and_then(|flag| flag.to_str()?.strip_prefix("--")) {
            arguments.split_off_first();
            let mut number = || {
                let parsed = arguments.split_off_first().and_then(|number| number.to_str()?.parse().ok());
                parsed.with_context(|| format!("--{flag} takes a number; {USAGE}"))
            };
            match flag {
                "top" => options.top = Some(number()?),
                "delete" => options.deleted_lines.push(number()?),
                "merge" => options.merges = true,
                "any" => options.needs = Some(Needs::AnyWord),
                "all" => options.needs = Some(Needs::AllWords),
                "phrase" => options.needs = Some(Needs::Phrase),
                _ => bail!("--{flag} is not known; {USAGE}"),
            }
        }
        Ok(options)
    }
}

/// An engine adds a segment for each batch of documents. Here the batches are the two halves of the file.
fn build(lines: &[&[u8]]) -> Result<Index> {
    let mut index = Index::default();
    for half in lines.chunks(lines.len().div_ceil(2).max(1)) {
        let segment = Segment::build(half)?;
        let (terms, bytes) = (segment.dictionary.len(), segment.bytes.len());
        eprintln!("segment: {} lines, {terms} terms, {bytes} bytes of posting lists", half.len());
        index.add(segment);
    }
    Ok(index)
}

/// Deletes lines, and merges if the `options` say so. `lines` then loses those too, so that it still matches the ids.
fn update(index: &mut Index, lines: &mut Vec<&[u8]>, options: &Options) -> Result<()> {
    for &line in &options.deleted_lines {
        ensure!((1..=lines.len()).contains(&line), "the file has no line {line} to delete");
        index.delete(line as u32 - 1);
    }
    if options.merges {
        let start = Instant::now();
        *index = index.merged()?;
        let deleted: HashSet<&usize> = options.deleted_lines.iter().collect();
        *lines = lines
            .iter()
            .zip(1..)
            .filter(|(_, number)| !deleted.contains(number))
            .map(|(line, _)| *line)
            .collect();
        eprintln!("merge: {} lines in {:.1?}", lines.len(), start.elapsed());
    }
    Ok(())
}

/// The numbers of the lines from 0, with their scores if they are ranked.
fn search(index: &Index, options: &Options, query: &[Vec<u8>]) -> Result<Vec<(u32, Option<f32>)>> {
    Ok(match options.top {
        Some(count) => {
            let hits = index.best(options.needs.unwrap_or(Needs::AnyWord), query, count)?;
            hits.into_iter().map(|hit| (hit.id, Some(hit.score))).collect()
        }
        None => {
            let ids = index.matching(options.needs.unwrap_or(Needs::AllWords), query)?;
            ids.into_iter().map(|id| (id, None)).collect()
        }
    })
}

/// The lines with their endings: LF, CRLF or CR.
fn split_lines(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|before, next| *before != b'\n' && (*before != b'\r' || *next == b'\n')).collect()
}

fn print(lines: &[&[u8]], found: &[(u32, Option<f32>)]) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    for &(number, score) in found {
        let line = lines[number as usize];
        if let Some(score) = score {
            write!(output, "{score:.4}\t")?;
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
    let mut rest = &arguments[..];
    let options = Options::take(&mut rest)?;
    let [path, words @ ..] = rest else { bail!(USAGE) };
    let query: Vec<Vec<u8>> = words.iter().flat_map(|word| terms(word.as_encoded_bytes())).collect();
    ensure!(!query.is_empty(), "give a word with ASCII letters in it; {USAGE}");
    let text = std::fs::read(path).with_context(|| format!("cannot read {path:?}; {USAGE}"))?;
    ensure!(!text.contains(&0), "{path:?} is compressed, binary or UTF-16; unpack it, or save it as UTF-8");

    let mut lines = split_lines(&text);
    let longest = lines.iter().map(|line| line.len()).max().unwrap_or(0);
    ensure!(
        u32::try_from(lines.len().max(longest)).is_ok(),
        "the file has 2^32 lines or more, or a line of 4 GiB"
    );
    let mut index = build(&lines)?;
    update(&mut index, &mut lines, &options)?;

    let start = Instant::now();
    let found = search(&index, &options, &query)?;
    eprintln!("query: {} lines in {:.1?}", found.len(), start.elapsed());
    match print(&lines, &found) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => Ok(result?),
    }
}
