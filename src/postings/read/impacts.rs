//! Reading the impacts of some nodes.

use super::list_reader::ListReader;
use crate::kernels::memory::store;
use crate::kernels::vectors::{Fields, Vectors};
use crate::postings::format::impacts::{FAN_OUT, ImpactWidths, MAX_IMPACTS, children, nodes_below};
use crate::postings::format::small_float::FrequencyCode;

/// Room for the impacts of `FAN_OUT` nodes.
pub(crate) const ROOM: usize = FAN_OUT * MAX_IMPACTS;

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

    /// Whether any has a norm above 0.
    #[inline(always)]
    pub(crate) fn have_norms(self) -> bool {
        self.widths.norm > 0
    }

    /// Writes the impacts of the nodes at `level` whose parent has this index, and returns how many.
    #[inline(always)]
    pub(crate) fn unpack_siblings<V: Vectors>(
        self,
        vectors: V,
        level: u32,
        parent: usize,
        impacts: &mut [u32; ROOM],
    ) -> usize {
        let nodes = children(self.blocks, level, parent);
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
