//! What must hold for any bytes that are read as a block. The fuzz target uses it too.

use fibcode::Error;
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
        if is_sorted {
            codecs.iter().for_each(|codec| check_bits(codec, bytes, least, count, &first));
        }
        if let Ok((len, values)) = &first {
            assert!(!is_sorted || values[0] >= least && values.is_sorted_by(|before, id| before < id));
            assert!(codecs.iter().all(|codec| read(codec, &bytes[..*len]) == first));
        }
    }
}

/// `fill_bits` agrees with what decoding gave, in windows that hold the block or cut it.
fn check_bits(
    codec: &BlockCodec,
    bytes: &[u8],
    least: u32,
    count: usize,
    decoded: &Result<(usize, Vec<u32>), Error>,
) {
    let Ok((len, ids)) = decoded else {
        return assert_eq!(
            codec.fill_bits(least, bytes, count, least, &mut [0; 4]).err(),
            decoded.clone().err()
        );
    };
    for (first, word_count) in
        [(least.saturating_sub(70), 40), (ids[count / 3], 2), (ids[count - 1], 1), (least, 0)]
    {
        // Some bits are set before, and must stay so.
        let mut expected = vec![1 << 9; word_count];
        let mut words = expected.clone();
        for place in ids.iter().filter_map(|id| id.checked_sub(first)) {
            if let Some(word) = expected.get_mut(place as usize / 64) {
                *word |= 1 << (place % 64);
            }
        }
        let read = codec.fill_bits(least, bytes, count, first, &mut words);
        assert_eq!((read, words), (Ok(*len), expected), "{bytes:?} {least} {count} {first}");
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
            if is_sorted {
                check_bits(codec, input, least, values.len(), &Ok((len, decoded)));
            }
        }
    }
    bytes
}
