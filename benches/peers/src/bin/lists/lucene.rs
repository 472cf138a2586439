//! Lucene as a contender. `Lucene.java` runs in a process of its own, and describes what the two say to each other.

use std::cell::RefCell;
use std::fs;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use tantivy::query::Occur;

use crate::collection::Collection;
use crate::plain::Hits;
use crate::timing::Work;

pub const LUCENE: &str = "Lucene";
/// The field of the documents' words.
pub const TEXT: &str = "text";
const PROGRAM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/Lucene.java");
const JAVA_OPTIONS: [&str; 4] = [
    "--add-modules=jdk.incubator.vector",
    "--enable-native-access=ALL-UNNAMED",
    "-XX:+UseParallelGC",
    "-Xmx4g",
];
/// Lucene's BM25 leaves out the factor `k1 + 1`, which changes no order.
const SCORE_FACTOR: f32 = 2.2;

pub fn term(field: &str, word: &[u8]) -> String {
    format!("term {field} {}", word.escape_ascii())
}

pub fn phrase(words: &[Vec<u8>]) -> String {
    format!("phrase {} {}", words.len(), words.join(&b' ').escape_ascii())
}

pub fn group(clauses: impl ExactSizeIterator<Item = (Occur, String)>, min_should: usize) -> String {
    let head = format!("group {} {min_should}", clauses.len());
    clauses.fold(head, |text, (occur, clause)| {
        let occur = match occur {
            Occur::Must => "MUST",
            Occur::Should => "SHOULD",
            Occur::MustNot => "MUST_NOT",
        };
        text + &format!(" {occur} {clause}")
    })
}

pub struct Lucene {
    /// Its own and Java's.
    pub version: String,
    process: Child,
    pipes: RefCell<(BufWriter<ChildStdin>, BufReader<ChildStdout>)>,
}

impl Lucene {
    pub fn start(folder: &Path) -> Result<Lucene> {
        let entries = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
        let is_core = |name: &str| name.starts_with("lucene-core-") && name.ends_with(".jar");
        let jars: Vec<_> =
            entries.flatten().filter(|entry| is_core(&entry.file_name().to_string_lossy())).collect();
        ensure!(
            jars.len() == 1,
            "{} must have one lucene-core jar, and has {}",
            folder.display(),
            jars.len()
        );
        let mut java = Command::new("java");
        java.args(JAVA_OPTIONS).arg("--class-path").arg(jars[0].path()).arg(PROGRAM);
        let mut process =
            java.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().context("cannot run java")?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).context("java has no pipes")?;
        let pipes = RefCell::new((BufWriter::new(input), BufReader::new(output)));
        let mut lucene = Lucene { version: String::new(), process, pipes };
        lucene.version = lucene.ask("version", []).context("Lucene 10 needs a JDK of version 21 or later")?;
        Ok(lucene)
    }

    /// Sends a command and the lines that belong to it, and returns the reply.
    fn ask(&self, command: &str, lines: impl IntoIterator<Item = String>) -> Result<String> {
        const STOPPED: &str = "Lucene has stopped, and its message stands above";
        let (input, output) = &mut *self.pipes.borrow_mut();
        let mut all_lines = [command.to_owned()].into_iter().chain(lines);
        all_lines
            .try_for_each(|line| writeln!(input, "{line}"))
            .and_then(|()| input.flush())
            .context(STOPPED)?;
        Ok(output.lines().next().context(STOPPED)??)
    }

    /// Replaces its index, and returns the bytes of the postings and positions of [`TEXT`].
    pub fn index(&self, texts: &Collection, titles: &Collection) -> Result<usize> {
        let documents = texts.documents.iter().zip(&titles.documents);
        let lines = documents.flat_map(|(text, title)| [texts.text_of(text), titles.text_of(title)]);
        Ok(self.ask(&format!("index {}", texts.documents.len()), lines)?.parse()?)
    }

    /// `top` is the number of hits, or 0 for a count. Only the latest work can be timed.
    fn work<T: Clone + 'static>(
        &self,
        queries: impl ExactSizeIterator<Item = String>,
        top: usize,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Work<'_, T>> {
        let reply = self.ask(&format!("prepare {} {top}", queries.len()), queries)?;
        let answers: Option<Vec<T>> = reply.split_terminator(';').map(parse).collect();
        Ok(Work::remote(LUCENE, answers.context("Lucene's answers cannot be read")?, |range| {
            let nanoseconds = self.ask(&format!("time {} {}", range.start, range.end), []).unwrap();
            nanoseconds.parse::<f64>().unwrap() * 1e-9
        }))
    }

    pub fn counts(&self, queries: impl ExactSizeIterator<Item = String>) -> Result<Work<'_, usize>> {
        self.work(queries, 0, |count| count.parse().ok())
    }

    pub fn best(
        &self,
        queries: impl ExactSizeIterator<Item = String>,
        count: usize,
    ) -> Result<Work<'_, Hits>> {
        let hit = |text: &str| {
            let (id, score) = text.split_once(':')?;
            Some((id.parse().ok()?, SCORE_FACTOR * score.parse::<f32>().ok()?))
        };
        self.work(queries, count, |hits| hits.split_whitespace().map(hit).collect())
    }
}

impl Drop for Lucene {
    /// It deletes its index as it ends, which should not run beside the next benchmark.
    fn drop(&mut self) {
        _ = self.ask("end", []);
        _ = self.process.wait();
    }
}
