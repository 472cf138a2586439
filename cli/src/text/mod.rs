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

use anyhow::{Result, ensure};
use buffer::Buffer;
pub use cell::shown;
pub use choices::{Choices, Column, Shape, parse_delimiter};
use collector::Collector;
pub use collector::{Batch, Wanted};
use dialect::Dialect;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
pub use write::write;

/// UTF-16 that has no byte-order mark shows by a zero in every other byte.
fn unmarked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=127, 0] | [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0, 1..=127] | [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    }
}

/// Hands all the numbers of `source` to `take`, and tells `notify` what it skipped.
pub fn read(
    mut source: impl Read,
    choices: &Choices,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
    notify: &mut dyn FnMut(&str),
) -> Result<()> {
    let mut start = Vec::new();
    (&mut source).take(4).read_to_end(&mut start)?;
    ensure!(
        !matches!(start[..], [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff]),
        "this is UTF-32; save it as UTF-8"
    );
    let mut builder = DecodeReaderBytesBuilder::new();
    // Passing UTF-8 through lets a title in a legacy code page be skipped like any other.
    builder.encoding(unmarked_encoding(&start)).utf8_passthru(true).strip_bom(true);
    let mut utf8 = builder.build(Cursor::new(start).chain(source));
    let mut buffer = Buffer::new(&mut utf8);
    let mut collector = Collector::new(wanted, take);
    match dialect::decide(&mut buffer, choices, notify)? {
        Dialect::Empty => {}
        Dialect::List(list) => list.read(&mut buffer, &mut collector)?,
        Dialect::Table(table) => table.read(&mut buffer, &mut collector)?,
    }
    collector.flush()
}
