#![allow(dead_code, reason = "some parts serve only the tests of a feature")]

pub mod blocks;
#[cfg(feature = "alloc")]
pub mod damaged_list;
pub mod lists;
#[cfg(feature = "alloc")]
pub mod ranking;
pub mod reference;

use fibcode::{Codec, Error, Integer, Kernel, Transform};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub trait Number: Integer + TryFrom<i128> + Into<i128> {
    const LEAST: i128;
    const GREATEST: i128;

    fn of(value: i128) -> Self {
        Self::try_from(value).ok().unwrap()
    }
}

macro_rules! numbers {
    ($($t:ty),*) => {$(impl Number for $t {
        const LEAST: i128 = <$t>::MIN as i128;
        const GREATEST: i128 = <$t>::MAX as i128;
    })*};
}
numbers!(u8, u16, u32, u64, i8, i16, i32, i64);

/// The AVX-512 kernel on models of its instructions, where the CPU lacks the real ones.
pub fn modelled() -> Option<Codec> {
    #[cfg(feature = "models")]
    return fibcode::internals::modelled_avx512()
        .filter(|_| Codec::new().with_kernel(Kernel::Avx512).is_err());
    #[cfg(not(feature = "models"))]
    return None;
}

/// Every kernel in the default layout.
pub fn kernels() -> impl Iterator<Item = Codec> {
    Kernel::available().map(|kernel| Codec::new().with_kernel(kernel).unwrap()).chain(modelled())
}

/// Whether a filter has a document's bit set.
pub fn allows(filter: &[u64], id: u32) -> bool {
    filter[id as usize / 64] >> (id % 64) & 1 == 1
}

/// Every kernel in every layout.
pub fn codecs() -> impl Iterator<Item = Codec> {
    kernels().flat_map(|codec| reference::LAYOUTS.map(|layout| codec.with_layout(layout)))
}

/// Numbers in 1..=greatest, in stretches of different sizes and mixes, to reach every path.
pub fn numbers(rng: &mut Rng, count: usize, greatest: u128) -> Vec<u128> {
    let mut numbers = Vec::new();
    while numbers.len() < count {
        let most = rng.random_range(0..=greatest.ilog2() + 1);
        let least = [0, most, rng.random_range(0..=most)][rng.random_range(0..3)];
        let outliers = rng.random_bool(0.2);
        let longest = [8, 100, 3000][rng.random_range(0..3)];
        for _ in 0..rng.random_range(1..longest).min(count - numbers.len()) {
            let bits = if outliers && rng.random_bool(0.02) { 64 } else { rng.random_range(least..=most) };
            numbers.push(rng.random_range(1..=1u128 << bits).min(greatest));
        }
    }
    numbers
}

/// [`numbers`] from all of `u64`.
pub fn values(rng: &mut Rng, count: usize) -> Vec<u64> {
    numbers(rng, count, u64::MAX.into()).iter().map(|number| *number as u64).collect()
}

/// Mostly short, sometimes several blocks.
pub fn length(rng: &mut Rng) -> usize {
    let longest = [20, 300, 6000][rng.random_range(0..3)];
    rng.random_range(0..longest)
}

/// A valid stream with some damage, or noise of some density.
pub fn arbitrary_bytes(rng: &mut Rng, layout: fibcode::Layout, greatest: u128) -> Vec<u8> {
    let count = length(rng);
    if rng.random_bool(0.3) {
        let density = rng.random_range(0.05..1.0);
        return reference::to_bytes(
            &(0..count * 4).map(|_| rng.random_bool(density)).collect::<Vec<_>>(),
            layout,
        );
    }
    let mut bytes = reference::encode(&numbers(rng, count, greatest), layout);
    for _ in 0..rng.random_range(0..3) {
        let at = rng.random_range(0..=bytes.len());
        match rng.random_range(0..5) {
            0 => bytes.truncate(at),
            1 => bytes.extend([0; 40]),
            2 => bytes.iter_mut().skip(at).take(rng.random_range(0..20)).for_each(|byte| *byte = 0),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << rng.random_range(0..8)),
        }
    }
    bytes
}

/// Decodes into `room` slots: the values before the first error, and that error.
pub fn decode<T: Number, X: Transform<T>>(
    codec: Codec<X>,
    bytes: &[u8],
    room: usize,
) -> (Vec<T>, Option<Error>) {
    let mut values = vec![T::default(); room];
    let result = codec.decode_into(bytes, &mut values);
    values.truncate(result.unwrap_or_else(|error| error.index().unwrap_or(0) as usize));
    (values, result.err())
}

/// 64 KiB between two stretches that fault when they are touched.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn guarded() -> &'static mut [u8] {
    const PAGE: usize = 1 << 16;
    // SAFETY: a fresh mapping, of which only the middle third is made accessible and borrowed.
    unsafe {
        let start = libc::mmap(
            std::ptr::null_mut(),
            3 * PAGE,
            libc::PROT_NONE,
            libc::MAP_PRIVATE | libc::MAP_ANON,
            -1,
            0,
        );
        assert_eq!(libc::mprotect(start.add(PAGE), PAGE, libc::PROT_READ | libc::PROT_WRITE), 0);
        std::slice::from_raw_parts_mut(start.cast::<u8>().add(PAGE), PAGE)
    }
}

pub fn positive<T: Number>(number: u128) -> Option<T> {
    T::try_from(number as i128).ok()
}

pub fn hex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap()).collect()
}

/// Checks `bytes` against a stored file and returns that. A file that does not exist yet is
/// written, and the test fails once.
pub fn golden(name: &str, bytes: &[u8]) -> Vec<u8> {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name);
    let stored = std::fs::read(&path).inspect_err(|_| std::fs::write(&path, bytes).unwrap()).unwrap();
    assert!(stored == bytes, "{name} has changed: a new format needs a new version and a new golden file");
    stored
}

pub fn real_data(name: &str) -> Vec<u8> {
    let directory = std::env::var("FIBCODE_DATA").expect("FIBCODE_DATA names the folder of real data");
    std::fs::read(std::path::Path::new(&directory).join(name)).unwrap()
}

pub fn kjv_gaps() -> Vec<u32> {
    String::from_utf8(real_data("kjv-gaps.txt")).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

/// For each term, its verses counted from 1.
pub fn kjv_index() -> std::collections::BTreeMap<String, Vec<u32>> {
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(&real_data("kjv.txt.gz")[..]))
        .unwrap()
        .to_lowercase();
    let mut index = std::collections::BTreeMap::<String, Vec<u32>>::new();
    for (line, verse) in text.lines().zip(1..) {
        for term in line
            .split_once(' ')
            .unwrap()
            .1
            .split(|c: char| !c.is_ascii_lowercase())
            .filter(|term| !term.is_empty())
        {
            index.entry(term.to_owned()).or_default().push(verse);
        }
    }
    index.values_mut().for_each(Vec::dedup);
    index
}

/// Under an emulator the longest tests draw only one case in so many.
pub const SLOWDOWN: u32 = if cfg!(only_kernels) { 5 } else { 1 };
