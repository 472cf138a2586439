//! The table that a report opens with: Walder's figures, and ours beside them.

use fibcode::Kernel;
use fibcode_measure::figure::Figure;
use fibcode_measure::record::Run;
use fibcode_measure::sets::Set;

use super::tasks::{BIT_BY_BIT, DECODE};
use crate::table::Table;

/// From our nanoseconds for one value to his seconds for ten million.
const IN_SECONDS: f64 = 1e7 / 1e9;
const CREDIT: &str = "J. Walder timed a 1.8 GHz Opteron in 2007, on which a copy took 0.41 s. The source is Radim Bača,\n\
    \"Stanu se rychlejším a ještě rychlejším, až budu nejrychlejším na celém světě\". It does not give the\n\
    sets' parameters, so those are ours.\n";

/// Puts his times beside ours, so that a saved run holds the whole table.
pub fn add_his_times(run: &mut Run) {
    for row in run.rows.iter_mut().filter(|row| row.task == DECODE.name && row.codec == BIT_BY_BIT) {
        row.walder_seconds =
            Set::SEVEN.into_iter().find(|set| set.name() == row.set).and_then(Set::walder_seconds);
    }
}

pub fn table(run: &Run) -> Option<String> {
    let sets = run.sets(DECODE.name);
    let his_figures = |set: &str| {
        let (slow, fast) = run.find(DECODE.name, set, BIT_BY_BIT)?.walder_seconds?;
        Some([slow, fast, slow / fast])
    };
    let has_his = sets.iter().any(|set| his_figures(set).is_some());
    let scalar = Kernel::Scalar.to_string();
    let mut kernels: Vec<(&str, &str)> = vec![(&scalar, "byte machine"), (&run.kernel, &run.kernel)];
    kernels.dedup_by_key(|(kernel, _)| *kernel);
    let is_marked = run.rows_of(DECODE.name).any(|row| row.mark.is_some());
    // The errors are left to the tables below, for room.
    let cell = |figure: Option<Figure>, unit: &str| {
        figure.map_or_else(String::new, |figure| {
            format!("{}{unit}{:2$}", figure.digits(), figure.symbol(), usize::from(is_marked))
        })
    };
    let mut table = Table::default();
    let mut row = |first: &str, his: [String; 3], ours: Vec<String>| {
        table.row(first, his.into_iter().filter(|_| has_his).chain(ours));
    };
    if has_his {
        row("", ["Walder's", "", ""].map(String::from), vec!["ours".to_owned()]);
    }
    let headings =
        [BIT_BY_BIT].into_iter().chain(kernels.iter().flat_map(|(_, heading)| [*heading, "speed-up"]));
    row("set", [BIT_BY_BIT, "fast", "speed-up"].map(String::from), headings.map(String::from).collect());
    let speed_up = |set: &str, kernel: &str| run.speed_up(DECODE.name, set, kernel, BIT_BY_BIT);
    for set in &sets {
        let time = |codec: &str| {
            cell(run.find(DECODE.name, set, codec).and_then(|row| Some(row.time()?.times(IN_SECONDS))), "")
        };
        let his = his_figures(set)
            .map(|[slow, fast, gain]| [format!("{slow:.2}"), format!("{fast:.2}"), format!("{gain:.2}x")]);
        let ours = kernels.iter().flat_map(|(kernel, _)| [time(kernel), cell(speed_up(set, kernel), "x")]);
        row(set, his.unwrap_or_default(), [time(BIT_BY_BIT)].into_iter().chain(ours).collect());
    }
    let credit = if has_his { format!("\n{CREDIT}") } else { String::new() };
    (!sets.is_empty())
        .then(|| format!("Decoding, seconds for ten million values\n{}{credit}", table.render()))
}
