//! Which delimiter a table has: the one under which its first rows give a column of numbers.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::header::{self, Reading};
use crate::text::cell;
use crate::text::choices::{Choices, Column};
use crate::text::rows::{MAX_ROW, Row, Syntax};

/// The later ones also occur inside cells, so they are less convincing.
const DELIMITERS: [u8; 5] = *b"\t;,| ";
/// Enough to reach well past any title.
const SAMPLE_ROWS: usize = 100;

/// The start of the table under one delimiter.
struct Candidate {
    delimiter: u8,
    rank: usize,
    /// How many rows it splits into the same number of cells.
    agreement: usize,
    reading: Result<Reading>,
    /// The column, if all of it is numbers.
    values: Option<Vec<i128>>,
}

/// The first rows that are not blank. A fault ends them early, with the line that it is on.
fn sample(bytes: &[u8], mut line: u64, syntax: Syntax) -> (Vec<Row<'_>>, Result<()>) {
    let mut rows = Vec::new();
    let mut at = 0;
    // Further on, `bytes` may end inside a row.
    let end = if bytes.len() > MAX_ROW { MAX_ROW / 2 } else { bytes.len() };
    while at < end && rows.len() < SAMPLE_ROWS {
        match syntax.row(&bytes[at..], line) {
            Ok((row, len)) => {
                rows.extend((!row.is_blank() && row.text != [0x1a]).then_some(row));
                at += len;
                line += row.lines;
            }
            Err(fault) => {
                rows.extend(Syntax { quotes: false, ..syntax }.row(&bytes[at..], line).map(|(row, _)| row));
                return (rows, Err(fault));
            }
        }
    }
    (rows, Ok(()))
}

fn name(delimiter: u8) -> String {
    match delimiter {
        b'\t' => "tab".to_owned(),
        b' ' => "space".to_owned(),
        mark => format!("'{}'", char::from(mark)),
    }
}

/// `bytes` start on `line`, below the `comment`.
pub fn choose(
    bytes: &[u8],
    line: u64,
    comment: Option<(&[u8], u64)>,
    column: &Column,
    choices: &Choices,
) -> Result<Reading> {
    let try_out = |(rank, delimiter): (usize, u8)| {
        let syntax = Syntax { delimiter, quotes: choices.quotes != Some(false) };
        let (rows, outcome) = sample(bytes, line, syntax);
        let comment = comment.and_then(|(text, line)| Some(syntax.row(text, line).ok()?.0));
        let widths: Vec<usize> = rows.iter().map(|row| row.width().cells).collect();
        let alike = |width: &usize| widths.iter().filter(|other| *other == width).count();
        // Titles are at the top, so the last rows have the table's width.
        let has_integer = |row: &Row<'_>| row.cells().any(|cell| cell::parse(cell).is_ok());
        let last_rows = rows.iter().zip(widths.iter().copied()).rev().take(3);
        let width = last_rows
            .max_by_key(|(row, width)| (has_integer(row), alike(width), *width))
            .map_or(0, |(_, width)| width);
        let reading = header::find(&rows, syntax, width, comment, column, choices)
            .map_err(|fault| outcome.err().unwrap_or(fault));
        let values = reading.as_ref().ok().and_then(|reading| {
            let data = rows.iter().filter(|row| row.line >= reading.first_line);
            data.map(|row| reading.table.value(*row).ok()).collect()
        });
        Candidate { delimiter, rank, agreement: if width > 1 { alike(&width) } else { 0 }, reading, values }
    };
    if let Some(delimiter) = choices.delimiter {
        return try_out((0, delimiter)).reading;
    }
    let mut candidates: Vec<Candidate> = DELIMITERS.into_iter().enumerate().map(try_out).collect();
    let has_mark = candidates.iter().any(|candidate| candidate.agreement > 0 && candidate.delimiter != b' ');
    // Beside another delimiter, spaces count only if they give numbers.
    candidates.retain(|candidate| match candidate.delimiter {
        b' ' if candidate.values.is_none() => !has_mark && candidate.agreement > 1,
        b' ' => candidate.agreement > usize::from(has_mark || matches!(column, Column::Index(0))),
        _ => candidate.agreement > 0,
    });
    if candidates.is_empty() {
        return try_out((0, b',')).reading;
    }
    candidates
        .sort_by_key(|candidate| (candidate.values.is_none(), Reverse(candidate.agreement), candidate.rank));
    let best = candidates.remove(0);
    let is_rival = |other: &&Candidate| match other.values {
        Some(_) => other.agreement == best.agreement && other.values != best.values,
        // In `1,5;7` the comma gives a number, but may be a decimal point.
        None => {
            (other.agreement, best.rank) > (best.agreement, other.rank)
                && (other.reading.is_ok() || matches!(column, Column::Index(_)))
        }
    };
    match candidates.iter().filter(|_| best.values.is_some()).find(is_rival) {
        Some(rival) => bail!(
            "line {line}: two delimiters fit this table, {} and {}; pick one with --delimiter",
            name(best.delimiter),
            name(rival.delimiter)
        ),
        None => best.reading,
    }
}
