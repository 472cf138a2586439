//! One column of a CSV, TSV or space-aligned table.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use anyhow::{Result, anyhow, bail, ensure};
use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};

use super::MAX_TITLE_LINES;
use super::cell::{self, Kind, shown};
use super::collector::Collector;

/// The start of the table, from which the delimiter is told.
const SAMPLE: u64 = 64 << 10;
/// A longer row is refused, so that an unclosed quote cannot fill the memory.
const MAX_ROW: u64 = 1 << 20;

#[derive(Clone)]
pub enum Column {
    /// From 0.
    Index(usize),
    Name(String),
}

impl Column {
    pub fn parse(text: &str) -> Result<Column> {
        match text.parse::<usize>() {
            Ok(0) => bail!("columns count from 1"),
            Ok(number) => Ok(Column::Index(number - 1)),
            Err(_) => Ok(Column::Name(text.trim().to_owned())),
        }
    }
}

/// Ends every line with `\n`, the last too, and stops at `limit` bytes.
struct Lines<R> {
    source: R,
    last: u8,
    given: u64,
    limit: u64,
    ended: bool,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given > self.limit {
            return Err(io::Error::other("a row is longer than 1 MiB; is a quote left open?"));
        }
        let mut kept: usize = 0;
        while kept == 0 && !buffer.is_empty() {
            let len: usize = self.source.read(buffer)?;
            if len == 0 {
                self.ended = matches!(self.last, b'\n' | b'\r');
                (buffer[0], self.last) = (b'\n', b'\n');
                return Ok(usize::from(!self.ended));
            }
            for index in 0..len {
                let byte: u8 = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || self.last != b'\r');
                self.last = byte;
            }
        }
        self.given += kept as u64;
        Ok(kept)
    }
}

struct Rows<R> {
    reader: Reader<Lines<R>>,
    delimiter: u8,
}

#[derive(Clone, Default)]
struct Row {
    cells: ByteRecord,
    line: u64,
}

impl Row {
    fn text(&self, delimiter: u8) -> Vec<u8> {
        self.cells.iter().collect::<Vec<&[u8]>>().join(&delimiter)
    }

    fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.cells.iter().map(|cell: &[u8]| cell::kind(&String::from_utf8_lossy(cell)))
    }

    /// The cells up to the last that is not empty.
    fn used(&self) -> usize {
        self.cells.len()
            - self.cells.iter().rev().take_while(|cell: &&[u8]| cell.trim_ascii().is_empty()).count()
    }

    fn has_numbers(&self) -> bool {
        self.kinds().any(|kind: Kind| kind == Kind::Numeric)
    }

    /// A lone `""` is not blank: it is the empty cell of a table with one column.
    fn is_blank(&self) -> bool {
        self.cells.as_slice().trim_ascii().is_empty() && self.cells != vec![""]
    }
}

impl<R: Read> Rows<R> {
    fn new(source: R, delimiter: u8) -> Rows<R> {
        let lines: Lines<R> = Lines { source, last: b'\n', given: 0, limit: MAX_ROW, ended: false };
        let mut builder: ReaderBuilder = ReaderBuilder::new();
        Rows {
            reader: builder
                .has_headers(false)
                .flexible(true)
                .delimiter(delimiter)
                .terminator(Terminator::Any(b'\n'))
                .from_reader(lines),
            delimiter,
        }
    }

