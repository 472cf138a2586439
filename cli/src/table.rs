//! Aligned text tables.

use std::ops::Range;

use fibcode_measure::figure::Figure;

const MAX_WIDTH: usize = 100;

/// The first column is aligned left, the others right.
#[derive(Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn row<C: ToString>(&mut self, first: impl ToString, cells: impl IntoIterator<Item = C>) {
        self.rows.push(
            std::iter::once(first.to_string())
                .chain(cells.into_iter().map(|cell| cell.to_string()))
                .collect(),
        );
    }

    /// Columns that do not fit a line go on in a further table, which repeats the first.
    pub fn render(&self) -> String {
        let width = |column| {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|cell: &String| cell.chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
        let mut parts = Vec::new();
        let mut start = 1;
        while parts.is_empty() || start < widths.len() {
            let fits = |end: &usize| {
                widths[start..*end].iter().fold(widths[0], |sum, width| sum + 2 + width) <= MAX_WIDTH
            };
            let end = (start + 2..=widths.len()).take_while(fits).last().unwrap_or(start + 1);
            parts.push(self.render_columns(&widths, start..end));
            start = end;
        }
        parts.join("\n")
    }

    fn render_columns(&self, widths: &[usize], columns: Range<usize>) -> String {
        let mut text = String::new();
        for row in &self.rows {
            let mut line = format!("{:<1$}", row[0], widths[0]);
            for (cell, width) in row.iter().zip(widths).take(columns.end).skip(columns.start) {
                line += &format!("  {cell:>width$}");
            }
            text = text + line.trim_end() + "\n";
        }
        text
    }
}

/// A figure to so many decimals, or nothing.
pub fn figure(value: Option<f64>, decimals: usize, unit: &str) -> String {
    value.map_or_else(String::new, |value| format!("{value:.decimals$}{unit}"))
}

/// A measured figure with its error, or nothing. A space stands for a missing mark, so that the errors line up.
pub fn measured(figure: Option<Figure>, unit: &str) -> String {
    figure.map_or_else(String::new, |figure| {
        figure.with_unit(unit) + if figure.mark.is_none() { " " } else { "" }
    })
}

/// A count with its thousands apart, and its noun.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
