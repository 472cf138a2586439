//! Options that several commands share.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use fibcode::internals::kernels;
use fibcode::{Codec, Kernel, Layout};

#[derive(Args)]
pub struct Source {
    /// The file to read; standard input if absent or `-`
    pub file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Destination {
    /// The file to write, whole or not at all; standard output if absent or `-`
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Stream {
    /// A bare stream of positive numbers, with no header or checksum
    #[arg(long)]
    pub raw: bool,
    /// The bit order of a raw stream
    #[arg(long, value_enum, default_value = "msb-first", requires = "raw")]
    layout: LayoutName,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    /// As in the papers and fibonacci_codec
    #[value(alias = "msb")]
    MsbFirst,
    /// As in sdsl and succinct
    #[value(alias = "lsb")]
    LsbFirst,
    /// Within little-endian 64-bit words, as in BUSZ files and fastfibonacci
    MsbFirstLe64,
    /// Within little-endian 32-bit words
    MsbFirstLe32,
}

#[derive(Args, Default)]
pub struct KernelChoice {
    /// The kernel to run; all give the same result [default: the fastest]
    #[arg(long, value_parser = by_name(kernels()))]
    kernel: Option<Kernel>,
}

/// Parses an argument that names one of `choices`.
pub fn by_name<T: Copy + Send + Sync + 'static>(
    choices: impl Iterator<Item = (T, &'static str)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.collect();
    PossibleValuesParser::new(choices.iter().map(|(_, name)| *name)).try_map(move |given| {
        choices
            .iter()
            .find_map(|(choice, name)| (*name == given).then_some(*choice))
            .ok_or("nothing has this name")
    })
}

impl Stream {
    pub fn codec(&self, choice: &KernelChoice) -> Result<Codec> {
        let codec = Codec::new().with_layout(match self.layout {
            LayoutName::MsbFirst => Layout::MsbFirst,
            LayoutName::LsbFirst => Layout::LsbFirst,
            LayoutName::MsbFirstLe64 => Layout::MsbFirstLe64,
            LayoutName::MsbFirstLe32 => Layout::MsbFirstLe32,
        });
        Ok(codec.with_kernel(choice.kernel.unwrap_or(codec.kernel()))?)
    }
}
