//! Any bytes as a posting list or a page: no panic, no hang, and no broken promise.
#![no_main]

use fibcode::page;
use fibcode::postings::{self, PostingList};

libfuzzer_sys::fuzz_target!(|data| {
    assert!(page::unpack::<u32>(data).ok().is_none_or(|keys| keys.is_sorted()));
    let Ok(list) = PostingList::new(data) else { return };
    _ = (list.get(list.len() / 2), postings::union(&[list, list]));
    if let Ok(mut cursor) = list.cursor() {
        for target in (0..32).map(|power| 1 << power) {
            assert!(cursor.seek(target).ok().flatten().is_none_or(|found| found >= target));
            _ = cursor.advance();
        }
    }
    if let Ok(values) = list.to_vec() {
        let clean = postings::encode(&values).unwrap();
        let clean = PostingList::new(&clean).unwrap();
        assert_eq!(postings::intersection(&[clean, clean]), Ok(values));
        _ = postings::intersection(&[clean, list]);
    }
});
