//! Bytes from other encoders.
#![cfg(feature = "alloc")]

use fibcode::{Error, Layout, NonNegative};
use fibonacci_codec::Encode;

use crate::common;
use crate::common::real_data;
use crate::common::reference::LAYOUTS;

#[test]
fn the_vectors_of_an_independent_encoder() {
    let rows: Vec<Vec<&str>> =
        include_str!("../golden/vectors.tsv").lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert_eq!(rows.len(), 16);
    for row in rows {
        let numbers: Vec<u128> = row[0].split(',').map(|number| number.parse().unwrap()).collect();
        let less_one: Vec<u64> = numbers.iter().map(|number| (number - 1) as u64).collect();
        for (layout, text) in LAYOUTS.into_iter().zip(&row[2..]) {
            let bytes = common::hex(text);
            for codec in common::kernels().map(|codec| codec.with_layout(layout)) {
                assert_eq!(codec.with_transform(NonNegative).encode(&less_one).unwrap(), bytes);
                assert_eq!(codec.with_transform(NonNegative).decode::<u64>(&bytes).unwrap(), less_one);
                assert_eq!(codec.skip(&bytes, 0, numbers.len()), Ok(row[1].parse().unwrap()));
                let Ok(values) =
                    numbers.iter().map(|number| u64::try_from(*number)).collect::<Result<Vec<_>, _>>()
                else {
                    assert_eq!(codec.decode::<u64>(&bytes), Err(Error::Overflow { index: 0, bit_offset: 0 }));
                    continue;
                };
                assert_eq!(codec.encode(&values).unwrap(), bytes);
                assert_eq!(codec.decode::<u64>(&bytes).unwrap(), values);
            }
        }
    }
}

#[test]
fn the_bytes_of_fibonacci_codec() {
    let numbers = common::numbers(&mut common::rng(1), 30_000, u64::MAX.into());
    let values: Vec<u64> = numbers.into_iter().map(|number| number as u64).collect();
    assert!(fibcode::encode(&values).unwrap() == values.fib_encode().unwrap().to_bytes());
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_kjv_gaps() {
    let gaps: Vec<u32> = common::kjv_gaps();
    for codec in common::kernels() {
        let bytes = codec.encode(&gaps).unwrap();
        assert_eq!(bytes.len(), 497_362);
        assert!(codec.decode::<u32>(&bytes).unwrap() == gaps);
    }
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn a_busz_barcode_column() {
    let bytes = real_data("busz-barcode-column.bin");
    for codec in common::kernels().map(|codec| codec.with_layout(Layout::MsbFirstLe64)) {
        let values = codec.decode::<u64>(&bytes).unwrap();
        assert_eq!((values.len(), values.iter().sum()), (6477, 4_275_243_557u64));
        assert_eq!(values[..5], [24_684_829, 1, 6, 24_363, 1]);
        assert!(codec.encode(&values).unwrap() == bytes);
    }
}
