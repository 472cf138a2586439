//! `fibcode recover`.

mod report;

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use fibcode::file::{Found, Recovery};
use fibcode::{Codec, Error};
use report::{Report, span};

use super::decode::Buffers;
use super::hints::{ensure_raw, with_hint};
use crate::input::Input;
use crate::messages::notice;
use crate::numbers::{Sink, Writing};
use crate::options::{Destination, KernelChoice, Source, Stream};
use crate::output::{Output, is_closed_pipe};
use crate::table::counted;

/// Ends an unverified value in text. `encode` refuses it, so none can pass for a good one.
const UNVERIFIED: &[u8] = b"?\n";
const DAMAGE_FOUND: u8 = 3;
/// Faults in a raw stream that are listed one by one.
const MAX_LISTED: u64 = 20;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    writing: Writing,
    /// Also decode damaged blocks; in text, their unverified values end in `?`
    ///
    /// A raw stream has no checksums, so with --raw all values are salvaged and unverified.
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    stream: Stream,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let source = arguments.source.file.as_deref();
    let output = Output::create(&arguments.destination, arguments.writing.content()?, source)?;
    let input = Input::binary(source)?.quiet_if(output.is_terminal());
    let name = input.name.clone();
    let mut run = Run { sink: Sink::new(&arguments.writing, output)?, is_closed: false, is_damaged: false };
    if arguments.stream.raw {
        ensure_raw(&input)?;
        run.salvage_raw(arguments.stream.codec(&KernelChoice::default())?, input)
    } else {
        run.recover_files(input, arguments.salvage)
    }
    .context(name)?;
    match run.sink.commit() {
        Err(error) if !is_closed_pipe(&error) => Err(error),
        _ if run.is_damaged => Ok(ExitCode::from(DAMAGE_FOUND)),
        _ => Ok(ExitCode::SUCCESS),
    }
}

struct Run {
    sink: Sink,
    /// Whether the output's reader has gone. Reading goes on, since the exit status depends on the rest.
    is_closed: bool,
    is_damaged: bool,
}

impl Run {
    fn write(&mut self, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        if !self.is_closed {
            match write(&mut self.sink) {
                Err(error) if is_closed_pipe(&error) => self.is_closed = true,
                result => result?,
            }
        }
        Ok(())
    }

    fn is_settled(&self) -> bool {
        self.is_closed && self.is_damaged
    }

    fn recover_files(&mut self, input: Input, salvage: bool) -> Result<()> {
        let mut is_fibcode = fibcode::file::is_file(input.start());
        let mut recovery = Recovery::new(input).map_err(with_hint)?;
        let mut buffers = Buffers::default();
        let mut report = Report::default();
        let mut unverified = 0;
        while !self.is_settled()
            && let Some(found) = recovery.next_part().map_err(with_hint)?
        {
            if let Found::Block(block) = &found {
                is_fibcode = true;
                report.block(block, self.sink.written);
                self.write(|sink| buffers.write(block, sink)).inspect_err(|_| report.flush())?;
            } else if let Found::Damage(damage) = &found {
                is_fibcode |= damage.lost_count().is_some();
                self.is_damaged = true;
                report.damage(damage);
                let mut values = if salvage && is_fibcode { damage.salvage() } else { Vec::new() };
                values.retain(|value| self.sink.holds(*value));
                if !values.is_empty() {
                    let positions = span(&(self.sink.written..self.sink.written + values.len() as u64));
                    report
                        .tell(format!("output positions {positions} are salvaged from there and unverified"));
                    self.write(|sink| sink.write(&values, UNVERIFIED))?;
                    unverified += values.len() as u64;
                }
            }
        }
        ensure!(is_fibcode, "no part of a fibcode file is in it; a raw stream needs --raw");
        report.flush();
        if self.is_closed {
            return Ok(());
        }
        let mut intact = counted(self.sink.written - unverified, "intact value");
        if report.file > 0 {
            intact += &format!(" from {} files", report.file + 1);
        }
        notice(&match (self.is_damaged, unverified) {
            (false, _) => format!("found no damage; wrote {intact}"),
            (true, 0) => format!("wrote {intact}; positions count from 0"),
            (true, _) => format!("wrote {intact} and {unverified} unverified; positions count from 0"),
        });
        Ok(())
    }

    fn salvage_raw(&mut self, codec: Codec, input: Input) -> Result<()> {
        let mut reader = codec.reader::<_, u64>(input);
        let mut values = Vec::new();
        let mut dropped = 0;
        while !self.is_settled() {
            values.resize(1024, 0);
            match reader.read(&mut values) {
                Ok(0) => break,
                Ok(count) => {
                    values.truncate(count);
                    values.retain(|value| self.sink.holds((*value).into()));
                    dropped += (count - values.len()) as u64;
                    self.is_damaged |= dropped > 0;
                    self.write(|sink| sink.write(&values, UNVERIFIED))?;
                }
                Err(error) => {
                    let error: Error = error.downcast()?;
                    dropped += 1;
                    self.is_damaged = true;
                    if dropped <= MAX_LISTED {
                        notice(&format!("{error}; dropped it"));
                    }
                    if !matches!(error, Error::Overflow { .. }) {
                        break;
                    }
                    reader.skip_overflow();
                }
            }
        }
        if !self.is_closed {
            notice(&format!(
                "wrote {}, all unverified since a raw stream has no checksums, and dropped {dropped}",
                counted(self.sink.written, "value")
            ));
        }
        Ok(())
    }
}
