//! The measurements on one collection.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use anyhow::{Error, Result};
use fibcode::{Codec, Kernel, postings};
use fibcode_measure::record::{Row, Run};
use fibcode_measure::timer::{Contender, race};
use roaring::{MultiOps, RoaringBitmap};
use sucds::Serializable;
use sucds::mii_sequences::{EliasFano, EliasFanoBuilder};
use tantivy::query::Occur;
use tantivy::schema::IndexRecordOption;

use crate::collection::Collection;
use crate::engine::Engine;
use crate::ours::Store;
use crate::rank::{Bm25, SCORE_UNIT};
use crate::sizes::interpolative;

pub const TANTIVY: &str = "tantivy";
pub const SIZE: &str = "size of ids";
pub const FULL_SIZE: &str = "size with positions";
const ROARING: &str = "roaring";
const ELIAS_FANO: &str = "Elias-Fano";
/// Timed beside tantivy's queries, and taken off them.
const LOOKUP: &str = "lookup";
const TOP: usize = 10;

/// A contender's answers. They are kept only for the check, so that the timed rounds stay in the cache.
struct Answers<T> {
    kept: Vec<T>,
    is_checked: bool,
}

impl<T> Answers<T> {
    fn give(&mut self, answer: T) {
        if self.is_checked { self.kept.push(answer) } else { drop(std::hint::black_box(answer)) }
    }
}

type Work<'a, T> = (String, Box<dyn Fn(&mut Answers<T>) + 'a>);

/// A contender that answers each of `questions`.
fn each<'a, Q, T>(name: impl ToString, questions: &'a [Q], answer: impl Fn(&Q) -> T + 'a) -> Work<'a, T> {
    (
        name.to_string(),
        Box::new(move |answers| questions.iter().for_each(|question| answers.give(answer(question)))),
    )
}

/// One for each kernel that search engines will meet: the best, and AVX2 beside AVX-512.
fn ours<'a, Q, T>(questions: &'a [Q], answer: impl Fn(&Q, Codec) -> T + Copy + 'a) -> Vec<Work<'a, T>> {
    let kernels = Kernel::available().filter(|kernel| [Kernel::Avx2, Codec::new().kernel()].contains(kernel));
    let codecs = kernels.map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    codecs.map(|codec| each(codec.kernel(), questions, move |question| answer(question, codec))).collect()
}

struct Bench<'a> {
    collection: &'a Collection,
    queries: &'a [Vec<usize>],
    rounds: usize,
    only: &'a str,
    run: &'a mut Run,
}

