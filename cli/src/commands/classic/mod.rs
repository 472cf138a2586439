//! The classic compression methods.

mod check;
mod compare;

use anyhow::{Result, anyhow, bail};
use clap::Subcommand;
use clap::builder::TypedValueParser;
use fibcode::file::Error;
use fibcode_classics::Method;
use fibcode_classics::dictionary::{lzs, lzw};

use super::convert::convert;
use crate::input::Input;
use crate::options::{Destination, Source, by_name};
use crate::output::{Output, print};

const Z_MAGIC: [u8; 2] = [0x1f, 0x9d];

#[derive(Subcommand)]
pub enum Action {
    /// Compress a file
    Pack {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        destination: Destination,
        /// The method
        #[arg(short, long, value_name = "M", value_parser = method_by_name())]
        method: Method,
        /// Write a .Z file with lzw, or a Stac stream with lzs; neither has a checksum
        #[arg(long)]
        raw: bool,
    },
    /// Restore a file
    Unpack {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        destination: Destination,
        /// The method of a raw stream: lzw or lzs [default: lzw for a .Z file]
        #[arg(short, long, value_name = "M", value_parser = method_by_name(), hide_possible_values = true, requires = "raw")]
        method: Option<Method>,
        /// Read a .Z file or a Stac stream
        #[arg(long)]
        raw: bool,
    },
    /// Give every method's size and speed on a file, beside the entropy and gzip
    Compare(compare::Arguments),
    /// Show the code, the tokens or the grammar for a text
    Explain {
        /// The method
        #[arg(short, long, value_name = "M", value_parser = method_by_name())]
        method: Method,
        /// Up to 4096 bytes
        text: String,
    },
    /// Tell whether code words are prefix-free, uniquely decodable and complete
    Check(check::Arguments),
}

fn method_by_name() -> impl TypedValueParser<Value = Method> {
    by_name(Method::ALL.iter().map(|method| (*method, method.name())))
}

pub fn run(action: &Action) -> Result<()> {
    match action {
        Action::Pack { source, destination, method, raw } => {
            convert(source, destination, |input, output| match (method, raw) {
                (_, false) => Ok(fibcode_classics::pack(input, output, *method)?),
                (Method::Lzw, true) => Ok(lzw::compress(input, output)?),
                (Method::Lzs, true) => Ok(lzs::compress(input, output)?),
                (_, true) => bail!("{method} has no raw format; only lzw and lzs have"),
            })
        }
        Action::Unpack { source, destination, method, raw } => {
            convert(source, destination, |input, output| unpack(input, output, *method, *raw))
        }
        Action::Compare(arguments) => compare::run(arguments),
        Action::Explain { method, text } => print(&method.explain(text.as_bytes())?),
        Action::Check(arguments) => check::run(arguments),
    }
}

fn unpack(input: Input, output: &mut Output, method: Option<Method>, raw: bool) -> Result<()> {
    let is_z = input.start().starts_with(&Z_MAGIC);
    match method {
        _ if !raw => fibcode_classics::unpack(input, output).map_err(|error| match error {
            Error::WrongMagic if is_z => anyhow!("this is a .Z file; add --raw"),
            Error::WrongMagic => {
                anyhow!("this was not written by `fibcode classic pack`, or its start is damaged")
            }
            error => error.into(),
        }),
        Some(Method::Lzw) | None if is_z => Ok(lzw::decompress(input, output)?),
        Some(Method::Lzw) | None => bail!("this is no .Z file; for a Stac stream, give --method lzs"),
        Some(Method::Lzs) => Ok(lzs::decompress(input, output)?),
        Some(method) => bail!("{method} has no raw format; only lzw and lzs have"),
    }
}
