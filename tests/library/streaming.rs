//! Streams in pieces, and parts of streams, against the reference.
#![cfg(feature = "std")]

use std::io::{self, Read};

use fibcode::{Codec, Differences, Error, Gaps};
use rand::RngExt;

use crate::common::reference;
use crate::common::{self, Rng, codecs};

fn piece(rng: &mut Rng, most: usize, available: usize) -> usize {
    rng.random_range(0..=most).min(available)
}

fn collect<T>(results: impl Iterator<Item = Result<T, Error>>) -> (Vec<T>, Option<Error>) {
    let (values, errors): (Vec<_>, Vec<_>) = results.partition(Result::is_ok);
    assert!(errors.len() <= 1);
    (values.into_iter().flatten().collect(), errors.into_iter().find_map(Result::err))
}

/// A stream in pieces cannot know of a partial word before it ends.
fn expected(bytes: &[u8], codec: Codec) -> (Vec<u32>, Option<Error>) {
    let whole = bytes.len() - bytes.len() % reference::unit(codec.layout());
    let (values, error) = reference::decode(&bytes[..whole], codec.layout(), usize::MAX, common::positive);
    let partial = Error::PartialWord { bit_offset: 8 * whole as u64 };
    (
        values,
        if whole < bytes.len() && !matches!(error, Some(Error::Overflow { .. })) {
            Some(partial)
        } else {
            error
        },
    )
}

#[test]
fn decoding_in_pieces_of_any_size() {
    let mut rng = common::rng(1);
    for codec in codecs().flat_map(|codec| [codec; 40]) {
        let bytes = common::arbitrary_bytes(&mut rng, codec.layout(), u32::MAX.into());
        let [most_in, most_out] = [(); 2].map(|()| [1, 10, 3000][rng.random_range(0..3)]);
        let (mut decoder, mut values, mut rest) = (codec.decoder(), Vec::new(), &bytes[..]);
        let error = loop {
            let mut slots = vec![0u32; piece(&mut rng, most_out, usize::MAX)];
            match decoder.decode(&rest[..piece(&mut rng, most_in, rest.len())], &mut slots) {
                _ if rest.is_empty() => break decoder.finish().err(),
                Ok(progress) => {
                    values.extend(&slots[..progress.written]);
                    rest = &rest[progress.consumed..];
                }
                Err(error) => break Some(error),
            }
        };
        assert!((values, error) == expected(&bytes, codec), "{codec:?}");
        assert!(collect(codec.iter(&bytes)) == expected(&bytes, codec), "{codec:?}");
    }
}

#[test]
fn encoding_in_pieces_of_any_size() {
    let mut rng = common::rng(2);
    for codec in codecs().flat_map(|codec| [codec; 20]) {
        let count = common::length(&mut rng);
        let mut values = common::values(&mut rng, count);
        values.sort_unstable();
        let codec = codec.with_transform(Gaps::non_strict());
        let [most_in, most_out] = [(); 2].map(|()| [1, 10, 3000][rng.random_range(0..3)]);
        let (mut encoder, mut bytes, mut rest) = (codec.encoder(), Vec::new(), &values[..]);
        while !rest.is_empty() {
            let mut room = vec![0; piece(&mut rng, most_out, usize::MAX)];
            let progress = encoder.encode(&rest[..piece(&mut rng, most_in, rest.len())], &mut room).unwrap();
            bytes.extend_from_slice(&room[..progress.written]);
            rest = &rest[progress.consumed..];
        }
        bytes.extend(encoder.finish().as_ref());
        assert!(bytes == codec.encode(&values).unwrap(), "{codec:?}");
    }
}

#[test]
fn differences_carry_on_from_piece_to_piece() {
    let mut rng = common::rng(3);
    for codec in codecs().flat_map(|codec| [codec.with_transform(Differences::new().after(9)); 3]) {
        let count = common::length(&mut rng);
        let values = common::values(&mut rng, count);
        let step = [1, 10, 3000][rng.random_range(0..3)];
        let mut writer = codec.writer(Vec::new());
        values.chunks(step).for_each(|piece| writer.write(piece).unwrap());
        let bytes = writer.finish().unwrap();
        assert!(bytes == codec.encode(&values).unwrap(), "{codec:?}");
        let (mut decoder, mut decoded, mut slots) = (codec.decoder(), Vec::new(), vec![0u64; step]);
        for mut rest in bytes.chunks(step) {
            while !rest.is_empty() {
                let progress = decoder.decode(rest, &mut slots).unwrap();
                decoded.extend_from_slice(&slots[..progress.written]);
                rest = &rest[progress.consumed..];
            }
        }
        assert!(decoder.finish().is_ok() && decoded == values, "{codec:?}");
        assert!(collect(codec.iter(&bytes)) == (values, None), "{codec:?}");
    }
}

