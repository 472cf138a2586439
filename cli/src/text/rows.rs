//! Splitting a table into rows and cells. Cells keep their quotes, so that `"12"34` is no number.

use anyhow::{Result, bail, ensure};

use super::buffer::{ending_len, first_line, is_line_end};

/// A longer row is refused, so that an unclosed quote cannot fill the memory.
pub const MAX_ROW: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Syntax {
    /// A space stands for any number of them.
    pub delimiter: u8,
    pub quotes: bool,
}

/// Where a cell ends.
struct Extent {
    len: usize,
    /// Whether it is quoted, and other text follows the closing quote.
    has_tail: bool,
}

impl Syntax {
    /// The cell that `bytes` start with. `None` if its quote is not closed.
    fn extent(self, bytes: &[u8]) -> Option<Extent> {
        let indent = bytes.iter().take_while(|byte| **byte == b' ' && self.delimiter != b' ').count();
        let mut quoted = indent;
        // A doubled quote closes the cell and opens it again.
        while self.quotes && bytes.get(quoted) == Some(&b'"') {
            quoted += 2 + memchr::memchr(b'"', &bytes[quoted + 1..])?;
        }
        let rest = bytes[quoted..].split(|byte| *byte == self.delimiter || is_line_end(byte)).next()?;
        Some(Extent { len: quoted + rest.len(), has_tail: quoted > indent && !rest.trim_ascii().is_empty() })
    }

    /// The row that `bytes` start with, and its length with the ending. `bytes` are all that is left, or
    /// more than `MAX_ROW`.
    pub fn row(self, bytes: &[u8], line: u64) -> Result<(Row<'_>, usize)> {
        const NO_QUOTES: &str = "if quotes are ordinary characters here, give --no-quotes";
        let mut text = first_line(bytes);
        let mut lines = 1;
        if self.quotes && text.contains(&b'"') {
            let mut len = 0;
            loop {
                let Some(cell) = self.extent(&bytes[len..]) else {
                    let limit = if bytes.len() > MAX_ROW { " within 1 MiB" } else { "" };
                    bail!("line {line}: a quote is never closed{limit}; close it, or {NO_QUOTES}");
                };
                let breaks = physical_lines(&bytes[len..len + cell.len]).count() as u64 - 1;
                lines += breaks;
                ensure!(
                    breaks == 0 || !cell.has_tail,
                    "line {line}: a quote is closed only in the middle of a cell on line {}; {NO_QUOTES}",
                    line + lines - 1
                );
                len += cell.len;
                if bytes.get(len) != Some(&self.delimiter) {
                    break;
                }
                len += 1;
            }
            text = &bytes[..len];
        }
        ensure!(text.len() < MAX_ROW, "line {line}: a row is longer than 1 MiB");
        Ok((Row { text, line, lines, syntax: self }, text.len() + ending_len(&bytes[text.len()..])))
    }
}

fn physical_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (line, after) = rest?.split_at(first_line(rest?).len());
        rest = (!after.is_empty()).then(|| &after[ending_len(after)..]);
        Some(line)
    })
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub text: &'a [u8],
    /// The number of its first line, and how many it has.
    pub line: u64,
    pub lines: u64,
    pub syntax: Syntax,
}

/// How many cells a row has, and how many up to the last that is not empty.
#[derive(Clone, Copy, Default)]
pub struct Width {
    pub cells: usize,
    pub used: usize,
}

impl Width {
    /// Empty cells at the end may be left out or added.
    pub fn fits(self, model: Width) -> bool {
        self.cells == model.cells || self.used <= model.cells && self.cells >= model.used
    }
}

impl<'a> Row<'a> {
    pub fn cells(self) -> impl Iterator<Item = &'a [u8]> {
        let mut rest = Some(self.text);
        std::iter::from_fn(move || {
            let bytes = rest?;
            let (cell, after) =
                bytes.split_at(self.syntax.extent(bytes).map_or(bytes.len(), |cell| cell.len));
            rest = after.get(1..);
            Some(cell)
        })
        .filter(move |cell| self.syntax.delimiter != b' ' || !cell.is_empty())
    }

    /// The width, and the cell at `index`.
    pub fn scan(self, index: usize) -> (Width, Option<&'a [u8]>) {
        let mut width = Width::default();
        let mut found = None;
        for cell in self.cells() {
            if width.cells == index {
                found = Some(cell);
            }
            width.cells += 1;
            if !matches!(cell.trim_ascii(), b"" | b"\"\"") {
                width.used = width.cells;
            }
        }
        (width, found)
    }

    pub fn width(self) -> Width {
        self.scan(0).0
    }

    /// A lone `""` is not blank: it is the empty cell of a table with one column.
    pub fn is_blank(self) -> bool {
        self.cells().all(|cell| matches!(cell.trim_ascii(), b"" | b"\"\"")) && self.text != b"\"\""
    }

    /// Its lines, as the rows that they would be if quotes meant nothing.
    pub fn unquoted(self) -> impl Iterator<Item = Row<'a>> {
        let syntax = Syntax { quotes: false, ..self.syntax };
        physical_lines(self.text).zip(self.line..).map(move |(text, line)| Row {
            text,
            line,
            lines: 1,
            syntax,
        })
    }
}
