//! An index as a safetensors file. `docs/index-file.md` describes it, and `_files.py` adds and checks its checksum.

use std::borrow::Cow;
use std::sync::Arc;

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use safetensors::tensor::{Metadata, TensorInfo};
use safetensors::{Dtype, SafeTensors};
use serde_json::{Value, json};

use super::bytes::{Bytes, Strings};
use super::rows::Kind;
use super::segment::{Ids, Part, Segment};
use super::snapshot::{Scoring, Snapshot};
use crate::allocation::collected;
use crate::postings::Stored;

const VERSION: u64 = 1;
/// The entry of the metadata that has the settings.
const SETTINGS: &str = "fibcode_index";
const CHECKSUM_LEN: usize = 4;
/// A file starts with the length of its header in so many bytes. The header is padded to a multiple of that.
const LENGTH_LEN: usize = 8;

fn settings_of(snapshot: &Snapshot) -> Value {
    let scoring = match snapshot.scoring {
        Scoring::Bm25 { has_positions, k1, b } => {
            json!({"bm25": {"positions": has_positions, "k1": k1, "b": b}})
        }
        Scoring::SparseVectors { scale } => {
            json!({"sparse_vectors": {"scale_exponent": scale.map(|scale| scale.log2().round() as i32)}})
        }
    };
    json!({
        "version": VERSION,
        "scoring": scoring,
        "terms": snapshot.kind.map(Kind::name),
        "next_id": snapshot.next_id,
        "total_lengths": Vec::from_iter(snapshot.parts.iter().map(|part| part.segment.total_length)),
    })
}

/// All of the file but its last four bytes, in pieces.
pub fn pieces_of(snapshot: &Snapshot) -> Result<Vec<Cow<'_, [u8]>>, Error> {
    let mut arrays: Vec<(String, Dtype, Cow<'_, [u8]>)> = Vec::new();
    for (index, part) in snapshot.parts.iter().enumerate() {
        let segment = &*part.segment;
        let ids = postings::encode(&collected((0..segment.len()).map(|number| segment.id_of(number)))?)?;
        let deleted = postings::encode(&collected(part.deleted_ids())?)?;
        let named = [
            ("term_ends", Dtype::U64, Cow::from(&*segment.keys.ends)),
            ("list_ends", Dtype::U64, Cow::from(&*segment.lists.ends)),
            ("terms", Dtype::U8, Cow::from(&*segment.keys.bytes)),
            ("lists", Dtype::U8, Cow::from(&*segment.lists.bytes)),
            ("norms", Dtype::U8, Cow::from(&*segment.norms)),
            ("lengths", Dtype::U8, Cow::from(&*segment.lengths)),
            ("ids", Dtype::U8, Cow::from(ids)),
            ("deleted", Dtype::U8, Cow::from(deleted)),
        ];
        arrays.extend(named.map(|(name, dtype, bytes)| (format!("{index}.{name}"), dtype, bytes)));
    }
    // The wide arrays come first, so that they are aligned.
    arrays.sort_by_key(|(_, dtype, _)| *dtype == Dtype::U8);
    let sizes = arrays.iter().map(|(name, dtype, bytes)| (name.as_str(), *dtype, bytes.len()));
    let mut end = 0;
    let tensors = sizes.chain([("checksum", Dtype::U8, CHECKSUM_LEN)]).map(|(name, dtype, len)| {
        end += len;
        (
            name.to_owned(),
            TensorInfo { dtype, shape: vec![len / (dtype.bitsize() / 8)], data_offsets: (end - len, end) },
        )
    });
    let settings = [(SETTINGS.to_owned(), settings_of(snapshot).to_string())].into_iter().collect();
    let metadata = Metadata::new(Some(settings), tensors.collect()).map_err(|_| Error::Malformed)?;
    let mut header = serde_json::to_vec(&metadata).map_err(|_| Error::Malformed)?;
    header.resize(header.len().next_multiple_of(LENGTH_LEN), b' ');
    let start = [(header.len() as u64).to_le_bytes().to_vec(), header].map(Cow::from);
    Ok(start.into_iter().chain(arrays.into_iter().map(|(.., bytes)| bytes)).collect())
}

