//! Prints the lines of a text file that hold all the given words, by way of an inverted index.
//!
//! `cargo run --release --example search -- FILE WORD...`
//!
//! A line is a document, and terms are lower-cased runs of ASCII letters.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use fibcode::postings::{self, PostingList};

fn terms(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    text.split(|byte| !byte.is_ascii_alphabetic())
        .filter(|term| !term.is_empty())
        .map(<[u8]>::to_ascii_lowercase)
}

/// For each term, the stored list of the lines that hold it.
struct Index(HashMap<Vec<u8>, Vec<u8>>);

impl Index {
    fn build(lines: &[&[u8]]) -> Result<Index> {
        let count = lines.len().try_into().context("the file has more than 2^32 lines")?;
        let mut lists = HashMap::new();
        for (line, number) in lines.iter().zip(0..count) {
            for term in terms(line) {
                let list: &mut Vec<u32> = lists.entry(term).or_default();
                if list.last() != Some(&number) {
                    list.push(number);
                }
            }
        }
        let store = |(term, list): (Vec<u8>, Vec<u32>)| Ok((term, postings::encode(&list)?));
        Ok(Index(lists.into_iter().map(store).collect::<Result<_>>()?))
    }

    fn search(&self, query: &[Vec<u8>]) -> Result<Vec<u32>> {
        let mut lists = Vec::new();
        for term in query {
            let Some(bytes) = self.0.get(term) else { return Ok(Vec::new()) };
            lists.push(PostingList::new(bytes)?);
        }
        Ok(postings::intersection(&lists)?)
    }
}

/// The lines with their endings: LF, CRLF or CR.
fn split_lines(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|before, next| *before != b'\n' && (*before != b'\r' || *next == b'\n')).collect()
}

fn print(lines: &[&[u8]], found: &[u32]) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    for line in found.iter().map(|number| lines[*number as usize]) {
        output.write_all(line)?;
        if !matches!(line.last(), Some(b'\n' | b'\r')) {
            output.write_all(b"\n")?;
        }
    }
    output.flush()
}

fn main() -> Result<()> {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let [path, words @ ..] = &arguments[..] else { bail!("usage: search FILE WORD...") };
    let query: Vec<Vec<u8>> = words.iter().flat_map(|word| terms(word.as_encoded_bytes())).collect();
    ensure!(!query.is_empty(), "give a word with ASCII letters in it; usage: search FILE WORD...");
    let text = std::fs::read(path).with_context(|| format!("cannot read {path:?}"))?;
    ensure!(!text.contains(&0), "{path:?} is compressed, binary or UTF-16; unpack it, or save it as UTF-8");

    let lines = split_lines(&text);
    let index = Index::build(&lines)?;
    let size: usize = index.0.values().map(Vec::len).sum();
    eprintln!("index: {} lines, {} terms, {size} bytes of posting lists", lines.len(), index.0.len());

    let start = Instant::now();
    let found = index.search(&query)?;
    let elapsed = start.elapsed();
    eprintln!("query: {} lines in {elapsed:.1?}", found.len());
    match print(&lines, &found) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => Ok(result?),
    }
}

#[test]
fn finds_the_lines_with_all_the_words() {
    let lines = split_lines(b"Light, darkness\r\nlight\rdelight darkness\n\nDARKNESS2light light");
    assert_eq!((lines.len(), lines[0]), (5, &b"Light, darkness\r\n"[..]));
    let search = |query: &str| {
        Index::build(&lines).unwrap().search(&terms(query.as_bytes()).collect::<Vec<_>>()).unwrap()
    };
    assert_eq!(
        [search("light darkness"), search("LIGHT"), search("light dusk")],
        [vec![0, 4], vec![0, 1, 4], vec![]]
    );
}
