//! The measurements on one data set.

use std::ops::{Range, RangeInclusive};

use anyhow::Result;
use fibcode::{Codec, Kernel, Positive, Transform};
use fibcode_measure::record::{Run, Subject, is_chosen};
use fibcode_measure::sets::list_ranges;
use fibcode_measure::timer::{Contender, Effort, Pieces, Race, check, equals_and_clear};

use crate::codecs::{self, Peer, Word};
use crate::stream::{Stream, room_for};

/// A long stream is timed in parts of so many values: whole blocks for every peer, and enough to hide the cost of a call.
const PART_LEN: usize = 16_384;
/// Short lists are cut from this many values: too many for a branch predictor to learn.
const LIST_VALUES: usize = 500_000;
const SECONDS_A_RACE: f64 = 1.5;

const LISTS: [(&str, RangeInclusive<usize>); 7] = [
    ("lists of 128", 128..=128),
    ("lists of 1 to 16", 1..=16),
    ("lists of 1", 1..=1),
    ("lists of 2", 2..=2),
    ("lists of 4", 4..=4),
    ("lists of 8", 8..=8),
    ("lists of 16", 16..=16),
];

pub struct Bench<'a> {
    pub set: &'a str,
    /// Those to time, or none for all.
    pub tasks: &'a [String],
    pub is_generated: bool,
    pub rounds: usize,
    pub with_slow: bool,
}

/// Each peer with its stream of the same values.
type Entrants<'a, T> = [(&'a Peer<T>, Stream)];

fn entrants<'a, T>(
    peers: impl Iterator<Item = &'a Peer<T>>,
    values: &[T],
    lengths: RangeInclusive<usize>,
) -> Vec<(&'a Peer<T>, Stream)> {
    let ranges = list_ranges(values.len(), lengths);
    peers.map(|peer| (peer, Stream::new(peer, values, &ranges))).collect()
}

impl Bench<'_> {
    pub fn measure<T: Word>(&self, values: &[T], run: &mut Run) -> Result<()>
    where
        Positive: Transform<T>,
    {
        let mut peers = codecs::all();
        peers.retain(|peer| self.with_slow || !peer.slow);
        let long = entrants(peers.iter(), values, PART_LEN..=PART_LEN);
        let count = long[0].1.parts.len();
        let pieces = if self.is_generated { Pieces::Alike(count) } else { Pieces::Unlike(count) };
        // Our kernels come first among the peers.
        let ours = &long[..Kernel::available().count()];
        let few = &values[..values.len().min(LIST_VALUES)];
        let list_peers = || peers[..ours.len()].iter().chain(peers.iter().filter(|peer| peer.name == "sdsl"));
        let lists = LISTS.map(|(task, lengths)| (task, entrants(list_peers(), few, lengths)));

        let mut tasks =
            vec![("decode", values, &long[..]), ("count", values, ours), ("encode", values, &long[..])];
        let mut races =
            vec![decoding(values, &long, pieces)?, counting(ours, pieces)?, encoding(values, &long, pieces)?];
        for (task, short) in &lists {
            tasks.push((task, few, short));
            races.push(decoding(few, short, Pieces::Unlike(short[0].1.parts.len()))?);
        }

        let (tasks, races): (Vec<_>, Vec<_>) =
            tasks.into_iter().zip(races).filter(|((task, ..), _)| is_chosen(task, self.tasks)).unzip();
        let timings = run.timings_of(races, Effort { seconds: SECONDS_A_RACE, rounds: self.rounds })?;
        for ((task, values, entrants), timings) in tasks.into_iter().zip(timings) {
            for ((_, stream), timing) in entrants.iter().zip(timings) {
                run.add(&Subject::new(task, self.set, values, stream.byte_len()), &timing);
            }
        }
        Ok(())
    }
}

fn decoding<'a, T: Word>(values: &[T], entrants: &'a Entrants<'a, T>, pieces: Pieces) -> Result<Race<'a>> {
    let decoder = |(peer, stream): &'a (&Peer<T>, Stream)| {
        Contender::new(&peer.name, move |output: &mut Vec<T>, parts: Range<usize>| {
            for part in &stream.parts[parts] {
                (peer.decode)(
                    &stream.words[part.first_word..],
                    part.byte_len,
                    &mut output[part.values.clone()],
                );
            }
        })
    };
    let (mut output, mut contenders) =
        (vec![T::default(); values.len()], entrants.iter().map(decoder).collect::<Vec<_>>());
    check(&mut output, &mut contenders, pieces, |_, output, _| equals_and_clear(output, values))?;
    Ok(Race::new(output, contenders, pieces))
}

fn counting<'a, T>(ours: &'a Entrants<'a, T>, pieces: Pieces) -> Result<Race<'a>> {
    let mut contenders = Vec::new();
    for (kernel, (_, stream)) in Kernel::available().zip(ours) {
        let codec = Codec::new().with_kernel(kernel)?;
        contenders.push(Contender::new(kernel, move |total: &mut usize, parts: Range<usize>| {
            for part in &stream.parts[parts] {
                *total = total.wrapping_add(codec.count(part.bytes(&stream.words)).unwrap());
            }
        }));
    }
    let expected = ours[0].1.parts.last().map(|part| part.values.end);
    check(&mut 0, &mut contenders, pieces, |_, total, _| Some(std::mem::take(total)) == expected)?;
    Ok(Race::new(0, contenders, pieces))
}

/// Each encoder must write again the stream that its decoder has read back right.
fn encoding<'a, T>(values: &'a [T], entrants: &'a Entrants<'a, T>, pieces: Pieces) -> Result<Race<'a>> {
    let encoder = |(peer, stream): &'a (&Peer<T>, Stream)| {
        Contender::new(&peer.name, move |words: &mut Vec<u64>, parts: Range<usize>| {
            for part in &stream.parts[parts] {
                (peer.encode)(&values[part.values.clone()], &mut words[part.first_word..]);
            }
        })
    };
    let (mut words, mut contenders) =
        (room_for(values.len()), entrants.iter().map(encoder).collect::<Vec<_>>());
    check(&mut words, &mut contenders, pieces, |name, words, _| {
        let is_same =
            |stream: &Stream| stream.parts.iter().all(|part| part.bytes(words) == part.bytes(&stream.words));
        let is_right = entrants.iter().any(|(peer, stream)| peer.name == name && is_same(stream));
        words.fill(0);
        is_right
    })?;
    Ok(Race::new(words, contenders, pieces))
}
