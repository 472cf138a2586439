//! What goes to standard error: notices and the progress bar.

use std::io::{self, Write};
use std::sync::Mutex;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, WeakProgressBar};

static CURRENT_BAR: Mutex<Option<WeakProgressBar>> = Mutex::new(None);

/// A bar that clears itself, and is hidden unless standard error is a terminal.
pub fn progress_bar(len: Option<u64>, template: &str, target: ProgressDrawTarget) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are fixed");
    let bar =
        ProgressBar::with_draw_target(len, target).with_style(style).with_finish(ProgressFinish::AndClear);
    if let Ok(mut current) = CURRENT_BAR.lock() {
        *current = Some(bar.downgrade());
    }
    bar
}

/// Tells the user something, with the bar out of the way. There is nowhere to report a failure of that.
pub fn notice(message: &str) {
    let print = || _ = writeln!(io::stderr(), "fibcode: {message}");
    match CURRENT_BAR.lock().ok().and_then(|current| current.as_ref()?.upgrade()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}
