//! In the place of fibcode's module, for a tantivy that has our edits to its queries but keeps its own format.

mod decode;
pub(crate) mod postings;
