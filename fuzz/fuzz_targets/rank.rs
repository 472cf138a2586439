//! Any bytes as a segment and a query, whose hits must be those of scoring every document. Then one list is damaged.
#![no_main]

#[path = "../../tests/common/damaged_list.rs"]
mod damaged_list;
#[path = "../../tests/common/ranking.rs"]
mod ranking;

use fibcode::postings::{Builder, Contents, Posting, PostingList};
use fibcode::{Codec, Kernel};
use ranking::{Query, Scoring, Search, Term};

const DOCUMENTS: u32 = 6000;
const TERMS: usize = 4;

/// Each three bytes are a stretch of documents: its length, its step, and a pattern of positions.
fn term_of(data: &[u8], norms: &[u8]) -> Term {
    let mut term = Term { bytes: Vec::new(), frequencies: Default::default(), positions: Default::default() };
    let mut builder = Builder::new(Contents::Positions).with_impacts();
    let mut next = 0;
    for &[len, step, pattern] in data.as_chunks().0 {
        for id in (next..DOCUMENTS).step_by(1 + usize::from(step % 16).pow(2)).take(usize::from(len) + 1) {
            let count = 1 + u32::from(pattern).wrapping_mul(id) % (1 + u32::from(step / 16).pow(2) / 4);
            let positions: Vec<u32> =
                (0..count).map(|at| (id % 3 + at * u32::from(pattern % 8)) / 2).collect();
            builder.push(Posting::new(id).with_positions(&positions).with_norm(norms[id as usize])).unwrap();
            term.frequencies.insert(id, count);
            term.positions.insert(id, positions);
            next = id + 1;
        }
    }
    builder.finish(&mut term.bytes);
    term
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[kind, len, count, mean_length, k1, b, filter, kernel], data)) = data.split_first_chunk()
    else {
        return;
    };
    let Some((choices, data)) = data.split_first_chunk::<12>().filter(|(_, data)| !data.is_empty()) else {
        return;
    };
    let norms: Vec<u8> = data.iter().copied().cycle().take(DOCUMENTS as usize).collect();
    let mut pieces = data.chunks(data.len().div_ceil(TERMS));
    let terms = [(); TERMS].map(|()| term_of(pieces.next().unwrap_or_default(), &norms));

    let choices = choices[..=usize::from(len) % choices.len()]
        .iter()
        .map(|choice| (usize::from(*choice) % TERMS, choice / TERMS as u8));
    let weighted = choices.clone().map(|(term, weight)| (term, f32::from(weight).powi(2) / 7.0)).collect();
    let query = match kind % 3 {
        0 => Query::Any(weighted),
        1 => Query::All(weighted),
        _ => Query::Phrase(choices.map(|(term, place)| (term, u32::from(place % 4))).collect(), 2.5),
    };
    let scoring = match mean_length {
        0 => Scoring::Sparse,
        _ => Scoring::Bm25 {
            mean_length: mean_length.into(),
            k1: f32::from(k1) / 50.0,
            b: f32::from(b) / 255.0,
        },
    };
    let words: Vec<u64> =
        norms.iter().map(|norm| u64::from(norm & filter).wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
    let native = Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    let codecs: Vec<Codec> = native.chain(fibcode::internals::modelled_avx512()).collect();
    let codec = [codecs[usize::from(kernel) % codecs.len()]].into_iter();
    let search = Search { terms: &terms, norms: &norms, scoring, filter: (filter > 0).then_some(&words) };
    search.check(&query, count.into(), codec.clone());

    let mut damaged = terms[0].bytes.clone();
    let at = usize::from(u16::from_le_bytes([k1, b])) % damaged.len();
    damaged[at] ^= kind;
    damaged_list::check(&damaged, PostingList::new(&terms[1].bytes).unwrap(), codec);
});
