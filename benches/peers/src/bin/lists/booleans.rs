//! Boolean queries, and queries over two fields.

use anyhow::Result;
use fibcode::Codec;
use fibcode::rank::{self, Bm25, Field, Phrase, Ranker};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tantivy::query::{BooleanQuery, Occur, PhraseQuery, Query, TermQuery};
use tantivy::schema::IndexRecordOption;

use crate::collection::{Collection, SEED};
use crate::engine::TITLE;
use crate::lucene;
use crate::plain::{Hits, Plain, best_of};
use crate::queries::{Engines, Words, as_pairs, bm25_of, same_hits, segment_of};
use crate::segment::Segment;
use crate::timing::{Bench, PLAIN, TANTIVY, each, ours};

/// A clause, in terms of the words that are drawn for it.
enum Pattern {
    Body(usize),
    Title(usize),
    /// The first two words.
    Phrase,
    Nested(Group),
}

/// Some clauses, and how many of the optional ones are needed.
struct Group(Vec<(Occur, Pattern)>, usize);

/// Each kind's name, and its pattern with few words and with one more. The queries take those in turns.
fn kinds() -> Vec<(&'static str, [Group; 2])> {
    use Occur::{Must, MustNot, Should};
    use Pattern::{Body, Nested, Phrase, Title};
    let of_words = |occurs: [Occur; 3]| Group(occurs.into_iter().zip((0..).map(Body)).collect(), 0);
    let in_either = |word: usize| [(Should, Body(word)), (Should, Title(word))];
    let kind = |name: &'static str, pattern: &dyn Fn(usize) -> Group| (name, [pattern(2), pattern(3)]);
    vec![
        kind("+a b c", &|_| of_words([Must, Should, Should])),
        kind("+a +b -c", &|_| of_words([Must, Must, MustNot])),
        kind("a b -c", &|_| of_words([Should, Should, MustNot])),
        kind("2 of 3 or 4", &|len| Group((0..=len).map(|word| (Should, Body(word))).collect(), 2)),
        kind("\"a b\" c", &|_| Group(vec![(Should, Phrase), (Should, Body(2))], 0)),
        kind("+\"a b\" +c", &|_| Group(vec![(Must, Phrase), (Must, Body(2))], 0)),
        kind("OR over two fields", &|len| Group((0..len).flat_map(in_either).collect(), 0)),
        kind("AND over two fields", &|len| {
            Group((0..len).map(|word| (Must, Nested(Group(in_either(word).into(), 0)))).collect(), 0)
        }),
    ]
}

fn lucene_query(Group(clauses, min_should): &Group, words: &Words) -> String {
    let clause = |pattern: &Pattern| match pattern {
        Pattern::Body(word) => lucene::term(lucene::TEXT, &words.names[*word]),
        Pattern::Title(word) => lucene::term(TITLE, &words.names[*word]),
        Pattern::Phrase => lucene::phrase(&words.names[..2]),
        Pattern::Nested(group) => lucene_query(group, words),
    };
    lucene::group(clauses.iter().map(|(occur, pattern)| (*occur, clause(pattern))), *min_should)
}

/// The engines, with their second field.
struct Fields<'a> {
    engines: &'a Engines<'a>,
    titles: Segment,
    title_bm25: Bm25,
    plain_titles: Plain<'a>,
    tantivy_title: tantivy::schema::Field,
}

