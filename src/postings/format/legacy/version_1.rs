//! Lists of version 1: a header and the gaps in one raw stream, then a skip table of whole bytes.

use crate::block::BLOCK_LEN;
use crate::code::machine::State;
use crate::postings::format::header::{Body, Header};
use crate::postings::format::skip::SkipTable;
use crate::postings::read::list_reader::ListReader;
use crate::{Codec, Error, Gaps, Layout};

#[cold]
pub(crate) fn read_header(bytes: &[u8]) -> Result<Header, Error> {
    let start = &bytes[..bytes.len().min(16)];
    let mut bit = 0;
    let mut take = |most: u64| {
        let mut state = State::default();
        let found = state.run_to_terminator(Layout::MsbFirst, start, &mut bit);
        bit += 1;
        if found && state.partial <= most.into() { Ok(state.partial as u64) } else { Err(Error::Malformed) }
    };
    let version = take(u64::MAX)?;
    if version != 1 {
        return Err(Error::UnknownVersion { version });
    }
    // An id takes two bits or more.
    let len = (take(bytes.len().saturating_mul(4) as u64)? - 1) as usize;
    let mut table = SkipTable { entries: len.saturating_sub(1) / BLOCK_LEN, ..SkipTable::NONE };
    if table.entries > 0 {
        table.id_width = 8 * take(4)? as u8;
        table.offset_width = 8 * take(7)? as u8;
        table.entry_width = table.id_width + table.offset_width;
    }
    table.bit = 8 * bytes.len() as u64 - table.entries as u64 * u64::from(table.entry_width);
    Ok(Header { table, ..Header::of_ids(Body::Version1, len, bit) })
}

/// Fills `ids` from the start of `block`.
#[cold]
pub(crate) fn decode(list: ListReader<'_>, block: usize, ids: &mut [u32]) -> Result<(), Error> {
    let Header { kernel, table, body_bit, .. } = *list.header;
    let mut codec = Codec { kernel, layout: Layout::MsbFirst, transform: Gaps::strict() };
    let mut bit = body_bit;
    if let Some(before) = block.checked_sub(1) {
        codec.transform = Gaps::strict().after(table.last_id(list.bytes, before));
        bit += table.end_offset(list.bytes, before);
    }
    let stream = list.bytes.get(..(table.bit / 8) as usize).ok_or(Error::Malformed)?;
    codec.decode_at(stream, bit, ids).map_err(|mut error| {
        if let Error::Overflow { index, .. } | Error::Truncated { index, .. } = &mut error {
            *index += (block * BLOCK_LEN) as u64;
        }
        error
    })?;
    let is_sound =
        ids.len() != BLOCK_LEN || list.last_id(block).is_none_or(|last| last == ids[BLOCK_LEN - 1]);
    is_sound.then_some(()).ok_or(Error::Malformed)
}
