//! A run as text, within 100 columns.

use anyhow::{Result, ensure};
use fibcode_measure::record::{Row, Run};
use fibcode_measure::sets::Set;
use fibcode_measure::timer::geometric_mean;

use super::tasks::{BIT_BY_BIT, COPY, DECODE, LENGTH_SWEEP, ONE_THREAD, SIZE_SWEEP, THREADS};
use crate::table::{Table, counted, figure};

fn times(ratio: Option<f64>) -> String {
    figure(ratio, if ratio < Some(9.995) { 2 } else { 1 }, "x")
}

fn nanoseconds(row: Option<&Row>) -> String {
    figure(row.map(|row| row.ns_per_value), 2, "")
}

/// Three digits in four columns.
fn brief(value: f64) -> String {
    format!("{value:4.*}", usize::from(value < 99.95) + usize::from(value < 9.995))
}

fn walder(set: &str) -> Option<(f64, f64)> {
    Set::SEVEN.iter().find(|known| known.name() == set)?.walder_seconds()
}

/// The times, then the speed-ups, each beside Walder's.
fn timing_table(run: &Run) -> Option<String> {
    let sets = run.sets(DECODE);
    let codecs = run.codecs(DECODE);
    let kernels: Vec<&str> =
        codecs.iter().copied().filter(|codec| ![COPY, BIT_BY_BIT].contains(codec)).collect();
    let has_walder = sets.iter().any(|set| walder(set).is_some());
    let if_walder = |columns| -> &[&str] { if has_walder { columns } else { &[] } };
    let (mut time_table, mut speed_table): (Table, Table) = Default::default();
    time_table.row("set", [&["bits"], &codecs[..], if_walder(&["Walder: bit by bit", "fast"])].concat());
    speed_table.row("set", [&kernels[..], if_walder(&["Walder"])].concat());
    for set in &sets {
        let bits = figure(Some(run.find(DECODE, set, COPY)?.bits_per_value), 2, "");
        // His seconds for ten million values, as nanoseconds for one.
        let published = walder(set).map_or(Vec::new(), |(slow, fast)| {
            vec![format!("{:.0}", 100.0 * slow), format!("{:.0}", 100.0 * fast)]
        });
        time_table.row(
            set,
            [bits]
                .into_iter()
                .chain(codecs.iter().map(|codec| nanoseconds(run.find(DECODE, set, codec))))
                .chain(published),
        );
        let ratios = kernels.iter().map(|kernel| run.speed_up(DECODE, set, kernel, BIT_BY_BIT));
        speed_table.row(set, ratios.chain([walder(set).map(|(slow, fast)| slow / fast)]).map(times));
    }
    if sets.len() > 1 {
        let mean = |kernel: &&str| -> f64 {
            geometric_mean(sets.iter().filter_map(|set: &&str| run.speed_up(DECODE, set, kernel, BIT_BY_BIT)))
        };
        speed_table.row("geometric mean", kernels.iter().map(mean).map(Some).map(times));
    }
    let count = counted(run.find(DECODE, sets.first()?, COPY)?.count as u64, "value");
    let credit =
        "\nWalder (2007) used a 1.8 GHz Opteron, where a copy took 41 ns. The sets' parameters are ours.\n";
    Some(format!(
        "Decoding {count}, ns a value\n{}\nSpeed-up over bit by bit\n{}{}",
        time_table.render(),
        speed_table.render(),
        if has_walder { credit } else { "" }
    ))
}

fn sweep_table(run: &Run, task: &str, title: &str, first_column: &str) -> Option<String> {
    let sets = run.sets(task);
    let codecs: Vec<&str> = run.codecs(task);
    let mut table = Table::default();
    table.row(first_column, &codecs);
    for set in &sets {
        let cell = |codec: &&str| -> Option<String> {
            run.find(task, set, codec).map(|row: &Row| {
                format!(
                    "{} {} {:2.0}%",
                    brief(row.ns_per_value),
                    brief(row.gb_per_second),
                    (100.0 * row.spread).min(99.0)
                )
            })
        };
        table.row(set, codecs.iter().filter_map(cell));
    }
    (!sets.is_empty()).then(|| {
        format!("{title}: ns a value, GB/s of output, and the median round over the best\n{}", table.render())
    })
}

