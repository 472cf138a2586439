//! Numbers one a line, or in a list with or without brackets. A line may be of any length.

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::buffer::{Buffer, ending_len, first_line, is_line_end};
use super::cell::{self, leading_digits, shown};
use super::collector::Collector;

/// The longest cell or title line, and so how far the scanner looks ahead.
pub const LOOKAHEAD: usize = 16 << 10;

pub struct List {
    pub flatten: bool,
    pub delimiter: Option<u8>,
    pub is_bracketed: bool,
    /// The last title line. If it names as many cells as a line has, that is a table.
    pub header: Vec<u8>,
}

struct Scanner<'a, 'b, 'c> {
    list: &'a List,
    buffer: &'a mut Buffer<'b>,
    collector: &'a mut Collector<'c>,
    /// What separates numbers, beside blanks.
    marks: Vec<u8>,
    cell_ends: Vec<u8>,
    seen_number: bool,
    /// The first line that held several numbers, and its start.
    long_line: Option<(u64, Vec<u8>)>,
}

impl List {
    pub fn read(&self, buffer: &mut Buffer<'_>, collector: &mut Collector<'_>) -> Result<()> {
        let separators = self.delimiter.map_or(b",; \t".to_vec(), |delimiter| vec![delimiter]);
        let brackets: &[u8] = if self.is_bracketed { b"[](){}" } else { b"" };
        let mut scanner = Scanner {
            list: self,
            buffer,
            collector,
            cell_ends: [&separators, brackets, b"\r\n\x1a"].concat(),
            marks: separators.into_iter().filter(|mark| !b" \t".contains(mark)).collect(),
            seen_number: false,
            long_line: None,
        };
        if self.is_bracketed { scanner.bracketed() } else { scanner.lines() }
    }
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

impl Scanner<'_, '_, '_> {
    fn ahead(&mut self) -> Result<&[u8]> {
        Ok(self.buffer.ahead(LOOKAHEAD)?)
    }

    fn lines(&mut self) -> Result<()> {
        while !self.ahead()?.is_empty() {
            if self.seen_number && (self.list.flatten || self.long_line.is_none()) {
                let count = self.plain_numbers(b'\n', false)?;
                self.buffer.line += count as u64;
                if count > 0 {
                    continue;
                }
            }
            self.blanks()?;
            // A spreadsheet saves a blank row as its separators.
            let ahead = self.ahead()?;
            let blank = ahead.iter().take_while(|byte| b",; \t".contains(byte)).count();
            if blank < LOOKAHEAD && ahead.get(blank).is_none_or(is_line_end) {
                self.buffer.pass(blank);
            }
            if !self.end_line()? {
                self.numbers()?;
            }
        }
        Ok(())
    }

    /// A list as JSON, Python and NumPy write one. Only with `flatten` may there be several, or nested ones.
    fn bracketed(&mut self) -> Result<()> {
        let mut depth = 0u64;
        let mut has_opened = false;
        let mut follows_item = false;
        loop {
            self.blanks()?;
            let line = self.buffer.line;
            let Some(&byte) = self.ahead()?.first() else { break };
            if self.end_line()? {
                continue;
            }
            if b"[({".contains(&byte) {
                ensure!(
                    !has_opened || self.list.flatten,
                    "line {line}: this is a list of lists, or a second list; take every number with --flatten"
                );
                has_opened = true;
                depth += 1;
                follows_item = false;
            } else if depth == 0 {
                bail!(
                    "line {line}: {} follows the end of the list; remove it",
                    shown(first_line(self.ahead()?))
                );
            } else if b"])}".contains(&byte) {
                depth -= 1;
                follows_item = true;
            } else if self.marks.contains(&byte) {
                ensure!(follows_item, "line {line}: {}", cell::EMPTY);
                follows_item = false;
                self.buffer.pass(1);
                if !self.list.flatten && is_padded_group(self.buffer.held()) {
                    self.refuse_grouped_digits(Some(byte))?;
                }
                let is_spaced = self.buffer.held().starts_with(b" ");
                self.buffer.pass(is_spaced.into());
                self.plain_numbers(byte, is_spaced)?;
                continue;
            } else {
                self.cell()?;
                follows_item = true;
                continue;
            }
            self.buffer.pass(1);
        }
        ensure!(depth == 0, "line {}: the list is never closed; is the file cut short?", self.buffer.line);
        Ok(())
    }

