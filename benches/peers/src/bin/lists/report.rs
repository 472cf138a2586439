//! The results as Markdown tables.

use fibcode_measure::figure::Figure;
use fibcode_measure::record::Run;

use crate::long_ors;
use crate::merging::{CURSORS, LISTS};
use crate::queries::{FULL_SIZE, PREFIX};
use crate::tasks::SIZE;
use crate::timing::TANTIVY;

/// The contender that the others are set against.
fn baseline_of(task: &str) -> &'static str {
    match task {
        LISTS => CURSORS,
        _ if task.contains(long_ors::MARK) => long_ors::LOOP,
        _ => TANTIVY,
    }
}

/// Each figure has its ratio to the baseline's in brackets: of size, or of speed.
pub fn print(run: &Run) {
    println!("{}, {}, commit {}", run.cpu, run.rustc, run.commit);
    run.peers.iter().for_each(|(name, version)| println!("{name} {version}"));
    for task in run.tasks() {
        let is_size = [SIZE, FULL_SIZE].contains(&task);
        let unit = match task {
            _ if is_size => "bits a posting",
            "AND" | "count of OR" => "ns a query",
            _ if task.starts_with(PREFIX) => "ns a query",
            _ => "ns an id",
        };
        let sets = run.sets(task);
        println!(
            "\n| {task}, {unit} | {} | mean ratio |\n| --- |{}",
            sets.join(" | "),
            " ---: |".repeat(sets.len() + 1)
        );
        for codec in run.codecs(task) {
            let cells = if is_size { size_cells(run, task, codec) } else { time_cells(run, task, codec) };
            println!("| {codec} | {} |", cells.join(" | "));
        }
    }
    print!("{}", run.footnotes());
}

/// A cell for each set and one for the mean, from each set's figure and ratio.
fn cells(
    is_baseline: bool,
    sets: impl Iterator<Item = (Option<String>, Option<String>)>,
    mean: Option<String>,
) -> Vec<String> {
    let cell = |(figure, ratio): (Option<String>, Option<String>)| {
        let ratio = ratio.filter(|_| !is_baseline).map(|ratio| format!(" ({ratio})"));
        figure.unwrap_or_default() + &ratio.unwrap_or_default()
    };
    sets.map(cell).chain([mean.unwrap_or_default()]).collect()
}

fn size_cells(run: &Run, task: &str, codec: &str) -> Vec<String> {
    let bits = |set: &str, codec: &str| Some(run.find(task, set, codec)?.bits_per_value);
    let ratio = |set: &str| Some(bits(set, codec)? / bits(set, TANTIVY)?);
    let sets = run.sets(task);
    let exact = sets.iter().filter_map(|set| Some(Figure { value: ratio(set)?, error: 0.0, mark: None }));
    let text = |figure: Option<f64>| figure.map(|figure| format!("{figure:.2}"));
    let mean = Figure::geometric_mean(exact).map(|mean| mean.value);
    cells(codec == TANTIVY, sets.iter().map(|set| (text(bits(set, codec)), text(ratio(set)))), text(mean))
}

fn time_cells(run: &Run, task: &str, codec: &str) -> Vec<String> {
    let time = |set: &str| run.find(task, set, codec)?.time();
    let ratio = |set: &str| run.speed_up(task, set, codec, baseline_of(task));
    let is_baseline = codec == baseline_of(task);
    let sets = run.sets(task);
    let text = |figure: Option<Figure>| figure.map(|figure| figure.to_string());
    let mean = Figure::geometric_mean(sets.iter().filter_map(|set| ratio(set))).filter(|_| !is_baseline);
    cells(is_baseline, sets.iter().map(|set| (text(time(set)), text(ratio(set)))), text(mean))
}
