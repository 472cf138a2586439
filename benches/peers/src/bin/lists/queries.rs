//! Whole queries on a segment of `examples/search` beside tantivy's and Lucene's, from the words to the answer, on lists with positions.

use std::collections::HashSet;

use anyhow::Result;
use fibcode::Codec;
use fibcode::postings::{self, PostingList};
use fibcode::rank::{Bm25, Hit, Ranker};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use tantivy::Term;
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{BooleanQuery, Occur, PhraseQuery, Query, TermQuery};
use tantivy::schema::IndexRecordOption;

use crate::c_bitmaps::{CBitmaps, CROARING};
use crate::collection::{Collection, SEED};
use crate::engine::Engine;
use crate::lucene::{self, LUCENE, Lucene};
use crate::plain::{Hits, Plain, best_of};
use crate::segment::Segment;
use crate::timing::{Bench, PLAIN, TANTIVY, each, ours};
use crate::{booleans, long_ors};

pub const FULL_SIZE: &str = "size with positions";
/// The name of each task here starts with this.
pub const PREFIX: &str = "query";
const SHORT_QUERIES_A_LONG_ONE: usize = 5;
const SHORT_QUERIES_A_LONG_OR: usize = 50;

/// A query's terms, by number and by name.
pub struct Words {
    pub terms: Vec<u32>,
    pub names: Vec<Vec<u8>>,
}

impl Words {
    pub fn of(collection: &Collection, terms: &[u32]) -> Words {
        let names = terms.iter().map(|term| collection.words[*term as usize].clone().into()).collect();
        Words { terms: terms.to_vec(), names }
    }
}

/// All terms, in the order of the alphabet.
pub fn sorted_terms(collection: &Collection) -> Vec<u32> {
    let mut sorted: Vec<u32> = (0..collection.words.len() as u32).collect();
    sorted.sort_by_key(|term| &collection.words[*term as usize]);
    sorted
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
    fn of(collection: &Collection, short_count: usize) -> Option<Queries> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(SEED);
        let words = |terms: &[u32]| Words::of(collection, terms);
        let usable: Vec<&Vec<u32>> = collection.documents.iter().filter(|terms| terms.len() > 1).collect();
        let sorted = sorted_terms(collection);
        let mut queries =
            Queries { short: Vec::new(), single: Vec::new(), long: Vec::new(), neighbours: Vec::new() };
        for _ in 0..short_count {
            let document = usable.choose(rng)?;
            let len = rng.random_range(2..=document.len().min(3));
            let run = &document[rng.random_range(0..=document.len() - len)..][..len];
            queries.short.push(words(run));
            queries.single.push(words(&run[..1]));
        }
        for _ in 0..short_count / SHORT_QUERIES_A_LONG_ONE {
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

/// The same scores in the same order, and the same documents but for ties with the last.
pub fn same_hits(ours: &Hits, theirs: &Hits) -> bool {
    same_hits_within(ours, theirs, 0.0)
}

/// The same if the scores may also differ by this `part` of them.
pub fn same_hits_within(ours: &Hits, theirs: &Hits, part: f32) -> bool {
    let is_close = |a: f32, b: f32| (a - b).abs() < 2e-4 + part * a;
    let their_ids: HashSet<u32> = theirs.iter().map(|hit| hit.0).collect();
    ours.len() == theirs.len()
        && ours.iter().zip(theirs).all(|(our, their)| {
            is_close(our.1, their.1)
                && (their_ids.contains(&our.0) || is_close(our.1, ours[ours.len() - 1].1))
        })
}

/// Which documents match a query.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Needs {
    AnyWord,
    AllWords,
    Phrase,
}

fn lucene_query(needs: Needs, words: &Words) -> String {
    let occur = match needs {
        Needs::AnyWord => Occur::Should,
        Needs::AllWords => Occur::Must,
        Needs::Phrase => return lucene::phrase(&words.names),
    };
    match &words.names[..] {
        [name] => lucene::term(lucene::TEXT, name),
        names => lucene::group(names.iter().map(|name| (occur, lucene::term(lucene::TEXT, name))), 0),
    }
}

/// Those that answer.
pub struct Engines<'a> {
    pub segment: Segment,
    pub bm25: Bm25,
    pub tantivy: Engine,
    pub lucene: Option<&'a Lucene>,
    bitmaps: CBitmaps,
    pub plain: Plain<'a>,
}

