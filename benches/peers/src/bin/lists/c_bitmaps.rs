//! A collection's ids in CRoaring.

use croaring::Bitmap;

use crate::collection::Collection;

pub const CROARING: &str = "CRoaring";

/// One for each term.
pub struct CBitmaps(pub Vec<Bitmap>);

impl CBitmaps {
    pub fn of(collection: &Collection) -> CBitmaps {
        let mut bitmaps: Vec<Bitmap> = collection.lists.iter().map(|list| Bitmap::of(list)).collect();
        bitmaps.iter_mut().for_each(|bitmap| _ = bitmap.run_optimize());
        CBitmaps(bitmaps)
    }

    fn shortest_first(&self, terms: impl Iterator<Item = usize>) -> Vec<&Bitmap> {
        let mut ordered: Vec<&Bitmap> = terms.map(|term| &self.0[term]).collect();
        ordered.sort_by_cached_key(|bitmap| bitmap.cardinality());
        ordered
    }

    /// Of two or more terms.
    pub fn and(&self, terms: impl Iterator<Item = usize>) -> Vec<u32> {
        and_of(&self.shortest_first(terms)).to_vec()
    }

    /// Of two or more terms.
    pub fn count_of_and(&self, terms: impl Iterator<Item = usize>) -> usize {
        match self.shortest_first(terms)[..] {
            [first, second] => first.and_cardinality(second) as usize,
            [ref shorter @ .., longest] => and_of(shorter).and_cardinality(longest) as usize,
            [] => 0,
        }
    }

    pub fn count_of_or(&self, terms: impl Iterator<Item = usize>) -> usize {
        let bitmaps: Vec<&Bitmap> = terms.map(|term| &self.0[term]).collect();
        let count = match bitmaps[..] {
            [first, second] => first.or_cardinality(second),
            [first, second, third] => second.or(third).or_cardinality(first),
            _ => Bitmap::fast_or(&bitmaps).cardinality(),
        };
        count as usize
    }
}

fn and_of(bitmaps: &[&Bitmap]) -> Bitmap {
    bitmaps[2..].iter().fold(bitmaps[0].and(bitmaps[1]), |found, other| found & *other)
}
