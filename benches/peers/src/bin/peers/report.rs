//! The results as Markdown tables.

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

/// Prints every table.
pub fn print(run: &Run) {
    println!("{}, {}, commit {}", run.cpu, run.rustc, run.commit);
    for task in ["decode", "encode", "count", "lists of 128", "lists of 1 to 16"] {
        figures(run, &format!("{task}, ns a value"), task, |row| row.ns_per_value);
    }
    figures(run, "bits a value", "decode", |row| row.bits_per_value);

    let best = &*run.kernel;
    let mut pairs: Vec<_> =
        ["sse2", "sse41", "neon", "avx2", "avx512"].map(|kernel| ("decode", kernel, "sdsl")).into();
    pairs.extend(["delta", "gamma", "copy"].map(|peer| ("decode", best, peer)));
    pairs.push(("encode", best, "sdsl"));
    let lists = ["1", "2", "4", "8", "16", "1 to 16", "128"].map(|len| format!("lists of {len}"));
    pairs.extend(lists.iter().map(|task| (&**task, best, "sdsl")));

    let sets = run.sets("decode");
    let row = |(task, kernel, peer)| {
        let ratio = |set: &str| run.speed_up(task, set, kernel, peer);
        let mean = geometric_mean(Set::SEVEN.iter().filter_map(|set| ratio(&set.name())));
        let cells = sets.iter().map(|set| ratio(set)).chain([Some(mean)]).map(figure).collect();
        mean.is_finite().then(|| (format!("{task}: {kernel} / {peer}"), cells))
    };
    table("times as fast", &[&sets[..], &["mean of seven"]].concat(), pairs.into_iter().filter_map(row));
}
