//! Reading one column of a table whose layout is known.

use anyhow::{Result, anyhow, bail, ensure};

use super::buffer::{Buffer, is_line_end};
use super::cell::{self, shown};
use super::collector::Collector;
use super::rows::{MAX_ROW, Row, Splitter};

/// The width of the row that all must match, since an unquoted `1,000` would shift the cells after it.
#[derive(Clone, Copy)]
pub struct Width {
    cells: usize,
    used: usize,
    line: u64,
}

impl Width {
    pub fn of(row: &Row<'_>) -> Width {
        Width { cells: row.cells.len(), used: row.used, line: row.line }
    }

    /// Empty cells at the end may be left out or added.
    pub fn fits(self, row: &Row<'_>) -> bool {
        row.used <= self.cells && row.cells.len() >= self.used
    }
}

pub struct Table {
    pub delimiter: u8,
    /// What the user has said about quotes.
    pub quotes: Option<bool>,
    /// The column, from 0.
    pub index: usize,
    pub width: Width,
}

impl Table {
    /// The number in a row.
    pub fn value(&self, row: &Row<'_>) -> Result<i128> {
        let Row { line, text, .. } = *row;
        let column = self.index + 1;
        let cells = row.cells.len();
        ensure!(
            self.width.fits(row),
            "line {line}: {} does not fit: it has {cells} cell(s) and line {} has {}; mend the row, quote cells that \
             hold the delimiter, or check --delimiter and --no-quotes",
            shown(text),
            self.width.line,
            self.width.cells
        );
        ensure!(column <= cells, "line {line}: {} has no column {column}; check --delimiter", shown(text));
        self.refuse_swallowed_rows(row, 1)?;
        cell::parse(row.cell(self.index)).map_err(|fault| anyhow!("line {line}, column {column}: {fault}"))
    }

    /// Two stray quotes make one cell of all the rows between them. `own` lines may hold a number.
    pub fn refuse_swallowed_rows(&self, row: &Row<'_>, own: usize) -> Result<()> {
        let Row { line, last_line, .. } = *row;
        let lines = row.text.split(is_line_end).map(|text| Row::unquoted(text, self.delimiter, line));
        let mut rows = lines.filter(|row| self.width.fits(row) && cell::parse(row.cell(self.index)).is_ok());
        ensure!(
            line == last_line || self.quotes.is_some() || rows.nth(own).is_none(),
            "line {line}: a quote makes one row of lines {line} to {last_line}, which look like several; give \
             --no-quotes if they are, or --quotes if not"
        );
        Ok(())
    }

    pub fn read(&self, buffer: &mut Buffer<'_>, collector: &mut Collector<'_>) -> Result<()> {
        let mut splitter = Splitter::new(self.delimiter, self.quotes);
        let mut sum: i128 = 0;
        while !buffer.ahead(MAX_ROW + 2)?.is_empty() {
            let (row, len) = splitter.row(buffer.held(), buffer.line)?;
            if !row.is_blank() {
                let value = self.value(&row)?;
                if value == sum && row.cells.iter().any(|cell| is_total_label(cell)) {
                    bail!("line {}: {} is the total of the rows above; remove it", row.line, shown(row.text));
                }
                sum += value;
                collector.push(value, row.line)?;
            }
            buffer.line = row.last_line + 1;
            buffer.pass(len);
        }
        Ok(())
    }
}

fn is_total_label(cell: &[u8]) -> bool {
    let label = cell::text(cell).to_lowercase();
    ["total", "totals", "grand total", "sum"].contains(&label.strip_suffix(':').unwrap_or(&label))
}
