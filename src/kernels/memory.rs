//! Casts, loads and stores that cost nothing in a debug build either.
//!
//! Those of `bytemuck` and `core` check their pointers whenever debug assertions are on, which makes a kernel four
//! times slower in the debug build of a program that uses it.

use bytemuck::Pod;

/// Starts at a cache line, so that no vector in it straddles two. Worse, on the stack it could straddle two pages, and would
/// then be slow for the life of the process.
#[repr(C, align(64))]
pub(crate) struct Aligned<T>(pub T);

#[repr(C, packed)]
struct Unaligned<V>(V);

#[inline(always)]
pub(crate) const fn cast<A: Pod, B: Pod>(from: A) -> B {
    union Both<A: Copy, B: Copy> {
        from: A,
        to: B,
    }
    assert!(size_of::<A>() == size_of::<B>());
    // SAFETY: the sizes are equal, and `Pod` types have no padding and take any bits.
    unsafe { Both { from }.to }
}

/// # Safety
///
/// As for `read_unaligned`.
#[inline(always)]
pub(crate) unsafe fn read<V: Pod, T>(from: *const T) -> V {
    // SAFETY: the caller's promise.
    unsafe { (*from.cast::<Unaligned<V>>()).0 }
}

/// # Safety
///
/// As for `write_unaligned`.
#[inline(always)]
pub(crate) unsafe fn write<V: Pod, T>(vector: V, to: *mut T) {
    // SAFETY: the caller's promise.
    unsafe { (*to.cast::<Unaligned<V>>()).0 = vector }
}

/// The first bytes of `values`.
#[inline(always)]
pub(crate) fn load<V: Pod, T: Pod>(values: &[T]) -> V {
    assert!(size_of::<V>() <= size_of_val(values));
    // SAFETY: they are enough.
    unsafe { read(values.as_ptr()) }
}

/// Overwrites the first bytes of `values`.
#[inline(always)]
pub(crate) fn store<V: Pod, T: Pod>(vector: V, values: &mut [T]) {
    assert!(size_of::<V>() <= size_of_val(values));
    // SAFETY: they are enough, and take any bits.
    unsafe { write(vector, values.as_mut_ptr()) }
}

/// A load that the compiler keeps as it is, and where it is. It would rather take a wider value apart, which is slower.
#[inline(always)]
pub(crate) fn reload<T: Copy>(value: &T) -> T {
    // SAFETY: a reference is valid for a read.
    unsafe { core::ptr::read_volatile(value) }
}

/// Sets each entry to the byte of `table` at its index, or does nothing if an index is past the end.
///
/// It checks all indices at once, in vectors. A check for each would add half to the instructions.
#[cfg(feature = "alloc")]
#[inline(always)]
pub(crate) fn gather_bytes<const N: usize>(table: &[u8], indices: &[u32; N], entries: &mut [u8; N]) {
    let mut greatest = 0;
    for index in indices {
        greatest = greatest.max(*index);
    }
    if (greatest as usize) < table.len() {
        for (entry, index) in entries.iter_mut().zip(indices) {
            // SAFETY: no index is greater than `greatest`.
            *entry = unsafe { *table.as_ptr().add(*index as usize) };
        }
    }
}
