//! What stands above the numbers: comments, and the titles of a list.

use anyhow::{Result, ensure};

use crate::text::buffer::{Buffer, first_line};
use crate::text::cell::{self, Kind, shown};
use crate::text::choices::{Choices, Shape, parse_delimiter};
use crate::text::list::{LOOKAHEAD, List};
use crate::text::rows::MAX_ROW;

/// Lines of title or header that may stand above the numbers.
pub const MAX_TITLE_LINES: usize = 20;

/// Whether a line above the numbers is a title or a header: words, not a row with a label.
/// `Top 100` may open a file, but further down it is more likely a number with a word before it.
pub fn is_title(line: &[u8], is_first: bool) -> bool {
    if line.iter().any(|byte| byte.is_ascii_control() && *byte != b'\t') {
        return false;
    }
    let words = || line.split(|byte| b" \t,;".contains(byte)).filter(|word| *word != b"-");
    let count = |wanted| words().filter(|word| cell::kind(word) == wanted).count();
    let starts_with_word =
        words().map(cell::kind).find(|kind| *kind != Kind::Punctuation) == Some(Kind::Word);
    match (count(Kind::Word), count(Kind::Numeric)) {
        (0, numbers) => numbers == 0 && (line.trim_ascii().len() > 2 || line.trim_ascii() == b"\"\""),
        (words, numbers) if words != numbers => words > numbers,
        _ => {
            starts_with_word
                && (is_first || words().all(|word| cell::parse(word).is_err()))
                && !line.iter().any(|byte| b",;\t".contains(byte))
        }
    }
}

/// `#ff0000,5` may be a row, and `#N/A` is a missing number.
fn is_comment(line: &[u8], choices: &Choices) -> bool {
    let is_delimiter = |byte: &u8| choices.delimiter.map_or(b",;\t| ".contains(byte), |given| given == *byte);
    let has_integer = || line.split(is_delimiter).skip(1).any(|cell| cell::parse(cell).is_ok());
    match line {
        [b'#'] | [b'#', b' ' | b'#', ..] => true,
        [b'#', ..] if cell::is_missing_mark(&cell::text(line)) => false,
        [b'#', ..] => !matches!(choices.shape, Shape::Column(_)) || !has_integer(),
        _ => false,
    }
}

/// A spreadsheet saves a blank row as its separators.
fn is_blank(line: &[u8]) -> bool {
    line.len() < LOOKAHEAD && line.iter().all(|byte| b",; \t".contains(byte))
}

/// Whether `line` opens a list, and is no title such as `[ms]`.
fn opens_list(line: &[u8]) -> bool {
    line.first().is_some_and(|first| b"[({".contains(first))
        && (cell::kind(line) == Kind::Punctuation || !is_title(line, true))
}

/// Passes a first line such as `sep=;`, which tells Excel the delimiter, and gives that.
pub fn pass_sep_line(buffer: &mut Buffer<'_>) -> Result<Option<u8>> {
    let line = first_line(buffer.ahead(LOOKAHEAD)?);
    let (name, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4).unwrap_or_default();
    let Some((&mark, padding)) = rest.split_first() else { return Ok(None) };
    if !name.eq_ignore_ascii_case(b"sep=")
        || parse_delimiter(&char::from(mark).to_string()).is_err()
        || !padding.iter().all(|byte| [mark, b'"', b' '].contains(byte))
    {
        return Ok(None);
    }
    buffer.pass_line()?;
    Ok(Some(mark))
}

/// The lines skipped so far.
#[derive(Default)]
pub struct Preamble {
    comments: u64,
    titles: usize,
    first_line: u64,
    last_line: u64,
    last: Vec<u8>,
}

impl Preamble {
    fn note(&mut self, text: &[u8], line: u64) {
        if self.first_line == 0 {
            self.first_line = line;
        }
        self.last_line = line;
        text.trim_ascii().clone_into(&mut self.last);
    }

    pub fn note_title(&mut self, text: &[u8], line: u64) -> Result<()> {
        self.titles += usize::from(!text.starts_with(b"#"));
        ensure!(
            self.titles <= MAX_TITLE_LINES,
            "line {line}: {} is still not a number, after {MAX_TITLE_LINES} lines of text; remove the text, or pick a \
             column of numbers with --column",
            shown(text)
        );
        self.note(text, line);
        Ok(())
    }

    /// The last comment without its mark, and its line. It may be the header.
    pub fn last_comment(&self) -> Option<(&[u8], u64)> {
        let text = self.last.strip_prefix(b"#")?;
        Some((&text[text.iter().take_while(|byte| b"# ".contains(byte)).count()..], self.last_line))
    }

    pub fn notice(&self) -> Option<String> {
        let Preamble { first_line: first, last_line: last, .. } = *self;
        let text = shown(&self.last);
        match (first == last, self.comments) {
            _ if first == 0 => None,
            (true, 0) => Some(format!("skipped line {last} as a header: {text}")),
            (true, _) => Some(format!("skipped line {last} as a comment or header: {text}")),
            (false, 0) => {
                Some(format!("skipped lines {first} to {last} as a title and header; the last is {text}"))
            }
            (false, _) => {
                Some(format!("skipped lines {first} to {last} as comments or header; the last is {text}"))
            }
        }
    }

    /// Passes blank lines too.
    pub fn pass_comments(&mut self, buffer: &mut Buffer<'_>, choices: &Choices) -> Result<()> {
        let is_table = matches!(choices.shape, Shape::Column(_));
        while !buffer.ahead(if is_table { MAX_ROW } else { LOOKAHEAD })?.is_empty() {
            let line = first_line(buffer.held());
            if is_comment(line.trim_ascii_start(), choices) {
                self.comments += 1;
                self.note(line, buffer.line);
            } else if !is_blank(line) {
                break;
            }
            buffer.pass_line()?;
        }
        Ok(())
    }

    /// Passes on to the first line of a list's numbers.
    pub fn pass_titles(&mut self, buffer: &mut Buffer<'_>, choices: &Choices) -> Result<List> {
        let mut is_bracketed = false;
        while !buffer.ahead(LOOKAHEAD)?.is_empty() {
            let line = first_line(buffer.held());
            let is_first = self.titles == 0;
            is_bracketed = opens_list(line[..line.len().min(LOOKAHEAD)].trim_ascii());
            let is_skipped = match choices.header {
                Some(true) if is_first && !self.is_header_comment(line) => true,
                Some(false) => false,
                _ => !is_bracketed && line.len() < LOOKAHEAD && is_title(line, is_first),
            };
            if !is_skipped {
                break;
            }
            self.note_title(line, buffer.line)?;
            buffer.pass_line()?;
            self.pass_comments(buffer, choices)?;
        }
        // A spreadsheet saves an empty row as `""`. Only among the titles is that harmless.
        ensure!(self.last != b"\"\"", "line {}: {}", self.last_line, cell::EMPTY);
        Ok(List {
            flatten: matches!(choices.shape, Shape::Flat),
            delimiter: choices.delimiter,
            is_bracketed,
            header: if self.titles > 0 { self.last.clone() } else { Vec::new() },
        })
    }

    /// Whether the last comment has a name for each number in `line`, as NumPy's header does.
    fn is_header_comment(&self, line: &[u8]) -> bool {
        let count =
            |text: &[u8]| text.split(|byte| b" \t,;".contains(byte)).filter(|word| !word.is_empty()).count();
        self.last_comment().is_some_and(|(comment, _)| count(comment) == count(line))
    }
}
