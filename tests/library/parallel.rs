//! Several threads give what one gives.
#![cfg(feature = "rayon")]

use fibcode::{Codec, Differences, Gaps, ZigZag};
use rand::RngExt;

use crate::common;

fn on_threads(work: impl Fn() + Sync) {
    for threads in [2, 3] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&work);
    }
}

fn mixed(count: usize) -> Vec<u64> {
    common::values(&mut common::rng(1), count)
}

#[test]
fn the_same_bytes_and_values() {
    // The 2 puts the run of ones at odd places; both lists span several rounds.
    let lists = [
        mixed(2_300_000),
        [vec![2], vec![1; 1_500_000], vec![77], vec![1; 700_001]].concat(),
        mixed(1 << 16),
        vec![],
    ];
    on_threads(|| {
        for (layout, values) in common::reference::LAYOUTS
            .into_iter()
            .flat_map(|layout| lists.iter().map(move |values| (layout, values)))
        {
            let codec = Codec::new().with_layout(layout);
            let bytes = codec.encode(values).unwrap();
            assert!(codec.par_encode(values).unwrap() == bytes);
            let mut exact = vec![0xee; bytes.len()];
            assert_eq!(codec.par_encode_into(values, &mut exact), Ok(bytes.len()));
            assert!(exact == bytes);
            assert!(codec.par_decode::<u64>(&bytes).unwrap() == *values);
        }
    });
}

#[test]
fn the_same_with_transforms() {
    let mut values: Vec<i64> = mixed(300_000).iter().map(|value| *value as i64).collect();
    let signed = Codec::new().with_transform(ZigZag);
    on_threads(|| assert!(signed.par_decode::<i64>(&signed.par_encode(&values).unwrap()).unwrap() == values));
    let drifting = Codec::new().with_transform(Differences::new().after(-5));
    let bytes = drifting.encode(&values).unwrap();
    on_threads(|| assert!(drifting.par_encode(&values).unwrap() == bytes));
    on_threads(|| assert!(drifting.par_decode::<i64>(&bytes).unwrap() == values));
    values.sort_unstable();
    let sorted = Codec::new().with_transform(Gaps::non_strict());
    on_threads(|| assert!(sorted.par_encode(&values) == sorted.encode(&values)));
    on_threads(|| assert!(sorted.par_decode::<i64>(&sorted.encode(&values).unwrap()).unwrap() == values));
    values[1 << 16] = i64::MIN;
    on_threads(|| assert_eq!(sorted.par_encode(&values), Err(fibcode::Error::Unsorted { index: 1 << 16 })));
}

#[test]
fn the_same_errors() {
    let (codec, values) = (Codec::new(), mixed(400_000));
    let bytes = codec.encode(&values).unwrap();
    on_threads(|| {
        let mut rng = common::rng(2);
        for round in 0..24 {
            let (mut values, mut bytes) = (values.clone(), bytes.clone());
            let (value_at, byte_at) = (rng.random_range(0..values.len()), rng.random_range(0..bytes.len()));
            let (mut one, mut many) = (vec![0u64; values.len()], vec![0; values.len()]);
            let room = if round % 4 == 0 { value_at } else { values.len() };
            match round % 4 {
                1 => bytes.truncate(byte_at),
                2 => bytes.iter_mut().skip(byte_at).take(30).for_each(|byte| *byte = 0),
                3 => bytes.iter_mut().skip(byte_at).take(200_000).for_each(|byte| *byte = 0),
                _ => values[value_at] = 0,
            }
            let result = codec.decode_into(&bytes, &mut one[..room]);
            assert_eq!(codec.par_decode_into(&bytes, &mut many[..room]), result);
            let good = result.unwrap_or_else(|error| error.index().unwrap() as usize);
            assert!(one[..good] == many[..good]);
            assert_eq!(
                codec.par_encode_into(&values, &mut bytes[..byte_at]),
                codec.encode_into(&values, &mut vec![0; byte_at])
            );
        }
    });
}
