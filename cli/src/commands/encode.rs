use anyhow::Result;
use clap::Args;
use fibcode::file;

use crate::input::Input;
use crate::numbers::Reading;
use crate::numbers::positive::write_batch;
use crate::options::{Destination, KernelChoice, Source, Stream};
use crate::output::{Content, Output};
use crate::text::Wanted;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    stream: Stream,
    #[command(flatten)]
    kernel: KernelChoice,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let codec = arguments.stream.codec(&arguments.kernel)?;
    let output = Output::create(&arguments.destination, Content::Binary, arguments.source.file.as_deref())?;
    let input = Input::open(arguments.source.file.as_deref())?;
    if arguments.stream.raw {
        let mut writer = codec.writer(output);
        let wanted = Wanted::Positive("a raw stream starts at 1, so leave out --raw");
        arguments.reading.read(input, wanted, &mut |batch| Ok(writer.write(batch.bits)?))?;
        return writer.finish()?.commit();
    }
    let mut writer = file::Writer::new(output)?.with_kernel(codec.kernel())?;
    arguments.reading.read(input, Wanted::Any, &mut |batch| write_batch(&mut writer, batch))?;
    writer.finish()?.commit()
}
