//! Where a table's data starts, and which column is meant.
//!
//! A row with an integer in the column is data, unless a header stands below it or the user says otherwise.

use anyhow::{Result, bail, ensure};

use super::preamble::{MAX_TITLE_LINES, is_title};
use crate::text::cell::{self, Kind, shown};
use crate::text::choices::{Choices, Column};
use crate::text::rows::{Row, Syntax};
use crate::text::table::Table;

const YEARS: std::ops::RangeInclusive<i128> = 1900..=2100;

/// One way to read a table.
pub struct Reading {
    pub table: Table,
    pub first_line: u64,
    /// The lines above the data that the user should hear of.
    pub skipped: Vec<(u64, Vec<u8>)>,
    pub remark: Option<String>,
}

/// The column, and where the data starts among the rows.
struct Place<'a> {
    index: usize,
    start: usize,
    /// The header, if the column was found by its name there.
    named_in: Option<Row<'a>>,
}

fn kinds(row: Row<'_>) -> impl Iterator<Item = Kind> {
    row.cells().map(cell::kind)
}

fn integers(row: Row<'_>) -> Vec<i128> {
    row.cells().filter_map(|cell| cell::parse(cell).ok()).collect()
}

/// How many of a row's cells are of `kind`, in columns that hold numbers below it.
fn over_numbers(row: Row<'_>, below: &[Row<'_>], kind: Kind) -> usize {
    let next = below.first().into_iter().flat_map(|next| kinds(*next));
    kinds(row).zip(next).filter(|pair| *pair == (kind, Kind::Numeric)).count()
}

fn has_integer(row: Row<'_>, index: usize) -> bool {
    row.cells().nth(index).is_some_and(|cell| cell::parse(cell).is_ok())
}

fn stands_out(row: Row<'_>, below: &[Row<'_>], is_so: impl Fn(Row<'_>) -> bool) -> bool {
    is_so(row) && !below.iter().all(|row| is_so(*row))
}

/// Why a row's numbers may be the names of its columns.
fn numbers_as_names(row: Row<'_>, below: &[Row<'_>]) -> Option<&'static str> {
    let stands_out = |is_so: &dyn Fn(Row<'_>) -> bool| stands_out(row, below, is_so);
    let is_series = |row: Row<'_>, least: usize| {
        let numbers = integers(row);
        let step = |pair: &[i128]| pair[1] - pair[0];
        numbers.len() >= least
            && numbers.windows(2).all(|pair| step(pair) != 0 && step(pair) == step(&numbers))
    };
    let are_years = |row: Row<'_>| integers(row).iter().all(|number| YEARS.contains(number));
    let counts_columns = |row: Row<'_>| {
        row.syntax.delimiter == b','
            && is_series(row, 2)
            && integers(row).into_iter().eq(0..row.width().cells as i128)
    };
    let has_label = kinds(row).next() != Some(Kind::Numeric);
    if (has_label || is_series(row, 2))
        && (stands_out(&are_years) || stands_out(&|row| are_years(row) && is_series(row, 2)))
    {
        Some("its numbers look like years")
    } else if stands_out(&counts_columns) || has_label && stands_out(&|row| is_series(row, 3)) {
        Some("its numbers look like the labels of columns")
    } else {
        None
    }
}

/// Why a first row with a number in the column may be a header all the same.
fn doubt(row: Row<'_>, below: &[Row<'_>]) -> Option<&'static str> {
    if over_numbers(row, below, Kind::Word) > 0 {
        Some("it has a word above a column of numbers")
    } else if stands_out(row, below, |row| row.cells().next().is_some_and(|cell| cell::text(cell).is_empty()))
    {
        Some("its first cell is empty")
    } else if stands_out(row, below, |row| row.text.starts_with(b"#")) {
        Some("it starts with #")
    } else {
        numbers_as_names(row, below)
    }
}

/// Whether a row names the columns beyond doubt.
fn is_header(row: Row<'_>, below: &[Row<'_>], index: usize) -> bool {
    let has_numbers = kinds(row).any(|kind| kind == Kind::Numeric);
    let words_over_numbers = over_numbers(row, below, Kind::Word);
    match kinds(row).nth(index) {
        Some(Kind::Word) => !has_numbers || words_over_numbers > 1,
        Some(Kind::Punctuation) => !has_numbers && words_over_numbers > 0,
        Some(Kind::Numeric) | None => false,
    }
}

