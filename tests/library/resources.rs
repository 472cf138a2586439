//! `decode_into` and `encode_into` allocate nothing and need little stack, ranking allocates little, and a full memory is an error.
#![cfg(all(feature = "alloc", not(target_family = "wasm")))]
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fibcode::Error;
use fibcode::postings::{self, Builder, Contents, IdMap, Posting, PostingList, Postings};
use fibcode::rank::{Bm25, Phrase, Query, Ranker, Term};

use crate::common;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });
thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });
thread_local!(
    /// Every allocation fails once `ALLOCATIONS` has reached this.
    static CAP: Cell<usize> = const { Cell::new(usize::MAX) }
);

struct Counting;

// SAFETY: every call fails, or is passed on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if ALLOCATIONS.get() >= CAP.get() {
            return std::ptr::null_mut();
        }
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller's contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn no_heap_and_a_32_kib_stack() {
    let mut values = common::values(&mut common::rng(1), 20_000);
    let (mut bytes, mut decoded) = (vec![0; 12 * values.len()], vec![0; values.len()]);
    values.sort_unstable();
    let stored =
        [2, 3, 100].map(|step| postings::encode(&(0..20_000).step_by(step).collect::<Vec<_>>()).unwrap());
    let mut ids = vec![0; 4000];
    let work = move || {
        let before = ALLOCATIONS.get();
        // Models keep whole vectors on the stack.
        for codec in
            common::codecs().filter(|codec| Some(codec.with_layout(Default::default())) != common::modelled())
        {
            let len = codec.encode_into(&values, &mut bytes).unwrap();
            assert_eq!(codec.decode_into(&bytes[..len], &mut decoded), Ok(values.len()));
            let drifting = codec.with_transform(fibcode::Differences::new());
            let len = drifting.encode_into(&values, &mut bytes).unwrap();
            assert_eq!(drifting.decode_into(&bytes[..len], &mut decoded), Ok(values.len()));
            let codec = codec.with_transform(fibcode::Gaps::non_strict());
            let len = codec.encode_into(&values, &mut bytes).unwrap();
            assert_eq!(codec.decode_into(&bytes[..len], &mut decoded), Ok(values.len()));
        }
        let lists = stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap());
        assert_eq!(postings::intersection_into(&lists[..2], &mut ids), Ok(3334));
        assert_eq!(postings::intersection_count(&lists[1..]), Ok(67));
        assert_eq!(postings::difference_count(&lists[0], &lists[1..2]), Ok(6666));
        assert_eq!(postings::intersection_count_with_filter(&lists[..2], &[1; 313]), Ok(105));
        assert_eq!(lists[2].cursor().unwrap().seek(101), Ok(Some(200)));
        let blocks = fibcode::block::BlockCodec::new();
        let len = blocks.encode_sorted(0, &ids[..128], &mut bytes).unwrap();
        assert_eq!(blocks.decode_sorted(0, &bytes, &mut ids[..128]), Ok(len));
        assert_eq!(ALLOCATIONS.get(), before);
    };
    std::thread::Builder::new().stack_size(32 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn ranking_takes_no_memory_for_the_documents_or_the_count() {
    const DOCUMENTS: u32 = 1 << 21;
    let mut builder = Builder::new(Contents::Positions).with_impacts();
    (0..DOCUMENTS).for_each(|id| builder.push(Posting::new(id).with_positions(&[0])).unwrap());
    let mut bytes = Vec::new();
    builder.finish(&mut bytes);
    let list = PostingList::new(&bytes).unwrap();
    let (norms, filter) = (vec![5; DOCUMENTS as usize], [[1].as_slice(), &[0; 4095]].concat().repeat(8));
    let ranker = Ranker::new(&Bm25::new(DOCUMENTS.into(), 5.0), &norms);
    LARGEST.set(0);
    // All blocks have the same loose bound, so none is skipped.
    for (ranker, count, hits) in [(ranker, 10, 10), (ranker.with_filter(&filter), usize::MAX, 8)] {
        let results = [
            ranker.any(&[(list, 1.0)], count),
            ranker.any(&[(list, 1.0); 9], count),
            ranker.all(&[(list, 1.0); 2], count),
            ranker.phrase(&[(list, 0); 2], 1.0, count),
        ];
        assert_eq!(results.map(|hits| hits.unwrap().len()), [hits; 4]);
    }
    let term = Term::new(list, 1.0);
    let two_of_three = Query::new().should(term).should(term).should(term).with_min_should(2);
    assert_eq!(ranker.count(&two_of_three), Ok(DOCUMENTS as usize));
    assert!(LARGEST.get() <= 32 << 10, "{}", LARGEST.get());
}

#[test]
fn a_large_group_takes_no_memory_for_the_postings_of_its_rare_terms() {
    let largest_with = |len: u32| {
        let bytes = postings::encode(&Vec::from_iter((0..len).map(|n| n * 5000))).unwrap();
        let term = Term::new(PostingList::new(&bytes).unwrap(), 1.0);
        let query = [term; 40].into_iter().fold(Query::new(), Query::should).with_min_should(2);
        LARGEST.set(0);
        assert_eq!(Ranker::for_sparse_vectors().count(&query), Ok(len as usize));
        LARGEST.get()
    };
    assert!(largest_with(20_000) <= 2 * largest_with(2000));
}

#[test]
fn a_phrase_takes_no_memory_for_a_long_document() {
    const WORDS: u32 = 1 << 18;
    let (mut builder, mut bytes) = (Builder::new(Contents::Positions), Vec::new());
    builder.push(Posting::new(7).with_positions(&Vec::from_iter(0..WORDS))).unwrap();
    builder.finish(&mut bytes);
    let list = PostingList::new(&bytes).unwrap();
    LARGEST.set(0);
    for (last, gaps) in [(2, 0), (1000, 3), (100_000, 0), (2, u32::MAX)] {
        let phrase = Phrase::new(&[(list, 0), (list, 1), (list, last)], 1.0).with_max_gaps(gaps);
        let hits = Ranker::for_sparse_vectors().top(&Query::new().must(phrase), 1).unwrap();
        assert_eq!(hits[0].score, (WORDS - last) as f32);
    }
    assert!(LARGEST.get() <= 32 << 10, "{}", LARGEST.get());
}

/// Runs `work` with room for no allocation, then for one more each time, until it does not report a full memory.
fn under_every_cap<T, E>(
    is_full: impl Fn(&E) -> bool,
    mut work: impl FnMut() -> Result<T, E>,
) -> Result<T, E> {
    let attempt = |allowed: usize| {
        CAP.set(ALLOCATIONS.get() + allowed);
        let result = work();
        CAP.set(usize::MAX);
        result
    };
    (0..10_000).map(attempt).find(|result| !result.as_ref().is_err_and(&is_full)).unwrap()
}

fn is_full(error: &Error) -> bool {
    matches!(error, Error::LimitExceeded { .. })
}

fn gives_the_same<T: PartialEq>(work: impl Fn() -> Result<T, Error>) {
    assert!(under_every_cap(is_full, &work).unwrap() == work().unwrap());
}

#[test]
fn a_builder_goes_on_after_a_full_memory() {
    let rng = &mut common::rng(2);
    for (round, len) in [0, 1, 2, 127, 128, 129, 256, 1100, 2049, 40_000].repeat(6).into_iter().enumerate() {
        let ids = common::lists::ids(rng, len, [1, 9, 15][round / 10 % 3]);
        let mut wide = |len: usize| -> Vec<u32> {
            common::numbers(rng, len, u32::MAX.into()).into_iter().map(|number| number as u32).collect()
        };
        let (numbers, mut positions) = (wide(ids.len()), wide(if len > 2000 { 3 } else { 300 }));
        positions.sort_unstable();
        let posting = |index: usize| {
            let (number, posting) = (numbers[index], Posting::new(ids[index]));
            let posting = posting.with_positions(&positions[..=number as usize % positions.len()]);
            posting.with_frequency(number).with_bound(number).with_norm(number as u8)
        };
        for contents in [Contents::Ids, Contents::Frequencies, Contents::Positions] {
            let plain = Builder::new(contents);
            let mut capped = if round < 30 { plain } else { plain.with_bounds().with_impacts() };
            let (mut free, mut bytes, mut expected) = (capped.clone(), Vec::new(), Vec::new());
            for index in 0..ids.len() {
                under_every_cap(is_full, || capped.push(posting(index))).unwrap();
                free.push(posting(index)).unwrap();
            }
            assert_eq!(under_every_cap(is_full, || capped.try_finish(&mut bytes)), Ok(bytes.len()));
            free.finish(&mut expected);
            assert!(bytes == expected, "{round} {contents:?}");
        }
        gives_the_same(|| postings::encode(&ids));
    }
}

#[test]
fn a_full_memory_is_an_error_in_slices_and_merges() {
    let (ids, positions): (Vec<u32>, Vec<u32>) = ((0..3000).collect(), (0..9000).collect());
    let builder = || Builder::new(Contents::Positions).with_impacts();
    let store = || {
        let (mut builder, mut bytes) = (builder(), Vec::new());
        builder.push_all(Postings::new(&ids).with_frequencies(&[3; 3000]).with_positions(&positions))?;
        builder.try_finish(&mut bytes).map(|_| bytes)
    };
    gives_the_same(store);
    let stored = store().unwrap();
    gives_the_same(|| {
        let (mut builder, mut bytes) = (builder(), Vec::new());
        builder.append(PostingList::new(&stored)?, &IdMap::new(0).with_filter(&[!6; 47]), &[4; 3000])?;
        builder.try_finish(&mut bytes).map(|_| bytes)
    });
}

#[test]
fn a_merge_takes_no_memory_for_what_is_deleted() {
    const DOCUMENTS: u32 = 1 << 18;
    let (mut builder, mut bytes, long) =
        (Builder::new(Contents::Positions), Vec::new(), Vec::from_iter(0..1 << 20));
    for id in 0..DOCUMENTS {
        builder.push(Posting::new(id).with_positions(&long[..if id == 1 { long.len() } else { 2 }])).unwrap();
    }
    builder.finish(&mut bytes);
    let ids = IdMap::new(0).with_filter(&[5, 0, 0, 0, 0, 0, 0, 0].repeat(DOCUMENTS as usize / 512));
    let mut builder = Builder::new(Contents::Positions);
    LARGEST.set(0);
    builder.append(PostingList::new(&bytes).unwrap(), &ids, &[]).unwrap();
    assert!(builder.len() == 1024 && LARGEST.get() <= 8 << 10, "{}", LARGEST.get());
}

#[test]
fn a_full_memory_is_an_error_in_every_query() {
    let stored = [1, 3, 50, 3000, 90_000].map(|step| {
        let (mut builder, mut bytes) = (Builder::new(Contents::Positions).with_impacts(), Vec::new());
        for id in (0..90_000).step_by(step) {
            let positions = if id % 9000 == 0 { &[0; 40][..] } else { &[0, 1, 2][..=id as usize % 3] };
            builder.push(Posting::new(id).with_positions(positions)).unwrap();
        }
        builder.finish(&mut bytes);
        bytes
    });
    let lists = stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap()).repeat(8);
    // The sums of such weights have to be added up exactly.
    let weights = [1.0, f32::EPSILON / 2.0, 1e-20].into_iter().cycle();
    let weighted: Vec<_> = lists.iter().copied().zip(weights).collect();
    let places: Vec<_> = lists.iter().map(|list| (*list, 0)).collect();
    let ranker = Ranker::for_sparse_vectors();
    for range in [0..1, 4..5, 0..3, 2..4, 0..40] {
        for count in [1, 300] {
            gives_the_same(|| ranker.any(&weighted[range.clone()], count));
            gives_the_same(|| ranker.all(&weighted[range.clone()], count));
            gives_the_same(|| ranker.phrase(&places[range.clone()], 1.0, count));
        }
        gives_the_same(|| postings::phrase(&places[range.clone()]));
        let tree = || {
            let terms = weighted[range.clone()].iter().map(|(list, weight)| Term::new(*list, *weight));
            let some = terms.fold(Query::new(), Query::should).with_min_should(range.len().min(2));
            let phrase = Phrase::new(&[(lists[3], 0), (lists[2], 0), (lists[3], 0)], 1.0).with_max_gaps(1);
            Query::new().should(some).should(phrase).must_not(Term::new(lists[4], 0.0))
        };
        gives_the_same(|| ranker.top(&tree(), 5));
        gives_the_same(|| ranker.ids(&tree()));
        gives_the_same(|| ranker.scores(&tree(), &[9000, 3]));
        let lists = &lists[range];
        gives_the_same(|| postings::union(lists));
        gives_the_same(|| postings::union_count(lists));
        gives_the_same(|| postings::intersection(lists));
        gives_the_same(|| postings::difference(&lists[0], &lists[1..]));
        gives_the_same(|| lists[0].to_vec());
        gives_the_same(|| lists[0].block_bounds());
    }
}

#[test]
fn a_full_memory_is_an_error_in_streams_and_files() {
    for len in [0, 1, 70_000] {
        let values: Vec<u64> = (1..=len).map(|n| n * n % 1_000_003 + 1).collect();
        let bytes = fibcode::encode(&values).unwrap();
        gives_the_same(|| fibcode::encode(&values));
        gives_the_same(|| fibcode::decode::<u64>(&bytes));
        #[cfg(feature = "file")]
        {
            use fibcode::file::{Error, Reader, Writer};
            let is_full = |error: &Error| matches!(error, Error::Io(error) if error.kind() == std::io::ErrorKind::OutOfMemory);
            let mut writer = Writer::new(Vec::with_capacity(1 << 20)).unwrap();
            under_every_cap(is_full, || writer.write(&values)).unwrap();
            let file = writer.finish().unwrap();
            assert!(
                under_every_cap(is_full, || Reader::new(&file[..])?.read_to_end::<u64>()).unwrap() == values
            );
            let narrow = under_every_cap(is_full, || Reader::new(&file[..])?.read_to_end::<u8>());
            assert_eq!(matches!(narrow, Err(Error::Overflow { index: 15 })), len > 15);
        }
    }
}
