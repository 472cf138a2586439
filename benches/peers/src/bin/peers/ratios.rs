//! One part of fibcode against another, each as a ratio of speeds.
//!
//! Most are about a whole call on a long stream, so those are timed in whole passes.

use anyhow::{Context, Result};
use fibcode::postings::{self, PostingList};
use fibcode::{Codec, Gaps, Kernel};
use fibcode_measure::figure::Figure;
use fibcode_measure::record::{Run, Subject};
use fibcode_measure::sets::{Set, Values, running_sums};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race, check, equals_and_clear};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const COUNT: usize = 10_000_000;
const MIX_COUNT: usize = 200_000;
const CHUNK: usize = 64 << 10;
const PAIR_EFFORT: Effort = Effort { seconds: 2.0, rounds: 21 };
const MIX_EFFORT: Effort = Effort { seconds: 0.3, rounds: 21 };
const FIRST: &str = "first";
const SECOND: &str = "second";
const MIXES: &str = "mixes";

fn report(what: &str, ratio: Option<Figure>) -> Result<()> {
    println!("{what:<66} {:>12}", ratio.context("a time was too short to measure")?);
    Ok(())
}

/// Prints the speed of `second` over that of `first`.
fn compare<S>(
    run: &mut Run,
    what: &str,
    mut state: S,
    mut first: impl FnMut(&mut S),
    mut second: impl FnMut(&mut S),
    mut is_right: impl FnMut(&str, &mut S) -> bool,
) -> Result<()> {
    let mut contenders = vec![
        Contender::new(FIRST, |state, _| first(state)),
        Contender::new(SECOND, |state, _| second(state)),
    ];
    check(&mut state, &mut contenders, Pieces::WHOLE, |name, state, _| is_right(name, state))?;
    run.time(
        vec![(Subject::of_count(what, "", 1), Race::new(state, contenders, Pieces::WHOLE))],
        PAIR_EFFORT,
    )?;
    report(what, run.speed_up(what, "", SECOND, FIRST))
}

fn sorted_against_plain(run: &mut Run, name: &str, gaps: &[u32]) -> Result<()> {
    let codec = Codec::new();
    let bytes = fibcode::encode(gaps)?;
    let sums = running_sums(gaps);
    compare(
        run,
        &format!("sorted over plain decoding, {name}"),
        vec![0; gaps.len()],
        |output| _ = codec.decode_into(&bytes, output),
        |output| _ = codec.with_transform(Gaps::strict().after(0)).decode_into(&bytes, output),
        |name, output| equals_and_clear(output, if name == FIRST { gaps } else { &sums }),
    )
}

fn chunks_against_one_call(run: &mut Run, name: &str, values: &[u32]) -> Result<()> {
    let codec = Codec::new();
    let bytes = fibcode::encode(values)?;
    let decode_chunks = |output: &mut Vec<u32>| {
        let mut decoder = codec.decoder();
        let mut written = 0;
        bytes
            .chunks(CHUNK)
            .for_each(|chunk| written += decoder.decode(chunk, &mut output[written..]).unwrap().written);
    };
    compare(
        run,
        &format!("decoding 64 KiB chunks over one call, {name}"),
        vec![0; values.len()],
        |output| _ = codec.decode_into(&bytes, output),
        decode_chunks,
        |_, output| equals_and_clear(output, values),
    )?;

    let encode_chunks = |output: &mut Vec<u8>| {
        let mut encoder = codec.encoder();
        let mut rest = values;
        let mut written = 0;
        while !rest.is_empty() {
            let progress =
                encoder.encode(rest, &mut output[written..bytes.len().min(written + CHUNK)]).unwrap();
            rest = &rest[progress.consumed..];
            written += progress.written;
        }
        output[written..].copy_from_slice(encoder.finish().as_ref());
    };
    compare(
        run,
        &format!("encoding into 64 KiB chunks over one call, {name}"),
        vec![0; bytes.len()],
        |output| _ = codec.encode_into(values, output),
        encode_chunks,
        |_, output| equals_and_clear(output, &bytes),
    )
}

fn intersection_against_decoding(run: &mut Run, rng: &mut Xoshiro256PlusPlus) -> Result<()> {
    let long = running_sums(&Set::Gaps.narrow(COUNT));
    let mut short: Vec<u32> = (0..100).map(|_| rng.random_range(0..long[COUNT - 1])).collect();
    short.sort_unstable();
    let common: Vec<u32> = short.iter().copied().filter(|value| long.binary_search(value).is_ok()).collect();
    let stored = [&short, &long].map(|values| postings::encode(values).unwrap());
    // The fastest way to decode both: bare gaps, into a buffer that exists.
    let codec = Codec::new().with_transform(Gaps::strict());
    let bare = [&short, &long].map(|values| codec.encode(values).unwrap());
    compare(
        run,
        "intersecting 100 with 10 million over decoding both",
        (vec![0; COUNT], Vec::new()),
        |shared| bare.iter().for_each(|bytes| _ = codec.decode_into(bytes, &mut shared.0)),
        |shared| {
            shared.1 =
                postings::intersection(&stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap()))
                    .unwrap()
        },
        |name, shared| if name == FIRST { shared.0 == long } else { shared.1 == common },
    )
}

