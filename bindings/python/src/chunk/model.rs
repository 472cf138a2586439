//! What turns a chunk's values into small numbers.

/// The most distances in a table.
pub const MAX_TABLE_LEN: usize = 4096;

#[derive(Default)]
pub struct Model {
    /// A value that is stored only as the lengths of its runs.
    pub background: Option<u64>,
    /// Turns each other value into a distance.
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

impl Ruler {
    #[inline]
    pub fn distance_to(&mut self, value: u64) -> u64 {
        let difference = value.wrapping_sub(self.origin);
        self.pass(value);
        if self.is_two_sided { difference << 1 ^ (difference >> 63).wrapping_neg() } else { difference }
    }

    #[inline]
    pub fn value_at(&mut self, distance: u64) -> u64 {
        let difference =
            if self.is_two_sided { distance >> 1 ^ (distance & 1).wrapping_neg() } else { distance };
        let value = self.origin.wrapping_add(difference);
        self.pass(value);
        value
    }

    #[inline]
    pub fn pass(&mut self, value: u64) {
        if self.is_moving {
            self.origin = value;
        }
    }
}
