//! The races on one long stream.

use std::rc::Rc;

use anyhow::Result;
use fibcode::{Codec, Integer, Kernel, Positive, Transform};
use fibcode_measure::bit_by_bit;
use fibcode_measure::record::Subject;
use fibcode_measure::sets::Values;
use fibcode_measure::timer::{Contender, Pieces};
use fibcode_measure::value::Value;
use rayon::prelude::*;

use super::pieces::{Encoded, Entry, Source, contender, decoding_race, encoding_race};
use super::tasks::{self, BIT_BY_BIT, COPY, ONE_THREAD, SEPARATE};
use crate::table::counted;

/// Bit by bit takes under a millisecond for so many values.
const PIECE_LEN: usize = 4096;
/// Bit by bit on all of the seven sets would take as long as the timing, so its check ends after about a million values.
const BASELINE_CHECKED_PIECES: usize = 256;

#[derive(Clone, Copy)]
pub enum Job {
    Decode,
    Encode,
    LengthSweep,
    SizeSweep,
    /// At this offset in a page.
    StackSweep(usize),
    Threads,
}

pub fn entries(job: Job, set: &str, values: Values, source: Source) -> Result<Vec<Entry>> {
    match values {
        Values::Narrow(values) => entries_of(job, set, values, source),
        Values::Wide(values) => entries_of(job, set, values, source),
    }
}

fn entries_of<T: Value + Integer>(job: Job, set: &str, values: Vec<T>, source: Source) -> Result<Vec<Entry>>
where
    Positive: Transform<T>,
{
    let bytes = fibcode::encode(&values)?;
    let cuts = match job {
        Job::Threads => vec![(0, 0), (values.len(), bytes.len())],
        _ => cuts_of(&values, bytes.len())?,
    };
    let data = &Rc::new(Encoded { values, bytes, cuts });
    let count = data.piece_count();
    let pieces = if source == Source::Generated { Pieces::Alike(count) } else { Pieces::Unlike(count) };
    let (task, race) = match job {
        Job::Threads => return on_threads(data, set),
        Job::Encode => (tasks::ENCODE, encoding_race(data, encoders(data)?, pieces)?),
        Job::Decode => (tasks::DECODE, decoding_race(data, decoders(data, true)?, pieces)?),
        Job::LengthSweep => (tasks::LENGTH_SWEEP, decoding_race(data, decoders(data, false)?, pieces)?),
        Job::SizeSweep => (tasks::SIZE_SWEEP, decoding_race(data, decoders(data, false)?, pieces)?),
        Job::StackSweep(offset) => {
            (tasks::STACK_SWEEP, decoding_race(data, decoders(data, false)?, pieces)?.at_stack_offset(offset))
        }
    };
    let subject = data.subject(task.name, set);
    // The small sizes are there on purpose.
    let subject = if matches!(job, Job::SizeSweep) { Subject { mark: None, ..subject } } else { subject };
    Ok(vec![Entry { subject, race }])
}

/// Cuts where a code word ends with a byte. Any run of pieces is then a stream of its own, which one ordinary call takes.
fn cuts_of<T: Integer>(values: &[T], byte_len: usize) -> Result<Vec<(usize, usize)>>
where
    Positive: Transform<T>,
{
    let codec = Codec::new();
    let (mut cuts, mut index, mut bit) = (vec![(0, 0)], 0, 0);
    // The last piece takes what is left, so none is short.
    while index + 2 * PIECE_LEN <= values.len() {
        let step = if bit % 8 == 0 { PIECE_LEN } else { 1 };
        bit += codec.bit_len(&values[index..index + step])?;
        index += step;
        if bit % 8 == 0 {
            cuts.push((index, (bit / 8) as usize));
        }
    }
    cuts.push((values.len(), byte_len));
    Ok(cuts)
}

pub fn codecs() -> Result<Vec<Codec>, fibcode::Error> {
    Kernel::available().map(|kernel| Codec::new().with_kernel(kernel)).collect()
}

