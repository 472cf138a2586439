//! Two saved runs side by side.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use fibcode_measure::figure::{Figure, Mark};
use fibcode_measure::record::{self, Row, Run};
use serde::Deserialize;

use crate::input::{Input, shown_path};
use crate::table::{Table, counted, measured};
use crate::text;

/// Far more than a run of everything takes.
const MAX_BYTES: u64 = 8 << 20;
/// Where code and data lie in memory moves a time by up to about this much, and the samples of one process cannot show that.
const PROCESS_NOISE: f64 = 0.05;

pub fn load(path: &Path) -> Result<Run> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let name = shown_path(path);
    let text = std::io::read_to_string(text::as_utf8(Input::open(Some(path))?)?.take(MAX_BYTES))
        .with_context(|| format!("{name} is not a saved run"))?;
    let refusal = |error: serde_json::Error| {
        anyhow!("{name} is not a saved run (line {}); make one with --save", error.line())
    };
    let Versioned { version } = serde_json::from_str(&text).map_err(refusal)?;
    ensure!(version <= record::VERSION, "{name} was saved by a newer fibcode");
    serde_json::from_str(&text).map_err(refusal)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Faster,
    Slower,
    Noise,
    /// The times differ, but the cycles do not.
    Clock,
    /// The times differ, but one is marked.
    Unsure,
}

impl Verdict {
    const ALL: [Verdict; 5] =
        [Verdict::Faster, Verdict::Slower, Verdict::Noise, Verdict::Clock, Verdict::Unsure];

    fn of(speed_up: Figure, in_cycles: Option<f64>) -> Verdict {
        let is_noise = |ratio: f64| ratio.ln().abs() <= (speed_up.error + PROCESS_NOISE).ln_1p();
        match speed_up.mark {
            _ if is_noise(speed_up.value) => Verdict::Noise,
            Some(_) => Verdict::Unsure,
            None if in_cycles.is_some_and(is_noise) => Verdict::Clock,
            None if speed_up.value > 1.0 => Verdict::Faster,
            None => Verdict::Slower,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Verdict::Faster => "faster",
            Verdict::Slower => "slower",
            Verdict::Noise => "noise",
            Verdict::Clock => "clock",
            Verdict::Unsure => "unsure",
        }
    }
}

/// Saved runs are other people's text.
fn safe(text: &str, max_len: usize) -> String {
    text.escape_debug().take(max_len).collect()
}

fn origin(run: &Run) -> String {
    let clock = run.estimated_ghz.map(|ghz| format!(", about {} GHz", safe(&format!("{ghz:.2}"), 5)));
    let (cpu, commit, rustc) = (safe(&run.cpu, 70), safe(&run.commit, 12), safe(&run.rustc, 75));
    format!("{cpu}, commit {commit}\n     {rustc}{}", clock.unwrap_or_default())
}

pub fn side_by_side(old: &Run, new: &Run) -> Result<String> {
    let key = |row: &Row| (row.task.clone(), row.set.clone(), row.codec.clone());
    let old_rows: HashMap<_, &Row> = old.rows.iter().map(|row| (key(row), row)).collect();
    let mut table = Table::default();
    table.row("task", ["set", "codec", "old ns ", "new ns ", "speed-up ", "verdict"]);
    let (mut verdicts, mut marks, mut resized) = (Vec::new(), Vec::new(), 0);
    for row in &new.rows {
        let Some(before) = old_rows.get(&key(row)) else { continue };
        let Some(speed_up) = before.time().zip(row.time()).and_then(|(old, new)| old.over(new)) else {
            continue;
        };
        let verdict = Verdict::of(
            speed_up,
            before.cycles_per_value.zip(row.cycles_per_value).map(|(old, new)| old / new),
        );
        let times = [measured(before.time(), ""), measured(row.time(), ""), measured(Some(speed_up), "x")];
        let names = [safe(&row.set, 20), safe(&row.codec, 16)];
        table.row(safe(&row.task, 20), names.into_iter().chain(times).chain([verdict.name().to_owned()]));
        verdicts.push(verdict);
        marks.extend(before.mark.into_iter().chain(row.mark));
        resized += u64::from(before.count != row.count);
    }
    ensure!(!verdicts.is_empty(), "the two runs have no measurement in common");

    let tally = Verdict::ALL.map(|kind| {
        format!("{} {}", verdicts.iter().filter(|verdict| **verdict == kind).count(), kind.name())
    });
    let timed = old.rows.iter().chain(&new.rows).filter(|row| row.time().is_some()).count();
    let apart = timed.saturating_sub(2 * verdicts.len()) as u64;
    let notes = [
        Some(format!("{}.", tally.join(", "))),
        Some(format!(
            "Noise is a difference within the two errors and {:.0}% more. A larger one is unsure if a figure is\n\
             marked, and due to the clock if the cycles are the same.",
            100.0 * PROCESS_NOISE
        )),
        Mark::legend(marks),
        (old.version.min(new.version) == 1).then(|| {
            "Version 1 has the best whole pass and no marks, and its spread stands in for the error."
                .to_owned()
        }),
        (resized > 0).then(|| format!("The count of values differs in {}.", counted(resized, "measurement"))),
        (apart > 0).then(|| format!("Left out: {} that only one run has.", counted(apart, "measurement"))),
    ];
    let notes: Vec<String> = notes.into_iter().flatten().collect();
    Ok(format!("Old: {}\nNew: {}\n\n{}\n{}\n", origin(old), origin(new), table.render(), notes.join("\n")))
}
