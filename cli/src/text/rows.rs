//! Splitting a table into rows and cells. Cells keep their quotes, so that `"12"34` is no number.

use anyhow::{Result, ensure};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::buffer::{ending_len, first_line};

/// A longer row is refused, so that an unclosed quote cannot fill the memory.
pub const MAX_ROW: usize = 1 << 20;

pub struct Row<'a> {
    pub text: &'a [u8],
    pub cells: Vec<&'a [u8]>,
    /// How many cells there are up to the last that is not empty.
    pub used: usize,
    pub line: u64,
    pub last_line: u64,
}

impl<'a> Row<'a> {
    fn new(text: &'a [u8], mut cells: Vec<&'a [u8]>, delimiter: u8, line: u64) -> Row<'a> {
        // A space stands for any number of them.
        cells.retain(|cell| delimiter != b' ' || !cell.is_empty());
        let last = cells.iter().rposition(|cell| !matches!(cell.trim_ascii(), b"" | b"\"\""));
        Row { text, cells, used: last.map_or(0, |last| last + 1), line, last_line: line }
    }

    /// One line, in which quotes mean nothing.
    pub fn unquoted(text: &'a [u8], delimiter: u8, line: u64) -> Row<'a> {
        Row::new(text, text.split(|byte| *byte == delimiter).collect(), delimiter, line)
    }

    /// Empty past the last.
    pub fn cell(&self, index: usize) -> &'a [u8] {
        self.cells.get(index).copied().unwrap_or_default()
    }

    /// A lone `""` is not blank: it is the empty cell of a table with one column.
    pub fn is_blank(&self) -> bool {
        self.used == 0 && self.text != b"\"\"" || self.text == [0x1a]
    }
}

pub struct Splitter {
    pub delimiter: u8,
    /// What the user has said about quotes.
    pub quotes: Option<bool>,
    csv: Option<Reader>,
}

impl Splitter {
    pub fn new(delimiter: u8, quotes: Option<bool>) -> Splitter {
        Splitter { delimiter, quotes, csv: None }
    }

    /// The row that `bytes` start with, and its length with the ending. `bytes` are all that is left, or
    /// more than `MAX_ROW`.
    pub fn row<'a>(&mut self, bytes: &'a [u8], line: u64) -> Result<(Row<'a>, usize)> {
        let text = first_line(bytes);
        ensure!(text.len() < MAX_ROW, "line {line}: a row is longer than 1 MiB");
        if self.quotes == Some(false) || !text.contains(&b'"') {
            let len = text.len() + ending_len(&bytes[text.len()..]);
            return Ok((Row::unquoted(text, self.delimiter, line), len));
        }
        let csv = self.csv.get_or_insert_with(|| ReaderBuilder::new().delimiter(self.delimiter).build());
        let mut cells = Vec::new();
        let mut start: usize = 0;
        let mut at: usize = 0;
        let mut has_ended = false;
        while !has_ended {
            if at == start {
                at += bytes[at..].iter().take_while(|byte| **byte == b' ').count();
                start = at;
            }
            let input: &[u8] = if at < bytes.len() { &bytes[at..] } else { b"\n" };
            let (outcome, read, _) = csv.read_field(input, &mut [0; 64]);
            at += read;
            ensure!(
                at <= MAX_ROW.min(bytes.len() + usize::from(outcome != ReadFieldResult::InputEmpty)),
                "line {line}: a quote is never closed, or not within 1 MiB; close it, or if quotes are ordinary \
                 characters here, give --no-quotes"
            );
            let ReadFieldResult::Field { record_end } = outcome else { continue };
            cells.push(&bytes[start..at - 1]);
            start = at;
            has_ended = record_end;
        }
        let (text, rest) = bytes.split_at(at - 1);
        let breaks = memchr::memchr2_iter(b'\n', b'\r', text).filter(|at| ending_len(&text[*at..]) == 1);
        let row = Row::new(text, cells, self.delimiter, line);
        Ok((Row { last_line: line + breaks.count() as u64, ..row }, text.len() + ending_len(rest)))
    }
}