fn threads_table(run: &Run, task: &str) -> Option<String> {
    let sets = run.sets(task);
    let codecs: Vec<&str> = run.codecs(task);
    let mut table = Table::default();
    table.row("set", &codecs);
    for set in &sets {
        let cell = |codec: &&str| -> String {
            let time: String = nanoseconds(run.find(task, set, codec));
            if *codec == ONE_THREAD {
                time
            } else {
                format!("{time}  {}", times(run.speed_up(task, set, codec, ONE_THREAD)))
            }
        };
        table.row(set, codecs.iter().map(cell));
    }
    (!sets.is_empty()).then(|| format!("Time to {task}: ns a value, and the gain\n{}", table.render()))
}

pub fn tables(run: &Run) -> String {
    let parts = [
        Some(format!(
            "CPU:    {}\nKernel: {}\nEvery output is checked against the input. Times are the best of interleaved rounds.\n",
            run.cpu, run.kernel
        )),
        timing_table(run),
        threads_table(run, THREADS[0]),
        threads_table(run, THREADS[1]),
        sweep_table(run, LENGTH_SWEEP, "Decoding by code length", "length"),
        sweep_table(run, SIZE_SWEEP, "Decoding by working set", "output"),
    ];
    parts.into_iter().flatten().collect::<Vec<String>>().join("\n")
}

pub fn side_by_side(old: &Run, new: &Run) -> Result<String> {
    // Saved runs are other people's text.
    let safe = |text: &str, most| text.escape_debug().take(most).collect();
    let origin = |run: &Run| {
        format!("{}, commit {}\n     {}", safe(&run.cpu, 70), safe(&run.commit, 12), safe(&run.rustc, 80))
    };
    let mut table = Table::default();
    table.row("task", ["set", "codec", "old ns", "new ns", "speed-up", "spread"]);
    let mut shared = 0;
    for row in &new.rows {
        let Some(before) = old.find(&row.task, &row.set, &row.codec) else { continue };
        let ratio = before.ns_per_value / row.ns_per_value;
        let spread = 100.0 * before.spread.max(row.spread);
        table.row(
            safe(&row.task, 20),
            [
                safe(&row.set, 20),
                safe(&row.codec, 16),
                nanoseconds(Some(before)),
                nanoseconds(Some(row)),
                times(Some(ratio)),
                format!("{spread:.0}%"),
            ],
        );
        shared += 1;
    }
    ensure!(shared > 0, "the two runs have no measurement in common");
    let apart = (old.rows.len() + new.rows.len()).saturating_sub(2 * shared);
    let note = if apart > 0 {
        format!("\nLeft out: {} that only one run has.\n", counted(apart as u64, "measurement"))
    } else {
        String::new()
    };
    Ok(format!("Old: {}\nNew: {}\n\n{}{note}", origin(old), origin(new), table.render()))
}

#[test]
fn reports_fit_100_columns_with_every_kernel_on_any_cpu() {
    let kernels: Vec<&str> = fibcode::internals::kernels().map(|(_, name)| name).collect();
    for count in 1..=kernels.len() {
        let mut run = Run::here(fibcode::Kernel::Scalar);
        for task in [DECODE, LENGTH_SWEEP, SIZE_SWEEP, THREADS[0], THREADS[1]] {
            for (set, seconds) in Set::SEVEN.into_iter().zip([1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-9, 1e-9]) {
                for name in [COPY, BIT_BY_BIT, ONE_THREAD].iter().chain(&kernels[..count]) {
                    let timing =
                        fibcode_measure::timer::Timing { name: name.to_string(), seconds, spread: 30.0 };
                    run.add(task, &set.name(), &[1u32], 1, &timing);
                }
            }
        }
        let text = tables(&run);
        assert!(kernels[..count].iter().all(|kernel| text.matches(kernel).count() >= 6), "{text}");
        let compared = side_by_side(&run, &run).unwrap();
        assert!(text.lines().chain(compared.lines()).all(|line| line.chars().count() <= 100), "{text}");
    }
}
