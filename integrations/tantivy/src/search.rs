//! What is asked of each tantivy.

use anyhow::Result;

#[derive(Clone, Copy)]
pub enum Operator {
    And,
    Or,
    Phrase,
}

#[derive(Clone, Copy)]
pub struct Kind {
    pub operator: Operator,
    pub is_ranked: bool,
}

/// Each kind of query that is timed, with the name of its task.
pub const KINDS: [(&str, Kind); 6] = [
    ("count of AND", Kind { operator: Operator::And, is_ranked: false }),
    ("count of OR", Kind { operator: Operator::Or, is_ranked: false }),
    ("count of phrase", Kind { operator: Operator::Phrase, is_ranked: false }),
    ("top 10 of AND", Kind { operator: Operator::And, is_ranked: true }),
    ("top 10 of OR", Kind { operator: Operator::Or, is_ranked: true }),
    ("top 10 of phrase", Kind { operator: Operator::Phrase, is_ranked: true }),
];

#[derive(Debug, PartialEq)]
pub enum Answer {
    Count(usize),
    Hits(Vec<(u32, f32)>),
}

pub trait Search {
    /// The bytes of the postings, of the positions, and of the whole index.
    fn sizes(&self) -> Result<[u64; 3]>;

    /// The bytes that a query asks its directory for: tantivy opens the whole list of each distinct word.
    fn bytes_read(&self, words: &[&str], has_positions: bool) -> Result<usize>;

    fn search(&self, kind: Kind, words: &[&str]) -> Result<Answer>;
}
