//! Reading one column of a table whose dialect is known.

use anyhow::{Result, anyhow, bail, ensure};

use super::buffer::Buffer;
use super::cell::{self, shown};
use super::collector::Collector;
use super::rows::{MAX_ROW, Row, Syntax, Width};

pub struct Table {
    pub syntax: Syntax,
    /// Whether the user has said that quotes may join any lines.
    pub trusts_quotes: bool,
    /// The column, from 0.
    pub index: usize,
    /// An unquoted `1,000` would shift the cells after it, so every row must be as wide as this line.
    pub width: Width,
    pub width_line: u64,
    /// The line where the data starts if the lines above it are titles after all, or 0.
    pub other_start: u64,
}

impl Table {
    /// The number in a row.
    pub fn value(&self, row: Row<'_>) -> Result<i128> {
        let line = row.line;
        let column = self.index + 1;
        let (width, cell) = row.scan(self.index);
        if !width.fits(self.width) {
            let flag =
                if self.syntax.quotes && row.text.contains(&b'"') { "--no-quotes" } else { "--delimiter" };
            bail!(
                "line {line}: {} does not fit: it has {} cell(s) and line {} has {}; mend the row, quote cells that hold \
                 the delimiter, or give {flag}",
                shown(row.text),
                width.cells,
                self.width_line,
                self.width.cells
            );
        }
        let Some(cell) = cell else {
            bail!(
                "line {line}: {} has no column {column}; pick one up to {}, or give --delimiter",
                shown(row.text),
                self.width.cells
            );
        };
        self.refuse_swallowed_rows(row, 1)?;
        cell::parse(cell).map_err(|fault| anyhow!("line {line}, column {column}: {fault}"))
    }

    /// Two stray quotes make one cell of all the rows between them. `own` lines may hold a number.
    pub fn refuse_swallowed_rows(&self, row: Row<'_>, own: usize) -> Result<()> {
        let is_row = |line: &Row<'_>| {
            let (width, cell) = line.scan(self.index);
            width.fits(self.width) && cell.is_some_and(|cell| cell::parse(cell).is_ok())
        };
        ensure!(
            row.lines == 1 || self.trusts_quotes || row.unquoted().filter(is_row).count() <= own,
            "line {}: a quote makes one row of lines {0} to {}, which look like several; give --no-quotes if they \
             are, or --quotes if not",
            row.line,
            row.line + row.lines - 1
        );
        Ok(())
    }

    pub fn read(&self, buffer: &mut Buffer<'_>, collector: &mut Collector<'_>) -> Result<()> {
        let mut sum = 0;
        while !matches!(buffer.ahead(MAX_ROW + 2)?, [] | [0x1a]) {
            let (row, len) = self.syntax.row(buffer.held(), buffer.line)?;
            if !row.is_blank() {
                let value = self.value(row).map_err(|fault| match self.other_start {
                    start if start == 0 || row.line > start && row.width().fits(self.width) => fault,
                    start => anyhow!(
                        "{fault}; if the data starts on line {start}, give --skip {} --no-header",
                        start - 1
                    ),
                })?;
                ensure!(
                    value != sum || !row.cells().any(is_total_label),
                    "line {}: {} is the total of the rows above; remove it",
                    row.line,
                    shown(row.text)
                );
                sum += value;
                collector.push(value, row.line)?;
            }
            buffer.line += row.lines;
            buffer.pass(len);
        }
        Ok(())
    }
}

fn is_total_label(cell: &[u8]) -> bool {
    let label = cell::text(cell).to_lowercase();
    ["total", "totals", "grand total", "sum"].contains(&label.strip_suffix(':').unwrap_or(&label))
}
