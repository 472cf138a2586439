//! The lists of a query.

use fibcode::Error;
use fibcode::postings;
use numpy::{PyArrayDescrMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::stored::Stored;
use super::{PostingList, encode_postings};
use crate::allocation::{collected, push};
use crate::buffers::{holds_bytes, is_array};
use crate::errors;
use crate::integers::{array_of, named_array};
use crate::sequences::items_of;

/// What a query accepts as a list, beside a `PostingList`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Accepted {
    Bytes,
    BytesOrIds,
}

/// It keeps their bytes in place while other threads run.
pub struct Lists(Vec<Held>);

enum Held {
    List(Py<PostingList>),
    Bytes(Stored),
}

impl Lists {
    /// Takes `first`, if there is one, and `lists`.
    pub fn gather(
        first: Option<&Bound<'_, PyAny>>,
        lists: &Bound<'_, PyAny>,
        accepted: Accepted,
    ) -> PyResult<Lists> {
        let mut all = Vec::new();
        for list in first.map(|first| Ok((0, first.clone()))).into_iter().chain(items_of(lists)?) {
            // Encoding the ids of one list can take long.
            lists.py().check_signals()?;
            let (index, list) = list?;
            push(&mut all, Held::new(index, &list, accepted)?).map_err(errors::no_memory)?;
        }
        Ok(Lists(all))
    }

    pub fn open(&self, py: Python<'_>) -> PyResult<Vec<postings::PostingList<'_>>> {
        let mut lists = Vec::new();
        lists.try_reserve_exact(self.0.len()).map_err(errors::no_memory)?;
        for bytes in self.bytes() {
            lists.push(postings::PostingList::new(bytes).map_err(|error| errors::of_decoding(py, error))?);
        }
        Ok(lists)
    }

    /// Runs a query on these lists, and lets other threads run if they are long.
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce() -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        crate::run(py, self.bytes().map(<[u8]>::len).sum(), query)
            .map_err(|error| errors::of_decoding(py, error))
    }

    fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|held| match held {
            Held::List(list) => list.get().as_ref(),
            Held::Bytes(stored) => stored.as_ref(),
        })
    }
}

impl Held {
    fn new(index: usize, list: &Bound<'_, PyAny>, accepted: Accepted) -> PyResult<Held> {
        if let Ok(list) = list.cast::<PostingList>() {
            return Ok(Held::List(list.clone().unbind()));
        }
        let is_bytes = holds_bytes(list);
        if is_bytes && (accepted == Accepted::Bytes || !is_array(list)?) {
            return Stored::new(list).map(Held::Bytes);
        }
        if accepted == Accepted::Bytes {
            return Err(PyTypeError::new_err(format!(
                "the list at index {index} is neither a PostingList nor its bytes"
            )));
        }
        let ids = if is_bytes { None } else { Some(array_of(list)?) };
        match ids.filter(|ids| ids.dtype().itemsize() > 1) {
            Some(ids) => Ok(Held::Bytes(encode_postings(&ids, None, None, None, None)?.into())),
            None => Err(PyTypeError::new_err(
                "an array of one-byte items could hold a list's bytes or ids; give PostingList(data) for the bytes, or \
                 np.asarray(data, 'u4') for ids",
            )),
        }
    }
}

/// Each list with its place in the phrase: that of `places`, or else its index.
pub fn phrase_terms<'a>(
    lists: &[postings::PostingList<'a>],
    places: Option<&Bound<'_, PyAny>>,
) -> PyResult<Vec<(postings::PostingList<'a>, u32)>> {
    let lists = lists.iter().copied();
    let Some(places) = places else { return collected(lists.zip(0..)).map_err(errors::no_memory) };
    let places = named_array::<u32>("places", places)?;
    errors::check_count(places.len(), "places", lists.len(), "lists")?;
    collected(lists.zip(places.as_slice()?.iter().copied())).map_err(errors::no_memory)
}
