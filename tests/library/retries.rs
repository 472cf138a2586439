//! After an error, a reader or writer resumes exactly or keeps failing.
#![cfg(feature = "file")]

use std::io::{self, ErrorKind, Read, Write};

use fibcode::file::{self, Found};

use crate::common;

/// A source or sink that fails once, when `left` more bytes have passed.
struct Flaky<T> {
    inner: T,
    left: Option<usize>,
}

impl<T> Flaky<T> {
    fn new(inner: T, at: usize) -> Self {
        Flaky { inner, left: Some(at) }
    }

    fn pass(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if self.left.take_if(|left| *left == 0).is_some() {
            return Err(ErrorKind::TimedOut.into());
        }
        let done = work(&mut self.inner, len.min(self.left.unwrap_or(len)))?;
        self.left = self.left.map(|left| left - done);
        Ok(done)
    }
}

impl Read for Flaky<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pass(buffer.len(), |inner, len| inner.read(&mut buffer[..len]))
    }
}

impl Write for Flaky<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn file_of(values: &[u64]) -> Vec<u8> {
    let mut writer = file::Writer::new(Vec::new()).unwrap();
    writer.write(values).and_then(|()| writer.finish()).unwrap()
}

/// A short stream to fail at every byte, and one of several buffers to fail here and there.
fn cases() -> [(Vec<u64>, usize); 2] {
    [(60, 1), (200_000, 9973)].map(|(count, step)| ((0..count).map(|n| 1 + n * 7919 % 1009).collect(), step))
}

#[test]
fn writers_never_finish_after_their_sink_failed() {
    for (values, step) in cases() {
        for at in (0..fibcode::encode(&values).unwrap().len()).step_by(step) {
            let mut writer = fibcode::Codec::new().writer(Flaky::new(Vec::new(), at));
            if writer.write(&values).is_err() {
                assert!(writer.write(&values).is_err() && writer.write(&[]).is_err());
            }
            assert!(writer.finish().is_err(), "byte {at}");
        }
        for at in (0..file_of(&values).len()).step_by(step) {
            let Ok(mut writer) = file::Writer::new(Flaky::new(Vec::new(), at)) else { continue };
            if writer.write(&values).is_err() {
                assert!(writer.write(&values).is_err() && writer.write::<u8>(&[]).is_err());
            }
            assert!(writer.finish().is_err(), "byte {at}");
        }
    }
}

#[test]
fn a_writer_goes_on_after_a_refused_value() {
    let mut writer = fibcode::Codec::new().writer(Vec::new());
    assert!(writer.write(&[7u32, 41, 0, 9]).is_err());
    writer.write(&[1]).unwrap();
    assert_eq!(writer.finish().unwrap(), [0x5a, 0x8f]);
}

#[test]
fn a_stream_reader_resumes() {
    for ((values, step), codec) in cases().into_iter().cycle().zip(common::codecs()) {
        let bytes = codec.encode(&values).unwrap();
        for at in (0..=bytes.len()).step_by(step) {
            let mut reader = codec.reader::<_, u64>(Flaky::new(&bytes[..], at));
            let (mut found, mut slots, mut errors) = (Vec::new(), [0; 999], 0);
            loop {
                match reader.read(&mut slots) {
                    Ok(0) => break,
                    Ok(count) => found.extend_from_slice(&slots[..count]),
                    Err(_) => errors += 1,
                }
            }
            assert!(found == values && errors == 1, "byte {at}");
        }
    }
}

#[test]
fn a_file_reader_resumes() {
    for (values, step) in cases() {
        let bytes = file_of(&values).repeat(2);
        for at in (file::FILE_HEADER_LEN..=bytes.len()).step_by(step) {
            let open = || file::Reader::new(Flaky::new(&bytes[..], at)).unwrap().with_joined_files();
            let mut reader = open();
            assert!(matches!(reader.read_to_end::<u64>(), Err(file::Error::Io(_))));
            assert!(reader.read_to_end::<u64>().unwrap() == values.repeat(2), "byte {at}");

            let (mut reader, mut found, mut block_values) = (open(), Vec::new(), Vec::<u64>::new());
            assert!(reader.read_to_end::<u64>().is_err());
            while let Some(block) = reader.next_block().unwrap() {
                assert_eq!(block.indices().start, found.len() as u64);
                block.decode_into(&mut block_values).unwrap();
                found.extend_from_slice(&block_values);
            }
            assert!(found == values.repeat(2) && reader.byte_offset() == bytes.len() as u64);
        }
    }
}

#[test]
fn a_file_is_read_again_as_a_wider_type_and_a_fault_stays() {
    let values: Vec<u64> = (0..200_000).map(|n| if n == 150_000 { 1 << 40 } else { n % 9 }).collect();
    let bytes = file_of(&values);
    let mut reader = file::Reader::new(&bytes[..]).unwrap();
    assert!(matches!(reader.read_to_end::<u32>(), Err(file::Error::Overflow { index: 150_000 })));
    assert!(reader.read_to_end::<u64>().unwrap() == values);
    assert_eq!(reader.read_to_end::<u64>().unwrap(), []);

    let mut reader = file::Reader::new(&bytes[..bytes.len() - 50]).unwrap();
    for _ in 0..3 {
        assert!(matches!(reader.read_to_end::<u64>(), Err(file::Error::Truncated { block: 3, .. })));
    }
}

#[test]
fn recovery_resumes() {
    let parts = |bytes: &[u8], at| {
        let mut recovery = file::Recovery::new(Flaky::new(bytes, at)).unwrap();
        let mut parts = Vec::new();
        loop {
            match recovery.next_part() {
                Ok(Some(Found::Block(block))) => parts.push((block.file(), block.bytes(), None, vec![])),
                Ok(Some(Found::Damage(part))) => {
                    parts.push((part.file(), part.bytes(), part.lost_count(), part.salvage()))
                }
                Ok(_) => return parts,
                Err(_) => {}
            }
        }
    };
    for (values, step) in cases() {
        let file = file_of(&values);
        let mut bytes = [&file[..], &file[..file.len() / 2], &file].concat();
        bytes[70] ^= 1;
        let expected = parts(&bytes, usize::MAX);
        assert_eq!(expected.last().unwrap().0, 2);
        for at in (file::FILE_HEADER_LEN..=bytes.len()).step_by(5 * step - 4) {
            assert!(parts(&bytes, at) == expected, "byte {at}");
        }
    }
}
