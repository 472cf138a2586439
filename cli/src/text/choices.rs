//! What the user has said about the text.

use anyhow::{Result, bail};

#[derive(Clone)]
pub enum Column {
    /// From 0.
    Index(usize),
    Name(String),
}

impl Column {
    pub fn parse(text: &str) -> Result<Column> {
        match text.parse::<usize>() {
            Ok(0) => bail!("columns count from 1"),
            Ok(number) => Ok(Column::Index(number - 1)),
            Err(_) => Ok(Column::Name(text.trim().to_owned())),
        }
    }
}

/// How the numbers are arranged.
#[derive(Clone)]
pub enum Shape {
    /// One a line, all on one line, or in brackets.
    List,
    /// Any number on any line.
    Flat,
    Column(Column),
}

/// `None` leaves a matter to be told from the text.
#[derive(Clone)]
pub struct Choices {
    pub shape: Shape,
    /// Lines at the top to pass over.
    pub skip: u64,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    pub quotes: Option<bool>,
}

pub fn parse_delimiter(text: &str) -> Result<u8> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[mark] if mark.is_ascii() && !mark.is_ascii_alphanumeric() && !b"\"+-\r\n".contains(&mark) => {
            Ok(mark)
        }
        _ => bail!("give `tab`, `space`, or one ASCII character that is no letter, digit, sign or quote"),
    }
}
