//! What must hold for any bytes that are read as a block. The fuzz target uses it too.

use fibcode::block::BlockCodec;

/// Every codec gives the same, and reads the same from exactly the bytes that it took.
pub fn check_any_bytes(bytes: &[u8], least: u32, count: usize, codecs: &[BlockCodec]) {
    for is_sorted in [false, true] {
        let read = |codec: &BlockCodec, bytes: &[u8]| {
            let mut values = vec![0; count];
            let decode = if is_sorted { BlockCodec::decode_sorted } else { BlockCodec::decode };
            decode(codec, least, bytes, &mut values).map(|len| (len, values))
        };
        let first = read(&codecs[0], bytes);
        assert!(codecs.iter().all(|codec| read(codec, bytes) == first), "{bytes:?} {least} {count}");
        if let Ok((len, values)) = &first {
            assert!(!is_sorted || values[0] >= least && values.is_sorted_by(|before, id| before < id));
            assert!(codecs.iter().all(|codec| read(codec, &bytes[..*len]) == first));
        }
    }
}

/// Encodes with every codec, checks the bound on the size and the way back, and gives the bytes.
pub fn check_round_trip(least: u32, values: &[u32], is_sorted: bool, codecs: &[BlockCodec]) -> Vec<u8> {
    let encode = if is_sorted { BlockCodec::encode_sorted } else { BlockCodec::encode };
    let decode = if is_sorted { BlockCodec::decode_sorted } else { BlockCodec::decode };
    let mut bytes = vec![0; fibcode::block::MAX_ENCODED_LEN];
    let len = encode(&codecs[0], least, values, &mut bytes).unwrap();
    bytes.truncate(len);

    let floor = |index: usize| if is_sorted && index > 0 { values[index - 1] + 1 } else { least };
    let greatest = (0..values.len()).map(|index| values[index] - floor(index)).max().unwrap();
    assert!(len <= 1 + (values.len() * (32 - greatest.leading_zeros() as usize)).div_ceil(8), "{values:?}");

    for codec in codecs {
        let mut again = vec![0xa5; len + 200];
        assert_eq!(encode(codec, least, values, &mut again), Ok(len));
        assert!(again[..len] == bytes && again[len..] == [0xa5; 200], "{codec:?} {values:?}");
        for input in [&bytes, &again] {
            let mut decoded = vec![0; values.len()];
            assert!(
                decode(codec, least, input, &mut decoded) == Ok(len) && decoded == values,
                "{codec:?} {values:?}"
            );
        }
    }
    bytes
}
