//! Puts `meta.json` inside another object, so that neither tantivy opens the other's index, even only to add to it.

use crate::TantivyError;

const START: &str = "{\"only_for_tantivy_with_fibcode_blocks\": 1, \"index\":\n";

pub(crate) fn wrap(json: &mut Vec<u8>) {
    *json = [START.as_bytes(), json, b"}"].concat();
}

pub(crate) fn unwrap(file: &str) -> crate::Result<String> {
    let inner = file.strip_prefix(START).and_then(|rest| rest.trim_end().strip_suffix('}'));
    inner.map(str::to_owned).ok_or_else(|| {
        TantivyError::InvalidArgument(
            "this tantivy stores fibcode's blocks, and another wrote this index; index the documents again"
                .to_owned(),
        )
    })
}
