//! A run as text, within 100 columns.

use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Row, Run};

use super::tasks::{self, BIT_BY_BIT, COPY, ONE_THREAD, Shape, Task};
use super::walder;
use crate::table::{Table, counted, figure, measured};

/// A figure for one value as one for a call, if the row is of short calls.
pub fn for_a_call(row: &Row, figure: Option<Figure>) -> Option<Figure> {
    Some(figure?.times(row.values_per_call.unwrap_or(1) as f64))
}

/// Two figures that share their error with the time, in the digits that this allows.
fn pair(row: &Row, figures: [Option<f64>; 2]) -> String {
    let [first, second] = figures.map(|value| row.derived(value));
    let digits = |figure: Option<Figure>| figure.map(|figure| figure.digits()).unwrap_or_default();
    format!(
        "{} {:>5}{:1}",
        digits(first),
        digits(second),
        first.map(|figure| figure.symbol()).unwrap_or_default()
    )
}

/// A table with a line for each set of a task.
struct Grid<'a> {
    run: &'a Run,
    task: Task,
    columns: Vec<(&'a str, Vec<String>)>,
}

impl<'a> Grid<'a> {
    fn new(run: &'a Run, task: Task) -> Grid<'a> {
        Grid { run, task, columns: Vec::new() }
    }

    /// Adds a column, unless it would be empty.
    fn column(mut self, heading: &'a str, cell: impl Fn(&str) -> Option<String>) -> Grid<'a> {
        let cells: Vec<String> =
            self.run.sets(self.task.name).iter().map(|set| cell(set).unwrap_or_default()).collect();
        if cells.iter().any(|cell| !cell.trim().is_empty()) {
            self.columns.push((heading, cells));
        }
        self
    }

    fn codecs(self, cell: impl Fn(&Row) -> String) -> Grid<'a> {
        let (run, task) = (self.run, self.task.name);
        run.codecs(task)
            .into_iter()
            .fold(self, |grid, codec| grid.column(codec, |set| run.find(task, set, codec).map(&cell)))
    }

    fn table(&self) -> Table {
        let mut table = Table::default();
        table.row(self.task.axis, self.columns.iter().map(|(heading, _)| format!("{heading} ")));
        for (index, set) in self.run.sets(self.task.name).iter().enumerate() {
            table.row(set, self.columns.iter().map(|(_, cells)| &cells[index]));
        }
        table
    }

    fn titled(&self, title: &str) -> Option<String> {
        (!self.columns.is_empty()).then(|| format!("{title}\n{}", self.table().render()))
    }
}

fn times(run: &Run, task: Task) -> Option<String> {
    let first = run.rows_of(task.name).next()?;
    let bits = |set: &str| {
        Some(figure(Some(run.rows_of(task.name).find(|row| row.set == set)?.bits_per_value), 2, " "))
    };
    let mut grid = Grid::new(run, task);
    if matches!(task.shape, Shape::Streams | Shape::Calls) {
        grid = grid.column("bits", bits);
    }
    grid = grid.codecs(|row| measured(for_a_call(row, row.time()), ""));
    let count = if task.shape == Shape::Streams {
        format!(" {}", counted(first.count as u64, "value"))
    } else {
        String::new()
    };
    grid.titled(&format!("{}{count}, ns a {}", task.title, task.unit()))
}

fn cycles(run: &Run, task: Task) -> Option<String> {
    let grid = Grid::new(run, task).codecs(|row| pair(row, [row.cycles_per_value, row.cycles_per_byte]));
    grid.titled("The same in cycles a value, and cycles an encoded byte")
}

fn throughput(run: &Run, task: Task) -> Option<String> {
    let grid = Grid::new(run, task).codecs(|row| measured(row.derived(Some(row.gb_per_second)), ""));
    grid.titled("The same in GB/s of output")
}

fn speed_ups(run: &Run, task: Task, baseline: &str) -> Option<String> {
    let sets = run.sets(task.name);
    let codecs: Vec<&str> =
        run.codecs(task.name).into_iter().filter(|codec| ![COPY, baseline].contains(codec)).collect();
    let ratio = |set: &str, codec: &str| run.speed_up(task.name, set, codec, baseline);
    let mut grid = Grid::new(run, task);
    for codec in &codecs {
        grid = grid.column(codec, |set| Some(measured(ratio(set, codec), "x")));
    }
    let mut table = grid.table();
    if sets.len() > 1 {
        let mean = |codec: &&str| Figure::geometric_mean(sets.iter().filter_map(|set| ratio(set, codec)));
        table.row("geometric mean", codecs.iter().map(|codec| measured(mean(codec), "x")));
    }
    (!grid.columns.is_empty()).then(|| format!("Speed-up over {baseline}\n{}", table.render()))
}

fn heading(run: &Run) -> String {
    let clock = run
        .estimated_ghz
        .map(|ghz| format!("Clock:  {ghz:.2} GHz, an estimate from a chain of dependent instructions\n"));
    format!(
        "CPU:    {}\n{}Kernel: {}\nEach kernel's output is checked. Each time is a low quantile of many short samples.\n",
        run.cpu,
        clock.unwrap_or_default(),
        run.kernel
    )
}

pub fn tables(run: &Run) -> String {
    let mut parts = vec![Some(heading(run)), walder::table(run)];
    for task in tasks::ALL {
        parts.push(times(run, task));
        parts.push((task.shape != Shape::Threads).then(|| cycles(run, task)).flatten());
        parts.push(match task.shape {
            Shape::Streams => speed_ups(run, task, BIT_BY_BIT),
            Shape::Threads => speed_ups(run, task, ONE_THREAD),
            Shape::Sweep => throughput(run, task),
            _ => None,
        });
    }
    parts.push(run.legend().map(|legend| legend + "\n"));
    parts.into_iter().flatten().collect::<Vec<String>>().join("\n")
}

#[cfg(test)]
mod tests {
    use fibcode_measure::figure::Mark;
    use fibcode_measure::record::Subject;
    use fibcode_measure::timer::Timing;

