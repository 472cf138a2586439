//! The measurements on lists of ids alone.

use std::ops::RangeInclusive;

use anyhow::Result;
use fibcode::postings::{self, Builder, Contents};
use roaring::{MultiOps, RoaringBitmap};
use tantivy::query::Occur;
use tantivy::schema::IndexRecordOption;

use crate::c_bitmaps::{CBitmaps, CROARING};
use crate::collection::Collection;
use crate::engine::Engine;
use crate::ours::Store;
use crate::sizes::{elias_fano, interpolative};
use crate::timing::{Bench, PLAIN, TANTIVY, each, ours};

pub const SIZE: &str = "size of ids";
const ROARING: &str = "roaring";

pub fn measure(bench: &mut Bench<'_>) -> Result<()> {
    if bench.only.starts_with(crate::queries::PREFIX) {
        return Ok(());
    }
    let collection = bench.collection;
    let queries = &collection.queries();
    let lists = &collection.lists;
    let documents = collection.documents.len() as u64;
    let store = &Store::of_ids(collection)?;
    let engine = &Engine::build(collection, &[], IndexRecordOption::Basic)?;
    let mut bitmaps: Vec<RoaringBitmap> = lists.iter().map(|list| list.iter().collect()).collect();
    bitmaps.iter_mut().for_each(|bitmap| _ = bitmap.optimize());
    let c_bitmaps = CBitmaps::of(collection);
    let look_up = &|range| engine.look_up(&queries[range]);

    bench.size(SIZE, "fibcode", store.bytes.len());
    bench.size(SIZE, TANTIVY, engine.size());
    bench.size(SIZE, ROARING, bitmaps.iter().map(RoaringBitmap::serialized_size).sum());
    bench.size(
        SIZE,
        CROARING,
        c_bitmaps.0.iter().map(croaring::Bitmap::get_serialized_size_in_bytes::<croaring::Portable>).sum(),
    );
    bench.size(
        SIZE,
        "Elias-Fano",
        lists.iter().map(|list| elias_fano(list.len() as u64, documents)).sum::<u64>() as usize / 8,
    );
    let bound: u64 = lists.iter().map(|list| interpolative(list, 0, documents - 1)).sum();
    bench.size(SIZE, "interpolative", bound as usize / 8);

    for (task, lengths) in
        [("decode lists of 128 or more", 128..=usize::MAX), ("read lists of 1 to 16", 1..=16)]
    {
        let terms = terms_with(collection, lengths);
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
        works.push(each(CROARING, &terms, |term| c_bitmaps.0[*term].to_vec()));
        bench.time(task, terms.iter().map(|term| lists[*term].len()).sum(), works, None, Vec::eq)?;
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
    works.push(each(CROARING, queries, |terms| c_bitmaps.and(terms.iter().copied())));
    works.push(each(PLAIN, queries, |terms| {
        let is_in_all = |id: &u32| terms.iter().all(|term| lists[*term].binary_search(id).is_ok());
        let rarest = terms.iter().map(|term| &lists[*term]).min_by_key(|list| list.len());
        rarest.into_iter().flatten().copied().filter(is_in_all).collect()
    }));
    bench.time("AND", queries.len(), works, Some(look_up), Vec::eq)?;

    let weights = engine.weights(queries, Occur::Should)?;
    let mut works =
        ours(queries, |terms, codec| postings::union_count(&store.open_all(terms, codec)).unwrap());
    works.push(each(TANTIVY, &weights, |weight| weight.count(engine.segment()).unwrap() as usize));
    works.push(each(ROARING, queries, |terms| match terms[..] {
        [first, second] => bitmaps[first].union_len(&bitmaps[second]) as usize,
        _ => terms[1..].iter().map(|term| &bitmaps[*term]).union().union_len(&bitmaps[terms[0]]) as usize,
    }));
    works.push(each(CROARING, queries, |terms| c_bitmaps.count_of_or(terms.iter().copied())));
    bench.time("count of OR", queries.len(), works, Some(look_up), usize::eq)?;

    let reused = &std::cell::RefCell::new((Builder::new(Contents::Ids), Vec::new()));
    let works = vec![
        each("encode", lists, |list| postings::encode(list).unwrap().len()),
        each("builder", lists, |list| {
            let (builder, bytes) = &mut *reused.borrow_mut();
            bytes.clear();
            list.iter().try_for_each(|id| builder.push(*id)).unwrap();
            builder.finish(bytes);
            bytes.len()
        }),
    ];
    bench.time("build", collection.postings(), works, None, usize::eq)
}

fn terms_with(collection: &Collection, lengths: RangeInclusive<usize>) -> Vec<usize> {
    let lists = &collection.lists;
    let mut terms: Vec<usize> =
        (0..lists.len()).filter(|term| lengths.contains(&lists[*term].len())).collect();
    // The order of the terms' names, as tantivy stores them, and not that of their lengths.
    terms.sort_by_cached_key(|term| collection.name_of(*term));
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
