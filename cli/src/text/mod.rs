//! Numbers in text, as people save it, in constant memory. `docs/command-line.md` has the rules.
//!
//! The fuzz target compiles this module alone, so it uses nothing else of the program.

mod buffer;
mod cell;
mod choices;
mod collector;
mod dialect;
mod list;
mod rows;
mod table;
mod write;

use std::io::{Cursor, Read};

use anyhow::{Result, bail};
use buffer::Buffer;
pub use cell::shown;
pub use choices::{Choices, Column, Shape, parse_delimiter};
use collector::Collector;
pub use collector::{Batch, Wanted};
use dialect::Dialect;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use list::List;
pub use write::write;

/// Text that may be saved as UTF-16, or with a byte-order mark.
pub fn as_utf8(mut source: impl Read) -> Result<impl Read> {
    let mut start = Vec::new();
    (&mut source).take(4).read_to_end(&mut start)?;
    // UTF-16 that has no byte-order mark shows by a zero in every other byte.
    let unmarked = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => bail!("this is UTF-32; save it as UTF-8"),
        [1..=127, 0] | [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0, 1..=127] | [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    // Passing UTF-8 through lets a title in Windows-1252 or the like be skipped like any other.
    Ok(builder.encoding(unmarked).utf8_passthru(true).strip_bom(true).build(Cursor::new(start).chain(source)))
}

/// Hands all the numbers of `source` to `take`, and tells `notify` what it skipped.
pub fn read(
    source: impl Read,
    choices: &Choices,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
    notify: &mut dyn FnMut(&str),
) -> Result<()> {
    let mut utf8 = as_utf8(source)?;
    let buffer = &mut Buffer::new(&mut utf8);
    let collector = &mut Collector::new(wanted, take);
    match dialect::decide(buffer, choices, notify)? {
        Dialect::List(header, is_bracketed) => {
            let flatten = matches!(choices.shape, Shape::Flat);
            let depth = is_bracketed.then_some(0);
            List { buffer, collector, flatten, delimiter: choices.delimiter, depth }.read(&header)?
        }
        Dialect::Table(table) => table.read(buffer, collector)?,
    }
    collector.flush()
}
