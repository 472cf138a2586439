//! Numbers one a line, or in a list. A line may be of any length.

use std::io::Read;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::cell::{self, leading_digits, shown};
use super::collector::Collector;

const BUFFER: usize = 128 << 10;
/// The longest cell or title line, and so how far the scanner looks ahead.
const LOOKAHEAD: usize = 16 << 10;

struct Scanner<'a, 'c> {
    source: &'a mut dyn Read,
    collector: &'a mut Collector<'c>,
    flatten: bool,
    buffer: Vec<u8>,
    at: usize,
    source_ended: bool,
    line: u64,
    seen_number: bool,
    /// The last title line, which may be a table's header.
    header: Vec<u8>,
    header_line: u64,
    /// The first line that held several numbers, and its start.
    list: Option<(u64, Vec<u8>)>,
}

pub fn read(source: &mut dyn Read, flatten: bool, collector: &mut Collector<'_>) -> Result<()> {
    let mut scanner = Scanner {
        source,
        collector,
        flatten,
        buffer: Vec::new(),
        at: 0,
        source_ended: false,
        line: 1,
        seen_number: false,
        header: Vec::new(),
        header_line: 0,
        list: None,
    };
    while !scanner.ahead()?.is_empty() {
        if scanner.seen_number && (flatten || scanner.list.is_none()) {
            let count = scanner.plain_numbers(b'\n', false)?;
            scanner.line += count as u64;
            if count > 0 {
                continue;
            }
        }
        scanner.any_line()?;
    }
    ensure!(scanner.seen_number || !scanner.collector.has_skipped(), "there is text but no number in it");
    Ok(())
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn first_line(bytes: &[u8]) -> &[u8] {
    bytes.split(is_line_end).next().unwrap_or_default()
}

fn table_error(line: u64, text: &[u8]) -> Error {
    anyhow!(
        "line {line}: {} looks like a row of a table; pick a column with --column NAME or --column N, or take every number with --flatten",
        shown(text)
    )
}

/// The length of a number written in groups of three, such as `1,000` or `12 345.0`.
fn grouped_len(bytes: &[u8]) -> Option<usize> {
    let digits = |from| bytes[from..].iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
    let sign = usize::from(matches!(bytes.first()?, b'+' | b'-'));
    let mut len = sign + Some(digits(sign)).filter(|count| (1..=3).contains(count))?;
    let separator = *bytes.get(len).filter(|byte| matches!(byte, b',' | b' '))?;
    // No number here has more than seven groups.
    for _ in 1..7 {
        if digits(len + 1) != 3 {
            return None;
        }
        len += 4;
        if bytes.get(len) != Some(&separator) || digits(len + 1) == 0 {
            return Some(len);
        }
    }
    None
}

/// Whether `bytes` start like the `000` of `1,000`, which a number on its own hardly does.
fn is_padded_group(bytes: &[u8]) -> bool {
    bytes.first() == Some(&b'0') && bytes.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count() == 3
}

impl Scanner<'_, '_> {
    /// What is left of the input, or at least `LOOKAHEAD` bytes of it.
    fn ahead(&mut self) -> Result<&[u8]> {
        if self.buffer.len() - self.at < LOOKAHEAD && !self.source_ended {
            self.buffer.drain(..std::mem::take(&mut self.at));
            self.source_ended = self.source.take(BUFFER as u64).read_to_end(&mut self.buffer)? < BUFFER;
        }
        Ok(&self.buffer[self.at..])
    }

    /// The fast path: takes numbers that are digits followed by `ending`, and by a space if `spaced`.
    /// Returns how many.
    /// It keeps clear of the end of the buffer and of anything that needs a second look.
    fn plain_numbers(&mut self, ending: u8, spaced: bool) -> Result<usize> {
        let least = self.collector.least_unchecked();
        let mut rest = &self.buffer[self.at..];
        let mut count = 0;
        for slot in self.collector.room()? {
            let Some(bytes) = rest.first_chunk::<32>() else { break };
            let sign = usize::from(least < 0 && bytes[0] == b'-');
            let (magnitude, digits) = leading_digits(bytes[sign..].first_chunk().expect("31 bytes"));
            let value = if sign == 1 { (magnitude as i64).wrapping_neg() } else { magnitude as i64 };
            let len = sign + digits.min(19);
            if digits == 0 || (magnitude as i64) < 0 || value < least {
                break;
            }
            let ending_len = match (bytes[len], ending) {
                (b'\n', b'\n') => 1,
                (b'\r', b'\n') => 1 + usize::from(bytes[len + 1] == b'\n'),
                (_, b'\n') => break,
                (found, _) if found != ending || is_padded_group(bytes) => break,
                _ if spaced && bytes[len + 1] == b' ' && bytes[len + 2].is_ascii_digit() => 2,
                _ if !spaced && bytes[len + 1].is_ascii_digit() => 1,
                _ => break,
            };
            *slot = value as u64;
            rest = &rest[len + ending_len..];
            count += 1;
        }
        self.at = self.buffer.len() - rest.len();
        self.collector.advance(count);
        Ok(count)
    }

    /// Passes spaces and tabs, and returns how many of each.
    fn blanks(&mut self) -> Result<(u64, u64)> {
        let mut spaces: u64 = 0;
        let mut tabs: u64 = 0;
        loop {
            let ahead = self.ahead()?;
            let blanks = &ahead[..ahead.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()];
            let len = blanks.len();
            let tab_count = blanks.iter().filter(|byte| **byte == b'\t').count();
            if len == 0 {
                return Ok((spaces, tabs));
            }
            self.at += len;
            spaces += (len - tab_count) as u64;
            tabs += tab_count as u64;
        }
    }

    /// Passes a line's end, if this is one. The end of the input counts.
    fn end_line(&mut self) -> Result<bool> {
        self.at += match self.ahead()? {
            [b'\r', b'\n', ..] => 2,
            [b'\r' | b'\n', ..] | [0x1a] => 1,
            [] => 0,
            _ => return Ok(false),
        };
        self.line += 1;
        Ok(true)
    }

    fn any_line(&mut self) -> Result<()> {
        self.blanks()?;
        let line = self.line;
        let seen_number = self.seen_number;
        let is_first = self.header.is_empty();
        let text = self.ahead()?;
        let text = first_line(&text[..text.len().min(LOOKAHEAD)]);
        let len = text.len();
        let is_whole = text.len() < LOOKAHEAD;
        // A spreadsheet saves a blank row as its separators.
        if is_whole && text.iter().all(|byte| b",; \t".contains(byte)) {
            self.at += len;
        } else if is_whole && !seen_number && cell::is_title(text, is_first) {
            self.header = text.trim_ascii().to_vec();
            self.header_line = line;
            self.collector.skip_title(&self.header, line)?;
            self.at += len;
        }
        if self.end_line()? { Ok(()) } else { self.numbers() }
    }

    /// Reads the rest of a line that is not blank.
    fn numbers(&mut self) -> Result<()> {
        let line = self.line;
        let is_first = !self.seen_number;
        // A spreadsheet saves an empty row as `""`. Only among the titles is that harmless.
        ensure!(!is_first || self.header != b"\"\"", "line {}: {}", self.header_line, cell::EMPTY);
        let mut start = [b'\n'; 64];
        start.iter_mut().zip(&self.buffer[self.at..]).for_each(|(copy, byte)| *copy = *byte);
        let start = first_line(&start);
        let mut separator = None;
        let mut count = 0;
        let mut follows_closely = false;
        loop {
            if let Some(separator) =
                separator.filter(|separator| follows_closely || b",;".contains(separator))
            {
                count += self.plain_numbers(separator, !follows_closely)?;
            }
            if !self.flatten {
                self.refuse_grouped_digits(separator.filter(|_| follows_closely))?;
            }
            self.cell()?;
            count += 1;
            self.seen_number = true;
            if let Some((line, text)) = self.list.as_ref().filter(|_| !self.flatten) {
                return Err(table_error(*line, text));
            }
            let Some((found, is_tight)) = self.separator()? else { break };
            if !self.flatten && !is_first {
                // Name a stray word before blaming the shape.
                self.cell()?;
                return Err(table_error(line, start));
            }
            ensure!(
                *separator.get_or_insert(found) == found || self.flatten,
                "line {line}: {} mixes separators, as decimal commas would; use one kind, or take every number with --flatten",
                shown(start)
            );
            follows_closely = is_tight;
        }
        if let Some(separator) = separator.filter(|_| !self.flatten) {
            if self.header.split(|byte| *byte == separator).filter(|name| !name.is_empty()).count() == count {
                return Err(table_error(line, start));
            }
            self.list = Some((line, start.to_vec()));
        }
        Ok(())
    }

    /// `joined_by` is the separator before the next cell, if nothing else lies between.
    fn refuse_grouped_digits(&mut self, joined_by: Option<u8>) -> Result<()> {
        let line = self.line;
        let ahead = self.ahead()?;
        let len = if matches!(joined_by, Some(b',' | b' ')) {
            is_padded_group(ahead).then_some(3)
        } else {
            grouped_len(ahead)
        };
        let Some(len) = len else { return Ok(()) };
        bail!(
            "line {line}: {} may belong to one number with a thousands separator; remove the separator, take every \
             number with --flatten, or pick one with --column",
            shown(&ahead[..len])
        )
    }

    fn cell(&mut self) -> Result<()> {
        let line = self.line;
        let ahead = self.ahead()?;
        let ahead = &ahead[..ahead.len().min(LOOKAHEAD)];
        // Separators inside quotes belong to the cell.
        let quoted = match ahead {
            [quote @ (b'"' | b'\''), rest @ ..] => {
                1 + rest.iter().take_while(|byte| *byte != quote && !is_line_end(byte)).count()
            }
            _ => 0,
        };
        let len = quoted + ahead[quoted..].iter().take_while(|byte| !b" \t,;\r\n\x1a".contains(byte)).count();
        let parsed: Result<i128, String> = cell::parse(&ahead[..len]);
        ensure!(
            len < LOOKAHEAD || ahead.contains(&0),
            "line {line}: {} is too long for a number; put a separator between numbers",
            shown(ahead)
        );
        self.at += len;
        self.collector.push(parsed.map_err(|fault| anyhow!("line {line}: {fault}"))?, line)
    }

    /// Passes what follows a cell. Gives the separator and whether it stood alone, or `None` at
    /// the end of the line, where one comma or semicolon is let pass.
    fn separator(&mut self) -> Result<Option<(u8, bool)>> {
        let (spaces, tabs) = self.blanks()?;
        let (separator, len) = match self.ahead()?.first().copied() {
            Some(mark @ (b',' | b';')) => {
                self.at += 1;
                let (more_spaces, more_tabs) = self.blanks()?;
                (mark, 1 + spaces + tabs + more_spaces + more_tabs)
            }
            _ => (if tabs > 0 { b'\t' } else { b' ' }, spaces + tabs),
        };
        if self.end_line()? {
            return Ok(None);
        }
        ensure!(
            separator != b'\t' || tabs == 1,
            "line {}: a cell between two tabs is empty; put a number in it or remove it",
            self.line
        );
        Ok(Some((separator, len == 1)))
    }
}
