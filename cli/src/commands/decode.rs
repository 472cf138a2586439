use anyhow::{Context, Result};
use bytemuck::Pod;
use clap::Args;
use fibcode::file::{self, Block};
use fibcode::{Codec, Integer, stream};

use super::hints::{ensure_raw, with_hint};
use crate::input::Input;
use crate::numbers::{Format, Sink, Writing};
use crate::options::{Destination, KernelChoice, Source, Stream};
use crate::output::Output;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    stream: Stream,
    #[command(flatten)]
    kernel: KernelChoice,
}

/// Room for a block's values in whichever type they are wanted.
#[derive(Default)]
pub struct Buffers {
    u32: Vec<u32>,
    u64: Vec<u64>,
    i32: Vec<i32>,
    i64: Vec<i64>,
}

impl Buffers {
    pub fn write(&mut self, block: &Block<'_>, sink: &mut Sink) -> Result<()> {
        fn decoded<'v, T: Integer + Pod>(block: &Block<'_>, values: &'v mut Vec<T>) -> Result<&'v [T]> {
            block.decode_into(values).map_err(with_hint)?;
            Ok(values)
        }
        match sink.format {
            Format::Text | Format::Npy if block.is_signed() => {
                sink.write(decoded(block, &mut self.i64)?, b"\n")
            }
            Format::Text | Format::Npy => sink.write(decoded(block, &mut self.u64)?, b"\n"),
            Format::U32 => sink.write_array(decoded(block, &mut self.u32)?),
            Format::U64 => sink.write_array(decoded(block, &mut self.u64)?),
            Format::I32 => sink.write_array(decoded(block, &mut self.i32)?),
            Format::I64 => sink.write_array(decoded(block, &mut self.i64)?),
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let codec = arguments.stream.codec(&arguments.kernel)?;
    let output = Output::create(
        &arguments.destination,
        arguments.writing.content()?,
        arguments.source.file.as_deref(),
    )?;
    let input = Input::binary(arguments.source.file.as_deref())?.quiet_if(output.is_terminal());
    let name = input.name.clone();
    let mut sink = Sink::new(&arguments.writing, output)?;
    if arguments.stream.raw {
        ensure_raw(&input)?;
        decode_raw(codec, input, &mut sink).context(name)?;
    } else {
        decode_file(codec, input, &mut sink).context(name)?;
    }
    sink.commit()
}

fn decode_file(codec: Codec, input: Input, sink: &mut Sink) -> Result<()> {
    let mut reader =
        file::Reader::new(input).map_err(with_hint)?.with_joined_files().with_kernel(codec.kernel())?;
    let mut buffers = Buffers::default();
    while let Some(block) = reader.next_block().map_err(with_hint)? {
        buffers.write(&block, sink)?;
    }
    Ok(())
}

fn decode_raw(codec: Codec, input: Input, sink: &mut Sink) -> Result<()> {
    const BATCH: usize = 16 << 10;
    if sink.format == Format::U32 {
        let mut reader: stream::Reader<Input, u32> = codec.reader(input);
        let mut values = vec![0; BATCH];
        while let count @ 1.. = reader.read(&mut values)? {
            sink.write_array(&values[..count])?;
        }
    } else {
        let mut reader: stream::Reader<Input, u64> = codec.reader(input);
        let mut values = vec![0; BATCH];
        while let count @ 1.. = reader.read(&mut values)? {
            sink.write(&values[..count], b"\n")?;
        }
    }
    Ok(())
}
