use std::io::Read;
use std::vec::Vec;

use super::header::{BLOCK_HEADER_LEN, FILE_HEADER_LEN, Header, Kind, MAGIC, check_file_header};
use super::window::Window;
use super::{Block, Error};
use crate::{Codec, Integer, Kernel};

/// Reads a file and stops at the first fault. It buffers, so `R` need not.
#[derive(Debug)]
pub struct Reader<R> {
    window: Window<R>,
    codec: Codec,
    /// Blocks and values read so far.
    blocks: u64,
    values: u64,
    ended: bool,
}

impl<R: Read> Reader<R> {
    /// Reads and checks the file's header.
    pub fn new(source: R) -> Result<Reader<R>, Error> {
        let mut window = Window::new(source);
        check_file_header(MAGIC, window.peek(FILE_HEADER_LEN)?)?;
        window.take(FILE_HEADER_LEN);
        Ok(Reader { window, codec: Codec::new(), blocks: 0, values: 0, ended: false })
    }

    /// As [`Codec::with_kernel`].
    pub fn with_kernel(self, kernel: Kernel) -> Result<Reader<R>, crate::Error> {
        Ok(Reader { codec: self.codec.with_kernel(kernel)?, ..self })
    }

    /// The next block, or `None` once the file has proved whole.
    pub fn next_block(&mut self) -> Result<Option<Block<'_>>, Error> {
        let block = self.blocks;
        let byte_offset = self.window.offset();
        if self.ended {
            return if self.window.peek(1)?.is_empty() {
                Ok(None)
            } else {
                Err(Error::TrailingBytes { byte_offset })
            };
        }
        let header = Header::parse(self.window.peek_all(BLOCK_HEADER_LEN, block)?)
            .ok_or(Error::Damaged { block, byte_offset })?;
        if !header.is_within_limits() {
            return Err(Error::TooLarge { block, byte_offset });
        }
        if header.index != self.values
            || !header.vouches_for(self.window.peek_all(header.block_len(), block)?)
        {
            return Err(Error::Damaged { block, byte_offset });
        }
        if header.kind == Kind::End {
            self.window.take(BLOCK_HEADER_LEN);
            self.ended = true;
            return self.next_block();
        }
        self.blocks = block + 1;
        self.values += u64::from(header.count);
        Ok(Some(Block::new(self.codec, header, self.window.take(header.block_len()), block, byte_offset)))
    }

    /// Bytes of the file that have been checked: its size, once the last block is read.
    pub fn byte_offset(&self) -> u64 {
        self.window.offset()
    }

    /// All the values that are left, as any type that holds them.
    pub fn read_to_end<T: Integer>(&mut self) -> Result<Vec<T>, Error> {
        let mut all = Vec::new();
        let mut values = Vec::new();
        while let Some(block) = self.next_block()? {
            block.decode_into(&mut values)?;
            all.extend_from_slice(&values);
        }
        Ok(all)
    }
}
