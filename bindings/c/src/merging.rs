//! Merging segments.

use codec::postings::{self, PostingList};

use crate::allocation::boxed;
use crate::builder::{Builder, NO_BUILDER};
use crate::errors::{Error, Fault, Status, call};
use crate::lists::List;
use crate::pointers::input;

/// The ids that one segment's documents get in a merged segment. Many threads may use it at once.
pub struct IdMap(postings::IdMap);

/// Gives a map that numbers a segment's live documents from `first_id` on, in their order. A document is live if bit
/// `id % 64` of `live[id / 64]` is set, or if `live` is null. The map keeps a copy of those words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_id_map_new(
    first_id: u32,
    live: *const u64,
    live_len: usize,
    map: *mut *mut IdMap,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(map, error, || {
            let (words, mut ids) = (input(live, live_len)?, postings::IdMap::new(first_id));
            if !live.is_null() {
                ids = ids.with_filter(words);
            }
            match ids.get(0) {
                Err(error @ codec::Error::LimitExceeded { .. }) => Err(error.into()),
                _ => boxed(IdMap(ids)),
            }
        })
    }
}

/// Frees a map, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_id_map_free(map: *mut IdMap) {
    if !map.is_null() {
        // SAFETY: `fibcode_id_map_new` made it from a box.
        drop(unsafe { Box::from_raw(map) });
    }
}

/// Adds the live postings of a segment's `list` under their new ids. To merge a term, call this for each segment that has it,
/// in the order of their new ids, and then `fibcode_builder_finish`. The new list is empty if all its documents are deleted.
///
/// `norms` are the segment's, by its own ids. A builder with impacts needs them, or zeros for sparse vectors. A failure empties
/// the builder, so that the term can be merged again from its start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_append(
    builder: *mut Builder,
    list: List,
    map: *const IdMap,
    norms: *const u8,
    norms_len: usize,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(&mut (), error, || {
            let builder = &mut builder.as_mut().ok_or(NO_BUILDER)?.list;
            let mut append = || -> Result<(), Fault> {
                let IdMap(ids) = map.as_ref().ok_or(Fault::Argument("the map is null"))?;
                Ok(builder.append(PostingList::new(list.bytes()?)?, ids, input(norms, norms_len)?)?)
            };
            append().inspect_err(|_| builder.clear())
        })
    }
}
