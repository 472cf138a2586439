//! Where a table's data starts, and which column is meant.

use anyhow::{Result, bail, ensure};

use super::preamble::is_title;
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

/// Why a first row with a number in the column may be a header all the same.
fn doubt(row: Row<'_>, below: &[Row<'_>]) -> Option<&'static str> {
    let stands_out = |is_so: &dyn Fn(Row<'_>) -> bool| is_so(row) && !below.iter().all(|row| is_so(*row));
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
    if over_numbers(row, below, Kind::Word) > 0 {
        Some("it has a word above a column of numbers")
    } else if stands_out(&|row| row.cells().next().is_some_and(|cell| cell::text(cell).is_empty())) {
        Some("its first cell is empty")
    } else if stands_out(&|row| row.text.starts_with(b"#")) {
        Some("it starts with #")
    } else if (has_label || is_series(row, 2))
        && (stands_out(&are_years) || stands_out(&|row| are_years(row) && is_series(row, 2)))
    {
        Some("its numbers look like years")
    } else if stands_out(&counts_columns) || has_label && stands_out(&|row| is_series(row, 3)) {
        Some("its numbers look like the labels of columns")
    } else {
        None
    }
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
        return starting(0);
    }
    let is_above = |row: &&Row<'_>| {
        let is_narrow = row.width().used < width;
        let lacks_number = kinds(**row).nth(index) == Some(Kind::Punctuation);
        is_narrow && row.text.starts_with(b"#")
            || (is_narrow || width == 1) && !lacks_number && is_title(&row.cells().collect::<Vec<_>>().join(&b' '), true)
            // A spreadsheet pads a title with empty cells, but `anna,` may be a row whose number is missing.
            || is_narrow && lacks_number && is_title(row.text, true) && {
                let next = rows.iter().find(|next| next.line > row.line);
                next.is_some_and(|next| kinds(*next).nth(index) != Some(Kind::Numeric) || doubt(*next, &[]).is_some())
            }
    };
    let titles = rows.iter().take_while(is_above).count();
    let Some((&row, below)) = rows[titles..].split_first() else {
        bail!("there is text but no number in it")
    };
    let has_numbers = kinds(row).any(|kind| kind == Kind::Numeric);
    let words_over_numbers = over_numbers(row, below, Kind::Word);
    let doubt = doubt(row, below);
    // A number that is no place in the table may be a name, as in `Country,2019,2020`.
    if index >= width
        && (doubt.is_some() || header == Some(true))
        && let Some(index) = column_named(row, &(index + 1).to_string(), false)?
    {
        return Ok(Place { index, start: titles + 1, named_in: Some(row) });
    }
    let has_header_above = titles > 0 && width == 1 || comment.is_some_and(|row| row.width().cells == width);
    let is_commented_out = row.text.starts_with(b"#") && header.is_none();
    let why = match kinds(row).nth(index) {
        Some(Kind::Word) if !has_numbers || words_over_numbers > 1 => return starting(titles + 1),
        Some(Kind::Punctuation) if !has_numbers && words_over_numbers > 0 => return starting(titles + 1),
        Some(Kind::Numeric) if has_header_above && words_over_numbers == 0 && !is_commented_out => None,
        _ if header == Some(true) => return starting(titles + 1),
        Some(Kind::Word) => Some("it has both numbers and a word in this column"),
        Some(Kind::Numeric) => {
            doubt.filter(|_| row.cells().nth(index).is_some_and(|cell| cell::parse(cell).is_ok()))
        }
        Some(Kind::Punctuation) | None => None,
    };
    match why {
        Some(why) => bail!(
            "line {}: {} may be a header or a row of data, since {why}; give --header or --no-header",
            row.line,
            shown(row.text)
        ),
        None => starting(titles),
    }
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
        syntax.delimiter != b' ' && !row.text.starts_with(b"#") && (row.width().cells > 1 || is_grouped(data))
    });
    let model = named_in.or(header.copied()).unwrap_or(data[0]);
    let trusts_quotes = choices.quotes == Some(true);
    let table = Table { syntax, trusts_quotes, index, width: model.width(), width_line: model.line };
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
