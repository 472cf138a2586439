//! Shows what a text's index gains and pays with fibcode's blocks in tantivy.

mod text;

#[path = "."]
mod theirs {
    use ::stock as tantivy;
    pub mod engine;
}

#[path = "."]
#[allow(clippy::duplicate_mod)]
mod ours {
    use ::patched as tantivy;
    pub mod engine;
}

use std::cell::RefCell;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};
use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Row, Run, Subject};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race};
use patched::fibcode_blocks::{Kernel, prefer_kernel};

const STOCK: &str = "stock";
const OURS: &str = "fibcode";
const INDEXING: &str = "indexing";
/// The set in the run, which has only one.
const TEXT: &str = "text";
const SECONDS_A_RACE: f64 = 2.0;

/// Indexes a text in stock tantivy and in ours, checks that the hits are the same, and times both in turns.
#[derive(Parser)]
struct Arguments {
    /// Text with a document on each line; terms are lower-cased runs of letters
    file: PathBuf,
    /// fibcode's kernel, such as avx2 [default: this CPU's best]
    #[arg(long, value_parser = kernel_by_name)]
    kernel: Option<Kernel>,
    /// Queries of each kind
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..=1_000_000))]
    queries: u32,
    /// The fewest samples of the indexing, and of each slice of the queries
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u16).range(1..))]
    rounds: u16,
}

fn kernel_by_name(name: &str) -> Result<Kernel, String> {
    let names: Vec<String> = Kernel::available().map(|kernel| kernel.to_string()).collect();
    Kernel::available()
        .find(|kernel| kernel.to_string() == name)
        .ok_or(format!("this CPU has {}", names.join(", ")))
}

#[derive(Clone, Copy)]
enum Operator {
    And,
    Or,
    Phrase,
}

#[derive(Clone, Copy)]
struct Kind {
    operator: Operator,
    is_ranked: bool,
}

#[derive(Debug, PartialEq)]
enum Answer {
    Count(usize),
    Hits(Vec<(u32, f32)>),
}

struct Engines {
    stock: theirs::engine::Engine,
    ours: ours::engine::Engine,
}

/// A contender that builds an index, and keeps its last one or the first error.
fn indexer<'a, E>(
    name: &'a str,
    built: &'a RefCell<Option<Result<E>>>,
    build: impl Fn() -> Result<E> + 'a,
) -> Contender<'a, ()> {
    Contender::new(name, move |(), _| {
        let mut built = built.borrow_mut();
        if built.as_ref().is_none_or(Result::is_ok) {
            // Freed first, so that two are never in memory.
            *built = None;
            *built = Some(build());
        }
    })
}

impl Engines {
    /// Builds both indexes again and again, in whole passes, since tantivy indexes on a thread of its own.
    fn build(documents: &[String], effort: Effort, run: &mut Run) -> Result<Engines> {
        let (stock, ours) = (RefCell::default(), RefCell::default());
        let contenders = vec![
            indexer(STOCK, &stock, || theirs::engine::Engine::build(documents)),
            indexer(OURS, &ours, || ours::engine::Engine::build(documents)),
        ];
        let race = Race::new((), contenders, Pieces::WHOLE).on_threads();
        run.time(vec![(Subject::of_count(INDEXING, TEXT, 1), race)], effort)?;
        let (stock, ours) =
            (stock.take().context("no index was built")?, ours.take().context("no index was built")?);
        Ok(Engines { stock: stock?, ours: ours? })
    }

    /// Compares every answer, and gives the race for these queries.
    fn race<'a>(&'a self, kind: Kind, queries: &'a [Vec<&str>]) -> Result<Race<'a>> {
        for words in queries {
            let (expected, found) = (self.stock.search(kind, words)?, self.ours.search(kind, words)?);
            ensure!(found == expected, "for {words:?}, stock tantivy gives {expected:?} and ours {found:?}");
        }
        let contenders = vec![
            Contender::new(STOCK, move |(), range: Range<usize>| {
                queries[range].iter().for_each(|words| _ = self.stock.search(kind, words));
            }),
            Contender::new(OURS, move |(), range: Range<usize>| {
                queries[range].iter().for_each(|words| _ = self.ours.search(kind, words));
            }),
        ];
        Ok(Race::new((), contenders, Pieces::Unlike(queries.len())))
    }
}

fn line(name: &str, [stock, ours, ratio]: [String; 3]) -> String {
    format!("{name:<26}{stock:>14}{ours:>14}{ratio:>14}\n")
}

fn text_of(figure: Option<Figure>, unit: &str) -> String {
    figure.map(|figure| figure.with_unit(unit)).unwrap_or_default()
}

fn main() -> Result<()> {
    let Arguments { file, kernel, queries, rounds } = Arguments::parse();
    let kernel = prefer_kernel(kernel);
    let effort = Effort { seconds: SECONDS_A_RACE, rounds: rounds.into() };
    eprintln!("reading {}", file.display());
    let documents = text::documents(&file)?;
    let queries = text::queries(&documents, queries as usize)?;
    let mut run = Run::here(kernel);
    eprintln!("timing the indexing");
    let engines = Engines::build(&documents, effort, &mut run)?;
    eprintln!("timing the queries");
    let mut races = Vec::new();
    for (collector, is_ranked) in [("count", false), ("top 10", true)] {
        for (name, operator) in [("AND", Operator::And), ("OR", Operator::Or), ("phrase", Operator::Phrase)] {
            let subject = Subject::of_count(&format!("{collector} of {name}"), TEXT, queries.len());
            races.push((subject, engines.race(Kind { operator, is_ranked }, &queries)?));
        }
    }
    run.time(races, effort)?;

    let mut table = line("", [STOCK, OURS, "ratio"].map(str::to_owned));
    let sizes = [engines.stock.sizes()?, engines.ours.sizes()?];
    for (index, name) in ["postings, MB", "positions, MB", "whole index, MB"].into_iter().enumerate() {
        let [stock, ours] = sizes.map(|sizes| sizes[index] as f64 / 1e6);
        table += &line(name, [stock, ours, ours / stock].map(|size| format!("{size:.2}")));
    }
    let speed = |task: &str| run.speed_up(task, TEXT, OURS, STOCK);
    for task in run.tasks() {
        let (unit, scale) = if task == INDEXING { ("s", 1e-9) } else { ("µs", 1e-3) };
        let time = |codec| {
            text_of(run.find(task, TEXT, codec).and_then(Row::time).map(|time| time.times(scale)), "")
        };
        table += &line(&format!("{task}, {unit}"), [time(STOCK), time(OURS), text_of(speed(task), "x")]);
    }
    let [stock_size, our_size] = sizes.map(|[postings, positions, _]| (postings + positions) as f64);
    println!(
        "{} documents, {} queries of each kind with the same hits, kernel {kernel}\n",
        documents.len(),
        queries.len()
    );
    println!(
        "{table}\nSize is of postings and positions. The others are speeds, for queries their geometric mean."
    );
    let mean =
        Figure::geometric_mean(run.tasks().into_iter().filter(|task| *task != INDEXING).filter_map(speed));
    let (mean, indexing) = (text_of(mean, "x"), text_of(speed(INDEXING), "x"));
    println!("size {:.2}, queries {mean}, indexing {indexing}", our_size / stock_size);
    print!("{}", run.footnotes());
    Ok(())
}
