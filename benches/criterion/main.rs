//! Every call of the library under Criterion, to see what a change did to it.

mod features;
mod kernels;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    kernels::run(&mut criterion);
    features::run(&mut criterion);
    criterion.final_summary();
}
