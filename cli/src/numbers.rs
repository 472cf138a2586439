//! Numbers in and out, as text or as binary arrays.

use std::io::{Read, Write};

use anyhow::{Context, Result, bail, ensure};
use bytemuck::Pod;
use clap::{Args, ValueEnum};
use fibcode::Integer;

use crate::input::Input;
use crate::output::{Content, Output};
use crate::text::{self, Batch, Column, Shape, Wanted};

const _: () =
    assert!(cfg!(target_endian = "little"), "binary arrays are read and written as they lie in memory");

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    U32,
    U64,
    I32,
    I64,
}

impl Format {
    pub fn holds(self, value: i128) -> bool {
        match self {
            Format::Text => u64::try_from(value).is_ok() || i64::try_from(value).is_ok(),
            Format::U32 => u32::try_from(value).is_ok(),
            Format::U64 => u64::try_from(value).is_ok(),
            Format::I32 => i32::try_from(value).is_ok(),
            Format::I64 => i64::try_from(value).is_ok(),
        }
    }
}

#[derive(Args)]
pub struct Reading {
    /// Decimal text, or an array of little-endian integers
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Read one column of a table, by its name or its number from 1
    #[arg(long, value_name = "NAME|N", value_parser = Column::parse)]
    column: Option<Column>,
    /// Take every number in reading order; a comma or a space always separates two
    #[arg(long, conflicts_with = "column")]
    flatten: bool,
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
        let shape = match &self.column {
            Some(column) => Shape::Column(column.clone()),
            None if self.flatten => Shape::Flat,
            None => Shape::List,
        };
        ensure!(
            self.format == Format::Text || matches!(shape, Shape::List),
            "--column and --flatten are for text"
        );
        ensure!(
            !fibcode::file::is_file(input.start()),
            "{name} is already a fibcode file; `fibcode decode` gives its numbers"
        );
        match self.format {
            Format::Text => text::read(input, &shape, wanted, take, &mut |message| {
                crate::notice(&format!("{name}: {message}"))
            }),
            Format::U32 => read_array::<u32>(input, wanted, take),
            Format::U64 => read_array::<u64>(input, wanted, take),
            Format::I32 => read_array::<i32>(input, wanted, take),
            Format::I64 => read_array::<i64>(input, wanted, take),
        }
        .context(name)
    }
}

fn read_array<T: Pod + Into<i128>>(
    mut input: Input,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
) -> Result<()> {
    const CHUNK: u64 = 64 << 10;
    let mut bytes = Vec::new();
    let mut values = Vec::new();
    let mut index: u64 = 0;
    let signed = bytemuck::pod_read_unaligned::<T>(&[0xff; 8][..size_of::<T>()]).into() < 0;
    while (&mut input).take(CHUNK).read_to_end(&mut bytes)? > 0 {
        let size = size_of::<T>();
        let extra = bytes.len() % size_of::<T>();
        ensure!(extra == 0, "its size is not a multiple of {size} bytes; is --format right?");
        values.extend(
            bytes.chunks_exact(size).map(|value| bytemuck::pod_read_unaligned::<T>(value).into() as u64),
        );
        if let Wanted::Positive(way_out) = wanted
            && let Some(at) = values.iter().position(|value| *value == 0 || signed && (*value as i64) < 0)
        {
            bail!(
                "the value at index {} is {}, which is not positive; {way_out}",
                index + at as u64,
                values[at] as i64
            );
        }
        take(Batch { bits: &values, signed })?;
        index += values.len() as u64;
        bytes.clear();
        values.clear();
    }
    Ok(())
}

#[derive(Args)]
pub struct Writing {
    /// Decimal text with one number a line, or an array of little-endian integers
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

impl Writing {
    pub fn content(&self) -> Content {
        if self.format == Format::Text { Content::Text } else { Content::Binary }
    }
}

/// Writes numbers in one format.
pub struct Sink {
    pub format: Format,
    output: Output,
    bytes: Vec<u8>,
    /// Numbers written so far.
    pub written: u64,
}

impl Sink {
    pub fn new(format: Format, output: Output) -> Sink {
        Sink { format, output, bytes: Vec::new(), written: 0 }
    }

    /// Writes values that already have the binary format's type.
    pub fn write_array<T: Integer + Pod>(&mut self, values: &[T]) -> Result<()> {
        self.written += values.len() as u64;
        Ok(self.output.write_all(bytemuck::cast_slice(values))?)
    }

    /// Writes values of any type. In text, each is followed by `ending`.
    pub fn write<T: Copy + Into<i128>>(&mut self, values: &[T], ending: &[u8]) -> Result<()> {
        for values in values.chunks(4096) {
            let len = match self.format {
                Format::Text => text::write(values, ending, &mut self.bytes),
                Format::U32 => self.narrow::<T, u32>(values)?,
                Format::U64 => self.narrow::<T, u64>(values)?,
                Format::I32 => self.narrow::<T, i32>(values)?,
                Format::I64 => self.narrow::<T, i64>(values)?,
            };
            self.output.write_all(&self.bytes[..len])?;
            self.written += values.len() as u64;
        }
        Ok(())
    }

    fn narrow<T: Copy + Into<i128>, N: Pod + TryFrom<i128>>(&mut self, values: &[T]) -> Result<usize> {
        self.bytes.resize(values.len() * size_of::<N>(), 0);
        for ((value, bytes), index) in
            values.iter().zip(self.bytes.chunks_exact_mut(size_of::<N>())).zip(self.written..)
        {
            let Ok(narrow) = N::try_from((*value).into()) else {
                bail!("the value at index {index} does not fit the output type; choose another --format");
            };
            bytes.copy_from_slice(bytemuck::bytes_of(&narrow));
        }
        Ok(self.bytes.len())
    }

    pub fn commit(self) -> Result<()> {
        self.output.commit()
    }
}
