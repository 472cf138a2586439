//! A run's results as they are saved. `docs/benchmarking.md` describes the JSON.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::cpu;
use crate::figure::{Figure, Mark};
use crate::timer::{self, Effort, Race, Timing};

/// The version of the JSON that this release writes.
pub const VERSION: u32 = 2;

const CROWDED: &str = "other programs kept the cores busy, so figures that are bound by memory or use threads may be too \
                       high; stop them and run again";

/// One run on one machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// [`VERSION`].
    pub version: u32,
    /// The CPU's name.
    pub cpu: String,
    /// The extensions that matter here and that it has.
    pub features: Vec<String>,
    /// The kernel that the default build picks.
    pub kernel: String,
    /// The compiler's version.
    pub rustc: String,
    /// The commit that was built.
    pub commit: String,
    /// The median of the rows' clock rates.
    #[serde(default)]
    pub estimated_ghz: Option<f64>,
    /// Whether other programs were waiting for the cores during most of a race, which puts all the times in doubt.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub was_crowded: bool,
    /// The versions of peers that the user supplied, by their names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub peers: BTreeMap<String, String>,
    /// Why figures may be wrong, and what to do.
    #[serde(default)]
    pub notices: Vec<String>,
    /// The measurements.
    pub rows: Vec<Row>,
}

/// One measurement.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    /// What was done, such as `decode`.
    pub task: String,
    /// The data set.
    pub set: String,
    /// The kernel or the peer.
    pub codec: String,
    /// Values in the set.
    pub count: usize,
    /// The encoded size.
    pub bits_per_value: f64,
    /// The time, or 0 in a row that only has a size.
    pub ns_per_value: f64,
    /// Decoded bytes a second at that speed, in units of 10^9.
    pub gb_per_second: f64,
    /// How much slower the median sample was, as a fraction.
    pub spread: f64,
    /// The time's error, as a fraction. Version 1 has none.
    #[serde(default)]
    pub error: Option<f64>,
    /// How many of the time's digits that error allows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digits: Option<u8>,
    /// Why the time should not be trusted.
    #[serde(default)]
    pub mark: Option<Mark>,
    /// The time in cycles of the estimated clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles_per_value: Option<f64>,
    /// The same for an encoded byte.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles_per_byte: Option<f64>,
    /// In a task that times short calls, how many values one call takes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub values_per_call: Option<usize>,
    /// In the bit-by-bit row of a set that Walder timed, his seconds for ten million values: bit by bit, and fast.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub walder_seconds: Option<(f64, f64)>,
}

/// Whether a task or a set is to be measured. If the user has named none, all are.
pub fn is_chosen(name: &str, chosen: &[String]) -> bool {
    chosen.is_empty() || chosen.iter().any(|other| other == name)
}

/// The kernels that most users will meet: the best, and AVX2 beside AVX-512.
pub fn main_kernels<K: Display + PartialEq>(
    available: impl Iterator<Item = K>,
    best: K,
) -> impl Iterator<Item = K> {
    available.filter(move |kernel| *kernel == best || kernel.to_string() == "avx2")
}

/// Fails if a name that the user has chosen is not among those that were `measured`, as happens after a typo.
pub fn check_measured<'a>(chosen: &[String], measured: impl Iterator<Item = &'a str>) -> io::Result<()> {
    let measured = distinct(measured);
    match chosen.iter().find(|name| !measured.contains(&name.as_str())) {
        Some(name) => Err(io::Error::other(format!("nothing with the name {name:?} was measured"))),
        None => Ok(()),
    }
}

/// What a pass of a race does.
#[derive(Clone, Debug, Default)]
pub struct Subject {
    /// As in [`Row`].
    pub task: String,
    /// As in [`Row`].
    pub set: String,
    /// The values or the queries; at least one.
    pub count: usize,
    /// Their encoded size, or 0.
    pub encoded_bytes: usize,
    /// Their decoded size, or 0.
    pub decoded_bytes: usize,
    /// As in [`Row`].
    pub values_per_call: Option<usize>,
    /// A mark that all its figures get, whatever their samples are.
    pub mark: Option<Mark>,
}

