//! Reading gzipped input.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

/// Reads member after member. Zero bytes may follow each, as tapes and block devices leave them.
pub fn gunzip(source: impl Read) -> impl Read {
    Members(Some(GzDecoder::new(BufReader::new(source))))
}

/// The member that is being read, or none after the last.
struct Members<R>(Option<GzDecoder<BufReader<R>>>);

/// Tells whether anything follows the zeros.
fn pass_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let held = source.fill_buf()?;
        match held.iter().take_while(|byte| **byte == 0).count() {
            0 => return Ok(!held.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            let len = member.read(buffer).map_err(|error| {
                io::Error::new(error.kind(), format!("cannot unpack the gzip data: {error}"))
            })?;
            if len > 0 {
                return Ok(len);
            }
            let has_more = pass_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}