pub fn as_pairs(hits: Vec<Hit>) -> Hits {
    hits.iter().map(|hit| (hit.id, hit.score)).collect()
}

pub fn bm25_of(segment: &Segment) -> Bm25 {
    Bm25::new(segment.norms.len() as u64, mean_length_of(segment))
}

pub fn mean_length_of(segment: &Segment) -> f32 {
    segment.total_length() as f32 / segment.norms.len() as f32
}

impl Engines<'_> {
    fn lists(&self, words: &Words, codec: Codec) -> Vec<PostingList<'_>> {
        self.segment.lists(&words.names).unwrap().into_iter().map(|list| list.with_kernel_of(codec)).collect()
    }

    pub fn our_best_of_or(&self, words: &Words, codec: Codec, count: usize) -> Hits {
        as_pairs(self.our_best(Needs::AnyWord, words, codec, count).unwrap())
    }

    pub fn tantivy_count(&self, query: &dyn Query) -> usize {
        self.tantivy.searcher.search(query, &Count).unwrap()
    }

    pub fn tantivy_best(&self, query: &dyn Query, count: usize) -> Hits {
        let hits = self.tantivy.searcher.search(query, &TopDocs::with_limit(count).order_by_score()).unwrap();
        hits.into_iter().map(|(score, address)| (address.doc_id, score)).collect()
    }

    fn our_count(&self, needs: Needs, words: &Words, codec: Codec) -> Result<usize, fibcode::Error> {
        let lists = self.lists(words, codec);
        match needs {
            Needs::AnyWord => postings::union_count(&lists),
            Needs::AllWords => postings::intersection_count(&lists),
            Needs::Phrase => postings::phrase_count(&lists.into_iter().zip(0..).collect::<Vec<_>>()),
        }
    }

    fn our_best(
        &self,
        needs: Needs,
        words: &Words,
        codec: Codec,
        count: usize,
    ) -> Result<Vec<Hit>, fibcode::Error> {
        let ranker = Ranker::new(&self.bm25, &self.segment.norms);
        let lists = self.lists(words, codec);
        let weighted: Vec<_> =
            lists.iter().map(|list| (*list, self.bm25.weight(list.len() as u64))).collect();
        match needs {
            Needs::AnyWord => ranker.any(&weighted, count),
            Needs::AllWords => ranker.all(&weighted, count),
            Needs::Phrase => {
                let weight = weighted.iter().map(|(_, weight)| weight).sum();
                ranker.phrase(&lists.into_iter().zip(0..).collect::<Vec<_>>(), weight, count)
            }
        }
    }

    fn tantivy_query(&self, needs: Needs, words: &Words) -> Box<dyn Query> {
        let terms = words
            .names
            .iter()
            .map(|name| Term::from_field_text(self.tantivy.field, str::from_utf8(name).unwrap()));
        let occur = match needs {
            Needs::AnyWord => Occur::Should,
            Needs::AllWords => Occur::Must,
            Needs::Phrase => return Box::new(PhraseQuery::new(terms.collect())),
        };
        let query = |term| Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs)) as Box<dyn Query>;
        let mut clauses: Vec<_> = terms.map(|term| (occur, query(term))).collect();
        if clauses.len() == 1 { clauses.remove(0).1 } else { Box::new(BooleanQuery::new(clauses)) }
    }

    fn plain_hits(&self, needs: Needs, words: &Words) -> Hits {
        match needs {
            Needs::AnyWord => self.plain.with_terms(&words.terms, 1),
            Needs::AllWords => self.plain.with_terms(&words.terms, words.terms.len()),
            Needs::Phrase => self.plain.with_phrase(&words.terms),
        }
    }

    fn time_count(&self, bench: &mut Bench<'_>, task: &str, needs: Needs, queries: &[Words]) -> Result<()> {
        let mut works = ours(queries, |words, codec| self.our_count(needs, words, codec).unwrap());
        works.push(each(TANTIVY, queries, |words| self.tantivy_count(&self.tantivy_query(needs, words))));
        if needs != Needs::Phrase {
            works.push(each(CROARING, queries, |words| {
                let terms = words.terms.iter().map(|term| *term as usize);
                if needs == Needs::AllWords {
                    self.bitmaps.count_of_and(terms)
                } else {
                    self.bitmaps.count_of_or(terms)
                }
            }));
        }
        if let Some(lucene) = self.lucene.filter(|_| bench.wants(task)) {
            works.push(lucene.counts(queries.iter().map(|words| lucene_query(needs, words)))?);
        }
        works.push(each(PLAIN, queries, |words| self.plain_hits(needs, words).len()));
        bench.time(task, queries.len(), works, None, usize::eq)
    }

    fn time_top(
        &self,
        bench: &mut Bench<'_>,
        task: &str,
        needs: Needs,
        queries: &[Words],
        count: usize,
    ) -> Result<()> {
        let mut works =
            ours(queries, |words, codec| as_pairs(self.our_best(needs, words, codec, count).unwrap()));
        works.push(each(TANTIVY, queries, |words| {
            self.tantivy_best(&self.tantivy_query(needs, words), count)
        }));
        if let Some(lucene) = self.lucene.filter(|_| bench.wants(task)) {
            works.push(lucene.best(queries.iter().map(|words| lucene_query(needs, words)), count)?);
        }
        works.push(each(PLAIN, queries, |words| best_of(self.plain_hits(needs, words), count)));
        bench.time(task, queries.len(), works, None, same_hits)
    }
}

