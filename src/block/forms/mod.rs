//! The forms of a block, each with its writer and its reader.

pub(crate) mod bitmap;
pub(crate) mod fibonacci;
pub(crate) mod packed;
pub(crate) mod rice;
pub(crate) mod runs;

use super::Buffer;
use super::reader::Block;
use crate::kernels::portable::pack::Writer;
use crate::kernels::{Backend, DetectedKernel};

/// What a form provides. `None` from a reader means damage, and otherwise it gives the bit after the block.
pub(crate) trait Coder {
    /// In percent of the smallest form, how large this one may be and still be taken for its speed.
    fn allowance(_count: usize) -> u64 {
        100
    }

    /// The best parameter for one or more `numbers`, and about how many bits they then take. A form that is slow to fit
    /// gives up if it cannot take fewer than `bits_to_beat`.
    fn fit(numbers: &[u32], bits_to_beat: u64) -> Option<(u32, u64)>;

    fn write(kernel: DetectedKernel, parameter: u32, numbers: &[u32], writer: &mut Writer<'_>);

    /// Decodes in vectors.
    fn read<const SORTED: bool>(backend: impl Backend, block: &Block, output: &mut Buffer) -> Option<u64>;

    /// Decodes in machine words. `output` has the block's length.
    fn read_few<const SORTED: bool>(block: &Block, output: &mut [u32]) -> Option<u64>;

    /// One number of a block that is not sorted, if that is quick to find. `None` leaves it to [`read`](Self::read).
    #[inline(always)]
    fn read_one(_block: &Block, _index: usize) -> Option<u64> {
        None
    }
}

macro_rules! forms {
    ($($form:ident = $first:literal..=$last:literal, $coder:ty;)*) => {
        impl Form {
            /// How many forms a block can have.
            pub(crate) const COUNT: usize = [$($first),*].len();

            /// What `visit` gives for each of those, the fastest first. It is no loop, so each call is compiled for its form.
            #[inline(always)]
            pub(crate) fn map_all<T>(mut visit: impl FnMut(Form) -> T) -> [T; Form::COUNT] {
                [$(visit(Form::$form)),*]
            }
        }

        impl Coding {
            #[inline(always)]
            pub(crate) fn from_byte(byte: u8) -> Option<Coding> {
                match byte {
                    $($first..=$last => Some(Coding { form: Form::$form, parameter: byte - $first }),)*
                    _ => None,
                }
            }

            #[inline(always)]
            pub(crate) fn to_byte(self) -> u8 {
                match self.form {
                    $(Form::$form => $first + self.parameter,)*
                    Form::Lone => unreachable!("no block has this form"),
                }
            }
        }

        /// Evaluates an expression with a name for the form's [`Coder`].
        macro_rules! with_coder {
            ($chosen:expr, |$name:ident| $call:expr) => {
                match $chosen {
                    $(Form::$form => {
                        type $name = $coder;
                        $call
                    })*
                    Form::Lone => unreachable!("no block has this form"),
                }
            };
        }
        pub(crate) use with_coder;
    };
}

// The fastest first, each with the bytes that name it and its parameter.
forms! {
    Bitmap = 63..=63, crate::block::forms::bitmap::Bitmap;
    Packed = 128..=160, crate::block::forms::packed::Packed;
    Rice = 32..=56, crate::block::forms::rice::Rice;
    Fibonacci = 0..=24, crate::block::forms::fibonacci::Fibonacci;
    Runs = 64..=127, crate::block::forms::runs::Runs;
}

/// How a block's ids are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// The low bits of each gap packed, and the rest in the Fibonacci code. For clustered ids.
    Fibonacci,
    /// The same with the rest in unary. For evenly spread ids.
    Rice,
    /// A bit for each id in the block's range. For frequent terms.
    Bitmap,
    /// A gap and a length for each run of consecutive ids.
    Runs,
    /// A list's only id, in binary.
    Lone,
    /// Every gap in the same number of bits. For uniform numbers.
    Packed,
}

/// A form and its parameter, with which a block starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coding {
    pub form: Form,
    pub parameter: u8,
}
