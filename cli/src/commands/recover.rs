use std::ops::Range;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Args;
use fibcode::file::{Damage, Found, Recovery};
use fibcode::{Codec, Error, stream};

use super::decode::Buffers;
use super::{ensure_raw, with_hint};
use crate::arguments::{Destination, KernelChoice, Source, Stream};
use crate::input::Input;
use crate::notice;
use crate::numbers::{Sink, Writing};
use crate::output::Output;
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
    let output = Output::create(&arguments.destination, arguments.writing.content())?;
    let input = Input::binary(arguments.source.file.as_deref())?.quiet_if(output.is_terminal());
    let name = input.name.clone();
    let mut sink = Sink::new(arguments.writing.format, output);
    let is_damaged = if arguments.stream.raw {
        ensure_raw(&input)?;
        salvage_raw(arguments.stream.codec(&KernelChoice::default())?, input, &mut sink)
    } else {
        recover_file(input, arguments.salvage, &mut sink)
    }
    .context(name)?;
    sink.commit()?;
    Ok(if is_damaged { ExitCode::from(DAMAGE_FOUND) } else { ExitCode::SUCCESS })
}

/// A range with both ends included, as people read one.
fn span(range: Range<u64>) -> String {
    format!("{} to {}", range.start, range.end - 1)
}

fn describe(damage: &Damage<'_>) -> String {
    let first = damage.first_lost();
    let cause = match damage.bytes() {
        bytes if bytes.is_empty() => format!("data is missing at byte {}", bytes.start),
        bytes => format!("bytes {} are damaged", span(bytes)),
    };
    match damage.lost_count() {
        Some(0) => format!("{cause}; no value is lost there"),
        Some(count) => {
            format!("{cause}; lost positions {} ({})", span(first..first + count), counted(count, "value"))
        }
        None => {
            format!("{cause}, and no end mark follows; lost all positions from {first} on, if there were any")
        }
    }
}

fn recover_file(input: Input, salvage: bool, sink: &mut Sink) -> Result<bool> {
    let has_header = fibcode::file::is_file(input.start());
    let mut recovery = Recovery::new(input).map_err(with_hint)?;
    let mut buffers = Buffers::default();
    let mut is_damaged = false;
    let mut unverified: u64 = 0;
    while let Some(found) = recovery.next_part().map_err(with_hint)? {
        let damage = match found {
            Found::Block(block) => {
                buffers.write(&block, sink)?;
                continue;
            }
            Found::Damage(damage) => damage,
            _ => continue,
        };
        ensure!(
            has_header || is_damaged || damage.lost_count().is_some(),
            "no part of a fibcode file is in it; a raw stream needs --raw"
        );
        is_damaged = true;
        notice(&describe(&damage));
        let mut values = if salvage { damage.salvage() } else { Vec::new() };
        values.retain(|value| sink.format.holds(*value));
        if !values.is_empty() {
            notice(&format!(
                "output positions {} are salvaged from there and unverified",
                span(sink.written..sink.written + values.len() as u64)
            ));
            sink.write(&values, UNVERIFIED)?;
            unverified += values.len() as u64;
        }
    }
    let intact = counted(sink.written - unverified, "intact value");
    notice(&match (is_damaged, unverified) {
        (false, _) => format!("found no damage; wrote {intact}"),
        (true, 0) => format!("wrote {intact}; positions count from 0"),
        (true, _) => format!("wrote {intact} and {unverified} unverified; positions count from 0"),
    });
    Ok(is_damaged)
}

fn salvage_raw(codec: Codec, input: Input, sink: &mut Sink) -> Result<bool> {
    let mut reader: stream::Reader<Input, u64> = codec.reader(input);
    let mut values = Vec::new();
    let mut dropped: u64 = 0;
    loop {
        values.resize(1024, 0);
        let error = match reader.read(&mut values) {
            Ok(0) => break,
            Ok(count) => {
                values.truncate(count);
                values.retain(|value| sink.format.holds((*value).into()));
                dropped += (count - values.len()) as u64;
                sink.write(&values, UNVERIFIED)?;
                continue;
            }
            Err(error) => error.downcast()?,
        };
        dropped += 1;
        if dropped <= MAX_LISTED {
            notice(&format!("{error}; dropped it"));
        }
        if !matches!(error, Error::Overflow { .. }) {
            break;
        }
        reader.skip_overflow();
    }
    notice(&format!(
        "wrote {}, all unverified since a raw stream has no checksums, and dropped {dropped}",
        counted(sink.written, "value")
    ));
    Ok(dropped > 0)
}
