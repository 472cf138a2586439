//! Times `BlockCodec` beside `BitPacker4x` and FastPFor on the full blocks of a text's ids, frequencies and positions.

#[allow(dead_code)]
#[path = "../lists/collection.rs"]
mod collection;
mod pfor;

use std::hint::black_box;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result};
use bitpacking::{BitPacker, BitPacker4x};
use clap::Parser;
use collection::Collection;
use fibcode::Kernel;
use fibcode::block::{BLOCK_LEN, BlockCodec, MAX_ENCODED_LEN};
use fibcode_measure::record::{Row, Run, Subject, main_kernels};
use fibcode_measure::timer::{Contender, Effort, Pieces, Race, check};
use pfor::{PAGE_BLOCKS, PFOR, Pages};

const EFFORT: Effort = Effort { seconds: 4.0, rounds: 10 };
const TASK: &str = "decode blocks";
const BIT_PACKING: &str = "bit packing";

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

/// Blocks one after the other, as one codec stores them.
#[derive(Default)]
struct Stored {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Stored {
    fn push(&mut self, parts: &[&[u8]]) {
        self.starts.push(self.bytes.len());
        self.bytes.extend(parts.concat());
    }
}

/// One kind of block, in each codec.
struct Kind {
    name: &'static str,
    is_sorted: bool,
    blocks: Vec<Block>,
    /// Apart from the blocks, which only the check reads.
    leasts: Vec<u32>,
    packed: Stored,
    pfor: Pages,
    encoded: Stored,
}

/// During the check, whether all blocks have been right.
type Verdict = Option<bool>;

impl Kind {
    fn new(name: &'static str, blocks: Vec<Block>) -> Result<Kind> {
        let (packer, is_sorted) = (BitPacker4x::new(), name == "ids");
        let (mut packed, mut encoded) = (Stored::default(), Stored::default());
        let room = &mut [0; MAX_ENCODED_LEN];
        for Block { least, values } in &blocks {
            let encode = if is_sorted { BlockCodec::encode_sorted } else { BlockCodec::encode };
            let len = encode(&BlockCodec::new(), *least, values, room)?;
            encoded.push(&[&room[..len]]);
            let (width, len) = if is_sorted {
                let width = packer.num_bits_strictly_sorted(least.checked_sub(1), values);
                (width, packer.compress_strictly_sorted(least.checked_sub(1), values, room, width))
            } else {
                let numbers = values.map(|value| value - least);
                (packer.num_bits(&numbers), packer.compress(&numbers, room, packer.num_bits(&numbers)))
            };
            packed.push(&[&[width], &room[..len]]);
        }
        let leasts = blocks.iter().map(|block| block.least).collect();
        let pfor = Pages::new(&blocks, is_sorted)?;
        Ok(Kind { name, is_sorted, blocks, leasts, packed, pfor, encoded })
    }

    fn bytes_in(&self, codec: &str) -> usize {
        match codec {
            BIT_PACKING => self.packed.bytes.len(),
            PFOR => self.pfor.byte_len(),
            _ => self.encoded.bytes.len(),
        }
    }

    /// Every codec is timed on the same pieces, which are FastPFor's pages.
    fn blocks_in(&self, pages: Range<usize>) -> Range<usize> {
        PAGE_BLOCKS * pages.start..self.blocks.len().min(PAGE_BLOCKS * pages.end)
    }

    /// The other codecs are spared adding the least back.
    fn spared_least(&self) -> u32 {
        if self.is_sorted { 0 } else { self.leasts[0] }
    }

    /// During the check, notes whether a block's `values` are right but for being `lacking` too small.
    fn judge(&self, verdict: &mut Verdict, block: usize, values: &[u32; BLOCK_LEN], lacking: u32) {
        if let Some(is_right) = verdict {
            *is_right &= values.map(|value| value + lacking) == self.blocks[block].values;
        }
    }

