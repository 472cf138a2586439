//! Turning one file of bytes into another.

use anyhow::{Context, Result};

use crate::input::Input;
use crate::options::{Destination, Source};
use crate::output::{Content, Output};

/// Commits the output only if `work` succeeds, and names the input in its errors.
pub fn convert(
    source: &Source,
    destination: &Destination,
    work: impl FnOnce(Input, &mut Output) -> Result<()>,
) -> Result<()> {
    let mut output = Output::create(destination, Content::Binary, source.file.as_deref())?;
    let input = Input::binary(source.file.as_deref())?;
    let name = input.name.clone();
    work(input, &mut output).context(name)?;
    output.commit()
}
