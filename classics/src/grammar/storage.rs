//! A grammar as bytes, and its text from those.
//!
//! Symbols are renumbered from the most used. Stored are their count; the length of each one's body, 0 for a byte, and
//! of the start's; those bytes; and the bodies, in the Fibonacci code or at one width, whichever is smaller.

use std::cmp::Reverse;
use std::ops::Range;

use fibcode::internals::{BitReader, BitWriter};
use foldhash::HashMap;

use super::{Grammar, Symbol};
use crate::stored;

const FIBONACCI: u8 = 0;
const ONE_WIDTH: u8 = 1;

pub(super) fn write(grammar: &Grammar) -> Vec<u8> {
    let mut uses = HashMap::default();
    for symbol in grammar.rules.values().flatten().chain(&grammar.start) {
        *uses.entry(*symbol).or_insert(0u32) += 1;
    }
    let mut symbols: Vec<Symbol> = uses.keys().copied().collect();
    symbols.sort_by_cached_key(|symbol| (Reverse(uses[symbol]), *symbol));
    let numbers: HashMap<Symbol, u32> = symbols.iter().copied().zip(0..).collect();

    let mut bytes = Vec::new();
    let mut bodies: Vec<&[Symbol]> = Vec::new();
    for symbol in &symbols {
        match symbol {
            Symbol::Byte(byte) => {
                bytes.push(*byte);
                bodies.push(&[]);
            }
            Symbol::Rule(rule) => bodies.push(&grammar.rules[rule]),
        }
    }
    bodies.push(&grammar.start);
    let all: Vec<u32> = bodies.iter().copied().flatten().map(|symbol| numbers[symbol]).collect();
    let mut fibonacci = vec![FIBONACCI];
    stored::write(&all, &mut fibonacci);
    let mut writer = BitWriter::default();
    writer.put(ONE_WIDTH.into(), 8);
    all.iter().for_each(|number| writer.put((*number).into(), stored::width(symbols.len())));

    let mut packed = Vec::new();
    stored::write(&[symbols.len() as u32], &mut packed);
    stored::write(&bodies.iter().map(|body| body.len() as u32).collect::<Vec<_>>(), &mut packed);
    packed.extend(bytes);
    packed.extend(std::cmp::min_by_key(fibonacci, writer.finish(), Vec::len));
    packed
}

#[derive(Clone)]
enum Entry {
    Byte(u8),
    /// A rule's place among the bodies.
    Unused(Range<usize>),
    Expanding,
    /// Its place in the output.
    Expanded(Range<usize>),
}

/// The symbols with the start last, and their bodies.
fn read(mut packed: &[u8], len: usize) -> Option<(Vec<Entry>, Vec<u32>)> {
    // Neither builder makes a grammar that is longer than its text.
    let count = stored::read_count(&mut packed).filter(|count| *count <= len)?;
    let mut entries = Vec::new();
    let mut total = 0usize;
    for body_len in stored::read::<u32>(&mut packed, count + 1)? {
        let start = total;
        total = total.checked_add(body_len as usize).filter(|total| *total <= len)?;
        entries.push(if body_len == 0 {
            Entry::Byte(*packed.split_off_first()?)
        } else {
            Entry::Unused(start..total)
        });
    }
    let bodies = match *packed.split_off_first()? {
        FIBONACCI => stored::read(&mut packed, total)?,
        ONE_WIDTH => {
            let mut reader = BitReader::new(packed);
            let bodies = (0..total).map(|_| reader.take(stored::width(count)) as u32).collect();
            (!reader.is_past_end()).then_some(bodies)?
        }
        _ => return None,
    };
    Some((entries, bodies))
}

/// Expands each rule once and copies it afterwards, so the time is linear whatever the grammar says.
pub(super) fn expand(packed: &[u8], len: usize) -> Option<Vec<u8>> {
    let (mut entries, bodies) = read(packed, len)?;
    let mut output = Vec::with_capacity(len);
    // The rules being expanded, where each started in the output, and the rest of its body.
    let mut open = Vec::new();
    let mut symbol = entries.len() - 1;
    loop {
        match entries.get(symbol)?.clone() {
            Entry::Byte(byte) => output.push(byte),
            Entry::Expanded(place) => output.extend_from_within(place),
            Entry::Expanding => return None,
            Entry::Unused(body) => {
                entries[symbol] = Entry::Expanding;
                open.push((symbol, output.len(), body));
            }
        }
        if output.len() > len {
            return None;
        }
        while let Some((rule, start, _)) = open.pop_if(|(_, _, rest)| Range::is_empty(rest)) {
            entries[rule] = Entry::Expanded(start..output.len());
        }
        let Some((_, _, rest)) = open.last_mut() else { return Some(output) };
        symbol = bodies[rest.next()?] as usize;
    }
}
