//! Our tantivy beside the stock one.

use std::path::Path;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const QUERIES: &[&str] = &[
    "w1",
    "w700",
    "+w1 +w2",
    "+w1 +w2 +w5",
    "+w40 -w1",
    "w3 w90 w300",
    "\"w1 w2\"",
    "\"w1 w1 w3\"",
    "\"w2 w9\"~2",
    "\"w1 w1\"*",
    "body:[w10 TO w12]",
    "body: IN [w4 w77]",
    "all",
    "+all +w1",
    "\"all w1\"",
    "tag:t1",
    "+tag:t2 +w3",
    "counted:w2",
    "extra.n:1",
    "extra.text:w1",
    "extra.text:\"w1 w2\"",
    "\"far away\"",
    "*",
];

fn documents() -> Vec<String> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let mut document = |line: u32| {
        let len = if line.is_multiple_of(997) { 3000 } else { rng.random_range(1..12) };
        // Some stretches have few words, so that ids cluster.
        let most = if (line / 300).is_multiple_of(3) { 3.0 } else { 10.0 };
        let words: String =
            (0..len).map(|_| format!("w{} ", 2f32.powf(rng.random_range(0.0..most)) as u32)).collect();
        // Wide steps make blocks that are longer than a size byte can say exactly.
        let far =
            if line < 130 { "x ".repeat(rng.random_range(0..9000)) + "far away" } else { String::new() };
        let extra = format!(r#"{{"n": {}, "text": "{words}"}}"#, line % 3);
        format!(
            r#"{{"line": {line}, "body": "all {words} {far}", "counted": "{words}", "tag": "t{}", "extra": {extra}}}"#,
            line % 7
        )
    };
    (0..6000).map(&mut document).collect()
}

macro_rules! engine {
    ($module:ident, $tantivy:ident) => {
        mod $module {
            use $tantivy::collector::{Count, TopDocs};
            use $tantivy::indexer::NoMergePolicy;
            use $tantivy::query::QueryParser;
            use $tantivy::schema::*;
            use $tantivy::{Index, IndexWriter};

            use super::*;

            /// For each query its count, and each hit's line and score.
            fn answers(index: &Index) -> Vec<(usize, Vec<(u64, i64)>)> {
                let searcher = index.reader().unwrap().searcher();
                let parser = QueryParser::for_index(index, vec![index.schema().get_field("body").unwrap()]);
                let lines: Vec<_> = searcher
                    .segment_readers()
                    .iter()
                    .map(|segment| segment.fast_fields().u64("line").unwrap())
                    .collect();
                let answer = |text: &&str| {
                    let query = parser.parse_query(text).unwrap();
                    let found = searcher.search(&query, &TopDocs::with_limit(6000).order_by_score()).unwrap();
                    let line = |hit: $tantivy::DocAddress| {
                        lines[hit.segment_ord as usize].first(hit.doc_id).unwrap()
                    };
                    let mut hits: Vec<_> =
                        found.iter().map(|(score, hit)| (line(*hit), (score * 1e3) as i64)).collect();
                    hits.sort_unstable();
                    (searcher.search(&query, &Count).unwrap(), hits)
                };
                QUERIES.iter().map(answer).collect()
            }

            /// The answers from three segments, after deleting, and after merging.
            pub fn life_cycle(folder: &Path) -> [Vec<(usize, Vec<(u64, i64)>)>; 3] {
                let mut schema = Schema::builder();
                schema.add_u64_field("line", FAST);
                schema.add_text_field("body", TEXT);
                let frequencies = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqs);
                schema.add_text_field("counted", TextOptions::default().set_indexing_options(frequencies));
                let tag = schema.add_text_field("tag", STRING);
                schema.add_json_field("extra", TEXT);
                let index = Index::create_in_dir(folder, schema.build()).unwrap();
                let mut writer: IndexWriter = index.writer_with_num_threads(1, 100_000_000).unwrap();
                writer.set_merge_policy(Box::new(NoMergePolicy));
                let documents = documents();
                for segment in [&documents[..4096], &documents[4096..4200], &documents[4200..]] {
                    for json in segment {
                        writer
                            .add_document(TantivyDocument::parse_json(&index.schema(), json).unwrap())
                            .unwrap();
                    }
                    writer.commit().unwrap();
                }
                let indexed = answers(&index);
                writer.delete_term(Term::from_field_text(tag, "t3"));
                writer.commit().unwrap();
                let deleted = answers(&index);
                writer.merge(&index.searchable_segment_ids().unwrap()).wait().unwrap();
                writer.wait_merging_threads().unwrap();
                [indexed, deleted, answers(&Index::open_in_dir(folder).unwrap())]
            }

            pub fn refusal(folder: &Path) -> String {
                Index::open_in_dir(folder).and_then(|index| index.reader()).err().unwrap().to_string()
            }
        }
    };
}

