//! The C interface. `include/fibcode.h` is generated from it, and states what callers promise about pointers.

mod errors;
mod pointers;
mod postings;
mod streams;

pub use errors::*;
pub use postings::*;
pub use streams::*;
