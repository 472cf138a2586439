//! Decoding, encoding and counting by kernel, data set and list length.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fibcode::{Codec, Integer, Kernel, Positive, Transform};
use fibcode_measure::sets::{Set, Values, list_ranges};
use fibcode_measure::value::Value;

/// Too many for a branch predictor to learn.
const COUNT: usize = 1 << 18;

/// Benchmarks are named `direction/set/list length/kernel`.
fn bench_lists<T: Value + Integer>(criterion: &mut Criterion, set: Set, values: &[T], len: usize)
where
    Positive: Transform<T>,
{
    let ranges = list_ranges(COUNT, len..=len);
    let lists: Vec<Vec<u8>> =
        ranges.iter().map(|range| fibcode::encode(&values[range.clone()]).unwrap()).collect();
    let stream = fibcode::encode(values).unwrap();
    let mut decoded = vec![T::default(); len];
    let mut encoded = vec![0; 12 * len];
    for direction in ["decode", "decode_at", "encode", "count"] {
        let mut group = criterion.benchmark_group(format!("{direction}/{}/{len}", set.name()));
        group.throughput(Throughput::Elements(COUNT as u64));
        for kernel in Kernel::available() {
            let codec = Codec::new().with_kernel(kernel).unwrap();
            group.bench_function(kernel.to_string(), |bencher| match direction {
                "decode" => bencher.iter(|| {
                    lists
                        .iter()
                        .map(|list| codec.decode_into(list, black_box(&mut decoded)).unwrap())
                        .sum::<usize>()
                }),
                "decode_at" => bencher.iter(|| {
                    (0..COUNT / len)
                        .fold(0, |bit, _| codec.decode_at(&stream, bit, black_box(&mut decoded)).unwrap())
                }),
                "encode" => bencher.iter(|| {
                    values
                        .chunks(len)
                        .map(|list| codec.encode_into(list, black_box(&mut encoded)).unwrap())
                        .sum::<usize>()
                }),
                _ => bencher.iter(|| lists.iter().map(|list| codec.count(list).unwrap()).sum::<usize>()),
            });
        }
    }
}

pub fn run(criterion: &mut Criterion) {
    for set in Set::SEVEN.into_iter().chain(Set::MIXED) {
        let values = set.generate(COUNT);
        for len in [1, 4, 8, 16, 128, COUNT] {
            match &values {
                Values::Narrow(values) => bench_lists(criterion, set, values, len),
                Values::Wide(values) => bench_lists(criterion, set, values, len),
            }
        }
    }
}
