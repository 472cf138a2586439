//! Opening what a command reads, with a progress bar for long work on a terminal.

use std::fs::File;
use std::io::{self, Chain, Cursor, IsTerminal, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressDrawTarget};

use crate::messages::progress_bar;

/// Quicker work shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// A path as messages show it.
pub fn shown_path(path: &Path) -> String {
    path.to_string_lossy()
        .chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// `None` for standard input or output.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

pub struct Input {
    /// For messages.
    pub name: String,
    /// The first bytes, which tell what kind of data this is, and then the rest.
    reader: Chain<Cursor<Vec<u8>>, Box<dyn Read + Send>>,
    bar: ProgressBar,
    show_bar_at: Option<Instant>,
}

impl Input {
    /// Opens an input of binary data, which nobody types.
    pub fn binary(path: Option<&Path>) -> Result<Input> {
        ensure!(
            named(path).is_some() || !io::stdin().is_terminal(),
            "standard input is a terminal; name a file to read"
        );
        Input::open(path)
    }

    pub fn open(path: Option<&Path>) -> Result<Input> {
        let name = named(path).map_or_else(|| "standard input".to_owned(), shown_path);
        let (mut source, len): (Box<dyn Read + Send>, Option<u64>) = match named(path) {
            Some(path) => {
                let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
                let len = file.metadata()?.len();
                (Box::new(file), (len > 0).then_some(len))
            }
            None => (Box::new(io::stdin()), None),
        };
        let is_typed = named(path).is_none() && io::stdin().is_terminal();
        let mut start = Vec::new();
        let wanted = fibcode::file::FILE_HEADER_LEN;
        (&mut source)
            .take(wanted as u64)
            .read_to_end(&mut start)
            .with_context(|| format!("cannot read {name}"))?;
        if start.len() < wanted {
            // A terminal would wait for a second end of input.
            source = Box::new(io::empty());
        }
        let template = if len.is_some() {
            "{wide_bar} {bytes} of {total_bytes}, {eta} left"
        } else {
            "{spinner} {bytes} read"
        };
        let bar = progress_bar(len, template, ProgressDrawTarget::hidden());
        Ok(Input {
            name,
            reader: Cursor::new(start).chain(source),
            bar,
            show_bar_at: (!is_typed).then(|| Instant::now() + PATIENCE),
        })
    }

    /// Keeps the bar from cutting into output on the same screen.
    pub fn quiet_if(self, quiet: bool) -> Input {
        Input { show_bar_at: self.show_bar_at.filter(|_| !quiet), ..self }
    }

    /// The first bytes.
    pub fn start(&self) -> &[u8] {
        self.reader.get_ref().0.get_ref()
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.bar.inc(len as u64);
        if self.show_bar_at.take_if(|time| *time <= Instant::now()).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        Ok(len)
    }
}