impl Bench<'_> {
    fn record(
        &mut self,
        task: &str,
        codec: &str,
        count: usize,
        bits_per_value: f64,
        seconds: f64,
        spread: f64,
    ) {
        let rounded = |figure: f64| (figure * 1e4).round() / 1e4;
        self.run.rows.push(Row {
            task: task.to_owned(),
            set: self.collection.name.clone(),
            codec: codec.to_owned(),
            count,
            bits_per_value: rounded(bits_per_value),
            ns_per_value: rounded(seconds * 1e9 / count as f64),
            gb_per_second: 0.0,
            spread: rounded(spread),
        });
    }

    fn size(&mut self, task: &str, codec: &str, bytes: usize) {
        let postings = self.collection.postings();
        self.record(task, codec, postings, 8.0 * bytes as f64 / postings as f64, 0.0, 0.0);
    }

    /// Checks that all of `works` agree, and times them for `count` items.
    fn time<T>(
        &mut self,
        task: &str,
        count: usize,
        works: Vec<Work<'_, T>>,
        lookups: Option<&Engine>,
        agree: impl Fn(&T, &T) -> bool,
    ) -> Result<()> {
        if count == 0 || !task.contains(self.only) {
            return Ok(());
        }
        let mut expected = None;
        for (name, work) in &works {
            let mut answers = Answers { kept: Vec::new(), is_checked: true };
            work(&mut answers);
            let right = expected.as_ref().is_none_or(|expected: &Vec<T>| {
                expected.len() == answers.kept.len()
                    && expected.iter().zip(&answers.kept).all(|(a, b)| agree(a, b))
            });
            anyhow::ensure!(right, "{task}: {name} and {} disagree", works[0].0);
            expected.get_or_insert(answers.kept);
        }
        let mut contenders: Vec<_> =
            works.into_iter().map(|(name, work)| Contender::new(name, work)).collect();
        let queries = self.queries;
        contenders.extend(lookups.map(|engine| Contender::new(LOOKUP, |_| engine.look_up(queries))));
        let mut answers = Answers { kept: Vec::new(), is_checked: false };
        let mut timings = race(&mut answers, contenders, self.rounds, |_, _| true).map_err(Error::msg)?;
        let lookup = timings.pop_if(|timing| timing.name == LOOKUP).map_or(0.0, |timing| timing.seconds);
        for timing in timings {
            let seconds = timing.seconds - if timing.name == TANTIVY { lookup } else { 0.0 };
            self.record(task, &timing.name, count, 0.0, seconds, timing.spread);
        }
        Ok(())
    }

    fn ids(&mut self) -> Result<()> {
        let Bench { collection, queries, .. } = *self;
        let lists = &collection.lists;
        let documents = collection.documents.len() as u64;
        let store = &Store::of_ids(collection)?;
        let engine = &Engine::build(collection, IndexRecordOption::Basic)?;
        let mut bitmaps: Vec<RoaringBitmap> = lists.iter().map(|list| list.iter().collect()).collect();
        bitmaps.iter_mut().for_each(|bitmap| _ = bitmap.optimize());
        let sequences: Vec<EliasFano> =
            lists.iter().map(|list| elias_fano(list, documents)).collect::<Result<_>>()?;

        self.size(SIZE, "fibcode", store.bytes.len());
        self.size(SIZE, TANTIVY, engine.size());
        self.size(SIZE, ROARING, bitmaps.iter().map(RoaringBitmap::serialized_size).sum());
        self.size(SIZE, ELIAS_FANO, sequences.iter().map(EliasFano::size_in_bytes).sum());
        let bound: u64 = lists.iter().map(|list| interpolative(list, 0, documents - 1)).sum();
        self.size(SIZE, "interpolative", bound as usize / 8);

        for (task, lengths) in
            [("decode lists of 128 or more", 128..=usize::MAX), ("read lists of 1 to 16", 1..=16)]
        {
            let terms = terms_with(lists, lengths);
            let reused = std::cell::RefCell::new(tantivy::postings::BlockSegmentPostings::empty());
            let mut works = vec![each("copy", &terms, |term| lists[*term].clone())];
            works.extend(ours(&terms, |term, codec| store.open(*term, codec).to_vec().unwrap()));
            works.push(each(TANTIVY, &terms, |term| {
                let blocks = &mut *reused.borrow_mut();
                engine.inverted.reset_block_postings_from_terminfo(&engine.infos[*term], blocks).unwrap();
                let mut ids = Vec::with_capacity(blocks.doc_freq() as usize);
                while !blocks.docs().is_empty() {
                    ids.extend_from_slice(blocks.docs());
                    blocks.advance();
                }
                ids
            }));
            works.push(each(ROARING, &terms, |term| to_vec(&bitmaps[*term])));
            works.push(each(ELIAS_FANO, &terms, |term| {
                let mut ids = Vec::with_capacity(sequences[*term].len());
                ids.extend(sequences[*term].iter(0).map(|id| id as u32));
                ids
            }));
            self.time(task, terms.iter().map(|term| lists[*term].len()).sum(), works, None, Vec::eq)?;
        }

        let weights = engine.weights(queries, Occur::Must)?;
        let mut works =
            ours(queries, |terms, codec| postings::intersection(&store.open_all(terms, codec)).unwrap());
        works.push(each(TANTIVY, &weights, |weight| {
            let mut ids = Vec::new();
            weight.for_each_no_score(engine.segment(), &mut |found| ids.extend_from_slice(found)).unwrap();
            ids
        }));
        works.push(each(ROARING, queries, |terms| to_vec(&roaring_and(terms, &bitmaps))));
        works.push(each(ELIAS_FANO, queries, |terms| elias_fano_and(terms, &sequences)));
        self.time("AND", queries.len(), works, Some(engine), Vec::eq)?;

        let weights = engine.weights(queries, Occur::Should)?;
        let mut works =
            ours(queries, |terms, codec| postings::union_count(&store.open_all(terms, codec)).unwrap());
        works.push(each(TANTIVY, &weights, |weight| weight.count(engine.segment()).unwrap() as usize));
        works.push(each(ROARING, queries, |terms| match terms[..] {
            [first, second] => bitmaps[first].union_len(&bitmaps[second]) as usize,
            _ => terms[1..].iter().map(|term| &bitmaps[*term]).union().union_len(&bitmaps[terms[0]]) as usize,
        }));
        self.time("count of OR", queries.len(), works, Some(engine), usize::eq)?;

        let works = vec![
            each("encode", &[()], |()| lists.iter().map(|list| postings::encode(list).unwrap().len()).sum()),
            each("builder", &[()], |()| Store::of_ids(collection).unwrap().bytes.len()),
        ];
        self.time("build", collection.postings(), works, None, usize::eq)
    }

    fn ranking(&mut self) -> Result<()> {
        let Bench { collection, queries, .. } = *self;
        let engine = &Engine::build(collection, IndexRecordOption::WithFreqsAndPositions)?;
        // tantivy rounds the lengths of long documents, and the hits are the same only with its lengths.
        let norms = engine.segment().get_fieldnorms_reader(engine.field)?;
        let documents = collection.documents.len() as u32;
        let bm25 = &Bm25::new(
            (0..documents).map(|id| norms.fieldnorm(id)),
            engine.inverted.total_num_tokens() as f32 / documents as f32,
        );
        let store = &Store::of_text(collection, bm25)?;
        self.size(FULL_SIZE, "fibcode", store.bytes.len());
        self.size(FULL_SIZE, TANTIVY, engine.size());

        let weights = engine.weights(queries, Occur::Should)?;
        let mut works = ours(queries, |terms, codec| {
            let hits = bm25.top(&store.open_all(terms, codec), TOP).unwrap();
            hits.iter().map(|hit| (hit.id, hit.score as f32 * SCORE_UNIT)).collect::<Vec<_>>()
        });
        works.push(each(TANTIVY, &weights, |weight| {
            // Positive floats are ordered as their bits are.
            let mut heap = BinaryHeap::new();
            let mut collect = |id, score: f32| {
                heap.push((Reverse(score.to_bits()), id));
                if heap.len() > TOP {
                    heap.pop();
                }
                heap.peek().filter(|_| heap.len() == TOP).map_or(0.0, |worst| f32::from_bits(worst.0.0))
            };
            weight.for_each_pruning(0.0, engine.segment(), &mut collect).unwrap();
            heap.into_sorted_vec()
                .into_iter()
                .map(|(Reverse(score), id)| (id, f32::from_bits(score)))
                .collect()
        }));
        self.time("top 10 by BM25", queries.len(), works, Some(engine), |ours, theirs| {
            same_hits(ours, theirs)
        })
    }
}

