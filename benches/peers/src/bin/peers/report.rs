//! The results as Markdown tables, and the ratios beside their targets.

use fibcode_measure::record::{Row, Run};
use fibcode_measure::sets::Set;
use fibcode_measure::timer::geometric_mean;

fn table(title: &str, columns: &[&str], rows: impl IntoIterator<Item = (String, Vec<String>)>) {
    println!("\n| {title} | {} |\n| --- |{}", columns.join(" | "), " ---: |".repeat(columns.len()));
    for (name, cells) in rows {
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn figure(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| {
        format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
    })
}

fn figures(run: &Run, title: &str, task: &str, field: fn(&Row) -> f64) {
    let sets = run.sets(task);
    let cells = |codec| sets.iter().map(|set| figure(run.find(task, set, codec).map(field))).collect();
    table(title, &sets, run.codecs(task).into_iter().map(|codec| (codec.to_owned(), cells(codec))));
}

type Ratio<'a> = Box<dyn Fn(&str) -> Option<f64> + 'a>;

/// A ratio on each set, with the floors for every set and for the mean over the seven.
struct Target<'a> {
    name: String,
    ratio: Ratio<'a>,
    floors: (Option<f64>, Option<f64>),
}

fn targets(run: &Run) -> Vec<Target<'_>> {
    let best = &run.kernel;
    let versus = |task, codec: &str, baseline, each, mean| {
        let codec = codec.to_owned();
        Target {
            name: format!("{task}: {codec} / {baseline}"),
            ratio: Box::new(move |set| run.speed_up(task, set, &codec, baseline)),
            floors: (each, mean),
        }
    };
    let encode = move |set: &str| -> Option<f64> {
        ["sdsl", "fastfibonacci", "fibonacci_codec"]
            .iter()
            .filter_map(|peer: &&str| run.speed_up("encode", set, best, peer))
            .reduce(f64::min)
    };
    let count = move |set: &str| -> Option<f64> {
        Some(run.find("decode", set, best)?.ns_per_value / run.find("count", set, best)?.ns_per_value)
    };
    vec![
        versus("decode", "avx512", "sdsl", Some(3.0), Some(4.5)),
        versus("decode", "avx2", "sdsl", Some(2.0), Some(2.8)),
        versus("decode", "sse2", "sdsl", None, Some(1.0)),
        versus("decode", "sse2", "scalar", Some(1.0), None),
        versus("decode", best, "delta", Some(1.0), Some(2.0)),
        versus("decode", best, "gamma", Some(1.0), None),
        versus("decode", best, "copy", None, None),
        Target {
            name: format!("encode: {best} / best Fibonacci peer"),
            ratio: Box::new(encode),
            floors: (Some(6.0), Some(10.0)),
        },
        versus("lists of 128", best, "sdsl", Some(2.0), None),
        versus("lists of 1 to 16", best, "sdsl", Some(1.0), None),
        versus("lists of 1", best, "sdsl", Some(1.0), None),
        versus("lists of 2", best, "sdsl", Some(1.0), None),
        versus("lists of 4", best, "sdsl", Some(1.0), None),
        versus("lists of 8", best, "sdsl", Some(1.0), None),
        versus("lists of 16", best, "sdsl", Some(1.0), None),
        Target { name: format!("{best}: count / decode"), ratio: Box::new(count), floors: (Some(2.0), None) },
    ]
}

/// Prints every table. A ratio below its floor is marked `!`.
pub fn print(run: &Run) {
    println!("{}, {}, commit {}", run.cpu, run.rustc, run.commit);
    for task in ["decode", "encode", "count", "lists of 128", "lists of 1 to 16"] {
        figures(run, &format!("{task}, ns a value"), task, |row| row.ns_per_value);
    }
    figures(run, "bits a value", "decode", |row| row.bits_per_value);

    let sets = run.sets("decode");
    let judged = |ratio, floor| figure(ratio) + if ratio.is_some() && ratio < floor { "!" } else { "" };
    let cells = |target: Target<'_>| {
        let mean = geometric_mean(Set::SEVEN.iter().filter_map(|set| (target.ratio)(&set.name())));
        let mut cells: Vec<String> =
            sets.iter().map(|set| judged((target.ratio)(set), target.floors.0)).collect();
        cells.push(judged(Some(mean).filter(|mean| mean.is_finite()), target.floors.1));
        (target.name, cells)
    };
    table("times as fast", &[&sets[..], &["mean of seven"]].concat(), targets(run).into_iter().map(cells));
}