fn long_against_short(run: &mut Run, set: Set) -> Result<()> {
    let values = set.narrow(10 * COUNT);
    let short = fibcode::encode(&values[..COUNT])?;
    let long = fibcode::encode(&values)?;
    // Ten short runs, so that both sides are exposed to noise for as long.
    compare(
        run,
        &format!("100 million values over 10 million, {}", set.name()),
        vec![0; values.len()],
        |output| (0..10).for_each(|_| _ = Codec::new().decode_into(&short, output)),
        |output| _ = Codec::new().decode_into(&long, output),
        |name, output| {
            let len = if name == FIRST { COUNT } else { values.len() };
            equals_and_clear(&mut output[..len], &values[..len])
        },
    )
}

/// Streams of one code length, and runs of 1s with a large value now and then or every other time.
fn worst_against_scalar(run: &mut Run, rng: &mut Xoshiro256PlusPlus) -> Result<()> {
    let mut inputs: Vec<(String, Values)> =
        (2..=93).map(Set::CodeLength).map(|set| (set.name(), set.generate(MIX_COUNT))).collect();
    for (bits, one_in) in
        [12, 20, 32, 64].into_iter().flat_map(|bits| [2, 8, 16, 32, 64, 256].map(|one_in| (bits, one_in)))
    {
        let values: Vec<u64> = (0..MIX_COUNT)
            .map(|_| if rng.random_ratio(1, one_in) { u64::MAX >> (64 - bits) } else { 1 })
            .collect();
        inputs.push((format!("ones, 1 in {one_in} of {bits} bits"), values.into()));
    }
    let entry = |(name, values): &(String, Values)| {
        let race = match values {
            Values::Narrow(values) => every_kernel(values),
            Values::Wide(values) => every_kernel(values),
        };
        Ok((Subject::of_count(MIXES, name, MIX_COUNT), race?))
    };
    run.time(inputs.iter().map(entry).collect::<Result<_>>()?, MIX_EFFORT)?;
    for kernel in &run.codecs(MIXES)[1..] {
        let speeds =
            inputs.iter().filter_map(|(set, _)| Some((set, run.speed_up(MIXES, set, kernel, "scalar")?)));
        let (set, speed) =
            speeds.min_by(|a, b| a.1.value.total_cmp(&b.1.value)).context("nothing was timed")?;
        report(&format!("{kernel} over scalar at its worst: {set}"), Some(speed))?;
    }
    Ok(())
}

fn every_kernel<T: fibcode::Integer + 'static>(values: &[T]) -> Result<Race<'static>>
where
    fibcode::Positive: fibcode::Transform<T>,
{
    /// Short enough for a slice of the slowest kernel.
    const PIECE_LEN: usize = 8000;
    let streams: Vec<Vec<u8>> = values.chunks(PIECE_LEN).map(fibcode::encode).collect::<Result<_, _>>()?;
    let pieces = Pieces::Unlike(streams.len());
    let mut state = (streams, vec![T::default(); values.len()]);
    let mut contenders = Vec::new();
    for kernel in Kernel::available() {
        let codec = Codec::new().with_kernel(kernel)?;
        contenders.push(Contender::new(
            kernel,
            move |(streams, output): &mut (Vec<Vec<u8>>, Vec<T>), range| {
                range.for_each(|piece| {
                    _ = codec.decode_into(&streams[piece], &mut output[piece * PIECE_LEN..])
                });
            },
        ));
    }
    check(&mut state, &mut contenders, pieces, |_, (_, output), _| equals_and_clear(output, values))?;
    Ok(Race::new(state, contenders, pieces))
}

pub fn print() -> Result<()> {
    let (run, rng) = (&mut Run::here(Codec::new().kernel()), &mut Xoshiro256PlusPlus::seed_from_u64(1));
    for set in [Set::Gaps, Set::Bits8] {
        sorted_against_plain(run, &set.name(), &set.narrow(COUNT))?;
    }
    for set in [Set::Gaps, Set::Bits16, Set::Bits32] {
        chunks_against_one_call(run, &set.name(), &set.narrow(COUNT))?;
    }
    intersection_against_decoding(run, rng)?;
    [Set::Gaps, Set::Bits16].into_iter().try_for_each(|set| long_against_short(run, set))?;
    worst_against_scalar(run, rng)?;
    print!("{}", run.footnotes());
    Ok(())
}
