//! Any bytes as a posting list or a page, and as the gaps of a list to store.
#![no_main]

#[path = "../../tests/common/damaged_list.rs"]
mod damaged_list;

use fibcode::postings::{self, PostingList};
use fibcode::{Codec, Kernel, page};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(page::unpack::<u32>(data).ok().is_none_or(|keys| keys.is_sorted()));
    let native = Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    let codecs = native.chain(fibcode::internals::modelled_avx512());

    let gaps = data.iter().map(|byte| u32::from(byte % 8) << (byte / 8).saturating_sub(4));
    let mut next = Some(0u32);
    let ids: Vec<u32> =
        gaps.map_while(|gap| next?.checked_add(gap).inspect(|id| next = id.checked_add(1))).collect();
    let stored = postings::encode(&ids).unwrap();
    let sound = PostingList::new(&stored).unwrap();
    for codec in codecs.clone() {
        assert_eq!(postings::intersection(&[sound.with_kernel_of(codec); 2]).as_ref(), Ok(&ids));
    }
    damaged_list::check(data, sound, codecs);
});
