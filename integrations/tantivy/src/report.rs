//! The table: a column for each tantivy, and then ours over each of the other two.

use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Row, Run};

use crate::search::KINDS;
use crate::sizes::{self, READ, STORED};
use crate::{INDEXING, OURS, STOCK, TANTIVYS, TUNED};

const LEGEND: &str = "\
Tuned is stock tantivy with our two edits that would help it too: it decodes frequencies only when asked, and sets a
union's bits a block at a time. A query reads the whole lists of its words, from a cold disk or an object store.
The ratios of times are speeds. Below, size is of postings and positions, and queries are the geometric mean.
";

fn line(name: &str, cells: impl IntoIterator<Item = String>) -> String {
    let cells: String = cells.into_iter().map(|cell| format!("{cell:>13}")).collect();
    format!("{name:<26}{cells}\n")
}

fn line_of_sizes(name: &str, sizes: &[f64]) -> String {
    let ratios = sizes[..2].iter().map(|other| sizes[2] / other);
    line(name, sizes.iter().copied().chain(ratios).map(|size| format!("{size:.2}")))
}

fn text_of(figure: Option<Figure>, unit: &str) -> String {
    figure.map(|figure| figure.with_unit(unit)).unwrap_or_default()
}

pub fn report(run: &Run, set: &str) -> String {
    let mut text = line("", [STOCK, TUNED, OURS, "over stock", "over tuned"].map(str::to_owned));
    let bytes = |task: &str, name: &str| sizes::bytes(run, task, set, name);
    for (tasks, unit, scale) in [(&STORED[..], "MB", 1e-6), (&READ[..], "kB", 1e-3)] {
        for task in tasks {
            text += &line_of_sizes(
                &format!("{task}, {unit}"),
                &TANTIVYS.map(|(name, _)| bytes(task, name) * scale),
            );
        }
    }
    let time = |task: &str, name: &str| run.find(task, set, name).and_then(Row::time);
    for task in run.tasks().into_iter().filter(|task| time(task, OURS).is_some()) {
        let (unit, scale) = if task == INDEXING { ("s", 1e-9) } else { ("µs", 1e-3) };
        let times = TANTIVYS.map(|(name, _)| text_of(time(task, name).map(|time| time.times(scale)), ""));
        let speeds = [STOCK, TUNED].map(|other| text_of(run.speed_up(task, set, OURS, other), "x"));
        text += &line(&format!("{task}, {unit}"), times.into_iter().chain(speeds));
    }
    text += &format!("\n{LEGEND}");
    let [postings, positions, _] = STORED;
    let size_of = |name: &str| bytes(postings, name) + bytes(positions, name);
    for other in [STOCK, TUNED] {
        let speed = |task: &str| run.speed_up(task, set, OURS, other);
        let mean = Figure::geometric_mean(KINDS.iter().filter_map(|(task, _)| speed(task)));
        let speeds = [("queries", mean), ("indexing", speed(INDEXING))].into_iter();
        let speeds: String =
            speeds.filter_map(|(what, speed)| Some(format!(", {what} {}", speed?.with_unit("x")))).collect();
        // Scripts look for the line of stock tantivy, which starts with `size`.
        let prefix = if other == STOCK { String::new() } else { format!("over {other}: ") };
        text += &format!("{prefix}size {:.2}{speeds}\n", size_of(OURS) / size_of(other));
    }
    text + &run.footnotes()
}