/// Some of a text's documents, as `examples/search` indexes them.
pub fn segment_of(collection: &Collection, documents: &[Vec<u32>]) -> Result<Segment> {
    let texts: Vec<String> = documents.iter().map(|document| collection.text_of(document)).collect();
    Ok(Segment::build(&texts.iter().map(String::as_bytes).collect::<Vec<_>>())?)
}

pub fn measure(bench: &mut Bench<'_>, lucene: Option<&Lucene>, short_count: usize) -> Result<()> {
    let collection = bench.collection;
    let Some(queries) =
        (!collection.words.is_empty()).then(|| Queries::of(collection, short_count)).flatten()
    else {
        return Ok(());
    };
    let segment = segment_of(collection, &collection.documents)?;
    let titles = collection.titles();
    let engines = &Engines {
        bm25: bm25_of(&segment),
        segment,
        tantivy: Engine::build(collection, &titles.documents, IndexRecordOption::WithFreqsAndPositions)?,
        lucene,
        bitmaps: CBitmaps::of(collection),
        plain: Plain::new(collection),
    };
    bench.size(FULL_SIZE, "fibcode", engines.segment.bytes.len());
    bench.size(FULL_SIZE, TANTIVY, engines.tantivy.size());
    if let Some(lucene) = lucene {
        bench.size(FULL_SIZE, LUCENE, lucene.index(collection, &titles)?);
    }

    let Queries { short, single, long, neighbours } = &queries;
    engines.time_count(bench, "query: count of AND", Needs::AllWords, short)?;
    engines.time_count(bench, "query: count of OR", Needs::AnyWord, short)?;
    engines.time_count(bench, "query: count of OR, 20 words", Needs::AnyWord, long)?;
    engines.time_count(bench, "query: count of OR, 500 neighbours", Needs::AnyWord, neighbours)?;
    engines.time_count(bench, "query: count of a phrase", Needs::Phrase, short)?;
    engines.time_top(bench, "query: top 10, one term", Needs::AnyWord, single, 10)?;
    engines.time_top(bench, "query: top 10 of AND", Needs::AllWords, short, 10)?;
    engines.time_top(bench, "query: top 10 of a phrase", Needs::Phrase, short, 10)?;
    engines.time_top(bench, "query: top 10 of OR", Needs::AnyWord, short, 10)?;
    engines.time_top(bench, "query: top 1,000 of OR", Needs::AnyWord, short, 1000)?;
    engines.time_top(bench, "query: top 10 of OR, 20 words", Needs::AnyWord, long, 10)?;
    booleans::measure(bench, engines, &titles, long.len())?;
    long_ors::measure(bench, engines, short_count.div_ceil(SHORT_QUERIES_A_LONG_OR))
}
