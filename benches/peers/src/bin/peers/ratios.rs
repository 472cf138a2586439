//! One part of fibcode against another, each as an interleaved ratio of speeds.

use fibcode::postings::{self, PostingList};
use fibcode::{Codec, Gaps, Kernel};
use fibcode_measure::sets::{Set, Values, running_sums};
use fibcode_measure::timer::{Contender, Timing, equals, race};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const COUNT: usize = 10_000_000;
const ROUNDS: usize = 21;
const CHUNK: usize = 64 << 10;

fn report(what: &str, ratio: f64) {
    println!("{what:<66} {ratio:>7.2}");
}

/// The speed of `second` over that of `first`.
fn ratio<S>(
    shared: &mut S,
    first: impl FnMut(&mut S),
    second: impl FnMut(&mut S),
    check: impl FnMut(&str, &mut S) -> bool,
) -> f64 {
    let timings =
        race(shared, vec![Contender::new("first", first), Contender::new("second", second)], ROUNDS, check)
            .unwrap();
    timings[0].seconds / timings[1].seconds
}

fn sorted_against_plain(name: &str, gaps: &[u32]) {
    let codec = Codec::new();
    let bytes = fibcode::encode(gaps).unwrap();
    let sums = running_sums(gaps);
    let speed = ratio(
        &mut vec![0; gaps.len()],
        |output| _ = codec.decode_into(&bytes, output),
        |output| _ = codec.with_transform(Gaps::strict().after(0)).decode_into(&bytes, output),
        |name, output| equals(if name == "first" { gaps } else { &sums })(name, output),
    );
    report(&format!("sorted over plain decoding, {name}"), speed);
}

fn chunks_against_one_call(name: &str, values: &[u32]) {
    let codec = Codec::new();
    let bytes = fibcode::encode(values).unwrap();
    let decode_chunks = |output: &mut Vec<u32>| {
        let mut decoder = codec.decoder();
        let mut written = 0;
        bytes
            .chunks(CHUNK)
            .for_each(|chunk| written += decoder.decode(chunk, &mut output[written..]).unwrap().written);
    };
    let speed = ratio(
        &mut vec![0; values.len()],
        |output| _ = codec.decode_into(&bytes, output),
        decode_chunks,
        equals(values),
    );
    report(&format!("decoding 64 KiB chunks over one call, {name}"), speed);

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
    let speed = ratio(
        &mut vec![0; bytes.len()],
        |output| _ = codec.encode_into(values, output),
        encode_chunks,
        equals(&bytes),
    );
    report(&format!("encoding into 64 KiB chunks over one call, {name}"), speed);
}

fn intersection_against_decoding(rng: &mut Xoshiro256PlusPlus) {
    let long = running_sums(&Set::Gaps.narrow(COUNT));
    let mut short: Vec<u32> = (0..100).map(|_| rng.random_range(0..long[COUNT - 1])).collect();
    short.sort_unstable();
    let common: Vec<u32> = short.iter().copied().filter(|value| long.binary_search(value).is_ok()).collect();
    let stored = [&short, &long].map(|values| postings::encode(values).unwrap());
    // The fastest way to decode both: bare gaps, into a buffer that exists.
    let codec = Codec::new().with_transform(Gaps::strict());
    let bare = [&short, &long].map(|values| codec.encode(values).unwrap());
    let speed = ratio(
        &mut (vec![0; COUNT], Vec::new()),
        |shared| bare.iter().for_each(|bytes| _ = codec.decode_into(bytes, &mut shared.0)),
        |shared| {
            shared.1 =
                postings::intersection(&stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap()))
                    .unwrap()
        },
        |name, shared| if name == "first" { shared.0 == long } else { shared.1 == common },
    );
    report("intersecting 100 with 10 million over decoding both", speed);
}

fn long_against_short(set: Set) {
    let values = set.narrow(10 * COUNT);
    let short = fibcode::encode(&values[..COUNT]).unwrap();
    let long = fibcode::encode(&values).unwrap();
    // Ten short runs, so that both sides are exposed to noise for as long.
    let speed = ratio(
        &mut vec![0; values.len()],
        |output| (0..10).for_each(|_| _ = Codec::new().decode_into(&short, output)),
        |output| _ = Codec::new().decode_into(&long, output),
        |name, output| {
            let len = if name == "first" { COUNT } else { values.len() };
            output[..len] == values[..len]
        },
    );
    report(&format!("100 million values over 10 million, {}", set.name()), speed);
}

/// Streams of one code length, and ones with a long value now and then or every other time.
fn worst_against_scalar(rng: &mut Xoshiro256PlusPlus) {
    let mut inputs: Vec<(String, Values)> =
        (2..=93).map(Set::CodeLength).map(|set| (set.name(), set.generate(200_000))).collect();
    for (bits, one_in) in
        [12, 20, 32, 64].into_iter().flat_map(|bits| [2, 8, 16, 32, 64, 256].map(|one_in| (bits, one_in)))
    {
        let values: Vec<u64> = (0..200_000)
            .map(|_| if rng.random_ratio(1, one_in) { u64::MAX >> (64 - bits) } else { 1 })
            .collect();
        inputs.push((format!("ones, 1 in {one_in} of {bits} bits"), values.into()));
    }
    let speeds = |(name, values): &(String, Values)| {
        let timings = match values {
            Values::Narrow(values) => every_kernel(values),
            Values::Wide(values) => every_kernel(values),
        };
        (name.clone(), timings.iter().map(|timing| timings[0].seconds / timing.seconds).collect())
    };
    let all: Vec<(String, Vec<f64>)> = inputs.iter().map(speeds).collect();
    for (index, kernel) in Kernel::available().enumerate().skip(1) {
        let worst = all.iter().min_by(|a, b| a.1[index].total_cmp(&b.1[index])).unwrap();
        report(&format!("{kernel} over scalar at its worst: {}", worst.0), worst.1[index]);
    }
}

fn every_kernel<T: fibcode::Integer>(values: &[T]) -> Vec<Timing>
where
    fibcode::Positive: fibcode::Transform<T>,
{
    let bytes = &fibcode::encode(values).unwrap();
    let contender = |kernel| -> Contender<'_, Vec<T>> {
        let codec: Codec = Codec::new().with_kernel(kernel).unwrap();
        Contender::new(kernel, move |output: &mut Vec<T>| _ = codec.decode_into(bytes, output))
    };
    race(
        &mut vec![T::default(); values.len()],
        Kernel::available().map(contender).collect(),
        ROUNDS,
        equals(values),
    )
    .unwrap()
}

pub fn print() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for set in [Set::Gaps, Set::Bits8] {
        sorted_against_plain(&set.name(), &set.narrow(COUNT));
    }
    for set in [Set::Gaps, Set::Bits16, Set::Bits32] {
        chunks_against_one_call(&set.name(), &set.narrow(COUNT));
    }
    intersection_against_decoding(&mut rng);
    [Set::Gaps, Set::Bits16].into_iter().for_each(long_against_short);
    worst_against_scalar(&mut rng);
}
