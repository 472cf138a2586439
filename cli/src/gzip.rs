//! Reading gzipped input.

use std::io::{self, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

pub fn gunzip(source: impl Read) -> impl Read {
    Gunzip(MultiGzDecoder::new(BufReader::new(source)))
}

/// Says that errors are gzip's.
struct Gunzip<R>(MultiGzDecoder<BufReader<R>>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .map_err(|error| io::Error::new(error.kind(), format!("cannot unpack the gzip data: {error}")))
    }
}