    use fibcode_measure::sets::Set;

    use super::tasks::DECODE;
    use super::*;

    fn timing(name: &str, value: f64, error: f64, mark: Option<Mark>, hertz: Option<f64>) -> Timing {
        Timing { name: name.to_owned(), seconds: Figure { value, error, mark }, spread: 0.1, hertz }
    }

    #[test]
    fn reports_fit_100_columns_with_every_kernel_on_any_cpu() {
        let kernels: Vec<&str> = fibcode::internals::kernels().map(|(_, name)| name).collect();
        for count in 1..=kernels.len() {
            let mut run = Run::here(fibcode::Kernel::Scalar);
            for task in tasks::ALL {
                for (set, seconds) in Set::SEVEN.into_iter().zip([1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-9, 1e-9]) {
                    for name in [COPY, BIT_BY_BIT, ONE_THREAD].iter().chain(&kernels[..count]) {
                        let timing = timing(name, seconds, 30.0, Some(Mark::Unsteady), Some(3e9));
                        run.add(&Subject::new(task.name, &set.name(), &[1u32], 1), &timing);
                    }
                }
            }
            let text = tables(&run);
            assert!(kernels[..count].iter().all(|kernel| text.matches(kernel).count() >= 20), "{text}");
            let compared = super::super::comparison::side_by_side(&run, &run).unwrap();
            assert!(
                text.lines().chain(compared.lines()).all(|line| line.chars().count() <= 100),
                "{text}{compared}"
            );
        }
    }

    #[test]
    fn the_first_table_is_walders_and_does_not_wrap() {
        let mut run = Run::here("avx512");
        for set in Set::SEVEN {
            for (name, seconds) in
                [(BIT_BY_BIT, 2e-7), ("scalar", 4e-8), ("sse2", 2e-8), ("avx512", 1.25e-10)]
            {
                let timing = timing(name, seconds, 0.001, Some(Mark::Unsteady), None);
                run.add(&Subject::new(DECODE.name, &set.name(), &[1u32], 1), &timing);
            }
        }
        walder::add_his_times(&mut run);
        let text = tables(&run);
        let lines: Vec<String> =
            text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect();
        let first = lines.iter().position(|line| line.starts_with("set ")).unwrap();
        assert_eq!(
            lines[first],
            "set bit by bit fast speed-up bit by bit byte machine speed-up avx512 speed-up"
        );
        let figures: Vec<f64> = lines[first + 1]
            .split(' ')
            .skip(1)
            .map(|cell| cell.trim_end_matches(['x', '?', '!']).parse().unwrap())
            .collect();
        assert_eq!(figures, [3.32, 0.8, 4.15, 2.0, 0.4, 5.0, 0.00125, 1600.0]);
        assert!(text.contains("Radim Bača"));
    }

    #[test]
    fn figures_have_errors_marks_and_cycles() {
        let report = |hertz| {
            // Some CPUs have "GHz" in their name.
            let mut run = Run { cpu: "a CPU".to_owned(), ..Run::here("avx2") };
            let subject = Subject::new(DECODE.name, "mine", &vec![1u32; 100_000], 50_000);
            run.add(&subject, &timing(BIT_BY_BIT, 4.0e-3, 0.005, None, hertz));
            run.add(&subject, &timing("avx2", 1.234e-4, 0.09, Some(Mark::SharedCore), hertz));
            (tables(&run).split_whitespace().collect::<Vec<_>>().join(" "), run.notices)
        };
        let (text, notices) = report(Some(3e9));
        for part in [
            "3.00 GHz, an estimate",
            "4.00 40.0 ±1% 1.2 ±9%*",
            "120 240 3.7 7.4*",
            "32x ±10%*",
            "* (shared core)",
        ] {
            assert!(text.contains(part), "{part} in {text}");
        }
        assert!(notices.len() == 1 && notices[0].contains("run again"));
        let (text, _) = report(None);
        assert!(!text.contains("cycles") && !text.contains("GHz"), "{text}");
    }
}
