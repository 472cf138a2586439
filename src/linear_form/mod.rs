//! The Fibonacci linear form, and the adaptive compressor built on it.
//!
//! It is here to reproduce a published method, and is no general compressor: `docs/linear-form.md`
//! has the format and the measurements.
//!
//! ```
//! use fibcode::linear_form::{self, Options};
//!
//! let mut packed = Vec::new();
//! linear_form::pack(&[0; 5000][..], &mut packed, Options::new().with_block_bits(1024)?)?;
//! assert!(packed.len() < 120);
//! let mut unpacked = Vec::new();
//! linear_form::unpack(&packed[..], &mut unpacked)?;
//! assert_eq!(unpacked, [0; 5000]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod form;
mod rules;

pub use container::{pack, unpack};
pub use form::LinearForm;

use crate::Error;

/// The block size and the method for [`pack`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// Blocks have 2^`exponent` bits.
    exponent: u32,
    adaptive: bool,
}

impl Options {
    /// The adaptive method on blocks of 256 bits.
    pub const fn new() -> Options {
        Options { exponent: 8, adaptive: true }
    }

    /// Sets the block size: a power of two from 8 to 65,536, or else [`Error::InvalidParameter`].
    pub const fn with_block_bits(self, bits: u32) -> Result<Options, Error> {
        match bits {
            8..=65_536 if bits.is_power_of_two() => Ok(Options { exponent: bits.ilog2(), ..self }),
            _ => Err(Error::InvalidParameter),
        }
    }

    /// With `false`, every block takes the linear form, however long: the paper's baseline.
    #[must_use]
    pub const fn with_adaptive(self, adaptive: bool) -> Options {
        Options { adaptive, ..self }
    }

    fn block_bits(self) -> u64 {
        1 << self.exponent
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::new()
    }
}