impl Subject {
    /// A pass over so many values or queries, whose sizes play no part.
    pub fn of_count(task: &str, set: &str, count: usize) -> Subject {
        Subject { task: task.to_owned(), set: set.to_owned(), count, ..Subject::default() }
    }

    /// A pass over `values`. Its figures are marked if they are few.
    pub fn new<T>(task: &str, set: &str, values: &[T], encoded_bytes: usize) -> Subject {
        let subject = Subject::of_count(task, set, values.len());
        Subject { encoded_bytes, decoded_bytes: size_of_val(values), ..subject }.marked_if_few()
    }

    /// The same, with a mark if a branch predictor can learn so few values.
    #[must_use]
    pub fn marked_if_few(self) -> Subject {
        Subject { mark: Mark::for_count(self.count), ..self }
    }

    /// A row with the size alone.
    pub fn row(&self, codec: &str) -> Row {
        Row {
            task: self.task.clone(),
            set: self.set.clone(),
            codec: codec.to_owned(),
            count: self.count,
            bits_per_value: rounded(8.0 * self.encoded_bytes as f64 / self.count as f64),
            values_per_call: self.values_per_call,
            ..Row::default()
        }
    }
}

impl Row {
    /// Nanoseconds a value, if the row has a time. In version 1, the spread stands in for the error.
    pub fn time(&self) -> Option<Figure> {
        let error = self.error.unwrap_or(self.spread).abs();
        (self.ns_per_value > 0.0).then_some(Figure { value: self.ns_per_value, error, mark: self.mark })
    }

    /// A figure that is in proportion to the time or to the speed, and so has the same error.
    pub fn derived(&self, value: Option<f64>) -> Option<Figure> {
        Some(Figure { value: value?, ..self.time()? })
    }
}

impl Run {
    /// A run on this machine, with no rows yet.
    pub fn here(kernel: impl ToString) -> Run {
        Run {
            version: VERSION,
            cpu: cpu::name().unwrap_or_else(|| format!("unknown {} CPU", std::env::consts::ARCH)),
            features: cpu::features(),
            kernel: kernel.to_string(),
            rustc: env!("FIBCODE_RUSTC").to_owned(),
            commit: env!("FIBCODE_COMMIT").to_owned(),
            estimated_ghz: None,
            was_crowded: false,
            peers: BTreeMap::new(),
            notices: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Reads a saved run.
    pub fn load(path: &Path) -> io::Result<Run> {
        Ok(serde_json::from_slice(&fs::read(path)?)?)
    }

    /// Writes the run as JSON.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        fs::write(path, serde_json::to_string_pretty(self)? + "\n")
    }

    /// Adds a row for a timing, and the notice for its mark.
    pub fn add(&mut self, subject: &Subject, timing: &Timing) {
        let seconds = timing.seconds.value;
        let cycles_per =
            |count: usize| Some(rounded(seconds * timing.hertz.filter(|_| count > 0)? / count as f64));
        let nanoseconds = timing.seconds.times(1e9 / subject.count as f64);
        let mark = timing.seconds.mark.max(subject.mark);
        self.rows.push(Row {
            ns_per_value: rounded(nanoseconds.value),
            gb_per_second: rounded(subject.decoded_bytes as f64 / seconds / 1e9),
            spread: rounded(timing.spread),
            error: Some(rounded(timing.seconds.error)),
            digits: Some(nanoseconds.significant_digits()),
            mark,
            cycles_per_value: cycles_per(subject.count),
            cycles_per_byte: cycles_per(subject.encoded_bytes),
            ..subject.row(&timing.name)
        });
        if let Some(mark) = mark {
            self.notice(&mark.notice());
        }
        let mut rates: Vec<f64> =
            self.rows.iter().filter_map(|row| Some(row.cycles_per_value? / row.time()?.value)).collect();
        self.estimated_ghz = timer::median(&mut rates).map(|ghz| (ghz * 100.0).round() / 100.0);
    }

    /// Times races in turns, and adds a row for each contender.
    pub fn time(&mut self, races: Vec<(Subject, Race<'_>)>, effort: Effort) -> Result<(), timer::Error> {
        let (subjects, races): (Vec<Subject>, Vec<Race<'_>>) = races.into_iter().unzip();
        for (subject, timings) in subjects.iter().zip(self.timings_of(races, effort)?) {
            timings.iter().for_each(|timing| self.add(subject, timing));
        }
        Ok(())
    }

    /// Times races in turns, and leaves it to the caller to add the rows. On a crowded machine the run gets a notice.
    pub fn timings_of(
        &mut self,
        races: Vec<Race<'_>>,
        effort: Effort,
    ) -> Result<Vec<Vec<Timing>>, timer::Error> {
        let outcome = timer::time(races, effort)?;
        if outcome.was_crowded {
            self.was_crowded = true;
            self.notice(CROWDED);
        }
        Ok(outcome.timings)
    }

    /// Adds a notice, unless the run has it.
    pub fn notice(&mut self, text: &str) {
        if !self.notices.iter().any(|notice| notice == text) {
            self.notices.push(text.to_owned());
        }
    }

    /// What the symbols of its marks mean, or `None` if it has none.
    pub fn legend(&self) -> Option<String> {
        Mark::legend(self.rows.iter().filter_map(|row| row.mark))
    }

    /// The legend and the notices, as paragraphs to follow a table.
    pub fn footnotes(&self) -> String {
        let notices = self.notices.iter().map(|notice| format!("Note: {notice}"));
        self.legend().into_iter().chain(notices).map(|text| format!("\n{text}.\n")).collect()
    }

    /// The row for one task, set and codec.
    pub fn find(&self, task: &str, set: &str, codec: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.task == task && row.set == set && row.codec == codec)
    }

    /// The tasks, in order.
    pub fn tasks(&self) -> Vec<&str> {
        distinct(self.rows.iter().map(|row| &*row.task))
    }

    /// The rows of a task.
    pub fn rows_of(&self, task: &str) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.task == task)
    }

