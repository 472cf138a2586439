//! Any bytes as a segment and a query, whose hits must be those of scoring every document. Then one list is damaged.
#![no_main]

#[path = "../../tests/common/damaged_list.rs"]
mod damaged_list;
#[path = "../../tests/common/ranking.rs"]
mod ranking;

use fibcode::postings::{Builder, Contents, Posting, PostingList};
use fibcode::{Codec, Kernel};
use ranking::{Occur, Query, Scoring, Search, Term};

const DOCUMENTS: u32 = 6000;
const TERMS: usize = 4;

/// Each three bytes are a stretch of documents: its length, its step, and a pattern of positions.
fn term_of(data: &[u8], norms: &[u8]) -> Term {
    let mut term = Term::default();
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

/// Each byte is a clause. A group takes its own clauses from the bytes after it.
fn clause_of(bytes: &mut &[u8], depth: u32) -> (Occur, Query) {
    let byte = bytes.split_off_first().copied().unwrap_or(0);
    let (term, detail) = (usize::from(byte >> 4) % TERMS, byte >> 6);
    let query = match byte >> 2 & 3 {
        0 if depth < 5 => {
            let len = [2, 3, 10, 35][term].min(bytes.len());
            Query::Group((0..len).map(|_| clause_of(bytes, depth + 1)).collect(), detail.into())
        }
        1 => Query::Phrase(vec![(term, 0), (term ^ usize::from(detail % 2), 1)], 2.5, (detail / 2).into()),
        _ => Query::Term(term, f32::from(detail).powi(3) / 7.0),
    };
    ([Occur::Should, Occur::Should, Occur::Must, Occur::MustNot][usize::from(byte & 3)], query)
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
    let mut terms = [(); TERMS].map(|()| term_of(pieces.next().unwrap_or_default(), &norms));
    // Greater norms than a list was written with are valid too.
    let title_norms: Vec<u8> = norms.iter().map(|norm| norm.saturating_add(len)).collect();
    terms[TERMS - 1].is_in_title = kind >= 128;

    let picks = choices[..=usize::from(len) % choices.len()]
        .iter()
        .map(|choice| (usize::from(*choice) % TERMS, choice / TERMS as u8));
    let weighted = picks.clone().map(|(term, weight)| (term, f32::from(weight).powi(2) / 7.0));
    let query = match kind % 8 {
        0 => Query::of_terms(Occur::Should, weighted),
        1 => Query::of_terms(Occur::Must, weighted),
        2 => Query::Phrase(
            picks.take(5).map(|(term, place)| (term, u32::from(place % 4))).collect(),
            2.5,
            (kind / 8 % 3).into(),
        ),
        _ => {
            let mut bytes = &choices.repeat(1 + usize::from(len % 8))[..];
            let clauses = std::iter::from_fn(|| (!bytes.is_empty()).then(|| clause_of(&mut bytes, 1)));
            Query::Group(clauses.take(1 + usize::from(len / 4)).collect(), usize::from(kind / 8 % 3))
        }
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
    let codec = codecs[usize::from(kernel) % codecs.len()];
    let fields = [(&norms[..], scoring), (&title_norms[..], scoring)];
    let among: Vec<u32> = (0..DOCUMENTS + 99).step_by(1 + usize::from(kernel)).collect();
    Search { terms: &terms, fields, filter: (filter > 0).then_some(&words) }.check(
        &query,
        count.into(),
        &among,
        &[codec],
    );

    let mut damaged = terms[0].bytes.clone();
    let at = usize::from(u16::from_le_bytes([k1, b])) % damaged.len();
    damaged[at] ^= kind;
    damaged_list::check(&damaged, PostingList::new(&terms[1].bytes).unwrap(), [codec].into_iter());
});