/// Why a file does not open.
pub enum Refusal {
    Foreign,
    Cut,
    Other(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal::Other(error)
    }
}

/// It reads the header and the ids, and leaves the rest where it is.
pub fn open(file: Arc<Stored>) -> Result<Snapshot, Refusal> {
    let bytes = (*file).as_ref();
    let (header_len, metadata) = SafeTensors::read_metadata(bytes).map_err(|_| {
        let start = format!(r#"{{"__metadata__":{{"{SETTINGS}""#);
        if bytes.get(LENGTH_LEN..).is_some_and(|header| header.starts_with(start.as_bytes())) {
            Refusal::Cut
        } else {
            Refusal::Foreign
        }
    })?;
    let settings =
        metadata.metadata().as_ref().and_then(|entries| entries.get(SETTINGS)).ok_or(Refusal::Foreign)?;
    let settings: Value = serde_json::from_str(settings).map_err(|_| Error::Malformed)?;
    match settings["version"].as_u64().ok_or(Error::Malformed)? {
        VERSION => {}
        version => return Err(Error::UnknownVersion { version }.into()),
    }
    let (mut snapshot, total_lengths) = parse_settings(&settings).ok_or(Error::Malformed)?;
    let mut least_id = 0;
    for (index, total_length) in total_lengths.into_iter().enumerate() {
        let array = |name: &str| {
            let (start, end) =
                metadata.info(&format!("{index}.{name}")).ok_or(Error::Malformed)?.data_offsets;
            Ok(Bytes::Mapped(file.clone(), LENGTH_LEN + header_len + start..LENGTH_LEN + header_len + end))
        };
        let part = open_part(array, total_length)?;
        if part.segment.id_of(0) < least_id || part.segment.last_id() >= snapshot.next_id {
            return Err(Error::Malformed.into());
        }
        least_id = part.segment.last_id() + 1;
        snapshot.parts.push(part);
    }
    snapshot.bm25()?;
    Ok(snapshot)
}

/// A snapshot without parts, and the total length of each.
fn parse_settings(settings: &Value) -> Option<(Snapshot, Vec<u64>)> {
    let scoring = if let Some(bm25) = settings["scoring"].get("bm25") {
        let (k1, b) = (bm25["k1"].as_f64()? as f32, bm25["b"].as_f64()? as f32);
        Scoring::Bm25 { has_positions: bm25["positions"].as_bool()?, k1, b }
    } else {
        match settings["scoring"]["sparse_vectors"].get("scale_exponent")? {
            Value::Null => Scoring::SparseVectors { scale: None },
            exponent => {
                Scoring::SparseVectors { scale: Some(2f64.powi(exponent.as_i64()?.try_into().ok()?)) }
            }
        }
    };
    let kind = match settings.get("terms")? {
        Value::Null => None,
        name => Some([Kind::Strings, Kind::Integers].into_iter().find(|kind| name == kind.name())?),
    };
    let next_id = settings["next_id"].as_u64()?.try_into().ok()?;
    let total_lengths =
        settings["total_lengths"].as_array()?.iter().map(Value::as_u64).collect::<Option<_>>()?;
    Some((Snapshot { scoring, kind, next_id, parts: Vec::new() }, total_lengths))
}

fn open_part(array: impl Fn(&str) -> Result<Bytes, Error>, total_length: u64) -> Result<Part, Error> {
    let keys = Strings { bytes: array("terms")?, ends: array("term_ends")? };
    let lists = Strings { bytes: array("lists")?, ends: array("list_ends")? };
    let (norms, ids, deleted) = (array("norms")?, array("ids")?, array("deleted")?);
    let ids = PostingList::new(&ids)?;
    if ids.is_empty() || ids.len() != norms.len() || keys.len() != lists.len() {
        return Err(Error::Malformed);
    }
    let ids = match ids.get(0)?.zip(ids.get(ids.len() - 1)?) {
        Some((first, last)) if u64::from(first) + ids.len() as u64 == u64::from(last) + 1 => Ids::From(first),
        _ => Ids::Listed(ids.to_vec()?),
    };
    let mut part = Part::new(Segment { ids, keys, lists, norms, lengths: array("lengths")?, total_length });
    part.delete(&PostingList::new(&deleted)?.to_vec()?)?;
    Ok(part)
}
