//! A collection in tantivy: one segment in memory, read by tantivy's own postings and queries.

use std::sync::Arc;

use anyhow::{Result, ensure};
use tantivy::postings::TermInfo;
use tantivy::query::{BooleanQuery, EnableScoring, Occur, Query, TermQuery, Weight};
use tantivy::schema::{Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::{Index, InvertedIndexReader, Searcher, SegmentReader, TantivyDocument, Term};

use crate::collection::Collection;

pub struct Engine {
    pub searcher: Searcher,
    pub field: Field,
    pub inverted: Arc<InvertedIndexReader>,
    pub terms: Vec<Term>,
    pub infos: Vec<TermInfo>,
}

pub const TITLE: &str = "title";

/// Some of the documents, in memory. `titles` has one for each, or none.
pub fn index_of(
    collection: &Collection,
    documents: &[Vec<u32>],
    titles: &[Vec<u32>],
    option: IndexRecordOption,
) -> Result<(Index, Field)> {
    const MEMORY: usize = 3 << 30;
    let mut schema = Schema::builder();
    let indexing = TextFieldIndexing::default().set_tokenizer("whitespace").set_index_option(option);
    let options = TextOptions::default().set_indexing_options(indexing);
    let field = schema.add_text_field("text", options.clone());
    let title_field = (!titles.is_empty()).then(|| schema.add_text_field(TITLE, options));
    let mut titles = titles.iter();
    let index = Index::create_in_ram(schema.build());
    let mut writer = index.writer_with_num_threads(1, MEMORY)?;
    // In batches, since each one is handed to another thread.
    for batch in documents.chunks(10_000) {
        let add = |terms: &Vec<u32>| {
            let mut document = TantivyDocument::new();
            document.add_text(field, collection.text_of(terms));
            if let Some((field, title)) = title_field.zip(titles.next()) {
                document.add_text(field, collection.text_of(title));
            }
            tantivy::indexer::UserOperation::Add(document)
        };
        writer.run(batch.iter().map(add))?;
    }
    writer.commit()?;
    ensure!(index.searchable_segment_ids()?.len() == 1, "the collection does not fit one segment");
    Ok((index, field))
}

impl Engine {
    pub fn build(collection: &Collection, titles: &[Vec<u32>], option: IndexRecordOption) -> Result<Engine> {
        let (index, field) = index_of(collection, &collection.documents, titles, option)?;
        let searcher = index.reader()?.searcher();
        let inverted = searcher.segment_reader(0).inverted_index(field)?;
        let terms: Vec<Term> = (0..collection.lists.len())
            .map(|term| Term::from_field_text(field, &collection.name_of(term)))
            .collect();
        let infos = terms
            .iter()
            .map(|term| Ok(inverted.get_term_info(term)?.unwrap_or_default()))
            .collect::<Result<_>>()?;
        Ok(Engine { searcher, field, inverted, terms, infos })
    }

    pub fn segment(&self) -> &SegmentReader {
        self.searcher.segment_reader(0)
    }

    /// Without the term dictionary, which also holds each list's count.
    pub fn size(&self) -> usize {
        self.infos.iter().map(|info| info.postings_range.len() + info.positions_range.len()).sum()
    }

    /// Each query, ready to run. It does not score.
    pub fn weights(&self, queries: &[Vec<usize>], occur: Occur) -> Result<Vec<Box<dyn Weight>>> {
        let scoring = EnableScoring::disabled_from_searcher(&self.searcher);
        let clause = |term: &usize| {
            (
                occur,
                Box::new(TermQuery::new(self.terms[*term].clone(), IndexRecordOption::Basic))
                    as Box<dyn Query>,
            )
        };
        queries
            .iter()
            .map(|terms| Ok(BooleanQuery::new(terms.iter().map(clause).collect()).weight(scoring)?))
            .collect()
    }

    /// What running the queries spends on finding their terms.
    pub fn look_up(&self, queries: &[Vec<usize>]) {
        for term in queries.iter().flatten() {
            let inverted = self.segment().inverted_index(self.field).unwrap();
            std::hint::black_box(inverted.get_term_info(&self.terms[*term]).unwrap());
        }
    }
}
