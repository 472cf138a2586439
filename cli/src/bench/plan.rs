//! What to measure, on which numbers, and for how long.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use fibcode_measure::record::Run;
use fibcode_measure::sets::{Set, Values};
use fibcode_measure::timer::{Effort, PAGE_BYTES};
use indicatif::ProgressDrawTarget;

use super::pieces::{Entry, Source};
use super::streams::{self, Job};
use super::{Arguments, Sweep, calls};
use crate::messages::progress_bar;

const DEFAULT_COUNT: usize = 10_000_000;
/// Values at each code length, and at each place of the stack: few enough to stay in the cache.
const SWEEP_COUNT: usize = 100_000;
/// Output sizes of the size sweep, as powers of two: from within L1 to far past L3.
const SIZE_SWEEP: RangeInclusive<u32> = 12..=28;
/// The stack sweep moves by the size of the widest vector, so that each such vector reaches a page's end once.
const STACK_STEP: usize = 64;
/// Races take turns in groups, which end when they hold this much memory. Each default table is one group.
const GROUP_BYTES: usize = 1 << 30;
/// Little data gets less time, so that a small `--count` is quick.
const MAX_SECONDS_A_VALUE: f64 = 10e-6;
/// Enough for an error, when a pass is too slow for more.
const ROUNDS: usize = 4;

pub struct OwnNumbers {
    pub name: String,
    pub values: Values,
}

/// Makes the data for some races, and checks their contenders. It may leave a notice in the run.
type Preparation<'a> = Box<dyn Fn(&mut Run) -> Result<Vec<Entry>> + 'a>;

/// Races that take turns.
pub struct Table<'a> {
    name: &'static str,
    /// For all its races. The timer takes longer while figures are unsteady.
    seconds: f64,
    preparations: Vec<Preparation<'a>>,
}

fn generated<'a>(job: Job, name: String, set: Set, count: usize) -> Preparation<'a> {
    Box::new(move |_| {
        streams::entries(job, &name, set.generate(count), Source::Generated)
            .with_context(|| format!("on {name}"))
    })
}

fn size_name(power: u32) -> String {
    if power < 20 { format!("{} KiB", 1 << (power - 10)) } else { format!("{} MiB", 1 << (power - 20)) }
}

pub fn tables<'a>(arguments: &Arguments, own: Option<&'a OwnNumbers>) -> Vec<Table<'a>> {
    let count = arguments.count.map(|count| count as usize);
    let limit = count.unwrap_or(usize::MAX);
    let on_sets = |job| -> Vec<Preparation<'a>> {
        match own {
            Some(own) => {
                vec![Box::new(move |_| streams::entries(job, &own.name, own.values.clone(), Source::Own))]
            }
            None => {
                Set::SEVEN.map(|set| generated(job, set.name(), set, count.unwrap_or(DEFAULT_COUNT))).into()
            }
        }
    };
    let lengths = (2..=93).map(Set::CodeLength);
    let lengths = lengths.map(|set| generated(Job::LengthSweep, set.name(), set, limit.min(SWEEP_COUNT)));
    let sizes = SIZE_SWEEP.filter(|power| power == SIZE_SWEEP.start() || 1 << (power - 2) <= limit);
    let sizes = sizes.map(|power| generated(Job::SizeSweep, size_name(power), Set::Bits16, 1 << (power - 2)));
    let own_values = own.map(|own| &own.values);
    let at_offset = |offset: usize| -> Preparation<'a> {
        let (job, name, count) = (Job::StackSweep(offset), format!("{offset} B"), limit.min(SWEEP_COUNT));
        match own_values {
            Some(values) => Box::new(move |_| streams::entries(job, &name, values.first(count), Source::Own)),
            None => generated(job, name, Set::Gaps, count),
        }
    };
    let places = (0..PAGE_BYTES).step_by(STACK_STEP).map(at_offset);

    let table = |name, seconds, preparations| Table { name, seconds, preparations };
    let others = [
        (arguments.encode, table("encoding", 6.0, on_sets(Job::Encode))),
        (
            arguments.blocks,
            table("blocks", 8.0, vec![Box::new(move |run| calls::blocks(own_values, limit, run))]),
        ),
        (
            arguments.calls,
            table("short calls", 8.0, vec![Box::new(move |_| calls::short_streams(own_values, limit))]),
        ),
        (arguments.threads.is_some(), table("threads", 20.0, on_sets(Job::Threads))),
        (arguments.sweep.contains(&Sweep::Length), table("code lengths", 20.0, lengths.collect())),
        (arguments.sweep.contains(&Sweep::Size), table("sizes", 20.0, sizes.collect())),
        (arguments.sweep.contains(&Sweep::Stack), table("places of the stack", 20.0, places.collect())),
    ];
    let has_walder = arguments.all || others.iter().all(|(is_named, _)| !is_named);
    let walder = has_walder.then(|| table("decoding", 6.0, on_sets(Job::Decode)));
    let others = others.into_iter().filter(|(is_named, _)| arguments.all || *is_named);
    walder.into_iter().chain(others.map(|(_, table)| table)).collect()
}

pub fn measure(tables: &[Table<'_>], run: &mut Run) -> Result<()> {
    let bar =
        progress_bar(Some(tables.len() as u64), "{bar:40} {pos}/{len} {msg}", ProgressDrawTarget::stderr());
    for table in tables {
        let mut preparations = table.preparations.iter().peekable();
        while preparations.peek().is_some() {
            bar.set_message(format!("checking {}", table.name));
            let (mut group, mut seconds): (Vec<Entry>, f64) = (Vec::new(), 0.0);
            while group.iter().map(Entry::bytes).sum::<usize>() < GROUP_BYTES
                && let Some(prepare) = preparations.next()
            {
                group.extend(prepare(run)?);
                seconds += table.seconds / table.preparations.len() as f64;
            }
            bar.set_message(format!("timing {}", table.name));
            let count: usize = group.iter().map(|entry| entry.subject.count).sum();
            let seconds = seconds.min(MAX_SECONDS_A_VALUE * count as f64);
            let effort = Effort { seconds: seconds / group.len().max(1) as f64, rounds: ROUNDS };
            run.time(group.into_iter().map(|entry| (entry.subject, entry.race)).collect(), effort)?;
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(())
}