engine!(theirs, stock);
engine!(ours, patched);
engine!(with_our_queries, tuned);

#[test]
fn the_same_hits_through_an_indexs_life_and_no_misreading() {
    let [stock, patched] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let tuned = tempfile::tempdir().unwrap();
    let stages = theirs::life_cycle(stock.path());
    for other in [ours::life_cycle(patched.path()), with_our_queries::life_cycle(tuned.path())] {
        for (expected, found) in stages.iter().zip(other) {
            for ((query, expected), found) in QUERIES.iter().zip(expected).zip(found) {
                assert!(expected.0 > 0 && found == *expected, "{query}");
            }
        }
    }
    assert!(with_our_queries::refusal(patched.path()).contains("fibcode"));
    assert!(ours::refusal(stock.path()).contains("index the documents again"));
    assert!(theirs::refusal(patched.path()).contains("fibcode"));

    // Even with a meta.json that it takes, each refuses the other's segments.
    let meta = |folder: &Path| -> serde_json::Value {
        serde_json::from_slice(&std::fs::read(folder.join("meta.json")).unwrap()).unwrap()
    };
    let mut wrapper = meta(patched.path());
    let unwrapped = std::mem::replace(&mut wrapper["index"], meta(stock.path()));
    std::fs::write(patched.path().join("meta.json"), unwrapped.to_string()).unwrap();
    std::fs::write(stock.path().join("meta.json"), wrapper.to_string()).unwrap();
    for refusal in [ours::refusal(stock.path()), theirs::refusal(patched.path())] {
        assert!(refusal.contains("1000007"), "{refusal}");
    }
}

/// A copy of an index that an earlier release wrote.
fn golden() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/index-v1").read_dir().unwrap() {
        let file = file.unwrap();
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    folder
}

fn assert_golden_hits(folder: &Path) {
    use patched::collector::Count;
    use patched::query::QueryParser;

    // Document n of 400 is n % 5 times "a", then "b", then "c" if n is a multiple of 3.
    let index = patched::Index::open_in_dir(folder).unwrap();
    let parser = QueryParser::for_index(&index, vec![index.schema().get_field("body").unwrap()]);
    let searcher = index.reader().unwrap().searcher();
    let count = |query| searcher.search(&parser.parse_query(query).unwrap(), &Count).unwrap();
    assert_eq!(["+a +b", "\"a a a b\"", "\"b c\"", "+c -a"].map(count), [320, 160, 134, 27]);
}

#[test]
fn format_1_opens() {
    assert_golden_hits(golden().path());
}

#[test]
fn meta_json_opens_however_it_was_written() {
    let folder = golden();
    let path = folder.path().join("meta.json");
    let original = std::fs::read_to_string(&path).unwrap();
    let metas = patched::Index::open_in_dir(&folder).unwrap().load_metas().unwrap();
    let sorted = serde_json::to_value(&metas).unwrap();
    for text in [
        serde_json::to_string(&metas).unwrap(),
        serde_json::to_string_pretty(&sorted).unwrap(),
        original.replace('\n', "\r\n"),
        format!("\u{feff}{original}"),
    ] {
        std::fs::write(&path, &text).unwrap();
        assert_golden_hits(folder.path());
        assert!(stock::Index::open_in_dir(&folder).is_err(), "{text}");
    }
    // With release 0.1.1, an engine that wrote the file itself got no wrapper.
    std::fs::write(&path, sorted["index"].to_string()).unwrap();
    assert_golden_hits(folder.path());
    assert!(theirs::refusal(folder.path()).contains("1000007"));

    std::fs::write(&path, original.replacen(": 1,", ": 2,", 1)).unwrap();
    assert!(ours::refusal(folder.path()).contains("later release"));
}

#[test]
fn a_cut_meta_json_is_damage() {
    let folder = golden();
    let path = folder.path().join("meta.json");
    let original = std::fs::read_to_string(&path).unwrap();
    let cut = (0..original.trim_end().len()).map(|len| &original[..len]);
    for text in cut.chain(["{}", "[]", r#"{"only_for_tantivy_with_fibcode_blocks": 1}"#]) {
        std::fs::write(&path, text).unwrap();
        let error = patched::Index::open_in_dir(&folder).unwrap_err();
        assert!(matches!(error, patched::TantivyError::DataCorruption(_)), "{text}: {error}");
    }
}

#[test]
fn an_empty_index_of_stock_tantivy_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    stock::Index::create_in_dir(&folder, stock::schema::Schema::builder().build()).unwrap();
    assert!(ours::refusal(folder.path()).contains("index the documents again"));
}
