//! Times `BlockCodec` beside `BitPacker4x` on the full blocks of a text's ids, frequencies and positions.

#[allow(dead_code)]
#[path = "lists/collection.rs"]
mod collection;

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Error, Result};
use bitpacking::{BitPacker, BitPacker4x};
use collection::Collection;
use fibcode::Kernel;
use fibcode::block::{BLOCK_LEN, BlockCodec, MAX_ENCODED_LEN};
use fibcode_measure::timer::{Contender, race};

const ROUNDS: usize = 25;

/// Aligned, as an engine's buffer is.
#[repr(align(64))]
struct Output([u32; BLOCK_LEN]);

#[derive(Clone, Copy)]
struct Block {
    least: u32,
    values: [u32; BLOCK_LEN],
}

/// The blocks of ids, of frequencies, and of the steps between positions.
fn blocks_of(collection: &Collection) -> [Vec<Block>; 3] {
    let mut details = vec![(Vec::new(), Vec::new()); collection.lists.len()];
    for document in &collection.documents {
        let mut occurrences: Vec<(u32, u32)> = document.iter().copied().zip(0..).collect();
        occurrences.sort_unstable();
        for same in occurrences.chunk_by(|before, next| before.0 == next.0) {
            let (frequencies, steps) = &mut details[same[0].0 as usize];
            frequencies.push(same.len() as u32);
            steps.push(same[0].1);
            steps.extend(same.windows(2).map(|pair| pair[1].1 - pair[0].1));
        }
    }
    let mut all: [Vec<Block>; 3] = Default::default();
    for (ids, (frequencies, steps)) in collection.lists.iter().zip(details) {
        let mut least = 0;
        for &values in ids.as_chunks().0 {
            all[0].push(Block { least, values });
            least = values[BLOCK_LEN - 1] + 1;
        }
        all[1].extend(frequencies.as_chunks().0.iter().map(|&values| Block { least: 1, values }));
        all[2].extend(steps.as_chunks().0.iter().map(|&values| Block { least: 0, values }));
    }
    all
}

/// Prints a row of the table.
fn measure(name: &str, blocks: &[Block], is_sorted: bool, codecs: &[BlockCodec]) -> Result<()> {
    let packer = BitPacker4x::new();
    let (mut packed, mut encoded) = (Vec::new(), Vec::new());
    let room = &mut [0; MAX_ENCODED_LEN];
    for Block { least, values } in blocks {
        let encode = if is_sorted { BlockCodec::encode_sorted } else { BlockCodec::encode };
        let len = encode(&codecs[0], *least, values, room)?;
        encoded.extend(&room[..len]);
        let (width, len) = if is_sorted {
            let width = packer.num_bits_strictly_sorted(least.checked_sub(1), values);
            (width, packer.compress_strictly_sorted(least.checked_sub(1), values, room, width))
        } else {
            let numbers = values.map(|value| value - least);
            (packer.num_bits(&numbers), packer.compress(&numbers, room, packer.num_bits(&numbers)))
        };
        packed.extend([width].iter().chain(&room[..len]));
    }
    let leasts: Vec<u32> = blocks.iter().map(|block| block.least).collect();
    // The first round of each also checks every block. Bit packing is spared adding the least back.
    fn contender<'a>(
        name: impl ToString,
        (blocks, leasts, bytes): (&'a [Block], &'a [u32], &'a [u8]),
        lacking: u32,
        decode: impl Fn(u32, &[u8], &mut [u32]) -> usize + 'a,
    ) -> Contender<'a, bool> {
        let mut is_checked = false;
        Contender::new(name, move |is_right: &mut bool| {
            let mut output = Output([0; BLOCK_LEN]);
            let mut at = 0;
            for (least, block) in leasts.iter().zip(blocks) {
                at += decode(*least, &bytes[at..], &mut output.0);
                black_box(&output);
                *is_right &= is_checked || output.0.map(|value| value + lacking) == block.values;
            }
            is_checked = true;
        })
    }
    let lacking = if is_sorted { 0 } else { blocks[0].least };
    let mut contenders =
        vec![contender("bit packing", (blocks, &leasts, &packed), lacking, |least, bytes, output| {
            1 + match is_sorted {
                true => {
                    packer.decompress_strictly_sorted(least.checked_sub(1), &bytes[1..], output, bytes[0])
                }
                false => packer.decompress(&bytes[1..], output, bytes[0]),
            }
        })];
    for codec in codecs {
        contenders.push(contender(
            codec.kernel(),
            (blocks, &leasts, &encoded),
            0,
            move |least, bytes, output| {
                if is_sorted {
                    codec.decode_sorted(least, bytes, output)
                } else {
                    codec.decode(least, bytes, output)
                }
                .unwrap()
            },
        ));
    }
    let timings = race(&mut true, contenders, ROUNDS, |_, is_right| *is_right).map_err(Error::msg)?;
    let bits = |bytes: &[u8]| 8.0 * bytes.len() as f64 / (BLOCK_LEN * blocks.len()) as f64;
    let times: String = timings
        .iter()
        .map(|timing| format!(" {:.0} |", timing.seconds * 1e9 / blocks.len() as f64))
        .collect();
    println!("| {name} | {:.2} | {:.2} |{times}", bits(&packed), bits(&encoded));
    Ok(())
}

fn main() -> Result<()> {
    let path: PathBuf = std::env::args_os().nth(1).context("usage: blocks TEXT")?.into();
    let collection = Collection::read(&path).with_context(|| path.display().to_string())?;
    let kernels =
        Kernel::available().filter(|kernel| [Kernel::Avx2, BlockCodec::new().kernel()].contains(kernel));
    let codecs: Vec<BlockCodec> =
        kernels.map(|kernel| BlockCodec::new().with_kernel(kernel)).collect::<Result<_, _>>()?;
    let names: String = codecs.iter().map(|codec| format!(" {} |", codec.kernel())).collect();
    println!(
        "| {} | Bits a value: bit packing | fibcode | ns a block: bit packing |{names}",
        collection.name
    );
    println!("| --- |{}", " ---: |".repeat(3 + codecs.len()));
    for (name, blocks) in ["ids", "frequencies", "positions"].into_iter().zip(blocks_of(&collection)) {
        if !blocks.is_empty() {
            measure(name, &blocks, name == "ids", &codecs)?;
        }
    }
    Ok(())
}
