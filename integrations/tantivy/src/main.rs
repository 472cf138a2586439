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

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{Parser, value_parser};
use patched::fibcode_blocks::{Kernel, prefer_kernel};

/// Queries between two changes of turn: few enough that both meet the same noise, and too many to stay in the cache.
const TURN: usize = 50;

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
    /// Rounds, of which the best counts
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

/// Runs `work`, and lowers `best` to the seconds that it took.
fn timed<T>(best: &mut f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = work()?;
    *best = best.min(start.elapsed().as_secs_f64());
    Ok(result)
}

struct Engines {
    stock: theirs::engine::Engine,
    ours: ours::engine::Engine,
}

impl Engines {
    /// Both indexes, and the seconds that each took.
    fn build(documents: &[String], rounds: u16) -> Result<(Engines, [f64; 2])> {
        let mut best = [f64::MAX; 2];
        for round in 1.. {
            eprintln!("indexing, round {round} of {rounds}");
            let stock = timed(&mut best[0], || theirs::engine::Engine::build(documents))?;
            let ours = timed(&mut best[1], || ours::engine::Engine::build(documents))?;
            if round == rounds {
                return Ok((Engines { stock, ours }, best));
            }
        }
        unreachable!("there is at least one round")
    }

    /// The seconds that each takes for all the queries. Every answer is compared.
    fn race(&self, kind: Kind, queries: &[Vec<&str>], rounds: u16) -> Result<[f64; 2]> {
        let mut best = vec![[f64::MAX; 2]; queries.len().div_ceil(TURN)];
        for _ in 0..rounds {
            for (turn, [stock_time, our_time]) in queries.chunks(TURN).zip(&mut best) {
                let all = |search: &dyn Fn(&[&str]) -> Result<Answer>| -> Result<Vec<Answer>> {
                    turn.iter().map(|words| search(words)).collect()
                };
                let expected = timed(stock_time, || all(&|words| self.stock.search(kind, words)))?;
                let found = timed(our_time, || all(&|words| self.ours.search(kind, words)))?;
                for ((words, expected), found) in turn.iter().zip(expected).zip(found) {
                    ensure!(
                        found == expected,
                        "for {words:?}, stock tantivy gives {expected:?} and ours {found:?}"
                    );
                }
            }
        }
        Ok([0, 1].map(|engine| best.iter().map(|turn| turn[engine]).sum()))
    }
}

fn row(name: &str, [stock, ours]: [f64; 2], ratio: String) -> String {
    format!("{name:<26}{stock:>12.2}{ours:>12.2}{ratio:>9}\n")
}

fn main() -> Result<()> {
    let Arguments { file, kernel, queries, rounds } = Arguments::parse();
    let kernel = prefer_kernel(kernel);
    eprintln!("reading {}", file.display());
    let documents = text::documents(&file)?;
    let queries = text::queries(&documents, queries as usize)?;
    let (engines, indexing) = Engines::build(&documents, rounds)?;

    let mut table = format!("{:<26}{:>12}{:>12}{:>9}\n", "", "stock", "fibcode", "ratio");
    let sizes = [engines.stock.sizes()?, engines.ours.sizes()?];
    for (index, name) in ["postings, MB", "positions, MB", "whole index, MB"].into_iter().enumerate() {
        let megabytes = sizes.map(|sizes| sizes[index] as f64 / 1e6);
        table += &row(name, megabytes, format!("{:.2} ", megabytes[1] / megabytes[0]));
    }
    let speed = |[stock, ours]: [f64; 2]| stock / ours;
    table += &row("indexing, s", indexing, format!("{:.2}x", speed(indexing)));
    let mut logs = Vec::new();
    for (collector, is_ranked) in [("count", false), ("top 10", true)] {
        for (name, operator) in [("AND", Operator::And), ("OR", Operator::Or), ("phrase", Operator::Phrase)] {
            eprintln!("timing {collector} of {name}");
            let seconds = engines.race(Kind { operator, is_ranked }, &queries, rounds)?;
            let each = seconds.map(|seconds| seconds * 1e6 / queries.len() as f64);
            table += &row(&format!("{collector} of {name}, µs"), each, format!("{:.2}x", speed(seconds)));
            logs.push(speed(seconds).ln());
        }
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
    let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
    println!("size {:.2}, queries {mean:.2}x, indexing {:.2}x", our_size / stock_size, speed(indexing));
    Ok(())
}
