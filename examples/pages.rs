//! The question that led to the byte machine: is it faster to read compressed pages and decode
//! them than to read plain ones?
//!
//! `cargo run --release --example pages -- [KEYS [MEAN_GAP]]`

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fibcode::page;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const PAGE: usize = 8192;
const MAX_KEYS: usize = 200_000_000;

fn argument(position: usize, default: u32) -> Result<u32> {
    let Some(text) = std::env::args_os().nth(position) else { return Ok(default) };
    text.to_str()
        .and_then(|text| text.parse().ok())
        .filter(|number| *number > 0)
        .context("usage: pages [KEYS [MEAN_GAP]], both from 1")
}

/// Fills page after page. `pack` returns how many keys it took.
fn write_pages(
    path: &Path,
    mut keys: &[u64],
    pack: fn(&[u64], &mut [u8]) -> Result<usize>,
) -> Result<Vec<u8>> {
    let mut file = BufWriter::new(File::create(path)?);
    while !keys.is_empty() {
        let mut bytes = [0; PAGE];
        keys = &keys[pack(keys, &mut bytes)?..];
        file.write_all(&bytes)?;
    }
    file.flush()?;
    Ok(fs::read(path)?)
}

fn pack_plain(keys: &[u64], bytes: &mut [u8]) -> Result<usize> {
    Ok(bytes
        .chunks_exact_mut(8)
        .zip(keys)
        .map(|(slot, key)| slot.copy_from_slice(&key.to_le_bytes()))
        .count())
}

/// Decodes each page into one buffer, as a scan would, and shows it to `visit`.
fn scan(pages: &[u8], mut visit: impl FnMut(&[u64])) -> Result<Duration> {
    let mut keys = vec![0; 4 * PAGE];
    let start = Instant::now();
    for bytes in pages.chunks(PAGE) {
        let count = page::unpack_into(bytes, &mut keys)?;
        visit(&keys[..count]);
    }
    Ok(start.elapsed())
}

fn main() -> Result<()> {
    let count = argument(1, 10_000_000)? as usize;
    let mean_gap: u64 = argument(2, 100)?.into();
    ensure!(count <= MAX_KEYS, "at most {MAX_KEYS} keys");
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let keys: Vec<u64> = std::iter::successors(Some(0), |key| Some(key + rng.random_range(1..2 * mean_gap)))
        .take(count)
        .collect();

    let directory = tempfile::tempdir()?;
    let plain = write_pages(&directory.path().join("plain"), &keys, pack_plain)?.len();
    let packed =
        write_pages(&directory.path().join("packed"), &keys, |keys, bytes| Ok(page::pack(keys, bytes)?))?;
    let mut read_back: Vec<u64> = Vec::new();
    scan(&packed, |keys| read_back.extend(keys))?;
    ensure!(read_back == keys, "the pages did not give the keys back");
    let mut best = Duration::MAX;
    for _ in 0..9 {
        best = best.min(scan(&packed, |keys| _ = std::hint::black_box(keys))?);
    }

    println!("{count} sorted 64-bit keys with a mean gap of {mean_gap}, in pages of 8 KiB");
    println!("plain:      {:>8} pages\ncompressed: {:>8} pages", plain / PAGE, packed.len() / PAGE);
    println!("decoding takes {best:.2?}, or {:.2} ns a key", best.as_secs_f64() * 1e9 / count as f64);
    // Compression wins while reading the saved bytes would take longer than decoding does.
    match plain.saturating_sub(packed.len()) {
        0 => println!("compression saves no page here, so it never wins"),
        saved => println!(
            "compression wins on storage slower than {:.1} GB/s",
            saved as f64 / best.as_secs_f64() / 1e9
        ),
    }
    Ok(())
}