#[test]
fn a_refused_value_loses_none_before_it() {
    let mut writer = Codec::new().writer(Vec::new());
    let error = writer.write(&[vec![9u16; 700], vec![0, 5]].concat()).unwrap_err();
    assert_eq!(error.downcast::<Error>().unwrap(), Error::ZeroValue { index: 700 });
    writer.write(&[4]).unwrap();
    assert_eq!(fibcode::decode::<u16>(&writer.finish().unwrap()), Ok([vec![9; 700], vec![4]].concat()));
}

#[test]
fn an_overflow_can_be_skipped() {
    for codec in codecs() {
        let bytes = reference::encode(&[1, 300, 2, 1 << 70, 256, 3], codec.layout());
        let (mut reader, mut values, mut skipped) = (codec.reader(&bytes[..]), Vec::new(), Vec::new());
        loop {
            let mut slots = [0u8; 8];
            match reader.read(&mut slots) {
                Ok(0) => break,
                Ok(count) => values.extend_from_slice(&slots[..count]),
                Err(error) => {
                    skipped.extend(error.downcast::<Error>().unwrap().index());
                    reader.skip_overflow();
                }
            }
        }
        assert_eq!(values, [1, 2, 3]);
        assert_eq!(skipped, [1, 3, 4]);
    }
}

/// Gives three bytes at a time, with an interruption before each.
struct Stutter<'a>(&'a [u8], bool);

impl Read for Stutter<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..3]) }
    }
}

#[test]
fn io_adapters_round_trip_and_report_a_cut() {
    let values: Vec<u32> = (1..60_000).collect();
    let mut writer = Codec::new().writer(Vec::new());
    values.chunks(777).for_each(|chunk| writer.write(chunk).unwrap());
    let bytes = [writer.finish().unwrap(), vec![0x80]].concat();
    let (mut reader, mut read, mut slots) =
        (Codec::new().reader(Stutter(&bytes, false)), Vec::new(), [0u32; 50]);
    let error = loop {
        match reader.read(&mut slots) {
            Ok(count @ 1..) => read.extend_from_slice(&slots[..count]),
            other => break other.unwrap_err(),
        }
    };
    assert!(read == values);
    assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof);
}

#[test]
fn fields_among_other_bits() {
    let mut rng = common::rng(3);
    for codec in codecs().flat_map(|codec| [codec; 40]) {
        let count = common::length(&mut rng);
        let numbers = common::numbers(&mut rng, count, u32::MAX.into());
        let [before, after] =
            [(); 2].map(|()| (0..rng.random_range(0..200)).map(|_| rng.random_bool(0.7)).collect::<Vec<_>>());
        let fields = reference::code_words(&numbers);
        let (start, end) = (before.len() as u64, (before.len() + fields.len()) as u64);
        let bytes = reference::to_bytes(&[&before[..], &fields, &after].concat(), codec.layout());
        let mut values = vec![0u32; count];
        assert_eq!(codec.decode_at(&bytes, start, &mut values), Ok(end), "{codec:?}");
        assert!(values.iter().map(|value| u128::from(*value)).eq(numbers.iter().copied()));
        assert_eq!(codec.skip(&bytes, start, count), Ok(end), "{codec:?}");
        let some = rng.random_range(0..=count);
        assert_eq!(
            codec.skip(&bytes, start, some),
            Ok(start + reference::code_words(&numbers[..some]).len() as u64)
        );

        let bytes = reference::to_bytes(&[before, fields].concat(), codec.layout());
        let cut = Err(Error::Truncated { index: count as u64, bit_offset: end });
        assert_eq!(codec.decode_at(&bytes, start, &mut vec![0u32; count + 1]), cut);
        assert_eq!(codec.skip(&bytes, start, usize::MAX), cut);
        assert_eq!(codec.skip(&bytes, u64::MAX, 0), Err(Error::Truncated { index: 0, bit_offset: u64::MAX }));
    }
}