/// The same scores in the same order, and the same documents but for ties with the last.
fn same_hits(ours: &[(u32, f32)], theirs: &[(u32, f32)]) -> bool {
    let is_close = |a: f32, b: f32| (a - b).abs() < 1e-4;
    ours.len() == theirs.len()
        && ours.iter().zip(theirs).all(|(our, their)| {
            is_close(our.1, their.1)
                && (theirs.iter().any(|hit| hit.0 == our.0) || is_close(our.1, ours[ours.len() - 1].1))
        })
}

fn terms_with(lists: &[Vec<u32>], lengths: RangeInclusive<usize>) -> Vec<usize> {
    let mut terms: Vec<usize> =
        (0..lists.len()).filter(|term| lengths.contains(&lists[*term].len())).collect();
    // The order of the terms' names, as tantivy stores them, and not that of their lengths.
    terms.sort_by_key(usize::to_string);
    terms
}

fn to_vec(bitmap: &RoaringBitmap) -> Vec<u32> {
    let mut ids = vec![0; bitmap.len() as usize];
    let len = bitmap.iter().next_many(&mut ids).len();
    ids.truncate(len);
    ids
}

fn roaring_and(terms: &[usize], bitmaps: &[RoaringBitmap]) -> RoaringBitmap {
    let mut ordered: Vec<&RoaringBitmap> = terms.iter().map(|term| &bitmaps[*term]).collect();
    ordered.sort_by_cached_key(|bitmap| bitmap.len());
    ordered[2..].iter().fold(ordered[0] & ordered[1], |found, other| found & *other)
}

fn elias_fano(list: &[u32], documents: u64) -> Result<EliasFano> {
    let mut builder = EliasFanoBuilder::new(documents, list.len())?;
    builder.extend(list.iter().copied().map(u64::from))?;
    Ok(builder.build().enable_rank())
}

fn elias_fano_and(terms: &[usize], sequences: &[EliasFano]) -> Vec<u32> {
    let mut ordered: Vec<&EliasFano> = terms.iter().map(|term| &sequences[*term]).collect();
    ordered.sort_by_key(|sequence| sequence.len());
    let is_in_all = |id: &u64| ordered[1..].iter().all(|other| other.successor(*id) == Some(*id));
    ordered[0].iter(0).filter(is_in_all).map(|id| id as u32).collect()
}

pub fn measure(collection: &Collection, rounds: usize, only: &str, run: &mut Run) -> Result<()> {
    anyhow::ensure!(collection.postings() > 0, "{} has no terms", collection.name);
    let mut bench = Bench { collection, queries: &collection.queries(), rounds, only, run };
    bench.ids()?;
    if collection.is_text && "top 10 by BM25".contains(only) { bench.ranking() } else { Ok(()) }
}