    /// The sets of a task, in order.
    pub fn sets(&self, task: &str) -> Vec<&str> {
        distinct(self.rows_of(task).map(|row| &*row.set))
    }

    /// The codecs of a task, in order.
    pub fn codecs(&self, task: &str) -> Vec<&str> {
        distinct(self.rows_of(task).map(|row| &*row.codec))
    }

    /// How many times as fast `codec` was as `baseline`.
    pub fn speed_up(&self, task: &str, set: &str, codec: &str, baseline: &str) -> Option<Figure> {
        self.find(task, set, baseline)?.time()?.over(self.find(task, set, codec)?.time()?)
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

fn rounded(figure: f64) -> f64 {
    (figure * 1e4).round() / 1e4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_carries_the_digits_of_its_nanoseconds() {
        let mut run = Run::here("avx2");
        // The same pass gives 1.00 ns for each of so many values, and 5.0 ns for fewer.
        for (count, error) in [(1000, 0.025), (200, 0.025), (200, 0.005), (200, 0.4)] {
            let seconds = Figure { value: 1.001e-6, error, mark: None };
            let timing = Timing { name: String::new(), seconds, spread: 0.0, hertz: None };
            run.add(&Subject::of_count("decode", "gaps", count), &timing);
        }
        assert_eq!(Vec::from_iter(run.rows.iter().map(|row| row.digits.unwrap())), [3, 2, 3, 1]);
    }

    #[test]
    fn the_main_kernels_are_the_best_and_avx2() {
        let of = |all: &[&'static str]| Vec::from_iter(main_kernels(all.iter().copied(), all[all.len() - 1]));
        assert_eq!(of(&["scalar", "sse2", "avx2", "avx512"]), ["avx2", "avx512"]);
        assert_eq!(of(&["scalar", "sse2", "avx2"]), ["avx2"]);
        assert_eq!(of(&["scalar", "neon"]), ["neon"]);
    }

    #[test]
    fn a_chosen_name_that_was_not_measured_is_an_error() {
        let check = |chosen: &[String]| check_measured(chosen, ["decode", "encode"].into_iter());
        assert!(check(&[]).is_ok() && check(&["encode".into()]).is_ok());
        let error = check(&["encode".into(), "decod".into()]).unwrap_err();
        assert_eq!(error.to_string(), "nothing with the name \"decod\" was measured");
    }
}
