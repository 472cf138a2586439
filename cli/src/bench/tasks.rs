//! The measurements. Every contender's output is checked before it is timed.

use anyhow::{Error, Result};
use fibcode::{Codec, Integer, Kernel, Positive, Transform};
use fibcode_measure::bit_by_bit;
use fibcode_measure::record::Run;
use fibcode_measure::sets::Values;
use fibcode_measure::timer::{Contender, Timing, equals, race};
use fibcode_measure::value::Value;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

// The names in a saved run.
pub const DECODE: &str = "decode";
pub const LENGTH_SWEEP: &str = "decode by length";
pub const SIZE_SWEEP: &str = "decode by size";
pub const THREADS: [&str; 2] = ["decode on threads", "encode on threads"];
pub const COPY: &str = "copy";
pub const BIT_BY_BIT: &str = "bit by bit";
pub const ONE_THREAD: &str = "one thread";
pub const SEPARATE: &str = "separate streams";

#[derive(Clone, Copy)]
pub enum Task {
    Table,
    LengthSweep,
    SizeSweep,
    Threads(usize),
}

impl Task {
    pub fn measure(self, set: &str, values: &Values, run: &mut Run) -> Result<()> {
        match values {
            Values::Narrow(values) => self.measure_as(set, values, run),
            Values::Wide(values) => self.measure_as(set, values, run),
        }
    }

    fn measure_as<T: Value + Integer>(self, set: &str, values: &[T], run: &mut Run) -> Result<()>
    where
        Positive: Transform<T>,
    {
        let bytes = &fibcode::encode(values)?;
        let mut record = |task, timings: Vec<Timing>| {
            timings.iter().for_each(|timing| run.add(task, set, values, bytes.len(), timing))
        };
        match self {
            Task::Table => record(DECODE, decoders(values, bytes, true)?),
            Task::LengthSweep => record(LENGTH_SWEEP, decoders(values, bytes, false)?),
            Task::SizeSweep => record(SIZE_SWEEP, decoders(values, bytes, false)?),
            Task::Threads(count) => THREADS
                .into_iter()
                .zip(threads(values, bytes, count)?)
                .for_each(|(task, timings)| record(task, timings)),
        }
        Ok(())
    }
}

// Below, a call that fails leaves its output wrong, which the race reports.

fn decoders<T: Value + Integer>(values: &[T], bytes: &[u8], with_bit_by_bit: bool) -> Result<Vec<Timing>>
where
    Positive: Transform<T>,
{
    let is_long = values.len() > 1_000_000;
    let mut contenders: Vec<Contender<'_, Vec<T>>> =
        vec![Contender::new(COPY, |output: &mut Vec<T>| output.copy_from_slice(values))];
    if with_bit_by_bit {
        contenders.push(
            Contender::new(BIT_BY_BIT, |output: &mut Vec<T>| _ = bit_by_bit::decode(bytes, output))
                .at_most(if is_long { 2 } else { usize::MAX }),
        );
    }
    for kernel in Kernel::available() {
        let codec: Codec = Codec::new().with_kernel(kernel)?;
        contenders
            .push(Contender::new(kernel, move |output: &mut Vec<T>| _ = codec.decode_into(bytes, output)));
    }
    race(&mut vec![T::default(); values.len()], contenders, if is_long { 6 } else { 15 }, equals(values))
        .map_err(Error::msg)
}

/// Decoding, then encoding. Separate streams, one for each thread, show what the machine can gain.
fn threads<T: Value + Integer>(values: &[T], bytes: &[u8], count: usize) -> Result<[Vec<Timing>; 2]>
where
    Positive: Transform<T>,
{
    const ROUNDS: usize = 61;
    let codec: Codec = Codec::new();
    let name: String = crate::table::counted(count as u64, "thread");
    let pool: ThreadPool = ThreadPoolBuilder::new().num_threads(count).build()?;
    let share: usize = values.len().div_ceil(count);
    let parts: Vec<Vec<u8>> =
        values.chunks(share).map(fibcode::encode).collect::<Result<_, fibcode::Error>>()?;
    let decode_part = |(part, slots): (&Vec<u8>, &mut [T])| _ = codec.decode_into(part, slots);
    let decoders: Vec<Contender<'_, Vec<T>>> = vec![
        Contender::new(ONE_THREAD, |output: &mut Vec<T>| _ = codec.decode_into(bytes, output)),
        Contender::new(&name, |output: &mut Vec<T>| {
            _ = pool.install(|| codec.par_decode_into(bytes, output))
        }),
        Contender::new(SEPARATE, |output: &mut Vec<T>| {
            pool.install(|| parts.par_iter().zip(output.par_chunks_mut(share)).for_each(decode_part))
        }),
    ];
    let encoders: Vec<Contender<'_, Vec<u8>>> = vec![
        Contender::new(ONE_THREAD, |output: &mut Vec<u8>| _ = codec.encode_into(values, output)),
        Contender::new(&name, |output: &mut Vec<u8>| {
            _ = pool.install(|| codec.par_encode_into(values, output))
        }),
    ];
    Ok([
        race(&mut vec![T::default(); values.len()], decoders, ROUNDS, equals(values)).map_err(Error::msg)?,
        race(&mut vec![0; bytes.len()], encoders, ROUNDS, equals(bytes)).map_err(Error::msg)?,
    ])
}