/// Whether a row reads as prose or a comment.
fn is_text(row: Row<'_>) -> bool {
    row.text.starts_with(b"#") && cell::kind(row.text) == Kind::Word
        || is_title(&row.cells().collect::<Vec<_>>().join(&b' '), true)
}

/// How many rows at the top are titles. One that could be a row of the table is a title only above a wider header.
fn count_titles(rows: &[Row<'_>], width: usize, index: usize) -> usize {
    let widest = rows.iter().map(|row| row.width().used).max().unwrap_or(0);
    let is_no_row = |row: Row<'_>| {
        let is_lone_word = row.width().used == 1 && kinds(row).nth(index) == Some(Kind::Word);
        !has_integer(row, index) && (row.width().cells < width || width == 1 || is_lone_word && widest > 1)
    };
    let texts = rows.iter().take(MAX_TITLE_LINES + 1).take_while(|row| is_text(**row)).count();
    let is_header_of_titles = |at: usize| {
        let (row, below) = (rows[at], &rows[at + 1..]);
        let is_below_cells =
            rows[..at].iter().any(|title| has_integer(*title, index) || title.width().used > 1);
        let may_be_header = if is_below_cells { numbers_as_names(row, below) } else { doubt(row, below) };
        (is_header(row, below, index) || may_be_header.is_some())
            && rows[..at].iter().all(|title| is_no_row(*title) || title.width().used < row.width().used)
    };
    let certain = rows[..texts].iter().take_while(|row| is_no_row(**row)).count();
    (certain..rows.len().min(texts + 1)).rfind(|at| is_header_of_titles(*at)).unwrap_or(certain)
}

/// The column of `row` that has this name.
fn column_named(row: Row<'_>, name: &str, ignore_case: bool) -> Result<Option<usize>> {
    let folded = |text: &str| if ignore_case { text.to_lowercase() } else { text.to_owned() };
    let name = folded(name);
    let is_named = |(index, cell): &(usize, &[u8])| {
        let text = folded(&cell::text(cell));
        text == name
            || *index == 0 && text.trim_start_matches(['#', ' ']) == name.trim_start_matches(['#', ' '])
    };
    let mut found = row.cells().enumerate().filter(is_named).map(|(index, _)| index);
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => bail!(
            "line {}: columns {} and {} are both named {name:?}; pick one by its number",
            row.line,
            first + 1,
            second + 1
        ),
        (found, _) => Ok(found),
    }
}

fn by_name<'a>(rows: &[Row<'a>], width: usize, comment: Option<Row<'a>>, name: &str) -> Result<Place<'a>> {
    // A comment is the header only if no row is.
    let comment = comment.filter(|row| row.width().cells == width).map(|row| (row, 0));
    let mut headers: Vec<(Row<'_>, usize)> = rows.iter().copied().zip(1..).chain(comment).collect();
    // A title may be the column's name alone; the header is then the wider row below it.
    headers.sort_by_key(|(row, _)| row.width().used < width.min(2));
    for ignore_case in [false, true] {
        for &(row, start) in &headers {
            if let Some(index) = column_named(row, name, ignore_case)? {
                return Ok(Place { index, start, named_in: Some(row) });
            }
        }
    }
    let header = rows.iter().find(|row| row.width().cells >= width);
    let seen = header.map_or_else(String::new, |row| format!(" (line {} is {})", row.line, shown(row.text)));
    bail!(
        "no column is named {name:?}{seen}; check the name and --delimiter, or pick the column by its number"
    )
}

fn by_number<'a>(
    rows: &[Row<'a>],
    width: usize,
    comment: Option<Row<'a>>,
    index: usize,
    header: Option<bool>,
) -> Result<Place<'a>> {
    let starting = |start| Ok(Place { index, start, named_in: None });
    if header == Some(false) {
        let is_too_short =
            |row: &&Row<'_>| row.width().cells < width && !has_integer(**row, index) && is_text(**row);
        return starting(rows.iter().take_while(is_too_short).count());
    }
    let (titles, rest) = rows.split_at(count_titles(rows, width, index));
    let Some((&row, below)) = rest.split_first() else { bail!("there is text but no number in it") };
    let doubt = doubt(row, below);
    // A number that is no place in the table may be a name, as in `Country,2019,2020`.
    if index >= width
        && (doubt.is_some() || header == Some(true))
        && let Some(index) = column_named(row, &(index + 1).to_string(), false)?
    {
        return Ok(Place { index, start: titles.len() + 1, named_in: Some(row) });
    }
    if is_header(row, below, index) {
        return starting(titles.len() + 1);
    }
    let first_number = titles.iter().find(|title| has_integer(**title, index)).unwrap_or(&row);
    let has_header_above = first_number.line == row.line
        && (!titles.is_empty() && width == 1 || comment.is_some_and(|row| row.width().cells == width))
        && over_numbers(row, below, Kind::Word) == 0
        && (header.is_some() || !row.text.starts_with(b"#"));
    let is_too_short = row.width().cells < width && is_text(row);
    let title_may_be_header = titles
        .last()
        .is_some_and(|title| title.width().cells >= width && kinds(*title).nth(index) == Some(Kind::Word));
    let as_data = if titles.is_empty() {
        "--no-header".to_owned()
    } else {
        format!("--skip {} --no-header", first_number.line - 1)
    };
    let as_title = format!("--skip {}", row.line + row.lines - 1);
    let (why, as_header) = match kinds(row).nth(index) {
        Some(Kind::Numeric) if has_header_above => return starting(titles.len()),
        _ if is_too_short && has_integer(row, index) => ("it is shorter than the rows below", as_title),
        _ if header == Some(true) && title_may_be_header && has_integer(row, index) => {
            ("the line above may be the header", as_title + " --no-header")
        }
        _ if header == Some(true) => return starting(titles.len() + 1),
        Some(Kind::Word) => ("it has both numbers and a word in this column", "--header".to_owned()),
        _ => match doubt.filter(|_| has_integer(row, index) || has_integer(*first_number, index)) {
            Some(why) => (why, "--header".to_owned()),
            None => return starting(titles.len()),
        },
    };
    bail!(
        "line {}: {} may be a header or a row of data, since {why}; give {as_header} or {as_data}",
        row.line,
        shown(row.text)
    )
}

