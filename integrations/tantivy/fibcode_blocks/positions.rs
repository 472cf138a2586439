//! A term's positions: their count as a VInt, a size byte for each full block, and the blocks.

use std::io::{self, Write};

use common::{BinarySerializable, CountingWriter, OwnedBytes, VInt};
use fibcode::block::{BlockCodec, BLOCK_LEN};

use super::{codec, padded_len, Encoder, DAMAGED};

/// Writes the positions of term after term.
pub struct PositionSerializer<W: Write> {
    sink: CountingWriter<W>,
    encoder: Encoder,
    /// How many steps the term has so far. Those that do not yet fill a block are in `waiting`.
    count: usize,
    waiting: [u32; BLOCK_LEN],
    sizes: Vec<u8>,
    blocks: Vec<u8>,
}

impl<W: Write> PositionSerializer<W> {
    /// Starts at the first term.
    pub fn new(sink: W) -> Self {
        let sink = CountingWriter::wrap(sink);
        PositionSerializer {
            sink,
            encoder: Encoder::new(),
            count: 0,
            waiting: [0; BLOCK_LEN],
            sizes: Vec::new(),
            blocks: Vec::new(),
        }
    }

    /// The size of the closed terms.
    pub fn written_bytes(&self) -> u64 {
        self.sink.written_bytes()
    }

    /// Adds steps from one position to the next.
    #[inline]
    pub fn write_positions_delta(&mut self, steps: &[u32]) {
        // One by one, since most documents have one or two.
        for step in steps {
            self.waiting[self.count % BLOCK_LEN] = *step;
            self.count += 1;
            if self.count % BLOCK_LEN == 0 {
                self.write_full_block();
            }
        }
    }

    #[inline(never)]
    fn write_full_block(&mut self) {
        let (size, bytes) = self.encoder.unsorted(0, &self.waiting).padded();
        self.sizes.push(size);
        self.blocks.extend_from_slice(bytes);
    }

    /// Writes the term out.
    pub fn close_term(&mut self) -> io::Result<()> {
        let count = std::mem::take(&mut self.count);
        let rest = &self.waiting[..count % BLOCK_LEN];
        if !rest.is_empty() {
            self.blocks.extend_from_slice(self.encoder.unsorted(0, rest).exact());
        }
        VInt(count as u64).serialize(&mut self.sink)?;
        for part in [&mut self.sizes, &mut self.blocks] {
            self.sink.write_all(part)?;
            part.clear();
        }
        Ok(())
    }

    /// Flushes the sink.
    pub fn close(mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

/// Reads a term's positions, fastest from front to back.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct PositionReader {
    steps: [u32; BLOCK_LEN],
    /// The block that `steps` holds.
    decoded: Option<usize>,
    /// A block, and where it starts.
    known_start: (usize, usize),
    count: u64,
    sizes: OwnedBytes,
    blocks: OwnedBytes,
    codec: BlockCodec,
}

impl PositionReader {
    /// Takes exactly one term's bytes.
    pub fn open(mut bytes: OwnedBytes) -> io::Result<PositionReader> {
        let count = VInt::deserialize_u64(&mut bytes)?;
        let full_blocks = count / BLOCK_LEN as u64;
        if full_blocks > bytes.len() as u64 {
            return Err(io::Error::new(io::ErrorKind::InvalidData, DAMAGED));
        }
        let (sizes, blocks) = bytes.split(full_blocks as usize);
        let steps = [0; BLOCK_LEN];
        Ok(PositionReader { steps, decoded: None, known_start: (0, 0), count, sizes, blocks, codec: codec() })
    }

    fn decode(&mut self, block: usize) {
        let (known, mut start) = if self.known_start.0 <= block { self.known_start } else { (0, 0) };
        start += self.sizes[known..block].iter().map(|size| padded_len(*size)).sum::<usize>();
        let len = if block < self.sizes.len() { BLOCK_LEN } else { self.count as usize % BLOCK_LEN };
        self.codec.decode(0, &self.blocks[start..], &mut self.steps[..len]).expect(DAMAGED);
        self.known_start = (block, start);
        self.decoded = Some(block);
    }

    /// Fills `output` with the steps from number `first` on.
    #[inline]
    pub fn read(&mut self, first: u64, output: &mut [u32]) {
        // One by one, since most documents have one or two.
        for (slot, index) in output.iter_mut().zip(first..) {
            let block = (index / BLOCK_LEN as u64) as usize;
            if self.decoded != Some(block) {
                self.decode(block);
            }
            *slot = self.steps[index as usize % BLOCK_LEN];
        }
    }
}
