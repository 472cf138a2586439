//! `decode_into` and `encode_into` allocate nothing and need little stack.
#![cfg(all(feature = "alloc", not(target_family = "wasm")))]
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fibcode::postings::{self, PostingList};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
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
        assert_eq!(lists[2].cursor().unwrap().seek(101), Ok(Some(200)));
        let blocks = fibcode::block::BlockCodec::new();
        let len = blocks.encode_sorted(0, &ids[..128], &mut bytes).unwrap();
        assert_eq!(blocks.decode_sorted(0, &bytes, &mut ids[..128]), Ok(len));
        assert_eq!(ALLOCATIONS.get(), before);
    };
    std::thread::Builder::new().stack_size(32 << 10).spawn(work).unwrap().join().unwrap();
}
