//! Any bytes as a block, and as the numbers of one.
#![no_main]

#[path = "../../tests/common/blocks.rs"]
mod blocks;

use fibcode::{Codec, Kernel, internals};

libfuzzer_sys::fuzz_target!(|input: (u8, u32, &[u8])| {
    let (count, least, bytes) = input;
    let native = Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap());
    let codecs: Vec<_> = native.chain(internals::modelled_avx512()).map(internals::block_codec).collect();
    blocks::check_any_bytes(bytes, least, usize::from(count % 128) + 1, &codecs);

    let number = |&[low, high]: &[u8; 2]| u32::from(low).rotate_left(u32::from(high).saturating_sub(200));
    let mut values: Vec<u32> = bytes.as_chunks().0.iter().take(128).map(number).collect();
    if let Some(&smallest) = values.iter().min() {
        blocks::check_round_trip(least.min(smallest), &values, false, &codecs);
        values.sort_unstable();
        values.dedup();
        blocks::check_round_trip(least.min(smallest), &values, true, &codecs);
    }
});
