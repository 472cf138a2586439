//! `decode_into` and `encode_into` allocate nothing and need little stack, and ranking allocates little.
#![cfg(all(feature = "alloc", not(target_family = "wasm")))]
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fibcode::postings::{self, Builder, Contents, Posting, PostingList};
use fibcode::rank::{Bm25, Ranker};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });
thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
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
    let mut values: Vec<u64> =
        common::numbers(&mut common::rng(1), 20_000, u64::MAX.into()).iter().map(|n| *n as u64).collect();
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
    assert!(LARGEST.get() <= 32 << 10, "{}", LARGEST.get());
}
