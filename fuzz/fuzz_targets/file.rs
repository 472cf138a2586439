//! The file reader and recovery. Checksums are mended first, or no input would get past them.
#![no_main]

use fibcode::file::{Found, Reader, Recovery, Writer};

/// The input as a file: a good header, then blocks whose marker and checksums are made right.
fn mended(data: &[u8]) -> Vec<u8> {
    let mut file = [&Writer::new(Vec::new()).and_then(Writer::finish).unwrap()[..16], data].concat();
    let mut rest = &mut file[16..];
    while let Some((header, after)) = rest.split_first_chunk_mut::<40>() {
        let len = (u32::from_le_bytes(header.as_chunks().0[3]) as usize).min(after.len());
        // An odd first byte leaves the block damaged.
        if header[0] % 2 == 0 {
            header[..4].copy_from_slice(b"\xf1BLK");
            header[32..36].copy_from_slice(&crc32fast::hash(&after[..len]).to_le_bytes());
            let checksum = crc32fast::hash(&header[..36]);
            header[36..].copy_from_slice(&checksum.to_le_bytes());
        }
        rest = &mut after[len..];
    }
    file
}

fn check(file: &[u8]) {
    let read = Reader::new(file).and_then(|reader| reader.with_joined_files().read_to_end()).ok();
    let narrow = Reader::new(file).and_then(|reader| reader.with_joined_files().read_to_end()).ok();
    assert!(narrow.is_none_or(|narrow: Vec<u8>| read == Some(narrow.into_iter().map(i64::from).collect())));

    let Ok(mut recovery) = Recovery::new(file) else { return };
    let mut recovered = Some(Vec::new());
    let mut values = Vec::new();
    while let Some(found) = recovery.next_part().unwrap() {
        match found {
            Found::Block(block) if block.decode_into(&mut values).is_ok() => {
                recovered.iter_mut().for_each(|all| all.extend(&values))
            }

            Found::Damage(damage) => (_, recovered) = (damage.salvage(), None),
            _ => recovered = None,
        }
    }
    assert_eq!(read, recovered);
}

libfuzzer_sys::fuzz_target!(|data| {
    check(data);
    check(&mended(data));
});
