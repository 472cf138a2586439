//! Each method on a text and on ten times as much of it: the file that `FIBCODE_TEXT` names, or else the manual.
#![allow(missing_docs)]

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use fibcode_classics::{Method, pack, unpack};

fn methods(criterion: &mut Criterion) {
    let path = std::env::var_os("FIBCODE_TEXT").unwrap_or("../docs/command-line.md".into());
    let text = std::fs::read(path).expect("the text can be read");
    for method in Method::ALL {
        let mut group = criterion.benchmark_group(method.name());
        group.sampling_mode(SamplingMode::Flat).sample_size(10).warm_up_time(Duration::from_millis(100));
        group.measurement_time(Duration::from_millis(500));
        for (size, input) in [("a tenth", &text[..text.len() / 10]), ("whole", &text)] {
            let mut packed = Vec::new();
            pack(input, &mut packed, *method).expect("vectors do not fail");
            group.throughput(Throughput::BytesDecimal(input.len() as u64));
            group.bench_function(BenchmarkId::new("pack", size), |timer| {
                timer.iter(|| pack(input, Vec::new(), *method))
            });
            group.bench_function(BenchmarkId::new("unpack", size), |timer| {
                timer.iter(|| unpack(&packed[..], Vec::new()))
            });
        }
    }
}

criterion_group!(benches, methods);
criterion_main!(benches);
