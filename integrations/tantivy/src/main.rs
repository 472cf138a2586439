//! Shows what a text's index gains and pays with fibcode's blocks in tantivy.

mod report;
mod search;
mod sizes;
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

#[path = "."]
#[allow(clippy::duplicate_mod)]
mod with_our_queries {
    use ::tuned as tantivy;
    pub mod engine;
}

use std::cell::RefCell;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};
use fibcode_measure::record::{Run, Subject, is_chosen};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race};
use patched::fibcode_blocks::{Kernel, prefer_kernel};
use search::{KINDS, Kind, Search};

const STOCK: &str = "stock";
/// Stock tantivy with those of our edits that would help any format.
const TUNED: &str = "tuned";
const OURS: &str = "fibcode";
type Build = fn(&[String]) -> Result<Box<dyn Search>>;
const TANTIVYS: [(&str, Build); 3] =
    [(STOCK, theirs::engine::build), (TUNED, with_our_queries::engine::build), (OURS, ours::engine::build)];
const INDEXING: &str = "indexing";
const SECONDS_A_RACE: f64 = 2.0;

/// Indexes a text in stock tantivy, in a tuned one and in ours, checks that the hits are the same, and times them in turns.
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
    /// Time only this task, such as "indexing" or "top 10 of OR"; may be repeated
    #[arg(long, value_name = "NAME", value_parser = task_names())]
    task: Vec<String>,
    /// Also save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

fn task_names() -> Vec<&'static str> {
    [INDEXING].into_iter().chain(KINDS.map(|(name, _)| name)).collect()
}

fn kernel_by_name(name: &str) -> Result<Kernel, String> {
    let names: Vec<String> = Kernel::available().map(|kernel| kernel.to_string()).collect();
    Kernel::available()
        .find(|kernel| kernel.to_string() == name)
        .ok_or(format!("this CPU has {}", names.join(", ")))
}

/// Builds every index again and again, in whole passes, since tantivy indexes on a thread of its own.
fn time_indexing(
    set: &str,
    documents: &[String],
    effort: Effort,
    run: &mut Run,
) -> Result<Vec<Box<dyn Search>>> {
    // For each tantivy, its last index or its first error.
    let built = TANTIVYS.map(|_| RefCell::new(None));
    let contenders = TANTIVYS.iter().zip(&built).map(|((name, build), built)| {
        Contender::new(name, move |(), _| {
            let mut built = built.borrow_mut();
            if built.as_ref().is_none_or(Result::is_ok) {
                // Freed first, so that two are never in memory.
                *built = None;
                *built = Some(build(documents));
            }
        })
    });
    let race = Race::new((), contenders.collect(), Pieces::WHOLE).on_threads();
    run.time(vec![(Subject::of_count(INDEXING, set, 1), race)], effort)?;
    built.into_iter().map(|built| built.into_inner().context("no index was built")?).collect()
}

/// Compares every answer, and gives the race for these queries.
fn race<'a>(engines: &'a [Box<dyn Search>], kind: Kind, queries: &'a [Vec<&str>]) -> Result<Race<'a>> {
    let named = TANTIVYS.iter().map(|(name, _)| name).zip(engines);
    for words in queries {
        let expected = engines[0].search(kind, words)?;
        for (name, engine) in named.clone().skip(1) {
            let found = engine.search(kind, words)?;
            ensure!(
                found == expected,
                "for {words:?}, {STOCK} tantivy gives {expected:?} and {name} {found:?}"
            );
        }
    }
    let contenders = named.map(|(name, engine)| {
        Contender::new(name, move |(), range: Range<usize>| {
            queries[range].iter().for_each(|words| _ = engine.search(kind, words));
        })
    });
    Ok(Race::new((), contenders.collect(), Pieces::Unlike(queries.len())))
}

fn main() -> Result<()> {
    let Arguments { file, kernel, queries, rounds, task: tasks, save } = Arguments::parse();
    let kernel = prefer_kernel(kernel);
    let effort = Effort { seconds: SECONDS_A_RACE, rounds: rounds.into() };
    eprintln!("reading {}", file.display());
    let documents = text::documents(&file)?;
    let queries = text::queries(&documents, queries as usize)?;
    let mut run = Run::here(kernel);
    let set = &*file.file_stem().unwrap_or_default().to_string_lossy();
    eprintln!("indexing");
    let engines = if is_chosen(INDEXING, &tasks) {
        time_indexing(set, &documents, effort, &mut run)?
    } else {
        TANTIVYS.iter().map(|(_, build)| build(&documents)).collect::<Result<_>>()?
    };
    sizes::add_rows(set, &engines, &queries, &mut run)?;
    eprintln!("timing the queries");
    let mut races = Vec::new();
    for (task, kind) in KINDS.into_iter().filter(|(task, _)| is_chosen(task, &tasks)) {
        races.push((Subject::of_count(task, set, queries.len()), race(&engines, kind, &queries)?));
    }
    run.time(races, effort)?;
    // Neither a closed pipe nor a wrong path may lose the run.
    let saved = save.map_or(Ok(()), |path| run.save(&path).with_context(|| path.display().to_string()));
    println!(
        "{} documents, {} queries of each kind with the same hits, kernel {kernel}\n",
        documents.len(),
        queries.len()
    );
    print!("{}", report::report(&run, set));
    saved
}