    /// Reads the next row that is not blank, if there is one.
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let (line, byte): (u64, u64) = (self.reader.position().line(), self.reader.position().byte());
            self.reader.get_mut().limit = byte + MAX_ROW;
            if !self
                .reader
                .read_byte_record(&mut row.cells)
                .map_err(|error: csv::Error| anyhow!("line {line}: {error}"))?
            {
                return Ok(false);
            }
            // Every whole row ends in a newline, so only an open quote reads to the end.
            ensure!(
                !self.reader.get_ref().ended,
                "line {line}: a quote is never closed; close it or remove it"
            );
            row.line = self.reader.position().line()
                - 1
                - row.cells.as_slice().iter().filter(|byte: &&u8| **byte == b'\n').count() as u64;
            if self.delimiter == b' ' {
                row.cells = row.cells.iter().filter(|cell: &&[u8]| !cell.is_empty()).collect();
            }
            if !row.is_blank() {
                return Ok(true);
            }
        }
    }

    /// Enough rows to reach past any title.
    fn first_rows(&mut self, rows: &mut Vec<Row>) -> Result<()> {
        let mut row: Row = Row::default();
        let mut size: usize = 0;
        while rows.len() < MAX_TITLE_LINES + 10 && size < MAX_ROW as usize && self.next(&mut row)? {
            size += row.cells.as_slice().len() + row.cells.len();
            rows.push(row.clone());
        }
        Ok(())
    }
}

/// The delimiter that splits the most rows into the same number of cells. Commas and spaces also
/// occur inside cells, so they lose ties.
fn delimiter(sample: &[u8]) -> u8 {
    let agreement = |delimiter: &u8| -> usize {
        let mut rows: Vec<Row> = Vec::new();
        // The sample may end inside a quote; the rows before that are enough.
        _ = Rows::new(sample, *delimiter).first_rows(&mut rows);
        let widths: Vec<usize> = rows.iter().map(|row: &Row| row.cells.len()).collect();
        let alike =
            |width: &usize| -> usize { widths.iter().filter(|other: &&usize| *other == width).count() };
        widths.iter().rev().take(3).filter(|width: &&usize| **width > 1).map(alike).max().unwrap_or(0)
    };
    let marked: Option<u8> =
        [b'|', b',', b';', b'\t'].into_iter().max_by_key(agreement).filter(|best: &u8| agreement(best) > 0);
    marked.unwrap_or(if agreement(&b' ') > 1 { b' ' } else { b',' })
}

/// The column's index, and how many of `rows` are title and header.
fn locate(column: &Column, rows: &[Row], delimiter: u8) -> Result<(usize, usize)> {
    let name: &str = match column {
        Column::Index(index) => return Ok((*index, rows_above(rows, *index, delimiter)?)),
        Column::Name(name) => name,
    };
    for ignore_case in [false, true] {
        let matches = |cell: &[u8]| -> bool {
            let cell: Cow<'_, str> = String::from_utf8_lossy(cell);
            cell::bare(&cell) == name
                || ignore_case && cell::bare(&cell).to_lowercase() == name.to_lowercase()
        };
        // A title may be the column's name alone; the header is then the wider row below it.
        let candidates: Vec<usize> =
            (0..rows.len()).filter(|at: &usize| rows[*at].cells.iter().any(matches)).collect();
        let Some(&at) =
            candidates.iter().find(|at: &&usize| rows[**at].cells.len() > 1).or(candidates.first())
        else {
            continue;
        };
        let found: Vec<usize> =
            (0..rows[at].cells.len()).filter(|index: &usize| matches(&rows[at].cells[*index])).collect();
        ensure!(
            found.len() == 1,
            "line {}: columns {} and {} are both named {name:?}; pick one by its number",
            rows[at].line,
            found[0] + 1,
            found[1] + 1
        );
        return Ok((found[0], at + 1));
    }
    let header: Option<&Row> = rows.iter().rev().max_by_key(|row: &&Row| row.cells.len());
    let seen: String = header.map_or_else(String::new, |row: &Row| {
        format!(" (line {} is {})", row.line, shown(&row.text(delimiter)))
    });
    bail!("no column is named {name:?}{seen}; check the name, or pick the column by its number")
}

