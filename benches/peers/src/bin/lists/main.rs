//! Measures fibcode's posting lists beside tantivy's, Lucene's, Roaring and CRoaring: interleaved, and with every
//! answer checked.

mod booleans;
mod c_bitmaps;
mod collection;
mod engine;
mod long_ors;
mod lucene;
mod merging;
mod ours;
mod plain;
mod queries;
mod report;
#[path = "../../../../../examples/search/segment.rs"]
mod segment;
mod sizes;
mod tasks;
mod timing;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use collection::Collection;
use fibcode_measure::record::{Run, check_measured};
use lucene::{LUCENE, Lucene};
use timing::Bench;

#[derive(Parser)]
struct Arguments {
    /// PISA collections (`.docs`), or text with a document on each line; either may be gzipped
    files: Vec<PathBuf>,
    /// Leave out the seeded collection of sparse lists
    #[arg(long)]
    no_sparse: bool,
    /// The fewest samples of each slice
    #[arg(long, default_value_t = 15, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Time a task again while it has a marked figure, so many times in all
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    tries: u16,
    /// Let Lucene answer the whole queries too. The folder has its `lucene-core` jar, and `java` must be on the PATH
    #[arg(long, value_name = "FOLDER")]
    lucene: Option<PathBuf>,
    /// Only the tasks whose name has this in it, such as "query"
    #[arg(long, default_value = "")]
    only: String,
    /// Only the task of exactly this name; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with = "only")]
    task: Vec<String>,
    /// Whole queries of two or three words; the boolean and the longer kinds get a fifth as many, and long ORs a fiftieth
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(5..=1_000_000))]
    queries: u32,
    /// Save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print the tables of a saved run, and measure nothing
    #[arg(long, value_name = "FILE", exclusive = true)]
    show: Option<PathBuf>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    if let Some(path) = arguments.show {
        report::print(&Run::load(&path)?);
        return Ok(());
    }
    let mut run = Run::here(fibcode::Codec::new().kernel());
    let lucene = arguments.lucene.as_deref().map(Lucene::start).transpose()?;
    run.peers.extend(lucene.iter().map(|lucene| (LUCENE.to_owned(), lucene.version.clone())));
    let read =
        arguments.files.iter().map(|path| Collection::read(path).with_context(|| path.display().to_string()));
    for collection in read.chain((!arguments.no_sparse).then(|| Ok(Collection::sparse()))) {
        let collection = collection?;
        eprintln!(
            "measuring {}: {} documents, {} terms, {} postings",
            collection.name,
            collection.documents.len(),
            collection.lists.len(),
            collection.postings()
        );
        ensure!(collection.postings() > 0, "{} has no terms", collection.name);
        let bench = &mut Bench {
            collection: &collection,
            rounds: arguments.rounds.into(),
            tries: arguments.tries.into(),
            only: &arguments.only,
            tasks: &arguments.task,
            run: &mut run,
        };
        // Each kind builds its own indexes, which takes longer than many a task.
        if bench.may_time(|task| !task.starts_with(queries::PREFIX) && !task.starts_with(merging::PREFIX)) {
            tasks::measure(bench)?;
        }
        if bench.may_time(|task| task.starts_with(queries::PREFIX)) {
            queries::measure(bench, lucene.as_ref(), arguments.queries as usize)?;
        }
        merging::measure(bench)?;
    }
    // Neither a closed pipe nor a wrong path may lose the run.
    let saved = arguments.save.map_or(Ok(()), |path| run.save(&path));
    report::print(&run);
    saved?;
    Ok(check_measured(&arguments.task, run.tasks().into_iter())?)
}
