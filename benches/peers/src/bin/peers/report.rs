//! The results as Markdown tables.

use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Row, Run};
use fibcode_measure::sets::Set;

fn table(title: &str, columns: &[&str], rows: impl IntoIterator<Item = (String, Vec<String>)>) {
    println!("\n| {title} | {} |\n| --- |{}", columns.join(" | "), " ---: |".repeat(columns.len()));
    for (name, cells) in rows {
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn figure(figure: Option<Figure>) -> String {
    figure.map(|figure| figure.to_string()).unwrap_or_default()
}

fn figures(run: &Run, title: &str, task: &str, cell: fn(&Row) -> String) {
    let sets = run.sets(task);
    let cells =
        |codec| sets.iter().map(|set| run.find(task, set, codec).map(cell).unwrap_or_default()).collect();
    table(title, &sets, run.codecs(task).into_iter().map(|codec| (codec.to_owned(), cells(codec))));
}

/// Prints every table.
pub fn print(run: &Run) {
    println!("{}, {}, commit {}", run.cpu, run.rustc, run.commit);
    for task in ["decode", "encode", "count", "lists of 128", "lists of 1 to 16"] {
        figures(run, &format!("{task}, ns a value"), task, |row| figure(row.time()));
    }
    figures(run, "bits a value", "decode", |row| format!("{:.2}", row.bits_per_value));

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
        let mean = Figure::geometric_mean(Set::SEVEN.iter().filter_map(|set| ratio(&set.name())));
        let cells = sets.iter().map(|set| ratio(set)).chain([mean]).map(figure).collect();
        mean.map(|_| (format!("{task}: {kernel} / {peer}"), cells))
    };
    table("times as fast", &[&sets[..], &["mean of seven"]].concat(), pairs.into_iter().filter_map(row));
    print!("{}", run.footnotes());
}
