//! The compiled part of the Python module. `python/fibcode` has the rest, and the type stubs.

mod allocation;
mod buffers;
mod callbacks;
mod chunk;
mod errors;
mod file;
mod index;
mod integers;
mod interrupts;
mod postings;
mod rank;
mod raw;
mod sequences;

use pyo3::marker::Ungil;
use pyo3::prelude::*;

/// For less work than this many bytes, getting the GIL back could take far longer than the work.
const LONG_BYTES: usize = 8 << 10;

/// Runs work on so many bytes, and lets other threads run if it is long.
fn run<R: Ungil>(py: Python<'_>, bytes: usize, work: impl FnOnce() -> R + Ungil) -> R {
    if bytes < LONG_BYTES { work() } else { py.detach(work) }
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    /// Damage is not always at a known place.
    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        let class = module.py().get_type::<DecodeError>();
        ["index", "bit_offset"].into_iter().try_for_each(|name| class.setattr(name, module.py().None()))
    }

    #[pymodule_export]
    use crate::chunk::{pack_chunk, unpack_chunk};
    #[pymodule_export]
    use crate::errors::DecodeError;
    #[pymodule_export]
    use crate::file::{pack_file, unpack_file};
    #[pymodule_export]
    use crate::index::Index;
    #[pymodule_export]
    use crate::postings::{
        Cursor, PostingList, difference, difference_count, encode_postings, intersection, intersection_count,
        invert, phrase, phrase_count, union, union_count,
    };
    #[pymodule_export]
    use crate::rank::{Filter, Ranker, lengths_of, norms_of};
    #[pymodule_export]
    use crate::raw::{decode, encode, kernel};
}