/// Reads `rows`, most of which have `width` cells, below a `comment` that may be their header.
pub fn find(
    rows: &[Row<'_>],
    syntax: Syntax,
    width: usize,
    comment: Option<Row<'_>>,
    column: &Column,
    choices: &Choices,
) -> Result<Reading> {
    let Place { index, start, named_in } = match column {
        Column::Name(_) if choices.header == Some(false) => {
            bail!("with --no-header, pick the column by its number")
        }
        Column::Name(name) => by_name(rows, width, comment, name)?,
        Column::Index(index) => by_number(rows, width, comment, *index, choices.header)?,
    };
    ensure!(start < rows.len(), "there is a header but no number below it");
    let (above, data) = rows.split_at(start);
    // Names that are aligned by spaces may hold spaces.
    let header = above.last().filter(|row| {
        let is_title = row.width().cells < width && (row.width().cells == 1 || choices.header == Some(false));
        syntax.delimiter != b' ' && !row.text.starts_with(b"#") && (!is_title || is_grouped(data))
    });
    let model = named_in.or(header.copied()).unwrap_or(data[0]);
    let trusts_quotes = choices.quotes == Some(true);
    let last_title = data.iter().take(MAX_TITLE_LINES).rposition(|row| !has_integer(*row, index));
    let other_start = match last_title {
        _ if named_in.is_some() => None,
        Some(last) => data.get(last + 1),
        None => data.first().filter(|first| model.line < first.line && model.width().cells < width),
    };
    let other_start = other_start.map_or(0, |row| row.line);
    let table =
        Table { syntax, trusts_quotes, index, width: model.width(), width_line: model.line, other_start };
    above.iter().try_for_each(|row| table.refuse_swallowed_rows(*row, 0))?;
    let is_unsure = start == 0
        && named_in.is_none()
        && choices.header.is_none()
        && kinds(data[0]).any(|kind| kind == Kind::Word);
    let unnamed = above.iter().filter(|row| named_in.is_none_or(|header| header.line != row.line));
    Ok(Reading {
        table,
        first_line: data[0].line,
        skipped: unnamed.map(|row| (row.line, row.text.to_vec())).collect(),
        remark: is_unsure
            .then(|| format!("took line {} for data; if it is a header, give --header", data[0].line)),
    })
}

/// Whether `rows` may be one column of numbers with commas between the thousands.
fn is_grouped(rows: &[Row<'_>]) -> bool {
    let is_group = |cell: &[u8]| cell.len() == 3 && cell.iter().all(u8::is_ascii_digit);
    rows.iter().all(|row| row.syntax.delimiter == b',' && row.cells().skip(1).all(is_group))
}