/// How many of `rows` are title and header, above the numbers in column `index`.
fn rows_above(rows: &[Row], index: usize, delimiter: u8) -> Result<usize> {
    let width: usize = rows.last().map_or(0, |last: &Row| last.cells.len());
    for (at, row) in rows.iter().enumerate() {
        let below = rows.get(at + 1).into_iter().flat_map(Row::kinds);
        let words_over_numbers: usize =
            row.kinds().zip(below).filter(|pair: &(Kind, Kind)| *pair == (Kind::Word, Kind::Numeric)).count();
        let is_title: bool =
            !row.has_numbers() || row.used() < width && cell::is_title(&row.text(b' '), true);
        let follows_header: bool = rows[..at].iter().any(|above: &Row| above.used() >= width);
        match row.kinds().nth(index) {
            // Below a table's header, a word is a fault in the data and no further title.
            _ if follows_header && width > 1 => return Ok(at),
            // Without a header, `anna,` is a row whose number is missing.
            Some(Kind::Punctuation)
                if is_title && words_over_numbers == 0 && rows.get(at + 1).is_some_and(Row::has_numbers) =>
            {
                return Ok(at);
            }
            _ if is_title => {}
            Some(Kind::Word) if words_over_numbers > 1 => {}
            // As in `id,2023,2024`.
            Some(Kind::Numeric) if words_over_numbers > 0 && !follows_header => {
                bail!(
                    "line {}: {} may be a header or a row of data; remove it, or name the column with a word",
                    row.line,
                    shown(&row.text(delimiter))
                )
            }
            _ => return Ok(at),
        }
    }
    bail!("there is text but no number in it")
}

fn is_total_label(cell: &[u8]) -> bool {
    let label: &[u8] = cell.trim_ascii();
    let label: &[u8] = label.strip_suffix(b":").unwrap_or(label);
    ["total", "totals", "grand total", "sum"]
        .iter()
        .any(|word: &&str| label.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn read(source: &mut dyn Read, column: &Column, collector: &mut Collector<'_>) -> Result<()> {
    let mut sample: Vec<u8> = Vec::new();
    source.take(SAMPLE).read_to_end(&mut sample)?;
    let delimiter: u8 = delimiter(&sample);
    let mut rows: Rows<_> = Rows::new(Cursor::new(sample).chain(source), delimiter);
    let mut first: Vec<Row> = Vec::new();
    rows.first_rows(&mut first)?;
    if first.is_empty() {
        return Ok(());
    }
    let (index, above): (usize, usize) = locate(column, &first, delimiter)?;
    // A header that the user named needs no notice.
    let is_named: bool = matches!(column, Column::Name(_));
    for row in &first[..above - usize::from(is_named)] {
        collector.skip_title(&row.text(delimiter), row.line)?;
    }

    ensure!(above < first.len(), "there is a header but no number below it");

    // An unquoted `1,000` would shift the cells after it, so all rows must be equally wide.
    let has_header: bool =
        is_named || above > 0 && (first[above - 1].cells.len() > 1 || first[above].cells.len() == 1);
    let model: &Row = &first[above - usize::from(has_header && (is_named || delimiter != b' '))];
    let mut sum: i128 = 0;
    let mut take = |row: &Row| -> Result<()> {
        let (line, width): (u64, usize) = (row.line, model.cells.len());
        ensure!(
            row.cells.len() == width || row.used() <= width && row.cells.len() >= model.used(),
            "line {line}: {} does not fit: it has {} cell(s) and line {} has {width}; mend the row, and quote cells that hold the delimiter",
            shown(&row.text(delimiter)),
            row.cells.len(),
            model.line
        );
        let Some(cell) = row.cells.get(index) else {
            bail!(
                "line {line}: {} has no column {}; pick one up to {width}",
                shown(&row.text(delimiter)),
                index + 1
            );
        };
        let value: i128 = cell::parse(cell)
            .map_err(|fault: String| anyhow!("line {line}, column {}: {fault}", index + 1))?;
        ensure!(
            value != sum || !row.cells.iter().any(is_total_label),
            "line {line}: {} is the total of the rows above; remove it",
            shown(&row.text(delimiter))
        );
        sum += value;
        collector.push(value, line)
    };
    first[above..].iter().try_for_each(&mut take)?;
    let mut row: Row = Row::default();
    while rows.next(&mut row)? {
        take(&row)?;
    }
    Ok(())
}
