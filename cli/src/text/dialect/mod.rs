//! Deciding how a text is laid out: once, from its start. Every guess is made here, and where two
//! readings remain, the error names the flag that picks one.

mod delimiter;
mod header;
mod preamble;

use anyhow::{Result, ensure};
use preamble::{Preamble, pass_sep_line};

use super::buffer::Buffer;
use super::choices::{Choices, Shape};
use super::list::List;
use super::rows::MAX_ROW;
use super::table::Table;

pub enum Dialect {
    Empty,
    List(List),
    Table(Table),
}

/// Moves `buffer` past comments, titles and the header, and tells `notify` of them.
pub fn decide(buffer: &mut Buffer<'_>, choices: &Choices, notify: &mut dyn FnMut(&str)) -> Result<Dialect> {
    let named = pass_sep_line(buffer)?.filter(|_| matches!(choices.shape, Shape::Column(_)));
    let choices = &Choices { delimiter: choices.delimiter.or(named), ..choices.clone() };
    while buffer.line <= choices.skip && !buffer.ahead(1)?.is_empty() {
        buffer.pass_line()?;
    }
    ensure!(choices.skip == 0 || !buffer.ahead(1)?.is_empty(), "there is nothing below the lines of --skip");
    let mut preamble = Preamble::default();
    preamble.pass_comments(buffer, choices)?;
    let dialect = match &choices.shape {
        _ if buffer.ahead(1)?.is_empty() => Dialect::Empty,
        Shape::Column(column) => {
            buffer.ahead(MAX_ROW + 2)?;
            let reading =
                delimiter::choose(buffer.held(), buffer.line, preamble.last_comment(), column, choices)?;
            for (line, text) in reading.skipped {
                preamble.note_title(&text, line)?;
            }
            while buffer.line < reading.first_line {
                buffer.pass_line()?;
            }
            if let Some(remark) = reading.remark {
                notify(&remark);
            }
            Dialect::Table(reading.table)
        }
        Shape::List | Shape::Flat => Dialect::List(preamble.pass_titles(buffer, choices)?),
    };
    if let Some(notice) = preamble.notice() {
        notify(&notice);
        ensure!(!buffer.ahead(1)?.is_empty(), "there is text but no number in it");
    }
    Ok(dialect)
}