    /// `decode` gives values that are `lacking` too small, and returns the bytes that it read.
    fn contender<'a>(
        &'a self,
        name: impl ToString,
        stored: &'a Stored,
        lacking: u32,
        decode: impl Fn(u32, &[u8], &mut [u32]) -> usize + 'a,
    ) -> Contender<'a, Verdict> {
        Contender::new(name, move |verdict: &mut Verdict, pages: Range<usize>| {
            let blocks = self.blocks_in(pages);
            let mut output = Output([0; BLOCK_LEN]);
            let mut at = stored.starts[blocks.start];
            for (least, block) in self.leasts[blocks.clone()].iter().zip(blocks) {
                at += decode(*least, &stored.bytes[at..], &mut output.0);
                black_box(&output);
                self.judge(verdict, block, &output.0, lacking);
            }
        })
    }

    fn race(&self, codecs: &[BlockCodec]) -> Result<Race<'_>> {
        let (packer, is_sorted) = (BitPacker4x::new(), self.is_sorted);
        let mut contenders = vec![self.contender(
            BIT_PACKING,
            &self.packed,
            self.spared_least(),
            move |least, bytes, output| {
                1 + if is_sorted {
                    packer.decompress_strictly_sorted(least.checked_sub(1), &bytes[1..], output, bytes[0])
                } else {
                    packer.decompress(&bytes[1..], output, bytes[0])
                }
            },
        )];
        contenders.push(self.pfor.contender(self));
        contenders.extend(codecs.iter().copied().map(|codec| {
            self.contender(codec.kernel(), &self.encoded, 0, move |least, bytes, output| {
                let read = if is_sorted {
                    codec.decode_sorted(least, bytes, output)
                } else {
                    codec.decode(least, bytes, output)
                };
                read.unwrap()
            })
        }));
        let pieces = Pieces::Unlike(self.blocks.len().div_ceil(PAGE_BLOCKS));
        check(&mut Some(true), &mut contenders, pieces, |_, verdict, _| *verdict == Some(true))?;
        Ok(Race::new(None, contenders, pieces))
    }
}

#[derive(Parser)]
struct Arguments {
    /// Text with a document on each line
    file: PathBuf,
    /// Save the run as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

fn print(run: &Run) {
    let names = run.codecs(TASK);
    println!(
        "| bits a value; ns a block | {} |\n| --- |{}",
        names.join(" | "),
        " ---: |".repeat(names.len())
    );
    for set in run.sets(TASK) {
        let cell = |row: &Row| {
            Some(format!(" {:.2}; {} |", row.bits_per_value, row.time()?.times(BLOCK_LEN as f64)))
        };
        let cells: String = run.rows_of(TASK).filter(|row| row.set == set).filter_map(cell).collect();
        println!("| {set} |{cells}");
    }
    print!("{}", run.footnotes());
}

fn main() -> Result<()> {
    let Arguments { file, save } = Arguments::parse();
    let collection = Collection::read(&file).with_context(|| file.display().to_string())?;
    let kernels = main_kernels(Kernel::available(), BlockCodec::new().kernel());
    let codecs: Vec<BlockCodec> =
        kernels.map(|kernel| BlockCodec::new().with_kernel(kernel)).collect::<Result<_, _>>()?;
    let named = ["ids", "frequencies", "positions"].into_iter().zip(blocks_of(&collection));
    let kinds: Vec<Kind> = named
        .filter(|(_, blocks)| !blocks.is_empty())
        .map(|(name, blocks)| Kind::new(name, blocks))
        .collect::<Result<_>>()?;
    anyhow::ensure!(!kinds.is_empty(), "{} is too short to fill a block", file.display());
    let mut run = Run::here(BlockCodec::new().kernel());
    let races = kinds.iter().map(|kind| kind.race(&codecs)).collect::<Result<_>>()?;
    for (kind, timings) in kinds.iter().zip(run.timings_of(races, EFFORT)?) {
        let set = format!("{}, {}", collection.name, kind.name);
        let subject = Subject::of_count(TASK, &set, BLOCK_LEN * kind.blocks.len()).marked_if_few();
        for timing in timings {
            run.add(&Subject { encoded_bytes: kind.bytes_in(&timing.name), ..subject.clone() }, &timing);
        }
    }
    // Neither a closed pipe nor a wrong path may lose the run.
    let saved = save.map_or(Ok(()), |path| run.save(&path));
    print(&run);
    Ok(saved?)
}
