//! How small the posting lists of a collection get.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use fibcode::codes::{Code, Golomb};
use fibcode::postings::{self, PostingList};
use integer_encoding::VarInt;
use serde::Serialize;

use crate::gzip::gunzip;
use crate::input::Input;
use crate::output::{json, print};
use crate::table::{Table, counted, figure, grouped};

const FORMAT: &str = "a .docs file is sequences of little-endian u32, each after its length, and the first holds only \
                      the number of documents";
const METHODS: [&str; 4] = ["fibcode", "bit packing", "Golomb for each list", "Elias-Fano"];
const PACKED_BLOCK: usize = 128;

#[derive(Serialize)]
struct Size {
    method: &'static str,
    bytes: u64,
    bits_per_posting: f64,
}

#[derive(Serialize)]
struct Share {
    form: String,
    postings: u64,
    share: f64,
}

#[derive(Serialize)]
struct Report {
    documents: u32,
    lists: u64,
    postings: u64,
    sizes: Vec<Size>,
    forms: Vec<Share>,
}

/// The next sequence, or `None` at the end. It has at most `most` numbers.
fn read_sequence(source: &mut impl Read, most: u32) -> Result<Option<Vec<u32>>> {
    let mut bytes = Vec::new();
    let len = match source.take(4).read_to_end(&mut bytes)? {
        0 => return Ok(None),
        _ => u32::from_le_bytes(*bytes.first_chunk().context("the file ends inside its length")?),
    };
    ensure!(len <= most, "its length is {len}, and at most {most} is possible");
    bytes.clear();
    let read = source.take(4 * u64::from(len)).read_to_end(&mut bytes)?;
    ensure!(read / 4 == len as usize, "the file ends after {} of its {len} numbers", read / 4);
    Ok(Some(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()))
}

/// The bytes of a list by each of [`METHODS`] but the first, with its length as a LEB128 number.
fn rival_sizes(ids: &[u32], documents: u32) -> Result<[u64; 3]> {
    let count = ids.len() as u64;
    let header = count.required_space() as u64;
    let Some(last) = ids.last() else { return Ok([header; 3]) };
    let later = ids.windows(2).map(|pair| u64::from(pair[1] - pair[0]));
    let gaps: Vec<u64> = std::iter::once(u64::from(ids[0]) + 1).chain(later).collect();

    let packed_block = |block: &[u64]| {
        let width = 64 - block.iter().fold(0, |bits, gap| bits | (gap - 1)).leading_zeros();
        8 + (block.len() as u64 * u64::from(width)).next_multiple_of(8)
    };
    let packed = gaps.chunks(PACKED_BLOCK).map(packed_block).sum();
    // Both parameters follow from the length and the number of documents, so they are not stored.
    let divisor = (std::f64::consts::LN_2 * f64::from(documents) / count as f64).round().max(1.0);
    let golomb = Golomb::new(divisor as u64)?;
    let low_bits = (u64::from(documents) / count).ilog2();
    let elias_fano = count * u64::from(low_bits + 1) + u64::from(last >> low_bits);
    let golomb_bits =
        |gap: &u64| Ok((gap - 1) / golomb.divisor() + golomb.bit_len(&[(gap - 1) % golomb.divisor() + 1])?);
    let golomb = gaps.iter().map(golomb_bits).sum::<Result<u64>>()?;
    Ok([packed, golomb, elias_fano].map(|bits: u64| header + bits.div_ceil(8)))
}

fn measure(input: Input) -> Result<Report> {
    let is_gzip = input.start().starts_with(&[0x1f, 0x8b]);
    let mut source =
        BufReader::new(if is_gzip { Box::new(gunzip(input)) as Box<dyn Read> } else { Box::new(input) });
    let first =
        read_sequence(&mut source, 1).with_context(|| format!("{FORMAT}; here the first is wrong"))?;
    let Some(&[documents]) = first.as_deref() else { bail!("{FORMAT}; here that number is missing") };
    let mut lists = 0;
    let mut bytes = [0; METHODS.len()];
    let mut forms = BTreeMap::new();
    while let Some(ids) = read_sequence(&mut source, documents).with_context(|| format!("list {lists}"))? {
        let encoded = postings::encode(&ids).with_context(|| format!("list {lists}"))?;
        if let Some(last) = ids.last().filter(|last| **last >= documents) {
            bail!("list {lists}: the id {last} is not below the number of documents, {documents}");
        }
        for block in PostingList::new(&encoded)?.forms() {
            let (form, count) = block?;
            *forms.entry(format!("{form:?}")).or_insert(0) += count as u64;
        }
        let sizes = std::iter::once(encoded.len() as u64).chain(rival_sizes(&ids, documents)?);
        bytes.iter_mut().zip(sizes).for_each(|(total, size)| *total += size);
        lists += 1;
    }
    let postings = forms.values().sum();
    ensure!(postings > 0, "there are no postings to compare");
    let size =
        |(method, bytes)| Size { method, bytes, bits_per_posting: 8.0 * bytes as f64 / postings as f64 };
    let share = |(form, count)| Share { form, postings: count, share: count as f64 / postings as f64 };
    let sizes = METHODS.into_iter().zip(bytes).map(size).collect();
    Ok(Report { documents, lists, postings, sizes, forms: forms.into_iter().map(share).collect() })
}

pub fn run(input: Input, as_json: bool) -> Result<()> {
    let name = input.name.clone();
    let report = measure(input).context(name)?;
    if as_json {
        return print(&json(&report)?);
    }
    let mut sizes = Table::default();
    sizes.row("method", ["bits a posting", "bytes"]);
    for size in &report.sizes {
        sizes.row(size.method, [figure(Some(size.bits_per_posting), 2, ""), grouped(size.bytes)]);
    }
    let mut forms = Table::default();
    forms.row("fibcode's form", ["postings", "share"]);
    for share in &report.forms {
        forms.row(&share.form, [grouped(share.postings), figure(Some(100.0 * share.share), 1, "%")]);
    }
    print(&format!(
        "{} in {}, over {}\n\n{}\n{}\nOnly fibcode's size includes skip data.\n",
        counted(report.postings, "posting"),
        counted(report.lists, "list"),
        counted(report.documents.into(), "document"),
        sizes.render(),
        forms.render()
    ))
}
