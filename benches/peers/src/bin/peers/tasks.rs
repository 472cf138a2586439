//! The measurements on one data set.

use std::ops::{Range, RangeInclusive};

use fibcode::{Codec, Kernel, Positive, Transform};
use fibcode_measure::record::Run;
use fibcode_measure::sets::list_ranges;
use fibcode_measure::timer::{Contender, Timing, equals, race};

use crate::codecs::{self, Peer, Stream, Word};

/// Short lists are cut from this many values: too many for a branch predictor to learn.
const LIST_VALUES: usize = 500_000;

const LISTS: [(&str, RangeInclusive<usize>); 7] = [
    ("lists of 128", 128..=128),
    ("lists of 1 to 16", 1..=16),
    ("lists of 1", 1..=1),
    ("lists of 2", 2..=2),
    ("lists of 4", 4..=4),
    ("lists of 8", 8..=8),
    ("lists of 16", 16..=16),
];

pub struct Bench<'a, T> {
    pub run: &'a mut Run,
    pub set: &'a str,
    pub values: &'a [T],
    pub rounds: usize,
}

impl<T: Word> Bench<'_, T>
where
    Positive: Transform<T>,
{
    pub fn all(&mut self, with_slow: bool) -> Result<(), String> {
        let mut peers = codecs::all();
        peers.retain(|peer| with_slow || !peer.slow);
        let streams: Vec<Stream> = peers.iter().map(|peer| encoded(peer, self.values)).collect();
        self.decode_and_count(&peers, &streams)?;
        self.encode(&peers, &streams)?;
        peers.retain(|peer| {
            peer.name == "sdsl" || Kernel::available().any(|kernel| kernel.to_string() == peer.name)
        });
        LISTS.into_iter().try_for_each(|(task, lengths)| self.lists(task, &peers, lengths))
    }

    fn decode_and_count(&mut self, peers: &[Peer<T>], streams: &[Stream]) -> Result<(), String> {
        type Shared<T> = (Vec<T>, usize);
        let mut contenders = Vec::new();
        for (peer, stream) in peers.iter().zip(streams) {
            contenders.push(contender(peer, |shared: &mut Shared<T>| {
                (peer.decode)(&stream.words, stream.len, &mut shared.0)
            }));
        }
        // Our kernels come first among the peers, so each counts the stream that it decodes.
        for (kernel, stream) in Kernel::available().zip(streams) {
            let codec = Codec::new().with_kernel(kernel).unwrap();
            contenders.push(Contender::new(format!("count {kernel}"), move |shared: &mut Shared<T>| {
                shared.1 = codec.count(stream.bytes()).unwrap()
            }));
        }
        let values = self.values;
        let check = |name: &str, shared: &mut Shared<T>| {
            if name.starts_with("count ") {
                std::mem::take(&mut shared.1) == values.len()
            } else {
                equals(values)(name, &mut shared.0)
            }
        };
        let timings = race(&mut (vec![T::default(); values.len()], 0), contenders, self.rounds, check)?;
        for (timing, stream) in timings.iter().zip(streams) {
            self.run.add("decode", self.set, values, stream.len, timing);
        }
        for timing in &timings[peers.len()..] {
            let timing = Timing { name: timing.name.replace("count ", ""), ..*timing };
            self.run.add("count", self.set, values, streams[0].len, &timing);
        }
        Ok(())
    }

    /// Each encoder must write again the stream that its decoder has just read back right.
    fn encode(&mut self, peers: &[Peer<T>], streams: &[Stream]) -> Result<(), String> {
        let values: &[T] = self.values;
        let contenders: Vec<Contender<'_, Stream>> = peers
            .iter()
            .map(|peer| {
                contender(peer, |stream: &mut Stream| stream.len = (peer.encode)(values, &mut stream.words))
            })
            .collect();
        let check = |name: &str, stream: &mut Stream| -> bool {
            let index: Option<usize> = peers.iter().position(|peer: &Peer<T>| peer.name == name);
            let right: bool = index.is_some_and(|index: usize| stream.bytes() == streams[index].bytes());
            stream.words.fill(0);
            right
        };
        for (timing, stream) in
            race(&mut Stream::with_room_for(values.len()), contenders, self.rounds, check)?
                .iter()
                .zip(streams)
        {
            self.run.add("encode", self.set, values, stream.len, timing);
        }
        Ok(())
    }

    /// One call for each list. The lists lie one after another, each from a word boundary.
    fn lists(&mut self, task: &str, peers: &[Peer<T>], lengths: RangeInclusive<usize>) -> Result<(), String> {
        let values = &self.values[..self.values.len().min(LIST_VALUES)];
        let ranges = list_ranges(values.len(), lengths);
        let mut contenders = Vec::new();
        let mut bytes = 0;
        for peer in peers {
            let mut words = Stream::with_room_for(values.len()).words;
            let mut at = 0;
            let place = |range: &Range<usize>| {
                let start = at;
                let len = (peer.encode)(&values[range.clone()], &mut words[at..]);
                at += len.div_ceil(8);
                (start, len, range.clone())
            };
            let lists: Vec<(usize, usize, Range<usize>)> = ranges.iter().map(place).collect();
            bytes = lists.iter().map(|list| list.1).sum();
            contenders.push(contender(peer, move |output: &mut Vec<T>| {
                for (start, len, range) in &lists {
                    (peer.decode)(&words[*start..], *len, &mut output[range.clone()]);
                }
            }));
        }
        for timing in race(&mut vec![T::default(); values.len()], contenders, self.rounds, equals(values))? {
            self.run.add(task, self.set, values, bytes, &timing);
        }
        Ok(())
    }
}

fn encoded<T>(peer: &Peer<T>, values: &[T]) -> Stream {
    let mut stream = Stream::with_room_for(values.len());
    stream.len = (peer.encode)(values, &mut stream.words);
    stream.trimmed()
}

fn contender<'a, T, S>(peer: &Peer<T>, work: impl FnMut(&mut S) + 'a) -> Contender<'a, S> {
    Contender::new(&peer.name, work).at_most(if peer.slow { 2 } else { usize::MAX })
}
