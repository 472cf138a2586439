//! The C interface. `include/fibcode.h` is generated from it, and states what callers promise about pointers.

mod allocation;
mod blocks;
mod builder;
mod cursor;
mod errors;
mod lists;
mod merging;
mod pointers;
mod postings;
mod query;
mod rank;
mod streams;

pub use blocks::*;
pub use builder::*;
pub use cursor::*;
pub use errors::*;
pub use lists::*;
pub use merging::*;
pub use postings::*;
pub use query::*;
pub use rank::*;
pub use streams::*;
