//! One tantivy. This file is compiled once for each, and the module around it says which.

use std::collections::BTreeSet;
use std::hint::black_box;

use anyhow::{Result, ensure};

use super::tantivy::collector::{Count, TopDocs};
use super::tantivy::indexer::{NoMergePolicy, UserOperation};
use super::tantivy::query::{BooleanQuery, Occur, PhraseQuery, Query, TermQuery};
use super::tantivy::schema::{Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use super::tantivy::{Index, Searcher, TantivyDocument, Term};
use crate::search::{Answer, Kind, Operator, Search};

const TOP: usize = 10;

struct Engine {
    searcher: Searcher,
    field: Field,
}

/// One segment in memory, from one thread.
pub fn build(documents: &[String]) -> Result<Box<dyn Search>> {
    const MEMORY: usize = 4_000_000_000;
    let mut schema = Schema::builder();
    let indexing = TextFieldIndexing::default()
        .set_tokenizer("whitespace")
        .set_index_option(IndexRecordOption::WithFreqsAndPositions);
    let field = schema.add_text_field("text", TextOptions::default().set_indexing_options(indexing));
    let index = Index::create_in_ram(schema.build());
    let mut writer = index.writer_with_num_threads(1, MEMORY)?;
    writer.set_merge_policy(Box::new(NoMergePolicy));
    // In batches, since each one is handed to another thread.
    for batch in documents.chunks(1000) {
        writer.run(batch.iter().map(|text| {
            let mut document = TantivyDocument::new();
            document.add_text(field, text);
            UserOperation::Add(document)
        }))?;
    }
    writer.commit()?;
    let searcher = index.reader()?.searcher();
    ensure!(searcher.segment_readers().len() == 1, "the text does not fit one segment; take less of it");
    Ok(Box::new(Engine { searcher, field }))
}

impl Search for Engine {
    fn sizes(&self) -> Result<[u64; 3]> {
        let usage = self.searcher.space_usage()?;
        let segment = &usage.segments()[0];
        Ok([segment.postings().total(), segment.positions().total(), usage.total()]
            .map(|size| size.get_bytes()))
    }

    fn bytes_read(&self, words: &[&str], has_positions: bool) -> Result<usize> {
        let index = self.searcher.segment_reader(0).inverted_index(self.field)?;
        let mut bytes = 0;
        for word in BTreeSet::from_iter(words) {
            if let Some(term) = index.get_term_info(&Term::from_field_text(self.field, word))? {
                bytes +=
                    term.postings_range.len() + if has_positions { term.positions_range.len() } else { 0 };
            }
        }
        Ok(bytes)
    }

    fn search(&self, kind: Kind, words: &[&str]) -> Result<Answer> {
        let terms = words.iter().map(|word| Term::from_field_text(self.field, word));
        let boolean = |occur| {
            let clause = |term| {
                (occur, Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs)) as Box<dyn Query>)
            };
            Box::new(BooleanQuery::new(terms.clone().map(clause).collect()))
        };
        let query: Box<dyn Query> = match kind.operator {
            Operator::And => boolean(Occur::Must),
            Operator::Or => boolean(Occur::Should),
            Operator::Phrase => Box::new(PhraseQuery::new(terms.collect())),
        };
        Ok(black_box(if kind.is_ranked {
            let hits = self.searcher.search(&query, &TopDocs::with_limit(TOP).order_by_score())?;
            Answer::Hits(hits.into_iter().map(|(score, address)| (address.doc_id, score)).collect())
        } else {
            Answer::Count(self.searcher.search(&query, &Count)?)
        }))
    }
}
