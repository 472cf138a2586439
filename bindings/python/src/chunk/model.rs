//! What turns a chunk's values into small numbers.

/// The most distances in a table.
pub const MAX_TABLE_LEN: usize = 4096;

#[derive(Default)]
pub struct Model {
    /// Turns each value into a distance.
    pub ruler: Ruler,
    /// The frequent distances, the most frequent first. Each is stored as its index here.
    pub table: Vec<u64>,
}

/// Measures values from an origin, modulo 2^64. So any ruler takes any value, and a poor one costs only bits.
#[derive(Clone, Copy, Default)]
pub struct Ruler {
    pub origin: u64,
    /// Whether each value becomes the origin of the next.
    pub is_moving: bool,
    /// Whether the differences 0, -1, 1, -2, … are the distances 0, 1, 2, 3, …
    pub is_two_sided: bool,
}

// Each step is a loop of its own, so that it runs in vectors.
impl Ruler {
    /// Replaces values by their distances.
    #[inline]
    pub fn measure(&mut self, items: &mut [u64]) {
        let mut origin = self.origin;
        if self.is_moving {
            items
                .iter_mut()
                .for_each(|item| *item = item.wrapping_sub(std::mem::replace(&mut origin, *item)));
        } else {
            items.iter_mut().for_each(|item| *item = item.wrapping_sub(origin));
        }
        self.origin = origin;
        if self.is_two_sided {
            items.iter_mut().for_each(|item| *item = *item << 1 ^ (*item >> 63).wrapping_neg());
        }
    }

    /// Replaces distances by their values.
    pub fn restore(&mut self, items: &mut [u64]) {
        if self.is_two_sided {
            items.iter_mut().for_each(|item| *item = *item >> 1 ^ (*item & 1).wrapping_neg());
        }
        let mut origin = self.origin;
        if self.is_moving {
            for item in items {
                origin = origin.wrapping_add(*item);
                *item = origin;
            }
        } else {
            items.iter_mut().for_each(|item| *item = item.wrapping_add(origin));
        }
        self.origin = origin;
    }
}
