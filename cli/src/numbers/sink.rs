//! Writing numbers in one format.

use std::fs::File;
use std::io::{self, Seek, Write};

use anyhow::{Context, Result, ensure};
use bytemuck::Pod;
use clap::Args;

use super::format::{Element, Format};
use super::npy;
use crate::output::{Content, Output};
use crate::text;

const _: () = assert!(cfg!(target_endian = "little"), "binary arrays are written as they lie in memory");

#[derive(Args)]
pub struct Writing {
    /// Decimal text with one number a line, an array of little-endian integers, or NumPy's .npy
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// The type of a .npy file, such as uint8 or '>i4' [default: int64, or uint64 if a value needs it]
    #[arg(long, value_name = "TYPE", value_parser = Element::parse)]
    dtype: Option<Element>,
}

impl Writing {
    pub fn content(&self) -> Result<Content> {
        ensure!(self.dtype.is_none() || self.format == Format::Npy, "--dtype is for --format npy");
        Ok(if self.format == Format::Text { Content::Text } else { Content::Binary })
    }
}

pub struct Sink {
    pub format: Format,
    /// `None` for text, and for a `.npy` file while both 64-bit types hold its values.
    element: Option<Element>,
    output: Output,
    /// A `.npy` file starts with its count, so values on their way to a pipe wait here.
    spool: Option<File>,
    bytes: Vec<u8>,
    /// Numbers written so far.
    pub written: u64,
}

const INT64: Element = Element { size: 8, signed: true, big_endian: false };

impl Sink {
    pub fn new(writing: &Writing, mut output: Output) -> Result<Sink> {
        let mut spool = None;
        if writing.format == Format::Npy {
            match output.draft() {
                Some(_) => output.write_all(&npy::header(INT64, 0))?,
                None => spool = Some(tempfile::tempfile().context("cannot create a temporary file")?),
            }
        }
        let element = writing.format.element().or(writing.dtype);
        Ok(Sink { format: writing.format, element, output, spool, bytes: Vec::new(), written: 0 })
    }

    pub fn holds(&self, value: i128) -> bool {
        self.element
            .map_or(u64::try_from(value).is_ok() || INT64.holds(value), |element| element.holds(value))
    }

    /// Writes values that already have the bare array's type.
    pub fn write_array<T: Pod>(&mut self, values: &[T]) -> Result<()> {
        self.written += values.len() as u64;
        Ok(self.output.write_all(bytemuck::cast_slice(values))?)
    }

    /// Writes values of any type. In text, each is followed by `ending`.
    pub fn write<T: Copy + Into<i128>>(&mut self, values: &[T], ending: &[u8]) -> Result<()> {
        for values in values.chunks(4096) {
            let len = match self.format {
                Format::Text => text::write(values, ending, &mut self.bytes),
                _ => self.narrow(values)?,
            };
            match &mut self.spool {
                Some(spool) => {
                    spool.write_all(&self.bytes[..len]).context("cannot write to a temporary file")?
                }
                None => self.output.write_all(&self.bytes[..len])?,
            }
            self.written += values.len() as u64;
        }
        Ok(())
    }

    fn narrow<T: Copy + Into<i128>>(&mut self, values: &[T]) -> Result<usize> {
        self.bytes.clear();
        for (value, index) in values.iter().map(|value| (*value).into()).zip(self.written..) {
            if self.element.is_none() && !(0..=i64::MAX.into()).contains(&value) {
                self.element = Some(Element { signed: value < 0, ..INT64 });
            }
            ensure!(
                self.holds(value),
                "the value at index {index} does not fit the output type; choose another {}",
                if self.format == Format::Npy { "--dtype, or --format text" } else { "--format" }
            );
            self.element.unwrap_or(INT64).narrow(value as u64, &mut self.bytes);
        }
        Ok(self.bytes.len())
    }

    pub fn commit(mut self) -> Result<()> {
        if self.format == Format::Npy {
            self.output.draft().map(|file| file.rewind()).transpose()?;
            self.output.write_all(&npy::header(self.element.unwrap_or(INT64), self.written))?;
        }
        if let Some(mut spool) = self.spool {
            spool.rewind()?;
            io::copy(&mut spool, &mut self.output)?;
        }
        self.output.commit()
    }
}
