//! Whole queries of `examples/search` beside tantivy's own, from the words to the answer, on lists with positions.

use std::cmp::Reverse;
use std::collections::HashSet;

use anyhow::Result;
use fibcode::Codec;
use fibcode::postings::{self, PostingList};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use tantivy::Term;
use tantivy::collector::{Count, TopDocs};
use tantivy::fieldnorm::FieldNormReader;
use tantivy::query::{BooleanQuery, Occur, PhraseQuery, Query, TermQuery};
use tantivy::schema::IndexRecordOption;

use crate::bm25::SCORE_UNIT;
use crate::collection::{Collection, SEED};
use crate::engine::Engine;
use crate::index::Index;
use crate::rank;
use crate::timing::{Bench, PLAIN, TANTIVY, each, ours};

pub const FULL_SIZE: &str = "size with positions";
const SHORT_QUERIES: usize = 1000;
const LONG_QUERIES: usize = 200;

/// A query's terms, by number and by name.
struct Words {
    terms: Vec<u32>,
    names: Vec<Vec<u8>>,
}

struct Queries {
    /// Two or three words that follow one another in a random document, and the first of each.
    short: Vec<Words>,
    single: Vec<Words>,
    /// Up to 20 different words of a random document.
    long: Vec<Words>,
    /// 500 words that are neighbours in the alphabet, as a prefix gives.
    neighbours: Vec<Words>,
}

impl Queries {
    fn of(collection: &Collection) -> Option<Queries> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(SEED);
        let words = |terms: &[u32]| Words {
            terms: terms.to_vec(),
            names: terms.iter().map(|term| collection.words[*term as usize].clone().into()).collect(),
        };
        let usable: Vec<&Vec<u32>> = collection.documents.iter().filter(|terms| terms.len() > 1).collect();
        let mut sorted: Vec<u32> = (0..collection.words.len() as u32).collect();
        sorted.sort_by_key(|term| &collection.words[*term as usize]);
        let mut queries =
            Queries { short: Vec::new(), single: Vec::new(), long: Vec::new(), neighbours: Vec::new() };
        for _ in 0..SHORT_QUERIES {
            let document = usable.choose(rng)?;
            let len = rng.random_range(2..=document.len().min(3));
            let run = &document[rng.random_range(0..=document.len() - len)..][..len];
            queries.short.push(words(run));
            queries.single.push(words(&run[..1]));
        }
        for _ in 0..LONG_QUERIES {
            let mut terms = usable.choose(rng)?.to_vec();
            terms.sort_unstable();
            terms.dedup();
            terms.shuffle(rng);
            queries.long.push(words(&terms[..terms.len().min(20)]));
            let len = sorted.len().min(500);
            queries.neighbours.push(words(&sorted[rng.random_range(0..=sorted.len() - len)..][..len]));
        }
        Some(queries)
    }
}

type Hits = Vec<(u32, f32)>;

/// The same scores in the same order, and the same documents but for ties with the last.
fn same_hits(ours: &Hits, theirs: &Hits) -> bool {
    let is_close = |a: f32, b: f32| (a - b).abs() < 2e-4;
    let their_ids: HashSet<u32> = theirs.iter().map(|hit| hit.0).collect();
    ours.len() == theirs.len()
        && ours.iter().zip(theirs).all(|(our, their)| {
            is_close(our.1, their.1)
                && (their_ids.contains(&our.0) || is_close(our.1, ours[ours.len() - 1].1))
        })
}

/// The three that answer.
struct Engines<'a> {
    collection: &'a Collection,
    /// Beside each id of the collection's lists.
    frequencies: Vec<Vec<u32>>,
    index: Index,
    tantivy: Engine,
}

