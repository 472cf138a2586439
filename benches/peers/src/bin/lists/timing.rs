//! Checking that contenders agree, and timing them in turns.

use anyhow::{Error, Result};
use fibcode::{Codec, Kernel};
use fibcode_measure::record::{Row, Run};
use fibcode_measure::timer::{Contender, race};

use crate::collection::Collection;

pub const TANTIVY: &str = "tantivy";
/// A contender that only checks the others.
pub const PLAIN: &str = "plain logic";
/// Timed beside tantivy's queries on ids alone, and taken off them.
const LOOKUP: &str = "lookup";

/// A contender's answers. They are kept only for the check, so that the timed rounds stay in the cache.
pub struct Answers<T> {
    kept: Vec<T>,
    is_checked: bool,
}

impl<T> Answers<T> {
    fn give(&mut self, answer: T) {
        if self.is_checked { self.kept.push(answer) } else { drop(std::hint::black_box(answer)) }
    }
}

pub type Work<'a, T> = (String, Box<dyn Fn(&mut Answers<T>) + 'a>);

/// A contender that answers each of `questions`.
pub fn each<'a, Q, T>(name: impl ToString, questions: &'a [Q], answer: impl Fn(&Q) -> T + 'a) -> Work<'a, T> {
    (
        name.to_string(),
        Box::new(move |answers| questions.iter().for_each(|question| answers.give(answer(question)))),
    )
}

/// One for each kernel that search engines will meet: the best, and AVX2 beside AVX-512.
pub fn ours<'a, Q, T>(questions: &'a [Q], answer: impl Fn(&Q, Codec) -> T + Copy + 'a) -> Vec<Work<'a, T>> {
    let kernels = Kernel::available().filter(|kernel| [Kernel::Avx2, Codec::new().kernel()].contains(kernel));
    let codecs = kernels.map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    codecs.map(|codec| each(codec.kernel(), questions, move |question| answer(question, codec))).collect()
}

pub struct Bench<'a> {
    pub collection: &'a Collection,
    pub rounds: usize,
    pub only: &'a str,
    pub run: &'a mut Run,
}

impl Bench<'_> {
    fn record(
        &mut self,
        task: &str,
        codec: &str,
        count: usize,
        bits_per_value: f64,
        seconds: f64,
        spread: f64,
    ) {
        let rounded = |figure: f64| (figure * 1e4).round() / 1e4;
        self.run.rows.push(Row {
            task: task.to_owned(),
            set: self.collection.name.clone(),
            codec: codec.to_owned(),
            count,
            bits_per_value: rounded(bits_per_value),
            ns_per_value: rounded(seconds * 1e9 / count as f64),
            gb_per_second: 0.0,
            spread: rounded(spread),
        });
    }

    pub fn size(&mut self, task: &str, codec: &str, bytes: usize) {
        let postings = self.collection.postings();
        self.record(task, codec, postings, 8.0 * bytes as f64 / postings as f64, 0.0, 0.0);
    }

    /// Checks that all of `works` agree, and times them for `count` items.
    pub fn time<T>(
        &mut self,
        task: &str,
        count: usize,
        works: Vec<Work<'_, T>>,
        lookups: Option<&dyn Fn()>,
        agree: impl Fn(&T, &T) -> bool,
    ) -> Result<()> {
        if count == 0 || !task.contains(self.only) {
            return Ok(());
        }
        eprintln!("  {task}");
        let mut expected = None;
        for (name, work) in &works {
            let mut answers = Answers { kept: Vec::new(), is_checked: true };
            work(&mut answers);
            let right = expected.as_ref().is_none_or(|expected: &Vec<T>| {
                expected.len() == answers.kept.len()
                    && expected.iter().zip(&answers.kept).all(|(a, b)| agree(a, b))
            });
            anyhow::ensure!(right, "{task}: {name} and {} disagree", works[0].0);
            expected.get_or_insert(answers.kept);
        }
        let mut contenders: Vec<_> = works
            .into_iter()
            .filter(|(name, _)| name != PLAIN)
            .map(|(name, work)| Contender::new(name, work))
            .collect();
        contenders.extend(lookups.map(|look_up| Contender::new(LOOKUP, |_| look_up())));
        let mut answers = Answers { kept: Vec::new(), is_checked: false };
        let mut timings = race(&mut answers, contenders, self.rounds, |_, _| true).map_err(Error::msg)?;
        let lookup = timings.pop_if(|timing| timing.name == LOOKUP).map_or(0.0, |timing| timing.seconds);
        for timing in timings {
            let seconds = timing.seconds - if timing.name == TANTIVY { lookup } else { 0.0 };
            self.record(task, &timing.name, count, 0.0, seconds, timing.spread);
        }
        Ok(())
    }
}
