//! Posting lists with frequencies, positions and impacts, a posting at a time.

use codec::postings::{self, Posting};

use crate::allocation::boxed;
use crate::errors::{Error, Fault, Status, call};
use crate::lists::List;
use crate::pointers::input;

/// What a list stores with each id.
#[repr(C)]
pub enum Contents {
    Ids = 0,
    Frequencies = 1,
    /// With frequencies.
    Positions = 2,
}

/// Builds one posting list after another.
pub struct Builder {
    pub(crate) list: postings::Builder,
    has_positions: bool,
    finished: Vec<u8>,
}

impl Builder {
    fn boxed(
        contents: u32,
        configure: impl FnOnce(postings::Builder) -> postings::Builder,
    ) -> Result<*mut Builder, Fault> {
        let known = [
            (Contents::Ids as u32, postings::Contents::Ids),
            (Contents::Frequencies as u32, postings::Contents::Frequencies),
            (Contents::Positions as u32, postings::Contents::Positions),
        ];
        let found = known.into_iter().find(|(number, _)| *number == contents);
        let (_, contents) = found.ok_or(Fault::Argument("the contents are unknown"))?;
        let has_positions = contents == postings::Contents::Positions;
        let list = configure(postings::Builder::new(contents));
        boxed(Builder { list, has_positions, finished: Vec::new() })
    }
}

pub(crate) const NO_BUILDER: Fault = Fault::Argument("the builder is null");

/// Gives a builder of lists that store `contents`, a `fibcode_contents`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_new(
    contents: u32,
    builder: *mut *mut Builder,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(builder, error, || Builder::boxed(contents, |list| list)) }
}

/// As `fibcode_builder_new`, for lists that also store impacts: the frequencies and norms that can score most in each
/// block. With them a ranked query skips blocks. Give the norms to `fibcode_builder_push_with_norm`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_new_with_impacts(
    contents: u32,
    builder: *mut *mut Builder,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { call(builder, error, || Builder::boxed(contents, postings::Builder::with_impacts)) }
}

/// Frees a builder, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_free(builder: *mut Builder) {
    if !builder.is_null() {
        // SAFETY: `fibcode_builder_new` made it from a box.
        drop(unsafe { Box::from_raw(builder) });
    }
}

/// Adds an id that is greater than the last, with a frequency from 1 up and that many ascending `positions`. What
/// the list does not store is not read. After a failure the posting is left out, and the builder can go on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_push(
    builder: *mut Builder,
    id: u32,
    frequency: u32,
    positions: *const u32,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe { fibcode_builder_push_with_norm(builder, id, frequency, positions, 0, error) }
}

/// As `fibcode_builder_push`, with the document's `fibcode_norm_of`, which only a builder with impacts uses. Rank with
/// this same norm. Sparse vectors need none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_push_with_norm(
    builder: *mut Builder,
    id: u32,
    frequency: u32,
    positions: *const u32,
    norm: u8,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(&mut (), error, || {
            let builder = builder.as_mut().ok_or(NO_BUILDER)?;
            let mut posting = Posting::new(id).with_frequency(frequency).with_norm(norm);
            if builder.has_positions {
                posting = posting.with_positions(input(positions, frequency as usize)?);
            }
            Ok(builder.list.push(posting)?)
        })
    }
}

/// Ends the list and gives it. Its bytes are the builder's, and last until the next `fibcode_builder_finish` or
/// `fibcode_builder_free`. The builder is then ready for the next list. If the memory is full, it keeps its postings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fibcode_builder_finish(
    builder: *mut Builder,
    list: *mut List,
    error: *mut Error,
) -> Status {
    // SAFETY: the header's rules.
    unsafe {
        call(list, error, || {
            let builder = builder.as_mut().ok_or(NO_BUILDER)?;
            builder.finished.clear();
            let len = builder.list.try_finish(&mut builder.finished)?;
            Ok(List { bytes: builder.finished.as_ptr(), len })
        })
    }
}
