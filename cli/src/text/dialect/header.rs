//! Where the data starts: at the first row with a number in the column. The row above it may be a header, and
//! the rows above that titles. A row that is neither is read as data, and so stops the command.

use anyhow::{Result, bail, ensure};

use crate::text::cell::{self, Kind, has_number, kind, shown};
use crate::text::rows::Row;
use crate::text::table::Width;

/// The column, and how many rows stand above the data.
pub struct Place {
    pub index: usize,
    pub start: usize,
    pub has_header: bool,
}

/// Whether R wrote this: it gives each row a quoted name, and that column none.
pub fn has_row_names(header: &Row<'_>, row: &Row<'_>) -> bool {
    header.cells.len() + 1 == row.used && header.text.starts_with(b"\"") && row.text.starts_with(b"\"")
}

fn is_numeric(cell: &[u8]) -> bool {
    kind(cell) == Kind::Numeric
}

fn has_word_over_number(row: &Row<'_>, next: &Row<'_>) -> bool {
    row.cells.iter().zip(&next.cells).any(|(cell, below)| kind(cell) == Kind::Word && is_numeric(below))
}

/// Why the first of `rows` may be a header in spite of its numbers. This alone never drops a row.
pub fn doubt(rows: &[Row<'_>]) -> Option<&'static str> {
    let (row, below) = rows.split_first()?;
    // A row of another width is refused with better advice.
    let next = below.first().filter(|next| Width::of(row).fits(next))?;
    let stands_out = |is_so: &dyn Fn(&Row<'_>) -> bool| is_so(row) && !below.iter().all(is_so);
    let integers = |row: &Row<'_>| Vec::from_iter(row.cells.iter().filter_map(|cell| cell::parse(cell).ok()));
    let is_series = |row: &Row<'_>, least: usize| {
        let steps = Vec::from_iter(integers(row).windows(2).map(|pair| pair[1] - pair[0]));
        steps.len() + 1 >= least && steps.iter().all(|step| *step == steps[0] && *step != 0)
    };
    let are_years = |row: &Row<'_>| integers(row).iter().all(|number| (1900..=2100).contains(number));
    let counts = |row: &Row<'_>| integers(row).into_iter().eq(0..row.used.max(2) as i128);
    let has_label = !is_numeric(row.cell(0));
    if has_word_over_number(row, next) {
        Some("it has a word above a column of numbers")
    } else if stands_out(&|row| cell::text(row.cell(0)).is_empty() || row.text.starts_with(b"#")) {
        Some("it starts unlike the rows below")
    } else if has_label && (stands_out(&are_years) || stands_out(&|row| is_series(row, 3)))
        || stands_out(&|row| are_years(row) && is_series(row, 2))
        || row.text.starts_with(b"0,") && stands_out(&counts)
    {
        Some("its numbers look like years or the labels of columns")
    } else {
        None
    }
}

/// Whether the row `at` is a title above the row `header`.
fn is_title(rows: &[Row<'_>], at: usize, header: usize) -> bool {
    let has_gap = |at: usize| rows.get(at + 1).is_some_and(|next| next.line > rows[at].last_line + 1);
    let is_set_off = (has_gap(at) || rows[at + 1].used == 0) && !has_gap(header);
    let text = rows[at].text;
    // In one column, a lone word could be the header, and `about 1200` a value.
    let is_remark = has_number(text) && cell::text(text).starts_with(char::is_lowercase);
    let is_prose = rows[header].used == 1 && cell::words(text).nth(1).is_some() && !is_remark;
    !is_numeric(text) && (rows[at].used < rows[header].used || is_prose || is_set_off)
}

/// The first row that has a column of this name. A title may be that name alone, so wider rows come first.
pub fn by_name(rows: &[Row<'_>], name: &str) -> Result<Option<Place>> {
    let folded = |text: &str| text.trim_start_matches(['#', ' ']).to_lowercase();
    for (least, folds) in [(2, false), (2, true), (1, false), (1, true)] {
        let is_name = |text: String| text == name || folds && folded(&text) == folded(name);
        for (at, header) in rows.iter().enumerate().filter(|(_, row)| row.used >= least) {
            let mut found = (0..header.used).filter(|index| is_name(cell::text(header.cell(*index))));
            let Some(index) = found.next() else { continue };
            ensure!(found.next().is_none(), "two columns are both named {name:?}; pick one by its number");
            let narrowest = rows[at..].iter().map(|row| row.used).min();
            let is_row = |row: &&Row<'_>| Some(row.used) >= narrowest && cell::parse(row.cell(index)).is_ok();
            if let Some(Row { line, .. }) = rows[..at].iter().find(is_row) {
                bail!("line {line} looks like a row above the header; give --skip {}", header.line - 1);
            }
            return Ok(Some(Place { index, start: at + 1, has_header: true }));
        }
    }
    Ok(None)
}

/// `header` is what the user has said.
pub fn by_number(rows: &[Row<'_>], index: usize, header: Option<bool>) -> Result<Place> {
    let first = rows.iter().position(|row| is_numeric(row.cell(index)));
    let is_numberless = |row: &Row<'_>| !row.cells.iter().any(|cell| is_numeric(cell));
    // `Sales,2024` is a title only at the top, right above a header, and if every row below it is wider.
    let is_top_title = |at: usize| {
        header != Some(false)
            && !is_numeric(rows[at].text)
            && rows[..at].iter().all(|above| above.used <= index)
            && rows[at + 1..].iter().all(|below| below.used > rows[at].used)
            && (rows.get(at + 1).is_some_and(is_numberless) || doubt(&rows[at + 1..]).is_some())
    };
    let after_title = |at: usize| (at + 1..rows.len()).find(|at| is_numeric(rows[*at].cell(index)));
    let data = first.and_then(|at| if is_top_title(at) { after_title(at) } else { first });
    // Without a number, the row below the first gives the best message.
    let data = data.unwrap_or(usize::from(rows.len() > 1 && is_numberless(&rows[0])));
    let row = &rows[data];
    let above = rows[..data].last();
    let names = above.filter(|above| {
        let is_short = above.cells.len() + 1 == row.used || has_word_over_number(above, row);
        kind(above.cell(index)) == Kind::Word || is_short && is_numberless(above)
    });
    let is_full = names.is_some_and(|names| names.used >= row.used || has_row_names(names, row));
    let is_certain =
        |names: &Row<'_>| is_numberless(names) && !has_number(names.cells.get(index).unwrap_or(&names.text));
    let why = doubt(&rows[data..]).filter(|_| !is_full && cell::parse(row.cell(index)).is_ok());
    let header_at = match (header, names, why) {
        (Some(true), None, _) if above.is_none() || why.is_some() => Some(data),
        (Some(true), Some(_), None) => Some(data - 1),
        (None, Some(names), None) if is_certain(names) => Some(data - 1),
        (None, _, None) | (Some(false), ..) => None,
        _ => {
            let skip = |at: usize| format!("--skip {} ", rows[at].line - 1).replace("--skip 0 ", "");
            let flags = format!("{}--header or {}--no-header", skip(data), skip(first.unwrap_or(data)));
            let why = why.unwrap_or("the line above it has no name in the column");
            bail!("line {}: {} may be a header or a row: {why}; give {flags}", row.line, shown(row.text))
        }
    };
    let Some(header_at) = header_at else {
        let is_no_row = |row: &&Row<'_>| row.cells.len() < rows[data].cells.len() && !has_number(row.text);
        let start = rows[..data].iter().take_while(is_no_row).count();
        let has_header = header.is_none() && start + 1 < data && is_numberless(&rows[start]);
        return Ok(Place { index, start: start + usize::from(has_header), has_header });
    };
    let titles = (0..header_at).take_while(|at| is_title(rows, *at, header_at)).count();
    let has_header = titles == header_at || !has_number(rows[titles].text);
    Ok(Place { index, start: titles + usize::from(has_header), has_header })
}
