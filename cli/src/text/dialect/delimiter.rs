//! Which delimiter a table has: the one that splits most of its first rows alike.

use std::cmp::Reverse;

use anyhow::{Context, Result, bail, ensure};

use super::header::{self, Place, has_row_names};
use super::{SAMPLE_ROWS, is_rule, with_advice};
use crate::text::cell::{self, shown};
use crate::text::choices::{Choices, Column};
use crate::text::rows::{MAX_ROW, Row, Splitter};
use crate::text::table::{Table, Width};

/// The later ones also occur inside cells, so they are less convincing.
const DELIMITERS: [u8; 5] = *b"\t;,| ";

/// The table, the line where its data starts, and its first values.
type Reading = (Table, u64, Vec<i128>);

/// Where the column is. The last `comment` is the header only if no row is.
fn place(rows: &[Row<'_>], comment: Row<'_>, column: &Column, header: Option<bool>) -> Result<Place> {
    let widest = rows.iter().rev().max_by_key(|row| row.used).context("there is no number in it")?;
    let has_comment = comment.used > 0 && Width::of(&comment).fits(&rows[0]);
    let index = match column {
        Column::Index(index) => *index,
        Column::Name(name) => {
            ensure!(header != Some(false), "with --no-header, pick the column by its number");
            let above = header::by_name(&[comment], name)?.filter(|_| has_comment);
            let found = header::by_name(rows, name)?.or(above.map(|place| Place { start: 0, ..place }));
            return found.with_context(|| format!("no column is named {name:?} in {}", shown(widest.text)));
        }
    };
    // A number that is no place in the table may be a name, as in `Country,2019,2020`.
    if rows.iter().all(|row| row.cells.len() <= index) {
        let is_header = |place: &Place| header.unwrap_or(header::doubt(&rows[place.start - 1..]).is_some());
        let found = header::by_name(rows, &(index + 1).to_string()).ok().flatten();
        return Ok(found.filter(is_header).unwrap_or(Place { index, start: 0, has_header: false }));
    }
    let is_below_header = has_comment && header == Some(true) && cell::parse(rows[0].cell(index)).is_ok();
    header::by_number(rows, index, header.filter(|_| !is_below_header))
}

fn read(rows: &[Row<'_>], place: Place, splitter: &Splitter, is_named: bool) -> Result<Reading> {
    let Splitter { delimiter, quotes, .. } = *splitter;
    let (above, data) = rows.split_at(place.start);
    let Some(first) = data.first() else { bail!("there is a header but no number below it") };
    let header = above.last().filter(|_| place.has_header);
    // With commas, a cell too many is more likely a part of `1,000`.
    let is_shifted = delimiter != b',' && header.is_some_and(|header| has_row_names(header, first));
    // Other headers may lack the name of a column, or have spaces in their names.
    let model = header.filter(|header| {
        let may_group = matches!((delimiter, header.used), (b',', _) | (b' ', 1));
        !is_shifted && (is_named || may_group && place.index < header.used || Width::of(header).fits(first))
    });
    let index = place.index + usize::from(is_shifted && is_named);
    let table = Table { delimiter, quotes, index, width: Width::of(model.unwrap_or(first)) };
    above.iter().try_for_each(|row| table.refuse_swallowed_rows(row, 0))?;
    let values: Result<Vec<i128>> = data.iter().map(|row| table.value(row)).collect();
    let values = if is_named { values? } else { values.map_err(|fault| with_advice(fault, rows, index))? };
    Ok((table, first.line, values))
}

/// `text` starts on `line`, below the `comment`.
pub fn choose(text: &[u8], line: u64, comment: &[u8], column: &Column, choices: &Choices) -> Result<Reading> {
    let is_named = matches!(column, Column::Name(_));
    let try_out = |delimiter: u8| {
        let mut splitter = Splitter::new(delimiter, choices.quotes);
        let mut rows: Vec<Row<'_>> = Vec::new();
        let mut next: (usize, u64) = (0, line);
        let mut outcome: Result<()> = Ok(());
        // Further on, `text` may end inside a row.
        while next.0 < text.len().min(MAX_ROW / 2) && rows.len() < SAMPLE_ROWS && outcome.is_ok() {
            outcome = splitter.row(&text[next.0..], next.1).map(|(row, len)| {
                next = (next.0 + len, row.last_line + 1);
                rows.extend((!row.is_blank() && !is_rule(row.text)).then_some(row));
            });
        }
        let alike = |row: &Row<'_>| rows.iter().filter(|other| other.cells.len() == row.cells.len()).count();
        // The first rows may be titles.
        let agreement = rows[rows.len() / 2..].iter().filter(|row| row.cells.len() > 1).map(alike).max();
        let place = place(&rows, Row::unquoted(comment, delimiter, line), column, choices.header);
        // Spaces are common inside cells, so they count only if they give numbers.
        let counts_anyway = delimiter != b' ' && (place.is_ok() || !is_named);
        let reading = outcome.and(place).and_then(|place| read(&rows, place, &splitter, is_named));
        (agreement.is_some() && (reading.is_ok() || counts_anyway), agreement, char::from(delimiter), reading)
    };
    let delimiters = choices.delimiter.map_or(DELIMITERS.into(), |given| vec![given]);
    let mut candidates = Vec::from_iter(delimiters.into_iter().map(try_out));
    candidates.sort_by_key(|(counts, alike, _, read)| Reverse((*counts, !counts && read.is_ok(), *alike)));
    let (_, most, mark, best) = candidates.remove(0);
    for (counts, agreement, other, reading) in candidates {
        // In `1,5;7` the comma gives a number where the semicolon gives none, but may be a decimal point.
        let differs = |rival: Reading| !best.as_ref().is_ok_and(|best| agreement < most || best.2 == rival.2);
        if counts && reading.is_ok_and(differs) {
            bail!("line {line}: two delimiters fit, {mark:?} and {other:?}; pick one with --delimiter");
        }
    }
    best
}
