//! A run as a chart, with a panel for each of its tasks.

use anyhow::Result;
use fibcode_measure::chart::{self, Columns, Grid, Lines, Panel};
use fibcode_measure::record::Run;

use super::report::for_a_call;
use super::tasks::{self, BIT_BY_BIT, COPY, Shape, Task};

fn panel(run: &Run, task: Task) -> (String, Box<dyn Panel + '_>) {
    // Beside the time of bit by bit, those of the kernels would be too small to see.
    if run.codecs(task.name).contains(&BIT_BY_BIT) {
        let speed_up = |set: &str, codec: &str| {
            run.speed_up(task.name, set, codec, BIT_BY_BIT).filter(|_| ![COPY, BIT_BY_BIT].contains(&codec))
        };
        let columns = Columns { grid: Grid::new(run, task.name, speed_up), baseline: Some(BIT_BY_BIT) };
        return (format!("{}, times as fast as bit by bit; higher is better", task.title), Box::new(columns));
    }
    let grid = Grid::new(run, task.name, |set, codec| {
        run.find(task.name, set, codec).and_then(|row| for_a_call(row, row.time()))
    });
    let title = format!("{}, ns a {}; lower is better", task.title, task.unit());
    match task.shape {
        Shape::Sweep => (title, Box::new(Lines(grid))),
        _ => (title, Box::new(Columns { grid, baseline: None })),
    }
}

pub fn svg(run: &Run) -> Result<String> {
    let tasks = tasks::ALL.into_iter().filter(|task| run.rows_of(task.name).next().is_some());
    let panels: Vec<(String, Box<dyn Panel>)> = tasks.map(|task| panel(run, task)).collect();
    Ok(chart::svg(run, &panels.iter().map(|(title, panel)| (&**title, &**panel)).collect::<Vec<_>>())?)
}
