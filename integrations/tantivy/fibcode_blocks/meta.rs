//! Puts `meta.json` inside another object, so that stock tantivy does not open our index, even only to add to it.

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::core::META_FILEPATH;
use crate::directory::error::OpenReadError;
use crate::error::DataCorruption;
use crate::index::{IndexMeta, SegmentComponent, SegmentMetaInventory};
use crate::{Directory, TantivyError};

/// The key of the wrapper's version.
const MARK: &str = "only_for_tantivy_with_fibcode_blocks";
const VERSION: u32 = 1;
const INDEX: &str = "index";

/// What stock tantivy writes.
struct Unwrapped<'a>(&'a IndexMeta);

impl Serialize for Unwrapped<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // This is the function that `remote = "Self"` derives, not the trait's.
        IndexMeta::serialize(self.0, serializer)
    }
}

/// Some engines write `meta.json` themselves, so the wrapper is part of the type's JSON.
impl Serialize for IndexMeta {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut wrapper = serializer.serialize_struct("IndexMeta", 2)?;
        wrapper.serialize_field(MARK, &VERSION)?;
        wrapper.serialize_field(INDEX, &Unwrapped(self))?;
        wrapper.end()
    }
}

/// The JSON inside the wrapper, if the index is ours.
pub(crate) fn unwrap(file: &str, directory: &dyn Directory) -> crate::Result<String> {
    let json: Value = serde_json::from_str(file.trim_start_matches('\u{feff}')).map_err(damage)?;
    match json.get(MARK) {
        Some(version) if *version == VERSION => Ok(json[INDEX].to_string()),
        Some(_) => Err(refusal("a later release of fibcode wrote this index")),
        None if has_our_segments(&json.to_string(), directory)? => Ok(json.to_string()),
        None => Err(refusal("another tantivy wrote this index; index the documents again")),
    }
}

/// An engine that wrote `meta.json` itself with release 0.1.1 got no wrapper. The files' footers still tell.
fn has_our_segments(json: &str, directory: &dyn Directory) -> crate::Result<bool> {
    let metas = IndexMeta::deserialize(json, &SegmentMetaInventory::default()).map_err(damage)?;
    for segment in &metas.segments {
        match directory.open_read(&segment.relative_path(SegmentComponent::Postings)) {
            Ok(_) => {}
            Err(OpenReadError::IncompatibleIndex(_)) => return Ok(false),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(!metas.segments.is_empty())
}

fn damage(error: serde_json::Error) -> TantivyError {
    DataCorruption::new(META_FILEPATH.to_path_buf(), format!("the file is damaged or cut short: {error}"))
        .into()
}

fn refusal(reason: &str) -> TantivyError {
    TantivyError::InvalidArgument(format!("this tantivy stores fibcode's blocks, and {reason}"))
}
