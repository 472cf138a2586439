use anyhow::{Context, Result, anyhow};
use clap::Subcommand;
use fibcode::file::Error;
use fibcode::linear_form::{self, Options};

use super::convert::convert;
use crate::options::{Destination, Source};

#[derive(Subcommand)]
pub enum Action {
    /// Compress a file
    Pack {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        destination: Destination,
        /// Bits in a block: a power of two from 8 to 65536
        #[arg(long, value_name = "N", default_value = "256", value_parser = with_block_bits)]
        block_bits: Options,
        /// Give every block the linear form, however long: the paper's baseline
        #[arg(long)]
        non_adaptive: bool,
    },
    /// Restore a file
    Unpack {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        destination: Destination,
    },
}

fn with_block_bits(text: &str) -> Result<Options> {
    text.parse()
        .ok()
        .and_then(|bits| Options::new().with_block_bits(bits).ok())
        .context("it must be a power of two from 8 to 65536")
}

pub fn run(action: &Action) -> Result<()> {
    let (Action::Pack { source, destination, .. } | Action::Unpack { source, destination }) = action;
    convert(source, destination, |input, output| {
        match action {
            Action::Pack { block_bits, non_adaptive, .. } => {
                linear_form::pack(input, output, block_bits.with_adaptive(!non_adaptive))
            }
            Action::Unpack { .. } => linear_form::unpack(input, output),
        }
        .map_err(|error| match error {
            Error::WrongMagic => {
                anyhow!("this was not written by `fibcode linear-form pack`, or its start is damaged")
            }
            error => error.into(),
        })
    })
}
