//! Stores ids, frequencies and positions as fibcode's blocks. This module is fibcode's, under MIT OR Apache-2.0.

mod decode;
pub(crate) mod meta;
pub(crate) mod positions;
pub(crate) mod postings;

use std::sync::OnceLock;

use fibcode::block::{BlockCodec, MAX_ENCODED_LEN};
pub use fibcode::Kernel;

/// The version in each file's footer: tantivy's own, and far above it that of these edits.
pub(crate) const INDEX_FORMAT: u32 = 1_000_007;

/// A block's *size byte* is its length, up to this. Longer blocks are rare, and are padded to steps of `LONG_STEP`.
const MOST_EXACT: u8 = 191;
const LONG_STEP: usize = 6;

const DAMAGED: &str = "a block of the index is damaged; Index::validate_checksum names the file";

static CODEC: OnceLock<BlockCodec> = OnceLock::new();

/// For measurements: decodes with `kernel` instead of this CPU's best, if it can and nothing has been decoded yet.
/// Returns the kernel in use.
pub fn prefer_kernel(kernel: Option<Kernel>) -> Kernel {
    let best = BlockCodec::new();
    CODEC.get_or_init(|| kernel.and_then(|kernel| best.with_kernel(kernel).ok()).unwrap_or(best)).kernel()
}

#[inline]
fn codec() -> BlockCodec {
    *CODEC.get_or_init(BlockCodec::new)
}

/// The bytes that a block with this size byte takes.
#[inline]
pub(crate) fn padded_len(size: u8) -> usize {
    usize::from(size) + (LONG_STEP - 1) * usize::from(size.saturating_sub(MOST_EXACT))
}

/// The least id after a full block that ends in `last`. tantivy gives 0 if there is none, which no full block ends in.
#[inline]
pub(crate) fn least_after(last: u32) -> u32 {
    last + u32::from(last > 0)
}

/// Holds the block that was last encoded.
pub(crate) struct Encoder {
    codec: BlockCodec,
    bytes: [u8; MAX_ENCODED_LEN + LONG_STEP],
    len: usize,
}

impl Encoder {
    pub(crate) fn new() -> Encoder {
        Encoder { codec: codec(), bytes: [0; MAX_ENCODED_LEN + LONG_STEP], len: 0 }
    }

    pub(crate) fn sorted(&mut self, least: u32, ids: &[u32]) -> &mut Encoder {
        self.len = self.codec.encode_sorted(least, ids, &mut self.bytes).expect("a term's ids ascend");
        self
    }

    pub(crate) fn unsorted(&mut self, least: u32, numbers: &[u32]) -> &mut Encoder {
        self.len = self.codec.encode(least, numbers, &mut self.bytes).expect("no frequency is 0");
        self
    }

    /// The block, for a place where none follows or the reader decodes its way past it.
    pub(crate) fn exact(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Its size byte, and the block in that size.
    pub(crate) fn padded(&mut self) -> (u8, &[u8]) {
        let exact = self.len.min(MOST_EXACT.into());
        let size = (exact + (self.len - exact).div_ceil(LONG_STEP)) as u8;
        self.bytes[self.len..padded_len(size)].fill(0);
        (size, &self.bytes[..padded_len(size)])
    }
}
