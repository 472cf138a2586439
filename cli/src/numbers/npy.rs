//! NumPy's `.npy` files.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};
use py_literal::Value;

use super::array;
use super::format::Element;
use crate::text::{Batch, Column, Shape, Wanted, shown};

const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const MAX_HEADER: u64 = 10_000;
/// The size of the headers written here, so that one can be replaced once the count is known.
const HEADER_LEN: usize = 128;

/// The version's size for the header's length, if `start` is that of a `.npy` file.
fn length_size(start: &[u8]) -> Option<usize> {
    match start.strip_prefix(MAGIC)? {
        [1, 0, _, _, b'{', ..] => Some(2),
        [2 | 3, 0, _, _, _, _, b'{', ..] => Some(4),
        _ => None,
    }
}

pub fn is_npy(start: &[u8]) -> bool {
    length_size(start).is_some()
}

pub fn header(element: Element, count: u64) -> Vec<u8> {
    let text_len = HEADER_LEN - MAGIC.len() - 4;
    let fields =
        format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({count},), }}", element.descriptor());
    [MAGIC, &[1, 0, text_len as u8, 0], format!("{fields:0$}\n", text_len - 1).as_bytes()].concat()
}

struct Header {
    descriptor: String,
    by_column: bool,
    dimensions: Vec<u64>,
    count: u64,
}

/// Drops the marks of Python 2's long integers and Unicode strings, as in `3L` and `u'<i8'`.
fn as_python_3(text: &str) -> String {
    let is_mark = |at: usize, character: char| match character {
        'L' => text[..at].ends_with(|before: char| before.is_ascii_digit()),
        'u' => text[at + 1..].starts_with('\'') && text[..at].ends_with([' ', '{', ':', ',']),
        _ => false,
    };
    text.char_indices().filter(|(at, character)| !is_mark(*at, *character)).map(|(_, kept)| kept).collect()
}

fn parse(text: &str) -> Option<Header> {
    let dictionary: Value = as_python_3(text.trim()).parse().ok()?;
    let field = |name: &str| {
        let is_named = |key: &Value| key.as_string().is_some_and(|key| key == name);
        dictionary.as_dict()?.iter().find_map(|(key, value)| is_named(key).then_some(value))
    };
    let sizes = field("shape")?.as_tuple()?.iter().map(|size| u64::try_from(size.as_integer()?).ok());
    let dimensions: Vec<u64> = sizes.collect::<Option<_>>()?;
    Some(Header {
        descriptor: field("descr")?.as_string()?.clone(),
        by_column: field("fortran_order")?.as_boolean()?,
        count: dimensions.iter().try_fold(1, |count: u64, size| count.checked_mul(*size))?,
        dimensions,
    })
}

fn read_header(start: &[u8], source: &mut dyn Read) -> Result<Header> {
    const DAMAGED: &str = "its .npy header is damaged or cut short";
    let size = length_size(start).context("this is not a .npy file; is --format right?")?;
    let mut prefix = [0; 16];
    source.read_exact(&mut prefix[..8 + size])?;
    let len = u64::from_le_bytes(prefix.as_chunks().0[1]);
    ensure!(len <= MAX_HEADER, "its .npy header is longer than {MAX_HEADER} bytes");
    let mut text = Vec::new();
    ensure!(source.take(len).read_to_end(&mut text)? as u64 == len, DAMAGED);
    // Only records have more brackets than these two, and the parser recurses on each.
    ensure!(
        text.iter().filter(|byte| b"{([".contains(byte)).count() <= 2,
        "it holds records or times, not plain integers; save one integer field as an array of its own"
    );
    parse(&String::from_utf8_lossy(&text)).context(DAMAGED)
}

/// `start` is a copy of the first bytes of `source`.
pub fn read(
    start: &[u8],
    source: &mut dyn Read,
    shape: &Shape,
    wanted: Wanted,
    take: &mut dyn FnMut(Batch<'_>) -> Result<()>,
) -> Result<()> {
    let Header { descriptor, by_column, dimensions, count } = read_header(start, source)?;
    let Ok(element) = Element::parse(&descriptor) else {
        bail!(
            "its values are of type {}, not integers; convert them with astype",
            shown(descriptor.as_bytes())
        );
    };
    let is_flat = count == 0 || dimensions.iter().filter(|size| **size > 1).count() <= 1;
    let seen = match (shape, &dimensions[..]) {
        (&Shape::Column(Column::Index(column)), &[rows, columns]) if (column as u64) < columns => {
            let select =
                |index: u64| column as u64 == if by_column { index / rows.max(1) } else { index % columns };
            array::read(source, element, Some(&select), wanted, take)?
        }
        (Shape::Column(_), _) => {
            bail!("its shape is {dimensions:?}; --column takes the number of a column in two dimensions")
        }
        (Shape::List, _) if !is_flat => {
            bail!(
                "its shape is {dimensions:?}; pick a column with --column N, or take every number with --flatten"
            )
        }
        _ if by_column && !is_flat => {
            bail!("it is stored by column; pick one with --column N, or save numpy.ascontiguousarray of it")
        }
        _ => array::read(source, element, None, wanted, take)?,
    };
    ensure!(
        seen == count,
        "its header promises {count} values, but {seen} follow; it is cut short, or joined to another"
    );
    Ok(())
}