impl Fields<'_> {
    fn ranker(&self) -> Ranker<'_> {
        Ranker::new(&self.engines.bm25, &self.engines.segment.norms)
    }

    fn our_clause(&self, pattern: &Pattern, words: &Words, codec: Codec) -> rank::Clause<'_> {
        let find = |is_title: bool, word: usize| {
            let (segment, bm25) = match is_title {
                true => (&self.titles, &self.title_bm25),
                false => (&self.engines.segment, &self.engines.bm25),
            };
            let list = segment.list(&words.names[word]).unwrap().with_kernel_of(codec);
            (list, bm25.weight(list.len() as u64))
        };
        match pattern {
            Pattern::Body(word) => {
                let (list, weight) = find(false, *word);
                rank::Term::new(list, weight).into()
            }
            Pattern::Title(word) => {
                let (list, weight) = find(true, *word);
                rank::Term::new(list, weight)
                    .in_field(Field::new(&self.title_bm25, &self.titles.norms))
                    .into()
            }
            Pattern::Phrase => {
                let [first, second] = [0, 1].map(|word| find(false, word));
                Phrase::new(&[(first.0, 0), (second.0, 1)], first.1 + second.1).into()
            }
            Pattern::Nested(group) => self.our_query(group, words, codec).into(),
        }
    }

    fn our_query(&self, Group(clauses, min_should): &Group, words: &Words, codec: Codec) -> rank::Query<'_> {
        clauses.iter().fold(rank::Query::new().with_min_should(*min_should), |query, (occur, pattern)| {
            let clause = self.our_clause(pattern, words, codec);
            match occur {
                Occur::Must => query.must(clause),
                Occur::Should => query.should(clause),
                Occur::MustNot => query.must_not(clause),
            }
        })
    }

    fn tantivy_clause(&self, pattern: &Pattern, words: &Words) -> Box<dyn Query> {
        let body = self.engines.tantivy.field;
        let term = |field, word: usize| {
            tantivy::Term::from_field_text(field, str::from_utf8(&words.names[word]).unwrap())
        };
        match pattern {
            Pattern::Body(word) => Box::new(TermQuery::new(term(body, *word), IndexRecordOption::WithFreqs)),
            Pattern::Title(word) => {
                Box::new(TermQuery::new(term(self.tantivy_title, *word), IndexRecordOption::WithFreqs))
            }
            Pattern::Phrase => Box::new(PhraseQuery::new(vec![term(body, 0), term(body, 1)])),
            Pattern::Nested(group) => self.tantivy_query(group, words),
        }
    }

    fn tantivy_query(&self, Group(clauses, min_should): &Group, words: &Words) -> Box<dyn Query> {
        let clauses =
            clauses.iter().map(|(occur, pattern)| (*occur, self.tantivy_clause(pattern, words))).collect();
        Box::new(match min_should {
            0 => BooleanQuery::new(clauses),
            _ => BooleanQuery::with_minimum_required_clauses(clauses, *min_should),
        })
    }

    fn plain_hits(&self, &Group(ref clauses, min_should): &Group, words: &Words) -> Hits {
        let mut found: Vec<(u32, Occur, f32)> = Vec::new();
        for (occur, pattern) in clauses {
            let hits = match pattern {
                Pattern::Body(word) => self.engines.plain.with_term(words.terms[*word]),
                Pattern::Title(word) => self.plain_titles.with_term(words.terms[*word]),
                Pattern::Phrase => self.engines.plain.with_phrase(&words.terms[..2]),
                Pattern::Nested(group) => self.plain_hits(group, words),
            };
            found.extend(hits.into_iter().map(|(id, score)| (id, *occur, score)));
        }
        found.sort_by_key(|(id, ..)| *id);
        let required = clauses.iter().filter(|(occur, _)| *occur == Occur::Must).count();
        let hit = |matches: &[(u32, Occur, f32)]| {
            let count = |wanted: Occur| matches.iter().filter(|(_, occur, _)| *occur == wanted).count();
            (count(Occur::Must) == required
                && count(Occur::Should) >= min_should
                && count(Occur::MustNot) == 0)
                .then(|| (matches[0].0, matches.iter().map(|(.., score)| score).sum()))
        };
        found.chunk_by(|left, right| left.0 == right.0).filter_map(hit).collect()
    }

    fn time(&self, bench: &mut Bench<'_>, name: &str, queries: &[(&Group, &Words)]) -> Result<()> {
        let lucene_queries = || queries.iter().map(|(pattern, words)| lucene_query(pattern, words));
        let task = &format!("query: top 10 of {name}");
        let mut works = ours(queries, |(pattern, words), codec| {
            as_pairs(self.ranker().top(&self.our_query(pattern, words, codec), 10).unwrap())
        });
        works.push(each(TANTIVY, queries, |(pattern, words)| {
            self.engines.tantivy_best(&self.tantivy_query(pattern, words), 10)
        }));
        if let Some(lucene) = self.engines.lucene.filter(|_| bench.wants(task)) {
            works.push(lucene.best(lucene_queries(), 10)?);
        }
        works.push(each(PLAIN, queries, |(pattern, words)| best_of(self.plain_hits(pattern, words), 10)));
        bench.time(task, queries.len(), works, None, same_hits)?;

        let task = &format!("query: count of {name}");
        let mut works = ours(queries, |(pattern, words), codec| {
            self.ranker().count(&self.our_query(pattern, words, codec)).unwrap()
        });
        works.push(each(TANTIVY, queries, |(pattern, words)| {
            self.engines.tantivy_count(&self.tantivy_query(pattern, words))
        }));
        if let Some(lucene) = self.engines.lucene.filter(|_| bench.wants(task)) {
            works.push(lucene.counts(lucene_queries())?);
        }
        works.push(each(PLAIN, queries, |(pattern, words)| self.plain_hits(pattern, words).len()));
        bench.time(task, queries.len(), works, None, usize::eq)
    }
}

/// Times so many queries of each kind. Each has words that follow one another in a random document.
pub fn measure(
    bench: &mut Bench<'_>,
    engines: &Engines<'_>,
    titles: &Collection,
    count: usize,
) -> Result<()> {
    const WORDS: usize = 4;
    let (collection, rng) = (bench.collection, &mut Xoshiro256PlusPlus::seed_from_u64(SEED));
    let usable: Vec<&Vec<u32>> = collection.documents.iter().filter(|terms| terms.len() >= WORDS).collect();
    let draw = |_| {
        let document = usable.choose(rng)?;
        Some(Words::of(collection, &document[rng.random_range(0..=document.len() - WORDS)..][..WORDS]))
    };
    let drawn: Vec<Words> = (0..count).filter_map(draw).collect();
    let segment = segment_of(titles, &titles.documents)?;
    let fields = Fields {
        engines,
        title_bm25: bm25_of(&segment),
        titles: segment,
        plain_titles: Plain::new(titles),
        tantivy_title: engines.tantivy.searcher.schema().get_field(TITLE)?,
    };
    for (name, patterns) in kinds() {
        fields.time(bench, name, &patterns.iter().cycle().zip(&drawn).collect::<Vec<_>>())?;
    }
    Ok(())
}
