//! From a file in any form to batches of numbers.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;

use super::format::Format;
use super::{array, npy, signature};
use crate::gzip::gunzip;
use crate::input::Input;
use crate::messages::notice;
use crate::text::{self, Batch, Choices, Column, Shape, Wanted};

/// How much is looked at to tell a file's form.
const SAMPLE: usize = 256 << 10;

#[derive(Args)]
pub struct Reading {
    /// Decimal text, or an array of little-endian integers; .npy and gzip are known by their first bytes
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Read an array as --format says, even if it starts like a compressed or .npy file
    #[arg(long)]
    no_detect: bool,
    /// Read one column of a table, by its name or its number from 1
    #[arg(long, value_name = "NAME|N", value_parser = Column::parse)]
    column: Option<Column>,
    /// Take every number in reading order; a comma or a space always separates two
    #[arg(long, conflicts_with = "column")]
    flatten: bool,
    /// What separates cells: one character, `tab` or `space` [default: told from the text]
    #[arg(long, value_name = "CHAR", value_parser = text::parse_delimiter)]
    delimiter: Option<u8>,
    /// Pass over this many lines at the top, whatever they hold
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip: u64,
    /// The first row is a header, even if it holds numbers
    #[arg(long)]
    header: bool,
    /// The first row is data
    #[arg(long, overrides_with = "header")]
    no_header: bool,
    /// Quotes in a table join lines into one cell, even lines that look like rows
    #[arg(long)]
    quotes: bool,
    /// Quotes in a table are ordinary characters
    #[arg(long, overrides_with = "quotes")]
    no_quotes: bool,
}

/// A copy of the start of `source`, and all of it still to be read.
fn peek<'a>(mut source: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut sample = Vec::new();
    (&mut source).take(SAMPLE as u64).read_to_end(&mut sample)?;
    // A terminal would wait for a second end of input.
    let rest = source.take(if sample.len() < SAMPLE { 0 } else { u64::MAX });
    Ok((sample.clone(), Box::new(Cursor::new(sample).chain(rest))))
}

impl Reading {
    /// Hands all the numbers of `input` to `take`, a batch at a time.
    pub fn read(
        &self,
        input: Input,
        wanted: Wanted,
        take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
    ) -> Result<()> {
        let name = input.name.clone();
        self.read_any(input, wanted, take, &mut |message| notice(&format!("{name}: {message}"))).context(name)
    }

    fn choices(&self) -> Choices {
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        Choices {
            shape: match &self.column {
                Some(column) => Shape::Column(column.clone()),
                None if self.flatten => Shape::Flat,
                None => Shape::List,
            },
            skip: self.skip,
            delimiter: self.delimiter,
            header: either(self.header, self.no_header),
            quotes: either(self.quotes, self.no_quotes),
        }
    }

    /// The data, out of its gzip if it is in one, and a copy of its start.
    fn unpacked(&self, input: Input) -> Result<(Vec<u8>, Box<dyn Read>)> {
        let (mut sample, mut source) = peek(input)?;
        if !self.no_detect && signature::is_gzip(&sample) {
            (sample, source) = peek(gunzip(source))?;
        }
        if let Some((name, unpacker)) = signature::find(&sample).filter(|_| !self.no_detect) {
            let is_array = self.format.element().is_some();
            let otherwise = if is_array { ", or give --no-detect if it is a plain array" } else { "" };
            bail!("this is compressed with {name}; unpack it first with `{unpacker}`{otherwise}");
        }
        ensure!(
            self.no_detect || !fibcode::file::is_file(&sample),
            "this is already a fibcode file; `fibcode decode` gives its numbers"
        );
        Ok((sample, source))
    }

    fn read_any(
        &self,
        input: Input,
        wanted: Wanted,
        take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
        notify: &mut dyn FnMut(&str),
    ) -> Result<()> {
        let choices = self.choices();
        let (sample, mut source) = self.unpacked(input)?;
        let is_npy = self.format == Format::Npy || !self.no_detect && npy::is_npy(&sample);
        if self.format == Format::Text && !is_npy {
            return text::read(source, &choices, wanted, take, notify);
        }
        ensure!(
            (choices.delimiter, choices.header, choices.quotes, choices.skip) == (None, None, None, 0),
            "the options about lines, delimiters, headers and quotes are for text"
        );
        match self.format.element().filter(|_| !is_npy) {
            None => npy::read(&sample, &mut source, &choices.shape, wanted, take),
            Some(element) => {
                ensure!(matches!(choices.shape, Shape::List), "--column and --flatten are for text and .npy");
                array::read(&mut source, element, None, wanted, take).map(|_| ())
            }
        }
    }
}
