//! Times Walder's table the plain way, in whole passes, for `scripts/check-timer` to hold the timer against.
//!
//! For each pass it prints the set, the contender and the nanoseconds a value, with tabs between them. It needs a quiet machine.

use std::hint::black_box;
use std::time::Instant;

use fibcode::{Codec, Integer, Kernel, Positive, Transform};
use fibcode_measure::bit_by_bit;
use fibcode_measure::sets::{Set, Values};
use fibcode_measure::value::Value;

const COUNT: usize = 10_000_000;
const ROUNDS: usize = 8;
/// Bit by bit takes seconds, so it runs in one round of so many.
const BASELINE_STEP: usize = 4;

fn print_times<T: Value + Integer>(set: &str, values: &[T]) -> Result<(), fibcode::Error>
where
    Positive: Transform<T>,
{
    let bytes = fibcode::encode(values)?;
    let mut output = values.to_vec();
    let mut time = |name: &str, pass: &dyn Fn(&mut [T])| {
        let start = Instant::now();
        pass(black_box(&mut output));
        let seconds = start.elapsed().as_secs_f64();
        println!("{set}\t{name}\t{}", seconds * 1e9 / COUNT as f64);
    };
    for round in 0..ROUNDS {
        time("copy", &|output| output.copy_from_slice(values));
        if round % BASELINE_STEP == 0 {
            time("bit by bit", &|output| assert_eq!(bit_by_bit::decode(&bytes, output), COUNT));
        }
        for kernel in Kernel::available() {
            let codec = Codec::new().with_kernel(kernel)?;
            time(&kernel.to_string(), &|output| assert_eq!(codec.decode_into(&bytes, output), Ok(COUNT)));
        }
    }
    Ok(())
}

fn main() -> Result<(), fibcode::Error> {
    Set::SEVEN.into_iter().try_for_each(|set| match set.generate(COUNT) {
        Values::Narrow(values) => print_times(&set.name(), &values),
        Values::Wide(values) => print_times(&set.name(), &values),
    })
}