    /// The fast path: takes numbers that are digits followed by `ending`, and by a space if `spaced`.
    /// Returns how many.
    /// It keeps clear of the end of the buffer and of anything that needs a second look.
    fn plain_numbers(&mut self, ending: u8, spaced: bool) -> Result<usize> {
        let least = self.collector.least_unchecked();
        let mut rest = self.buffer.held();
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
        self.buffer.pass(self.buffer.held().len() - rest.len());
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
            self.buffer.pass(len);
            spaces += (len - tab_count) as u64;
            tabs += tab_count as u64;
        }
    }

    /// Passes a line's end, if this is one. The end of the input counts.
    fn end_line(&mut self) -> Result<bool> {
        let ahead = self.ahead()?;
        let len = if ahead == [0x1a] { 1 } else { ending_len(ahead) };
        if len == 0 && !ahead.is_empty() {
            return Ok(false);
        }
        self.buffer.pass(len);
        self.buffer.line += 1;
        Ok(true)
    }

    /// Reads the rest of a line that is not blank.
    fn numbers(&mut self) -> Result<()> {
        let line = self.buffer.line;
        let is_first = !self.seen_number;
        let mut start = [b'\n'; 64];
        start.iter_mut().zip(self.buffer.held()).for_each(|(copy, byte)| *copy = *byte);
        let start = first_line(&start);
        let mut separator = None;
        let mut count = 0;
        let mut follows_closely = false;
        loop {
            if let Some(separator) =
                separator.filter(|separator| follows_closely || self.marks.contains(separator))
            {
                count += self.plain_numbers(separator, !follows_closely)?;
            }
            if !self.list.flatten && self.list.delimiter.is_none() {
                self.refuse_grouped_digits(separator.filter(|_| follows_closely))?;
            }
            self.cell()?;
            count += 1;
            self.seen_number = true;
            if let Some((line, text)) = self.long_line.as_ref().filter(|_| !self.list.flatten) {
                return Err(table_error(*line, text));
            }
            let Some((found, is_tight)) = self.separator()? else { break };
            if !self.list.flatten && !is_first {
                // Name a stray word before blaming the shape.
                self.cell()?;
                return Err(table_error(line, start));
            }
            ensure!(
                *separator.get_or_insert(found) == found || self.list.flatten,
                "line {line}: {} mixes separators, as decimal commas would; use one kind, or take every number with --flatten",
                shown(start)
            );
            follows_closely = is_tight;
        }
        if let Some(separator) = separator.filter(|_| !self.list.flatten) {
            if self.list.header.split(|byte| *byte == separator).filter(|name| !name.is_empty()).count()
                == count
            {
                return Err(table_error(line, start));
            }
            self.long_line = Some((line, start.to_vec()));
        }
        Ok(())
    }

    /// `joined_by` is the separator before the next cell, if nothing else lies between.
    fn refuse_grouped_digits(&mut self, joined_by: Option<u8>) -> Result<()> {
        let line = self.buffer.line;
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
        let line = self.buffer.line;
        let ahead = self.buffer.ahead(LOOKAHEAD)?;
        let ahead = &ahead[..ahead.len().min(LOOKAHEAD)];
        // Separators inside quotes belong to the cell.
        let quoted = match ahead {
            [quote @ (b'"' | b'\''), rest @ ..] => {
                1 + rest.iter().take_while(|byte| *byte != quote && !is_line_end(byte)).count()
            }
            _ => 0,
        };
        let len = quoted + ahead[quoted..].iter().take_while(|byte| !self.cell_ends.contains(byte)).count();
        let parsed: Result<i128, String> = cell::parse(&ahead[..len]);
        ensure!(
            len < LOOKAHEAD || ahead.contains(&0),
            "line {line}: {} is too long for a number; put a separator between numbers",
            shown(ahead)
        );
        self.buffer.pass(len);
        self.collector.push(parsed.map_err(|fault| anyhow!("line {line}: {fault}"))?, line)
    }

    /// Passes what follows a cell. Gives the separator and whether it stood alone, or `None` at
    /// the end of the line, where one comma or semicolon is let pass.
    fn separator(&mut self) -> Result<Option<(u8, bool)>> {
        let (spaces, tabs) = self.blanks()?;
        let (separator, len) = match self.ahead()?.first().copied() {
            Some(mark) if self.marks.contains(&mark) => {
                self.buffer.pass(1);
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
            self.buffer.line
        );
        Ok(Some((separator, len == 1)))
    }
}
