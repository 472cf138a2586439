//! Merging segments with positions and impacts, of which a tenth of the documents are deleted.

use std::cell::RefCell;
use std::collections::BTreeSet;

use anyhow::Result;
use fibcode::Codec;
use fibcode::postings::{Builder, Contents, IdMap, Posting, PostingList};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tantivy::directory::{OwnedBytes, RamDirectory};
use tantivy::fastfield::AliveBitSet;
use tantivy::indexer::merge_filtered_segments;
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{Index, IndexSettings};

use crate::collection::{Collection, SEED};
use crate::engine::index_of;
use crate::queries::segment_of;
use crate::segment::{Segment, is_set};
use crate::timing::{Bench, TANTIVY, each, ours};

/// The name of each task here starts with this.
pub const PREFIX: &str = "merge";
pub const LISTS: &str = "merge: lists";
const SEGMENTS: &str = "merge: whole segments";
/// The contender that `append` is set against.
pub const CURSORS: &str = "a loop over cursors";
const PARTS: usize = 4;
const DELETED_SHARE: f64 = 0.1;

/// A segment, and how its documents are numbered anew.
struct Part {
    segment: Segment,
    live: Vec<u64>,
    ids: IdMap,
    /// The same for the cursors, in the form that is quickest for them.
    new_ids: Vec<Option<u32>>,
}

fn parts_of<'a>(
    collection: &Collection,
    documents: impl Iterator<Item = &'a [Vec<u32>]>,
) -> Result<Vec<Part>> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(SEED);
    let mut unused_ids = 0..u32::MAX;
    let part_of = |documents: &[Vec<u32>]| {
        let mut live = vec![0; documents.len().div_ceil(64)];
        for id in (0..documents.len()).filter(|_| !rng.random_bool(DELETED_SHARE)) {
            live[id / 64] |= 1 << (id % 64);
        }
        let ids = IdMap::new(unused_ids.start).with_filter(&live);
        let new_ids = (0..documents.len() as u32)
            .map(|id| is_set(&live, id).then(|| unused_ids.next()).flatten())
            .collect();
        Ok(Part { segment: segment_of(collection, documents)?, live, ids, new_ids })
    };
    documents.map(part_of).collect()
}

/// The parts that have a term, and its list in each.
type Sources<'a> = Vec<(&'a Part, &'a [u8])>;

/// What a merge keeps from term to term.
struct Merger {
    builder: Builder,
    positions: Vec<u32>,
}

impl Merger {
    fn by_append(&mut self, sources: &Sources<'_>, codec: Codec) -> Result<Vec<u8>, fibcode::Error> {
        for (part, bytes) in sources {
            self.builder.append(
                PostingList::new(bytes)?.with_kernel_of(codec),
                &part.ids,
                &part.segment.norms,
            )?;
        }
        self.finish()
    }

    fn by_cursors(&mut self, sources: &Sources<'_>) -> Result<Vec<u8>, fibcode::Error> {
        for (part, bytes) in sources {
            let mut cursor = PostingList::new(bytes)?.cursor()?;
            while let Some(id) = cursor.value() {
                if let Some(new_id) = part.new_ids[id as usize] {
                    let frequency = cursor.frequency()? as usize;
                    if self.positions.len() < frequency {
                        self.positions.resize(frequency, 0);
                    }
                    let posting = Posting::new(new_id).with_positions(cursor.positions(&mut self.positions)?);
                    self.builder.push(posting.with_norm(part.segment.norms[id as usize]))?;
                }
                cursor.advance()?;
            }
        }
        self.finish()
    }

    fn finish(&mut self) -> Result<Vec<u8>, fibcode::Error> {
        let mut bytes = Vec::new();
        self.builder.try_finish(&mut bytes).map(|_| bytes)
    }
}

