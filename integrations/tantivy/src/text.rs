//! Documents and queries from a text.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// Both indexes are one segment in memory, and tantivy gives a segment at most 4 GB.
const MAX_BYTES: u64 = 2 << 30;

/// The lines that have words, each as its lower-cased runs of letters with a space between them.
pub fn documents(path: &Path) -> Result<Vec<String>> {
    let name = path.display();
    let len = std::fs::metadata(path).with_context(|| format!("cannot open {name}"))?.len();
    ensure!(len <= MAX_BYTES, "{name} is larger than 2 GiB; take its start with `head -c 2G`");
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
    let is_binary = bytes.iter().take(1000).any(|byte| *byte == 0);
    ensure!(!is_binary, "{name} is compressed, binary or UTF-16; unpack it, or save it as UTF-8");
    let words_of = |line: &[u8]| {
        let line = String::from_utf8_lossy(line).to_lowercase();
        line.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    };
    let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r'));
    Ok(lines.map(words_of).filter(|document| !document.is_empty()).collect())
}

/// Two or three words that follow one another in a random document.
pub fn queries(documents: &[String], count: usize) -> Result<Vec<Vec<&str>>> {
    let usable: Vec<&String> = documents.iter().filter(|document| document.contains(' ')).collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2007);
    let draw = |_| {
        let words: Vec<&str> = usable.choose(&mut rng)?.split(' ').collect();
        let len = rng.random_range(2..=words.len().min(3));
        Some(words[rng.random_range(0..=words.len() - len)..][..len].to_vec())
    };
    (0..count)
        .map(draw)
        .collect::<Option<_>>()
        .context("no line has two words, so there is nothing to search for")
}
