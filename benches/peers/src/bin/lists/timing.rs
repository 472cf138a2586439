//! Checking that contenders agree, and timing them in turns.

use std::hint::black_box;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use fibcode::{Codec, Kernel};
use fibcode_measure::record::{Run, Subject, is_chosen, main_kernels};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race};

use crate::collection::Collection;

pub const TANTIVY: &str = "tantivy";
/// A contender that only checks the others.
pub const PLAIN: &str = "plain logic";
/// Timed beside tantivy's queries on ids alone, and taken off them.
const LOOKUP: &str = "lookup";
const SECONDS_A_TASK: f64 = 2.0;

/// Answers a range of the questions. The answers are kept only for the check, so that the timed rounds stay in the cache.
type Answer<'a, T> = Box<dyn Fn(Range<usize>, Option<&mut Vec<T>>) + 'a>;

/// A contender.
pub struct Work<'a, T> {
    name: String,
    questions: usize,
    answer: Answer<'a, T>,
    /// In another process, this answers a range of the questions there, and returns its seconds.
    time_itself: Option<Box<dyn Fn(Range<usize>) -> f64 + 'a>>,
}

impl<'a, T> Work<'a, T> {
    /// A contender in another process, which has answered all questions already.
    pub fn remote(name: &str, answers: Vec<T>, time: impl Fn(Range<usize>) -> f64 + 'a) -> Work<'a, T>
    where
        T: Clone + 'a,
    {
        let questions = answers.len();
        let answer = move |range: Range<usize>, kept: Option<&mut Vec<T>>| {
            kept.into_iter().for_each(|kept| kept.extend_from_slice(&answers[range.clone()]));
        };
        Work { name: name.to_owned(), questions, answer: Box::new(answer), time_itself: Some(Box::new(time)) }
    }

    fn contender(&self) -> Contender<'_, ()> {
        match &self.time_itself {
            Some(time) => Contender::with_own_clock(&self.name, time),
            None => Contender::new(&self.name, |(), range| (self.answer)(range, None)),
        }
    }
}

/// A contender that answers each of `questions`.
pub fn each<'a, Q, T>(name: impl ToString, questions: &'a [Q], answer: impl Fn(&Q) -> T + 'a) -> Work<'a, T> {
    let answer = move |range: Range<usize>, kept: Option<&mut Vec<T>>| match kept {
        Some(kept) => kept.extend(questions[range].iter().map(&answer)),
        None => questions[range].iter().for_each(|question| drop(black_box(answer(question)))),
    };
    Work { name: name.to_string(), questions: questions.len(), answer: Box::new(answer), time_itself: None }
}

/// One for each of the main kernels.
pub fn ours<'a, Q, T>(questions: &'a [Q], answer: impl Fn(&Q, Codec) -> T + Copy + 'a) -> Vec<Work<'a, T>> {
    let kernels = main_kernels(Kernel::available(), Codec::new().kernel());
    let codecs = kernels.map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    codecs.map(|codec| each(codec.kernel(), questions, move |question| answer(question, codec))).collect()
}

pub struct Bench<'a> {
    pub collection: &'a Collection,
    pub rounds: usize,
    /// How often a task is timed at most, while it has a marked figure.
    pub tries: usize,
    /// What a task must have in its name.
    pub only: &'a str,
    /// The tasks to time, or none for all.
    pub tasks: &'a [String],
    pub run: &'a mut Run,
}

impl Bench<'_> {
    /// False if the user has named tasks, and none is of this kind.
    pub fn may_time(&self, is_of_kind: impl Fn(&str) -> bool) -> bool {
        self.tasks.is_empty() || self.tasks.iter().any(|task| is_of_kind(task))
    }

    pub fn wants(&self, task: &str) -> bool {
        task.contains(self.only) && is_chosen(task, self.tasks)
    }

    pub fn size(&mut self, task: &str, codec: &str, encoded_bytes: usize) {
        let subject = Subject::of_count(task, &self.collection.name, self.collection.postings());
        self.run.rows.push(Subject { encoded_bytes, ..subject }.row(codec));
    }

    /// Checks that all of `works` agree, and times them for `count` items.
    pub fn time<T>(
        &mut self,
        task: &str,
        count: usize,
        works: Vec<Work<'_, T>>,
        look_up: Option<&dyn Fn(Range<usize>)>,
        agree: impl Fn(&T, &T) -> bool,
    ) -> Result<()> {
        if count == 0 || !self.wants(task) {
            return Ok(());
        }
        eprintln!("  {task}");
        let answers_of = |work: &Work<'_, T>| {
            let mut answers = Vec::new();
            (work.answer)(0..work.questions, Some(&mut answers));
            answers
        };
        let expected = answers_of(&works[0]);
        for work in &works[1..] {
            let answers = answers_of(work);
            let is_right =
                expected.len() == answers.len() && expected.iter().zip(&answers).all(|(a, b)| agree(a, b));
            ensure!(is_right, "{task}: {} and {} disagree", work.name, works[0].name);
        }
        let pieces = Pieces::Unlike(expected.len());
        drop(expected);

        let effort = Effort { seconds: SECONDS_A_TASK, rounds: self.rounds };
        let mut timings = Vec::new();
        for _ in 0..self.tries {
            let timed = works.iter().filter(|work| work.name != PLAIN);
            let mut contenders: Vec<Contender<'_, ()>> = timed.map(Work::contender).collect();
            contenders.extend(look_up.map(|look_up| Contender::new(LOOKUP, |(), range| look_up(range))));
            timings = self.run.timings_of(vec![Race::new((), contenders, pieces)], effort)?.concat();
            if timings.iter().all(|timing| timing.seconds.mark.is_none()) {
                break;
            }
        }
        let lookup = timings.pop_if(|timing| timing.name == LOOKUP);
        for mut timing in timings {
            if let Some(lookup) = lookup.as_ref().filter(|_| timing.name == TANTIVY) {
                let rest = timing.seconds.less(lookup.seconds);
                timing.seconds =
                    rest.with_context(|| format!("{task}: tantivy took no longer than finding its terms"))?;
            }
            self.run.add(&Subject::of_count(task, &self.collection.name, count), &timing);
        }
        Ok(())
    }
}
