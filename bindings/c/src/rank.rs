//! Ranking.

use codec::postings::PostingList;
use codec::rank;

use crate::errors::{Error, Fault, Status, call};
use crate::lists::{List, open, output_beside, paired, phrase_terms};
use crate::pointers::{check_apart, input, optional_input};
use crate::query::Field;

/// The statistics of a whole index, with all its segments, and BM25's two parameters. `fibcode_bm25_default`
/// fills it in. `k1` and `b` may not both be 0, which is what an initialiser without them would leave.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Bm25 {
    pub documents: u64,
    /// At least 1e-12, unless the index has no postings.
    pub mean_length: f32,
    /// From 0 to 1e9, and usually 1.2.
    pub k1: f32,
    /// From 0 to 1, and usually 0.75.
    pub b: f32,
}

/// How to rank the documents of one segment. Leave zeros in what you do not need.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Ranker {
    /// Null for sparse vectors, in which a term scores its weight times its frequency. They take no norms.
    pub bm25: *const Bm25,
    /// `norms[id]` is that document's `fibcode_norm_of`.
    pub norms: *const u8,
    pub norms_len: usize,
    /// Unless this is null, a document can be a hit only if bit `id % 64` of `filter[id / 64]` is set.
    pub filter: *const u64,
    /// In words.
    pub filter_len: usize,
    /// Not 0 if hits must score more than `score_to_beat`, such as the worst hit so far of earlier segments.
    pub has_score_to_beat: u32,
    pub score_to_beat: f32,
}

/// A document and its score.
#[repr(C)]
pub struct Hit {
    pub id: u32,
    pub score: f32,
}

impl Bm25 {
    pub(crate) fn parse(self) -> Result<rank::Bm25, Fault> {
        if self.k1 == 0.0 && self.b == 0.0 {
            return Err(Fault::Argument(
                "k1 and b are both 0, so frequencies would not count; use fibcode_bm25_default",
            ));
        }
        Ok(rank::Bm25::new(self.documents, self.mean_length).with_parameters(self.k1, self.b)?)
    }
}

impl Ranker {
    /// Nothing that it reads may overlap the `hits`.
    ///
    /// # Safety
    ///
    /// The header's rules.
    pub(crate) unsafe fn parse<'a>(self, hits: *mut Hit, capacity: usize) -> Result<rank::Ranker<'a>, Fault> {
        let field = Field { bm25: self.bm25, norms: self.norms, norms_len: self.norms_len };
        // SAFETY: the caller's promise.
        let ((bm25, norms), filter) = unsafe { (field.parse()?, input(self.filter, self.filter_len)?) };
        check_apart(hits, capacity, &[norms])?;
        check_apart(hits, capacity, &[filter])?;
        let mut parsed =
            bm25.map_or(rank::Ranker::for_sparse_vectors(), |bm25| rank::Ranker::new(&bm25, norms));
        if !self.filter.is_null() {
            parsed = parsed.with_filter(filter);
        }
        Ok(if self.has_score_to_beat != 0 { parsed.with_score_to_beat(self.score_to_beat) } else { parsed })
    }
}

/// Gives how many there are. The `room` is enough.
pub(crate) fn write_hits(found: &[rank::Hit], room: &mut [Hit]) -> usize {
    room.iter_mut().zip(found).for_each(|(slot, hit)| *slot = Hit { id: hit.id, score: hit.score });
    found.len()
}

/// These statistics with the usual parameters: `k1` is 1.2 and `b` is 0.75.
#[unsafe(no_mangle)]
pub extern "C" fn fibcode_bm25_default(documents: u64, mean_length: f32) -> Bm25 {
    Bm25 { documents, mean_length, k1: 1.2, b: 0.75 }
}

/// A document's norm, which is its length in one byte. Lengths up to 40 are exact, and others are rounded down by less
/// than an eighth.
#[unsafe(no_mangle)]
pub extern "C" fn fibcode_norm_of(length: u32) -> u8 {
    rank::norm_of(length)
}

/// Gives the weight of a term that so many documents of the whole index have. Multiply it to boost the term.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_bm25_weight(
    bm25: Bm25,
    documents_with_term: u64,
    weight: *mut f32,
    error: *mut Error,
) -> Status {
    let weigh = || {
        if bm25.documents == 0 && documents_with_term > 0 {
            return Err(Fault::Argument("bm25.documents is 0, but some documents have the term"));
        }
        Ok(bm25.parse()?.weight(documents_with_term))
    };
    // SAFETY: the header's rules.
    unsafe { call(weight, error, weigh) }
}

/// Ranked OR: writes the best `capacity` documents that are in any of `count` lists, and gives how many there are.
/// Each list has a weight. The best hit comes first, and of equal scores the lower id. The norms and the filter must
/// reach the last id of every list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_rank_any(
    ranker: Ranker,
    lists: *const List,
    weights: *const f32,
    count: usize,
    hits: *mut Hit,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            search(
                ranker,
                input(lists, count)?,
                input(weights, count)?,
                hits,
                capacity,
                |ranker, lists, weights| Ok(ranker.any(&paired(lists, weights.iter().copied())?, capacity)?),
            )
        })
    }
}

/// Ranked AND: as `fibcode_rank_any`, for the documents that are in all the lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_rank_all(
    ranker: Ranker,
    lists: *const List,
    weights: *const f32,
    count: usize,
    hits: *mut Hit,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            search(
                ranker,
                input(lists, count)?,
                input(weights, count)?,
                hits,
                capacity,
                |ranker, lists, weights| Ok(ranker.all(&paired(lists, weights.iter().copied())?, capacity)?),
            )
        })
    }
}

/// As `fibcode_rank_any`, for the documents that `fibcode_postings_phrase` finds. The phrase scores as one term of this
/// `weight`, which is usually the sum of its terms' weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_rank_phrase(
    ranker: Ranker,
    lists: *const List,
    places: *const u32,
    count: usize,
    weight: f32,
    hits: *mut Hit,
    capacity: usize,
    written: *mut usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(written, error, || {
            let places = optional_input(places, count)?;
            search(ranker, input(lists, count)?, places, hits, capacity, |ranker, lists, places| {
                Ok(ranker.phrase(&phrase_terms(lists, places)?, weight, capacity)?)
            })
        })
    }
}

/// Runs a `query` on the `lists` and their weights or places, which are the `details`.
///
/// # Safety
///
/// The header's rules.
unsafe fn search<D>(
    ranker: Ranker,
    lists: &[List],
    details: &[D],
    hits: *mut Hit,
    capacity: usize,
    query: impl FnOnce(rank::Ranker<'_>, &[PostingList<'_>], &[D]) -> Result<Vec<rank::Hit>, Fault>,
) -> Result<usize, Fault> {
    // SAFETY: the caller's promise.
    let (ranker, lists) = unsafe { (ranker.parse(hits, capacity)?, open(None, lists)?) };
    check_apart(hits, capacity, &[details])?;
    // SAFETY: as above.
    let room = unsafe { output_beside(hits, capacity, &lists) }?;
    Ok(write_hits(&query(ranker, &lists, details)?, room))
}
