//! The blocks in FastPFor, from Lemire and Boytsov, *Decoding billions of integers per second through vectorization*.
//!
//! It keeps the exceptions of many blocks together, so it stores and decodes a *page* of them at a time. A page for each block
//! would make it much larger and slower.

use std::hint::black_box;
use std::ops::Range;

use anyhow::Result;
use fastpfor::{BlockCodec, FastPForSimdBlock128};
use fibcode::block::BLOCK_LEN;
use fibcode_measure::timer::Contender;
use wide::u32x4;

use crate::{Block, Kind, Verdict};

pub const PFOR: &str = "FastPFor";
/// So many blocks fill L1 when they are decoded.
pub const PAGE_BLOCKS: usize = 64;

pub struct Pages {
    words: Vec<u32>,
    starts: Vec<usize>,
}

impl Pages {
    /// It gets the same numbers as fibcode's forms do: gaps less one, or values less the least.
    pub fn new(blocks: &[Block], is_sorted: bool) -> Result<Pages> {
        let numbers_of = |Block { least, values }: &Block| -> [u32; BLOCK_LEN] {
            std::array::from_fn(|at| {
                values[at] - if is_sorted && at > 0 { values[at - 1] + 1 } else { *least }
            })
        };
        let mut codec = FastPForSimdBlock128::default();
        let mut pages = Pages { words: Vec::new(), starts: vec![0] };
        for page in blocks.chunks(PAGE_BLOCKS) {
            let mut words = Vec::new();
            codec.encode_blocks(&Vec::from_iter(page.iter().map(numbers_of)), &mut words)?;
            pages.words.extend(words);
            pages.starts.push(pages.words.len());
        }
        Ok(pages)
    }

    pub fn byte_len(&self) -> usize {
        size_of_val(&self.words[..])
    }

    pub fn contender<'a>(&'a self, kind: &'a Kind) -> Contender<'a, Verdict> {
        let mut codec = FastPForSimdBlock128::default();
        let mut numbers = Vec::new();
        Contender::new(PFOR, move |verdict: &mut Verdict, pages: Range<usize>| {
            for page in pages {
                let blocks = kind.blocks_in(page..page + 1);
                let count = (BLOCK_LEN * blocks.len()) as u32;
                numbers.clear();
                codec.decode_blocks(&self.words[self.starts[page]..], Some(count), &mut numbers).unwrap();
                for (block, values) in blocks.zip(numbers.as_chunks_mut().0) {
                    if kind.is_sorted {
                        add_up(kind.leasts[block], values);
                    }
                    black_box(&values);
                    kind.judge(verdict, block, values, kind.spared_least());
                }
            }
        })
    }
}

/// Turns gaps into ids, four at a time as bit packing does.
fn add_up(least: u32, gaps: &mut [u32; BLOCK_LEN]) {
    let mut before = u32x4::splat(least.wrapping_sub(1));
    for four in gaps.as_chunks_mut().0 {
        let steps = u32x4::from_array(*four) + u32x4::splat(1);
        let [a, b, c, _] = steps.to_array();
        let twos = steps + u32x4::from_array([0, a, b, c]);
        let [a, b, ..] = twos.to_array();
        *four = (twos + u32x4::from_array([0, 0, a, b]) + before).to_array();
        before = u32x4::splat(four[3]);
    }
}
