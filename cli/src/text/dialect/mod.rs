//! Deciding how a text is laid out: once, from its start. Where two readings remain, the error names the flag
//! that picks one.

mod delimiter;
mod header;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::buffer::{Buffer, first_line};
use super::cell::{self, Kind, has_number, kind, shown};
use super::choices::{Choices, Column, Shape, parse_delimiter};
use super::list::LOOKAHEAD;
use super::rows::{MAX_ROW, Row};
use super::table::Table;

/// Enough to reach well past any title.
const SAMPLE_ROWS: usize = 100;

/// Its number and its text.
type Line = (u64, Vec<u8>);

pub enum Dialect {
    /// With the line of its header, and whether it is in brackets.
    List(Vec<u8>, bool),
    Table(Table),
}

/// A line that is drawn below a title or a header.
fn is_rule(line: &[u8]) -> bool {
    line.windows(3).any(|marks| matches!(marks, b"---" | b"===" | b"***")) && kind(line) == Kind::Punctuation
}

/// `#ff0000,5` may be a row, and `#N/A` is a missing number.
fn is_comment(line: &[u8], choices: &Choices) -> bool {
    let is_delimiter = |byte: &u8| choices.delimiter.map_or(b",;\t| ".contains(byte), |given| given == *byte);
    let has_integer = || line.split(is_delimiter).skip(1).any(|cell| cell::parse(cell).is_ok());
    match line.trim_ascii_start() {
        [b'#'] | [b'#', b' ' | b'#', ..] => true,
        [b'#', ..] if cell::is_missing_mark(&cell::text(line)) => false,
        [b'#', ..] => !matches!(choices.shape, Shape::Column(_)) || !has_integer(),
        _ => false,
    }
}

/// The delimiter in a first line such as `sep=;`, which is there for Excel.
fn named_delimiter(line: &[u8]) -> Option<u8> {
    let (name, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let mark = parse_delimiter(str::from_utf8(rest.get(..1)?).ok()?).ok()?;
    let is_alone = rest.iter().all(|byte| [mark, b'"', b' '].contains(byte));
    (name.eq_ignore_ascii_case(b"sep=") && is_alone).then_some(mark)
}

/// Adds the way out for a fault near the top, where the row may belong to a title.
fn with_advice(fault: Error, rows: &[Row<'_>], index: usize) -> Error {
    let width = rows[rows.len() - 1].cells.len();
    let is_data = |row: &&Row<'_>| row.cells.len() == width && cell::parse(row.cell(index)).is_ok();
    let start = rows.iter().rev().take_while(is_data).last();
    let Some(line @ 2..) = start.map(|row| row.line) else { return fault };
    anyhow!("{fault}; if the data starts on line {line}, give --skip {} --no-header", line - 1)
}

/// Passes blank lines, and those that `skips` picks. `last` keeps the last of those, for the notice.
fn pass(buffer: &mut Buffer<'_>, last: &mut Line, mut skips: impl FnMut(&[u8], u64) -> bool) -> Result<()> {
    while !buffer.ahead(MAX_ROW + 2)?.is_empty() {
        let line = first_line(buffer.held());
        // A spreadsheet saves a blank row as its separators.
        if line.len() >= LOOKAHEAD || cell::words(line).next().is_some() {
            if !skips(line, buffer.line) {
                break;
            }
            *last = (buffer.line, line.trim_ascii().to_vec());
        }
        buffer.pass_line()?;
    }
    Ok(())
}

/// Passes the text above a list, and checks it as that above a table of one column.
fn list(buffer: &mut Buffer<'_>, last: &mut Line, choices: &Choices) -> Result<Dialect> {
    // NumPy writes its header as a comment, with a name for each number of a row.
    let names = cell::words(last.1.get(1..).unwrap_or_default()).count();
    let mut lines: Vec<Line> = Vec::new();
    let mut is_bracketed = false;
    pass(buffer, last, |line, number| {
        let line = &line[..line.len().min(LOOKAHEAD)];
        if is_comment(line, choices) || is_rule(line) {
            return true;
        }
        is_bracketed = matches!(line.trim_ascii(), [b'[' | b'(' | b'{', ..]) && kind(line) != Kind::Word;
        let is_number = kind(line) == Kind::Numeric && has_number(line);
        let is_text = !is_number && !is_bracketed && !line.contains(&0);
        let is_named = choices.header == Some(true) && lines.is_empty() && names != cell::words(line).count();
        let is_skipped = is_named || is_text && choices.header != Some(false) && lines.len() < SAMPLE_ROWS;
        lines.extend(is_skipped.then(|| (number, if is_text { line } else { b"header" }.to_vec())));
        is_skipped
    })?;
    let header = lines.last().map(|(_, text)| text.clone()).unwrap_or_default();
    let delimiter = b"\t;".iter().copied().find(|mark| header.contains(mark)).unwrap_or(b',');
    let mut rows = Vec::from_iter(lines.iter().map(|(line, text)| Row::unquoted(text, delimiter, *line)));
    let has_numbers = !buffer.held().is_empty() && lines.len() < SAMPLE_ROWS;
    rows.push(Row::unquoted(b"0", delimiter, buffer.line));
    let start = header::by_number(&rows, 0, choices.header.filter(|_| !lines.is_empty()))?.start;
    if let Some(row) = rows[..lines.len()].get(start) {
        let fault = anyhow!("line {}: {}", row.line, cell::parse(row.text).err().unwrap_or_default());
        bail!(if has_numbers { with_advice(fault, &rows, 0) } else { fault });
    }
    Ok(Dialect::List(header, is_bracketed))
}

/// Moves `buffer` past comments, titles and the header, and tells `notify` of them.
pub fn decide(buffer: &mut Buffer<'_>, choices: &Choices, notify: &mut dyn FnMut(&str)) -> Result<Dialect> {
    let named = named_delimiter(first_line(buffer.ahead(LOOKAHEAD)?));
    while buffer.line <= choices.skip.max(named.is_some().into()) && !buffer.ahead(1)?.is_empty() {
        buffer.pass_line()?;
    }
    ensure!(choices.skip == 0 || !buffer.ahead(1)?.is_empty(), "there is nothing below the lines of --skip");
    let mut last: Line = (0, Vec::new());
    pass(buffer, &mut last, |_, _| false)?;
    let mut first = buffer.line;
    pass(buffer, &mut last, |line, _| is_comment(line, choices))?;
    let dialect = match &choices.shape {
        Shape::Column(column) if !buffer.held().is_empty() => {
            let choices = Choices { delimiter: choices.delimiter.or(named), ..choices.clone() };
            let comment = &last.1[last.1.iter().take_while(|byte| b"# ".contains(byte)).count()..];
            let (table, start, _) = delimiter::choose(buffer.held(), buffer.line, comment, column, &choices)?;
            pass(buffer, &mut last, |_, line| line < start)?;
            // A header that the user has named needs no notice.
            first += u64::from(matches!(column, Column::Name(_)) && first == last.0);
            Dialect::Table(table)
        }
        _ => list(buffer, &mut last, choices)?,
    };
    if first <= last.0 {
        let above = if first < last.0 { ", with the titles or comments above it" } else { "" };
        notify(&format!("skipped line {} as a header{above}: {}", last.0, shown(&last.1)));
    }
    ensure!(last.0 == 0 || !buffer.ahead(1)?.is_empty(), "there is text but no number in it");
    Ok(dialect)
}