fn decoders<T: Value + Integer>(
    data: &Rc<Encoded<T>>,
    with_baseline: bool,
) -> Result<Vec<Contender<'static, Vec<T>>>>
where
    Positive: Transform<T>,
{
    let mut contenders = vec![contender(COPY, data, |data, output: &mut Vec<T>, pieces| {
        output[data.value_range(&pieces)].copy_from_slice(&data.values[data.value_range(&pieces)]);
    })];
    if with_baseline {
        let baseline = contender(BIT_BY_BIT, data, |data, output: &mut Vec<T>, pieces| {
            bit_by_bit::decode(&data.bytes[data.byte_range(&pieces)], &mut output[data.value_range(&pieces)]);
        });
        contenders.push(baseline.checked_on(BASELINE_CHECKED_PIECES));
    }
    contenders.extend(codecs()?.into_iter().map(|codec| {
        contender(codec.kernel(), data, move |data, output: &mut Vec<T>, pieces| {
            _ = codec
                .decode_into(&data.bytes[data.byte_range(&pieces)], &mut output[data.value_range(&pieces)]);
        })
    }));
    Ok(contenders)
}

fn encoders<T: Value + Integer>(data: &Rc<Encoded<T>>) -> Result<Vec<Contender<'static, Vec<u8>>>>
where
    Positive: Transform<T>,
{
    let encoder = |codec: Codec| {
        contender(codec.kernel(), data, move |data, output: &mut Vec<u8>, pieces| {
            _ = codec
                .encode_into(&data.values[data.value_range(&pieces)], &mut output[data.byte_range(&pieces)]);
        })
    };
    let baseline = contender(BIT_BY_BIT, data, |data, output: &mut Vec<u8>, pieces| {
        bit_by_bit::encode(&data.values[data.value_range(&pieces)], &mut output[data.byte_range(&pieces)]);
    });
    Ok([baseline.checked_on(BASELINE_CHECKED_PIECES)]
        .into_iter()
        .chain(codecs()?.into_iter().map(encoder))
        .collect())
}

/// In whole passes, since the calls cut the stream themselves. Separate streams, one a thread, show what the machine can gain.
fn on_threads<T: Value + Integer>(data: &Rc<Encoded<T>>, set: &str) -> Result<Vec<Entry>>
where
    Positive: Transform<T>,
{
    let codec = Codec::new();
    let threads = rayon::current_num_threads();
    let name = counted(threads as u64, "thread");
    let share = data.values.len().div_ceil(threads);
    let parts: Vec<Vec<u8>> = data.values.chunks(share).map(fibcode::encode).collect::<Result<_, _>>()?;
    let decode_part = move |(part, slots): (&Vec<u8>, &mut [T])| _ = codec.decode_into(part, slots);
    let decoders = vec![
        contender(ONE_THREAD, data, move |data, output: &mut Vec<T>, _| {
            _ = codec.decode_into(&data.bytes, output)
        }),
        contender(&name, data, move |data, output: &mut Vec<T>, _| {
            _ = codec.par_decode_into(&data.bytes, output);
        }),
        contender(SEPARATE, data, move |_, output: &mut Vec<T>, _| {
            parts.par_iter().zip(output.par_chunks_mut(share)).for_each(decode_part);
        }),
    ];
    let encoders = vec![
        contender(ONE_THREAD, data, move |data, output: &mut Vec<u8>, _| {
            _ = codec.encode_into(&data.values, output)
        }),
        contender(&name, data, move |data, output: &mut Vec<u8>, _| {
            _ = codec.par_encode_into(&data.values, output);
        }),
    ];
    let races = [
        (tasks::DECODE_THREADS, decoding_race(data, decoders, Pieces::WHOLE)?),
        (tasks::ENCODE_THREADS, encoding_race(data, encoders, Pieces::WHOLE)?),
    ];
    Ok(races
        .map(|(task, race)| Entry { subject: data.subject(task.name, set), race: race.on_threads() })
        .into())
}

#[test]
fn any_run_of_pieces_is_a_stream() {
    let mixed = fibcode_measure::sets::Set::Zipf.narrow(30_000);
    // After one code word of three bits, those of two never end with a byte.
    let never_aligned = [vec![2], vec![1; 30_000]].concat();
    for (values, piece_count) in [(mixed, 6), (never_aligned, 1), (vec![5], 1)] {
        let bytes = fibcode::encode(&values).unwrap();
        let cuts = cuts_of(&values, bytes.len()).unwrap();
        assert_eq!(cuts.len(), piece_count + 1);
        for pair in cuts.windows(2) {
            assert_eq!(fibcode::encode(&values[pair[0].0..pair[1].0]).unwrap(), bytes[pair[0].1..pair[1].1]);
        }
    }
}
