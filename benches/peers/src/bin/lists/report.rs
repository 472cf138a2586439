//! The results as Markdown tables.

use fibcode_measure::record::Run;
use fibcode_measure::timer::geometric_mean;

use crate::queries::FULL_SIZE;
use crate::tasks::SIZE;
use crate::timing::TANTIVY;

/// Each figure has its ratio to tantivy's in brackets: of size, or of speed.
pub fn print(run: &Run) {
    println!("{}, {}, commit {}", run.cpu, run.rustc, run.commit);
    let mut tasks = Vec::new();
    for row in &run.rows {
        tasks.extend((!tasks.contains(&&*row.task)).then_some(&*row.task));
    }
    for task in tasks {
        let is_size = [SIZE, FULL_SIZE].contains(&task);
        let unit = match task {
            _ if is_size => "bits a posting",
            "AND" | "count of OR" => "ns a query",
            _ if task.starts_with("query") => "ns a query",
            _ => "ns an id",
        };
        let sets = run.sets(task);
        let figure = |set, codec| {
            run.find(task, set, codec).map(|row| if is_size { row.bits_per_value } else { row.ns_per_value })
        };
        let ratio = |set, codec| {
            Some((figure(set, codec)? / figure(set, TANTIVY)?).powi(if is_size { 1 } else { -1 }))
        };
        println!(
            "\n| {task}, {unit} | {} | mean ratio |\n| --- |{}",
            sets.join(" | "),
            " ---: |".repeat(sets.len() + 1)
        );
        for codec in run.codecs(task) {
            print!("| {codec} |");
            for set in &sets {
                let figure = figure(set, codec).unwrap_or(f64::NAN);
                print!(" {figure:.*}", if figure < 100.0 { 2 } else { 0 });
                print!(
                    "{} |",
                    ratio(set, codec)
                        .filter(|_| codec != TANTIVY)
                        .map_or(String::new(), |ratio| format!(" ({ratio:.2})"))
                );
            }
            let mean = geometric_mean(sets.iter().filter_map(|set| ratio(set, codec)));
            println!(" {} |", if mean.is_nan() { String::new() } else { format!("{mean:.2}") });
        }
    }
}
