//! Searches the lines of a text file, by way of an inverted index of two segments.
//!
//! `cargo run --release --example search -- [--top N] [--any | --all | --phrase] [--delete LINE]... [--merge] FILE WORD...`
//!
//! A line must have `+word`, and must not have `-word`. `"a phrase"` is words in a row, and `title:word` looks only at what stands
//! before a line's first tab. Beside a `+`, the other words are optional. Else a line needs all of them, or with `--top` any.
//! `--any` and `--all` say so outright, and `--phrase` takes the whole query as a phrase.
//!
//! With `--top` it prints only the N best lines by BM25, each after its score. `--delete` leaves out a line, counted from 1.
//! `--merge` first makes one segment of the two. The deleted lines are then gone, and no longer count in the scores.
//! Terms are lower-cased runs of ASCII letters, and a line without any does not count in the scores.

mod index;
mod query;
mod segment;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail, ensure};
use index::Index;
use query::{Clause, Needs};

const USAGE: &str = "usage: search [--top N] [--any | --all | --phrase] [--delete LINE]... [--merge] FILE [+|-][title:]WORD...";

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

    fn parse_query(&self, text: &str) -> Result<Vec<Clause>> {
        query::parse(text, self.needs, if self.top.is_some() { Needs::AnyWord } else { Needs::AllWords })
    }
}

/// An engine adds a segment for each batch of documents. Here the batches are the two halves of the file.
fn build(lines: &[&[u8]]) -> Result<Index> {
    let mut index = Index::default();
    for half in lines.chunks(lines.len().div_ceil(2).max(1)) {
        let segment = index.add(half)?;
        let (terms, bytes) = (segment.dictionary.len(), segment.bytes.len());
        eprintln!("segment: {} lines, {terms} terms, {bytes} bytes of posting lists", half.len());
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
fn search(index: &Index, options: &Options, query: &[Clause]) -> Result<Vec<(u32, Option<f32>)>> {
    ensure!(
        index.has_titles() || query.iter().all(|clause| !clause.is_in_title),
        "no line has a title, which is the words before its first tab"
    );
    Ok(match options.top {
        Some(count) => index.best(query, count)?.into_iter().map(|hit| (hit.id, Some(hit.score))).collect(),
        None => index.matching(query)?.into_iter().map(|id| (id, None)).collect(),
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
    let words: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let query = options.parse_query(&query::join(&words)).map_err(|error| anyhow!("{error}; {USAGE}"))?;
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
