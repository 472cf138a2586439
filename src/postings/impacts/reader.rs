//! Reading the impacts of some nodes.

use core::ops::Range;

use super::{FAN_OUT, ImpactWidths, MAX_IMPACTS, nodes_below};
use crate::kernels::memory::store;
use crate::kernels::vectors::{Fields, MAX_LANES, Vectors};
use crate::postings::reader::ListReader;
use crate::postings::small_float::FrequencyCode;

/// The most nodes that are read at once: any `FAN_OUT` of a level below may straddle one more.
const MAX_NODES: usize = FAN_OUT + 1;
/// Room for their impacts, in whole vectors.
pub(crate) const ROOM: usize = (MAX_NODES * MAX_IMPACTS).next_multiple_of(MAX_LANES);

/// The tree of a stored list.
#[derive(Clone, Copy)]
pub(crate) struct Impacts<'a> {
    /// From its first impact to the list's end.
    bytes: &'a [u8],
    blocks: usize,
    widths: ImpactWidths,
}

impl<'a> Impacts<'a> {
    pub(crate) fn of(list: ListReader<'a>) -> Option<Impacts<'a>> {
        let widths = list.header.impact_widths;
        let bytes = list.bytes.get(list.header.table.end_byte() as usize..)?;
        (widths.per_node > 0).then_some(Impacts { bytes, blocks: list.block_count(), widths })
    }

    #[inline(always)]
    pub(crate) fn per_node(self) -> usize {
        self.widths.per_node.into()
    }

    /// Writes the impacts of up to `MAX_NODES` nodes of a level to the start of `impacts`, and returns how many.
    #[inline(always)]
    pub(crate) fn unpack<V: Vectors>(
        self,
        vectors: V,
        level: u32,
        nodes: Range<usize>,
        impacts: &mut [u32; ROOM],
    ) -> usize {
        let (width, count) = (self.widths.of_impact(), self.per_node() * nodes.len());
        let first = self.per_node() * (nodes_below(self.blocks, level) + nodes.start);
        Fields::with(
            self.bytes,
            first as u64 * u64::from(width),
            width,
            count,
            #[inline(always)]
            |fields| {
                let unpacker = vectors.unpacker(fields.phase, width);
                fields.for_each(
                    V::LANES,
                    #[inline(always)]
                    |index, bytes| store(vectors.unpack(unpacker, bytes), &mut impacts[index..]),
                );
                Some(count)
            },
        )
        .unwrap_or(0)
    }

    /// The frequency and the norm of an unpacked impact.
    #[inline(always)]
    pub(crate) fn split(self, impact: u32) -> (f32, u32) {
        let width = u32::from(self.widths.frequency);
        (FrequencyCode::value_as_f32(impact & !(u32::MAX << width)), impact >> width)
    }
}
