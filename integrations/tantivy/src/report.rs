//! The table: a column for each tantivy, and then ours over each of the other two.

use anyhow::Result;
use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Row, Run};

use crate::search::Search;
use crate::{INDEXING, OURS, STOCK, TANTIVYS, TEXT, TUNED};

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

/// `engines` are in the order of [`TANTIVYS`].
pub fn report(run: &Run, engines: &[Box<dyn Search>], queries: &[Vec<&str>]) -> Result<String> {
    let mut text = line("", [STOCK, TUNED, OURS, "over stock", "over tuned"].map(str::to_owned));
    let sizes: Vec<[u64; 3]> = engines.iter().map(|engine| engine.sizes()).collect::<Result<_>>()?;
    for (part, name) in ["postings, MB", "positions, MB", "whole index, MB"].into_iter().enumerate() {
        text += &line_of_sizes(name, &Vec::from_iter(sizes.iter().map(|sizes| sizes[part] as f64 / 1e6)));
    }
    for (name, has_positions) in [("an AND or OR reads, kB", false), ("a phrase reads, kB", true)] {
        let mut means = Vec::new();
        for engine in engines {
            let bytes: Result<usize> =
                queries.iter().map(|words| engine.bytes_read(words, has_positions)).sum();
            means.push(bytes? as f64 / 1e3 / queries.len() as f64);
        }
        text += &line_of_sizes(name, &means);
    }
    for task in run.tasks() {
        let (unit, scale) = if task == INDEXING { ("s", 1e-9) } else { ("µs", 1e-3) };
        let time = |name| run.find(task, TEXT, name).and_then(Row::time).map(|time| time.times(scale));
        let times = TANTIVYS.map(|(name, _)| text_of(time(name), ""));
        let speeds = [STOCK, TUNED].map(|other| text_of(run.speed_up(task, TEXT, OURS, other), "x"));
        text += &line(&format!("{task}, {unit}"), times.into_iter().chain(speeds));
    }
    text += &format!("\n{LEGEND}");
    let size_of = |[postings, positions, _]: [u64; 3]| (postings + positions) as f64;
    for (other, other_sizes) in [STOCK, TUNED].into_iter().zip(&sizes) {
        let speed = |task: &str| run.speed_up(task, TEXT, OURS, other);
        let mean = Figure::geometric_mean(
            run.tasks().into_iter().filter(|task| *task != INDEXING).filter_map(speed),
        );
        let (mean, indexing) = (text_of(mean, "x"), text_of(speed(INDEXING), "x"));
        let size = size_of(sizes[2]) / size_of(*other_sizes);
        // Scripts look for the line of stock tantivy, which starts with `size`.
        let prefix = if other == STOCK { String::new() } else { format!("over {other}: ") };
        text += &format!("{prefix}size {size:.2}, queries {mean}, indexing {indexing}\n");
    }
    Ok(text + &run.footnotes())
}
