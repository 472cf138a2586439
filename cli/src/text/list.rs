//! Numbers one a line, or in a list with or without brackets. A line may be of any length.

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::buffer::{Buffer, first_line, is_line_end};
use super::cell::{self, EMPTY, leading_digits, shown};
use super::collector::Collector;

/// The longest cell or title line, and so how far the scanner looks ahead.
pub const LOOKAHEAD: usize = 16 << 10;

pub struct List<'a, 'b, 'c> {
    pub buffer: &'a mut Buffer<'b>,
    pub collector: &'a mut Collector<'c>,
    pub flatten: bool,
    pub delimiter: Option<u8>,
    /// In a list with brackets, how many are open.
    pub depth: Option<u64>,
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

impl List<'_, '_, '_> {
    /// If the `header` names as many cells as the one line has, that is a table.
    pub fn read(mut self, header: &[u8]) -> Result<()> {
        let is_strict = !self.flatten && self.depth.is_none();
        // The last line that did not take the fast path, and its start.
        let mut row: (u64, Vec<u8>) = (0, Vec::new());
        let mut count: usize = 0;
        // The separator, if the first line has several numbers. It must then be the only line.
        let mut only: Option<u8> = None;
        let mut follows_cell = false;
        while let Some((separator, len)) = self.separator(follows_cell)? {
            let line = self.buffer.line;
            let starts_line = separator == b'\n';
            if is_strict && (starts_line && only.is_some() || !starts_line && only.is_none() && count > 1) {
                // Name a stray word before blaming the shape.
                return self.cell().and(Err(table_error(row.0, &row.1)));
            }
            ensure!(
                !is_strict || starts_line || *only.get_or_insert(separator) == separator,
                "line {line}: {} mixes separators, as decimal commas would; use one kind, or give --flatten",
                shown(&row.1)
            );
            let taken = if count > 0 { self.plain_numbers(separator, len > 1)? } else { 0 };
            count += taken;
            follows_cell = !starts_line || taken == 0 || self.depth.is_some();
            if starts_line && taken > 0 {
                self.buffer.line += taken as u64;
                continue;
            }
            let ahead = self.buffer.ahead(LOOKAHEAD)?;
            if starts_line {
                row.0 = line;
                first_line(&ahead[..ahead.len().min(64)]).clone_into(&mut row.1);
            }
            let is_joined = len == 1 && b", ".contains(&separator);
            let grouped = if is_joined { is_padded_group(ahead).then_some(3) } else { grouped_len(ahead) };
            let may_group = if is_strict { self.delimiter.is_none() } else { !self.flatten && is_joined };
            if let Some(len) = grouped.filter(|_| may_group) {
                bail!(
                    "line {line}: {} may belong to one number with a thousands separator; remove the separator, take every \
                     number with --flatten, or pick one with --column",
                    shown(&ahead[..len])
                );
            }
            self.cell()?;
            count += 1;
        }
        let names =
            only.map(|only| header.split(|byte| *byte == only).filter(|name| !name.is_empty()).count());
        ensure!(names != Some(count), table_error(row.0, &row.1));
        let line = self.buffer.line;
        ensure!(self.depth.unwrap_or(0) == 0, "line {line}: the list is never closed; is it cut short?");
        Ok(())
    }

    fn is_separator(&self, byte: u8) -> bool {
        self.delimiter.map_or(b",; \t".contains(&byte), |delimiter| byte == delimiter)
    }

    /// Passes on to the next cell, if there is one. Gives the separator, which may be a line's end, and the bytes passed.
    /// A line may end in one separator, and a spreadsheet saves a blank row as several.
    fn separator(&mut self, mut follows_cell: bool) -> Result<Option<(u8, usize)>> {
        let mut separator: u8 = if follows_cell { b' ' } else { b'\n' };
        let mut has_list = follows_cell || self.depth != Some(0);
        let mut marks: usize = 0;
        let mut tabs: usize = 0;
        let mut len: usize = 0;
        loop {
            let line = self.buffer.line;
            match (self.buffer.ahead(LOOKAHEAD)?, self.depth) {
                ([] | [0x1a], _) => return Ok(None),
                ([b'\r' | b'\n', ..], depth) => {
                    (separator, tabs) = (b'\n', 0);
                    if depth.is_none() {
                        (follows_cell, marks) = (false, 0);
                    }
                    self.buffer.pass_line()?;
                    continue;
                }
                ([b' ', ..], _) => {}
                ([b'\t', ..], _) => tabs += 1,
                ([b'[' | b'(' | b'{', ..], Some(depth)) => {
                    ensure!(
                        !has_list || self.flatten,
                        "line {line}: this is a list of lists, or a second list; give --flatten"
                    );
                    (has_list, follows_cell, marks, self.depth) = (true, false, 0, Some(depth + 1));
                }
                (ahead, Some(0)) => {
                    bail!("line {line}: {} follows the end of the list; remove it", shown(first_line(ahead)))
                }
                ([b']' | b')' | b'}', ..], Some(depth)) => {
                    (follows_cell, marks, self.depth) = (true, 0, Some(depth - 1))
                }
                (&[byte, ..], depth) => {
                    if !self.is_separator(byte) {
                        let is_tabbed = follows_cell && marks == 0 && tabs > 0 && depth.is_none();
                        ensure!(
                            (follows_cell || marks == 0) && (!is_tabbed || tabs == 1),
                            "line {line}: {EMPTY}"
                        );
                        return Ok(Some((if is_tabbed { b'\t' } else { separator }, len)));
                    }
                    separator = byte;
                    marks += 1;
                    ensure!(marks == 1 || !follows_cell, "line {line}: {EMPTY}");
                }
            }
            self.buffer.pass(1);
            len += 1;
        }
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

    fn cell(&mut self) -> Result<()> {
        let line = self.buffer.line;
        let ahead = &self.buffer.held()[..self.buffer.held().len().min(LOOKAHEAD)];
        let ends: &[u8] = if self.depth.is_some() { b"\r\n\x1a[](){}" } else { b"\r\n\x1a" };
        let is_inside =
            |byte: &&u8| byte.is_ascii_digit() || !self.is_separator(**byte) && !ends.contains(byte);
        // Separators inside quotes belong to the cell.
        let quoted = match ahead {
            [quote @ (b'"' | b'\''), rest @ ..] => {
                1 + rest.iter().take_while(|byte| *byte != quote && !is_line_end(byte)).count()
            }
            _ => 0,
        };
        let len = quoted + ahead[quoted..].iter().take_while(is_inside).count();
        let parsed: Result<i128, String> = cell::parse(&ahead[..len]);
        ensure!(
            len < LOOKAHEAD || ahead.contains(&0),
            "line {line}: {} is too long for a number",
            shown(ahead)
        );
        self.buffer.pass(len);
        self.collector.push(parsed.map_err(|fault| anyhow!("line {line}: {fault}"))?, line)
    }
}