impl Engines<'_> {
    fn lists(&self, words: &Words, codec: Codec) -> Vec<PostingList<'_>> {
        self.index.lists(&words.names).unwrap().into_iter().map(|list| list.with_kernel_of(codec)).collect()
    }

    fn tantivy_terms(&self, words: &Words) -> impl Iterator<Item = Term> {
        words
            .names
            .iter()
            .map(|name| Term::from_field_text(self.tantivy.field, str::from_utf8(name).unwrap()))
    }

    fn boolean(&self, words: &Words, occur: Occur) -> Box<dyn Query> {
        let query = |term| Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs)) as Box<dyn Query>;
        let mut clauses: Vec<_> = self.tantivy_terms(words).map(|term| (occur, query(term))).collect();
        if clauses.len() == 1 { clauses.remove(0).1 } else { Box::new(BooleanQuery::new(clauses)) }
    }

    fn count(&self, query: &dyn Query) -> usize {
        self.tantivy.searcher.search(query, &Count).unwrap()
    }

    /// How many documents of the rarest term pass a test of their words.
    fn plain_count(&self, words: &Words, passes: impl Fn(&[u32]) -> bool) -> usize {
        let rarest = words
            .terms
            .iter()
            .map(|term| &self.collection.lists[*term as usize])
            .min_by_key(|list| list.len());
        rarest.into_iter().flatten().filter(|id| passes(&self.collection.documents[**id as usize])).count()
    }

    /// Every document with any of the terms, and its score.
    fn plain_scores(&self, words: &Words) -> Vec<(u32, u64)> {
        let mut sums = vec![None; self.collection.documents.len()];
        for term in words.terms.iter().map(|term| *term as usize) {
            let ids = &self.collection.lists[term];
            let mut scores = vec![0; ids.len()];
            self.index.bm25.score(
                self.index.bm25.weight(ids.len()),
                ids,
                &self.frequencies[term],
                &mut scores,
            );
            ids.iter()
                .zip(scores)
                .for_each(|(id, score)| *sums[*id as usize].get_or_insert(0) += u64::from(score));
        }
        (0..).zip(sums).filter_map(|(id, sum)| Some((id, sum?))).collect()
    }

    fn time_or(&self, bench: &mut Bench<'_>, task: &str, queries: &[Words]) -> Result<()> {
        let mut works =
            ours(queries, |words, codec| postings::union_count(&self.lists(words, codec)).unwrap());
        works.push(each(TANTIVY, queries, |words| self.count(&self.boolean(words, Occur::Should))));
        works.push(each(PLAIN, queries, |words| self.plain_scores(words).len()));
        bench.time(task, queries.len(), works, None, usize::eq)
    }

    fn time_top(&self, bench: &mut Bench<'_>, task: &str, queries: &[Words], count: usize) -> Result<()> {
        let mut works = ours(queries, |words, codec| -> Hits {
            let hits = rank::top(&self.index.bm25, &self.lists(words, codec), count).unwrap();
            hits.iter().map(|hit| (hit.id, hit.score as f32 * SCORE_UNIT)).collect()
        });
        works.push(each(TANTIVY, queries, |words| {
            let top = TopDocs::with_limit(count).order_by_score();
            let hits = self.tantivy.searcher.search(&self.boolean(words, Occur::Should), &top).unwrap();
            hits.into_iter().map(|(score, address)| (address.doc_id, score)).collect()
        }));
        works.push(each(PLAIN, queries, |words| {
            let mut all = self.plain_scores(words);
            let rank = |&(id, score): &(u32, u64)| (Reverse(score), id);
            if count < all.len() {
                all.select_nth_unstable_by_key(count, rank);
                all.truncate(count);
            }
            all.sort_unstable_by_key(rank);
            all.into_iter().map(|(id, score)| (id, score as f32 * SCORE_UNIT)).collect()
        }));
        bench.time(task, queries.len(), works, None, same_hits)
    }
}

fn frequencies_of(collection: &Collection) -> Vec<Vec<u32>> {
    let mut frequencies = vec![Vec::new(); collection.lists.len()];
    for mut terms in collection.documents.iter().cloned() {
        terms.sort_unstable();
        terms.chunk_by(u32::eq).for_each(|same| frequencies[same[0] as usize].push(same.len() as u32));
    }
    frequencies
}

pub fn measure(bench: &mut Bench<'_>) -> Result<()> {
    let collection = bench.collection;
    let Some(queries) = (!collection.words.is_empty()).then(|| Queries::of(collection)).flatten() else {
        return Ok(());
    };
    let texts: Vec<String> =
        collection.documents.iter().map(|document| collection.text_of(document)).collect();
    // tantivy rounds the lengths of long documents, and the hits are the same only with its lengths.
    let round = |length| FieldNormReader::id_to_fieldnorm(FieldNormReader::fieldnorm_to_id(length));
    let engines = &Engines {
        collection,
        frequencies: frequencies_of(collection),
        index: Index::build_rounding(&texts.iter().map(String::as_bytes).collect::<Vec<_>>(), round)?,
        tantivy: Engine::build(collection, IndexRecordOption::WithFreqsAndPositions)?,
    };
    bench.size(FULL_SIZE, "fibcode", engines.index.bytes.len());
    bench.size(FULL_SIZE, TANTIVY, engines.tantivy.size());

    let short = &queries.short[..];
    let mut works =
        ours(short, |words, codec| postings::intersection_count(&engines.lists(words, codec)).unwrap());
    works.push(each(TANTIVY, short, |words| engines.count(&engines.boolean(words, Occur::Must))));
    works.push(each(PLAIN, short, |words| {
        engines.plain_count(words, |document| words.terms.iter().all(|term| document.contains(term)))
    }));
    bench.time("query: count of AND", short.len(), works, None, usize::eq)?;

    engines.time_or(bench, "query: count of OR", short)?;
    engines.time_or(bench, "query: count of OR, 20 words", &queries.long)?;
    engines.time_or(bench, "query: count of OR, 500 neighbours", &queries.neighbours)?;

    let mut works = ours(short, |words, codec| {
        postings::phrase_count(&engines.lists(words, codec).into_iter().zip(0..).collect::<Vec<_>>()).unwrap()
    });
    works.push(each(TANTIVY, short, |words| {
        engines.count(&PhraseQuery::new(engines.tantivy_terms(words).collect()))
    }));
    works.push(each(PLAIN, short, |words| {
        engines
            .plain_count(words, |document| document.windows(words.terms.len()).any(|run| run == words.terms))
    }));
    bench.time("query: count of a phrase", short.len(), works, None, usize::eq)?;

    engines.time_top(bench, "query: top 10, one term", &queries.single, 10)?;
    engines.time_top(bench, "query: top 10 of OR", short, 10)?;
    engines.time_top(bench, "query: top 1,000 of OR", short, 1000)?;
    engines.time_top(bench, "query: top 10 of OR, 20 words", &queries.long, 10)
}