/// From each term's stored lists to its new one, in the order of the alphabet. No dictionary is read or written.
fn time_lists(bench: &mut Bench<'_>, parts: &[Part]) -> Result<()> {
    let terms: BTreeSet<&Vec<u8>> = parts.iter().flat_map(|part| part.segment.dictionary.keys()).collect();
    let sources_of = |term: &Vec<u8>| -> Sources<'_> {
        let found = parts.iter().filter_map(|part| Some((part, part.segment.dictionary.get(term)?)));
        found.map(|(part, range)| (part, &part.segment.bytes[range.clone()])).collect()
    };
    let sources: Vec<Sources<'_>> = terms.into_iter().map(sources_of).collect();
    let merger = &RefCell::new(Merger {
        builder: Builder::new(Contents::Positions).with_impacts(),
        positions: Vec::new(),
    });
    let mut works = ours(&sources, |sources, codec| merger.borrow_mut().by_append(sources, codec).unwrap());
    works.push(each(CURSORS, &sources, |sources| merger.borrow_mut().by_cursors(sources).unwrap()));
    bench.time(LISTS, bench.collection.postings(), works, None, Vec::eq)
}

/// A merged segment.
enum Merged {
    Ours(Segment),
    Theirs(Index, Field),
}

impl Merged {
    /// How many documents have each term.
    fn counts(&self) -> Result<BTreeSet<(Vec<u8>, usize)>> {
        let mut counts = BTreeSet::new();
        match self {
            Merged::Ours(segment) => {
                for term in segment.dictionary.keys() {
                    counts.insert((term.clone(), segment.list(term)?.len()));
                }
            }
            Merged::Theirs(index, field) => {
                for segment in index.reader()?.searcher().segment_readers() {
                    let inverted = segment.inverted_index(*field)?;
                    let mut terms = inverted.terms().stream()?;
                    while let Some((term, info)) = terms.next() {
                        counts.insert((term.to_vec(), info.doc_freq as usize));
                    }
                }
            }
        }
        Ok(counts)
    }
}

/// With the dictionaries and the norms: `examples/search` beside tantivy, in memory and on one thread.
fn time_segments(bench: &mut Bench<'_>, parts: &[Part], indexes: &[(Index, Field)]) -> Result<()> {
    let with_filters: Vec<_> = parts.iter().map(|part| (&part.segment, &part.live[..])).collect();
    let mut segments = Vec::new();
    for (index, _) in indexes {
        segments.extend(index.searchable_segments()?);
    }
    let alive_set = |part: &Part| {
        let mut bytes = (part.new_ids.len() as u32).to_le_bytes().to_vec();
        bytes.extend(part.live.iter().flat_map(|word| word.to_le_bytes()));
        Some(AliveBitSet::open(OwnedBytes::new(bytes)))
    };
    let alive_sets: Vec<_> = parts.iter().map(alive_set).collect();
    let works = vec![
        each(Codec::new().kernel(), &[()], |()| Merged::Ours(Segment::merge(&with_filters).unwrap())),
        each(TANTIVY, &[()], |()| {
            let index = merge_filtered_segments(
                &segments,
                IndexSettings::default(),
                alive_sets.clone(),
                RamDirectory::create(),
            );
            Merged::Theirs(index.unwrap(), indexes[0].1)
        }),
    ];
    let agree = |ours: &Merged, theirs: &Merged| ours.counts().unwrap() == theirs.counts().unwrap();
    bench.time(SEGMENTS, bench.collection.postings(), works, None, agree)
}

pub fn measure(bench: &mut Bench<'_>) -> Result<()> {
    let collection = bench.collection;
    if collection.words.is_empty() || !(bench.wants(LISTS) || bench.wants(SEGMENTS)) {
        return Ok(());
    }
    let documents = collection.documents.chunks(collection.documents.len().div_ceil(PARTS));
    let parts = parts_of(collection, documents.clone())?;
    time_lists(bench, &parts)?;
    if bench.wants(SEGMENTS) {
        let indexes = documents
            .map(|documents| index_of(collection, documents, &[], IndexRecordOption::WithFreqsAndPositions));
        time_segments(bench, &parts, &indexes.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}
