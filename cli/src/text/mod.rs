//! Numbers in text, as people save it, in constant memory. `docs/command-line.md` has the rules.
//!
//! The fuzz target compiles this module alone, so it uses nothing else of the program.

mod cell;
mod collector;
mod column;
mod list;
mod write;

use std::io::{Cursor, Read};

use anyhow::{Result, bail};
use collector::Collector;
pub use column::Column;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
pub use write::write;

/// Lines of title or header that may stand above the numbers.
const MAX_TITLE_LINES: usize = 20;

/// How the numbers are arranged.
pub enum Shape {
    /// One a line, or all on one line.
    List,
    /// Any number on any line.
    Flat,
    Column(Column),
}

/// Which numbers the caller can use.
#[derive(Clone, Copy)]
pub enum Wanted {
    /// All of `u64` or all of `i64`.
    Any,
    /// From 1 up. The text says what to do about others.
    Positive(&'static str),
}

/// Some numbers, as `i64` if `signed` and else as `u64`.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub bits: &'a [u64],
    pub signed: bool,
}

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
    shape: &Shape,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
    notify: &mut dyn FnMut(&str),
) -> Result<()> {
    let mut start = Vec::new();
    (&mut source).take(4).read_to_end(&mut start)?;
    match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => bail!("this is UTF-32; save it as UTF-8"),
        [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd] => bail!("this is a compressed file; unpack it first"),
        [b'P', b'K', 3, 4] => bail!("this is a zip archive or a spreadsheet; save the numbers as CSV"),
        _ => {}
    }
    let mut builder = DecodeReaderBytesBuilder::new();
    // Passing UTF-8 through lets a title in a legacy code page be skipped like any other.
    builder.encoding(unmarked_encoding(&start)).utf8_passthru(true).strip_bom(true);
    let utf8 = &mut builder.build(Cursor::new(start).chain(source));
    let mut collector = Collector::new(wanted, take, notify);
    match shape {
        Shape::Column(column) => column::read(utf8, column, &mut collector)?,
        _ => list::read(utf8, matches!(shape, Shape::Flat), &mut collector)?,
    }
    collector.flush()
}
