//! The best documents for a query, by BM25 or as sparse vectors, straight from [posting lists](crate::postings).
//!
//! A [`Query`] is a tree of [terms](Term), [phrases](Phrase) and groups, each of which a document must, should or must not
//! match, in one [field](Field) or several. A [`Ranker`] gives its best hits, their total, or the scores of given documents.
//!
//! The hits are those that scoring every document would give. Lists [with impacts](crate::postings::Builder::with_impacts)
//! let a query skip most of that work, and stay valid when the index's statistics or the parameters change. Words,
//! dictionaries and segments are the caller's. `docs/ranking.md` explains what to keep, and the methods.
//!
//! ```
//! use fibcode::postings::{Builder, Contents, Posting, PostingList};
//! use fibcode::rank::{self, Bm25, Query, Ranker, Term};
//!
//! // Four documents of these lengths. "light" is once in the first and the last, and twice in the second.
//! let norms = [12, 30, 7, 5].map(rank::norm_of);
//! let mut builder = Builder::new(Contents::Frequencies).with_impacts();
//! for (id, frequency) in [(0, 1), (1, 2), (3, 1)] {
//!     builder.push(Posting::new(id).with_frequency(frequency).with_norm(norms[id as usize]))?;
//! }
//! let mut bytes = Vec::new();
//! builder.finish(&mut bytes);
//! let light = PostingList::new(&bytes)?;
//!
//! let bm25 = Bm25::new(4, 13.5);
//! let query = Query::new().must(Term::new(light, bm25.weight(3)));
//! let hits = Ranker::new(&bm25, &norms).top(&query, 2)?;
//! assert_eq!([hits[0].id, hits[1].id], [3, 0]);
//! # Ok::<(), fibcode::Error>(())
//! ```

mod allowed;
mod batch;
mod best_first;
mod bm25;
mod bounds;
mod by_lead;
mod checks;
mod exact_sum;
mod field;
mod formula;
mod matching;
mod plan;
mod pool;
mod query;
mod ranker;
mod rounding;
mod scores;
mod search;
mod shape;
mod top;
mod tree;
mod turn;
mod windows;

pub use bm25::{Bm25, length_of, norm_of};
pub use field::Field;
pub use query::{Clause, Phrase, Query, Term};
pub use ranker::Ranker;
pub use top::Hit;
