//! Vectors as arrays of lanes, for writing models.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

pub(super) fn lane<T: Pod>(vector: &impl Pod, index: usize) -> T {
    cast_slice(core::slice::from_ref(vector))[index]
}

/// A lane by an index that wraps around.
pub(super) fn pick<T: Pod, V: Pod>(vector: &V, index: impl Into<u64>) -> T {
    lane(vector, index.into() as usize % (size_of::<V>() / size_of::<T>()))
}

pub(super) fn build<T: Pod, V: Pod>(value: impl Fn(usize) -> T) -> V {
    let mut vector = [V::zeroed()];
    for (index, slot) in cast_slice_mut(&mut vector).iter_mut().enumerate() {
        *slot = value(index);
    }
    vector[0]
}

/// Lane by lane, also from one width to another.
pub(super) fn map<T: Pod, U: Pod, V: Pod>(a: impl Pod, value: impl Fn(T) -> U) -> V {
    build(|index| value(lane(&a, index)))
}

pub(super) fn zip<T: Pod, U: Pod, V: Pod>(a: V, b: V, value: impl Fn(T, T) -> U) -> V {
    build(|index| value(lane(&a, index), lane(&b, index)))
}

pub(super) fn zip3<T: Pod, V: Pod>(a: V, b: V, c: V, value: impl Fn(T, T, T) -> T) -> V {
    build(|index| value(lane(&a, index), lane(&b, index), lane(&c, index)))
}

/// A bit for each pair of lanes.
pub(super) fn mask<T: Pod, V: Pod>(a: V, b: V, test: impl Fn(T, T) -> bool) -> u64 {
    (0..size_of::<V>() / size_of::<T>())
        .map(|index| u64::from(test(lane(&a, index), lane(&b, index))) << index)
        .sum()
}

pub(super) fn blend<T: Pod, V: Pod>(mask: impl Into<u64> + Copy, clear: V, set: V) -> V {
    build(|index| lane::<T>(if mask.into() >> index & 1 == 1 { &set } else { &clear }, index))
}

pub(super) fn compress<T: Pod, V: Pod>(rest: V, mask: u64, a: V) -> V {
    let mut vector = [rest];
    let kept = (0..64).filter(|index| mask >> index & 1 == 1);
    for (slot, index) in cast_slice_mut::<V, T>(&mut vector).iter_mut().zip(kept) {
        *slot = lane(&a, index);
    }
    vector[0]
}

/// Each byte times its word's matrix of bits, plus `constant`.
pub(super) fn affine<V: Pod>(bytes: V, matrices: V, constant: u8) -> V {
    build(|index| {
        let rows = lane::<u64>(&matrices, index / 8).to_be_bytes();
        let parity = |bit: usize| (rows[bit] & lane::<u8>(&bytes, index)).count_ones() as u8 % 2;
        (0..8).fold(constant, |byte, bit| byte ^ parity(bit) << bit)
    })
}
