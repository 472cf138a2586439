//! The syntax of a query: `+must should -not "a phrase" title:word`.

use anyhow::{Result, ensure};

use crate::segment::terms;

/// Phones and word processors put in the curly ones.
const QUOTES: [char; 3] = ['"', '“', '”'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occur {
    Must,
    Should,
    MustNot,
}

/// What the words without a sign mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    AnyWord,
    AllWords,
    Phrase,
}

#[derive(Debug, PartialEq)]
pub struct Clause {
    pub occur: Occur,
    pub is_in_title: bool,
    /// One, or those of a phrase.
    pub terms: Vec<Vec<u8>>,
}

/// Splits a sign and a field off the start of a clause.
fn split_prefix(text: &str) -> (Option<Occur>, bool, &str) {
    let signed = |sign: char, occur: Occur| Some((Some(occur), text.strip_prefix(sign)?));
    let (occur, text) = signed('+', Occur::Must).or(signed('-', Occur::MustNot)).unwrap_or((None, text));
    text.strip_prefix("title:").map_or((occur, false, text), |text| (occur, true, text))
}

/// The arguments as one text. The shell takes the quotes off a phrase, so one of several arguments gets them back if it has spaces.
pub fn join(arguments: &[String]) -> String {
    let quoted = |argument: &String| {
        if arguments.len() == 1 || !argument.contains(char::is_whitespace) || argument.contains(QUOTES) {
            return argument.clone();
        }
        let words = split_prefix(argument).2;
        format!("{}\"{words}\"", &argument[..argument.len() - words.len()])
    };
    arguments.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// Clauses without a sign are as the query `needs`. If that is not given, they are optional beside a `+`, and else as the `default`.
pub fn parse(text: &str, needs: Option<Needs>, default: Needs) -> Result<Vec<Clause>> {
    let (mut clauses, mut rest) = (Vec::new(), text.trim_start());
    if needs == Some(Needs::Phrase) {
        clauses.push(Clause {
            occur: Occur::Must,
            is_in_title: false,
            terms: terms(rest.as_bytes()).collect(),
        });
        rest = "";
    }
    while !rest.is_empty() {
        let (sign, is_in_title, after) = split_prefix(rest);
        let quoted = after.strip_prefix(QUOTES);
        ensure!(quoted.is_none_or(|quoted| quoted.contains(QUOTES)), "a quote is not closed: {rest}");
        let words;
        (words, rest) = match quoted {
            Some(quoted) => quoted.split_once(QUOTES).unwrap_or_default(),
            None => after.split_at(
                after.find(|c: char| c.is_whitespace() || QUOTES.contains(&c)).unwrap_or(after.len()),
            ),
        };
        let terms: Vec<Vec<u8>> = terms(words.as_bytes()).collect();
        let is_plain = sign.is_none() && !is_in_title && quoted.is_none();
        ensure!(
            is_plain || !terms.is_empty(),
            "a sign, `title:` or a quote has no word with ASCII letters right after it"
        );
        let clause = |terms: &[Vec<u8>]| Clause {
            occur: sign.unwrap_or(Occur::Should),
            is_in_title,
            terms: terms.to_vec(),
        };
        // What a sign or a field is put before stays together, even if it has several terms, like `don't`.
        clauses.extend(terms.chunks(if is_plain { 1 } else { terms.len() }).map(clause));
        rest = rest.trim_start();
    }
    let is_wanted = |clause: &Clause| clause.occur != Occur::MustNot && !clause.terms.is_empty();
    ensure!(clauses.iter().any(is_wanted), "give a word to look for, with ASCII letters in it");
    let has_plus = clauses.iter().any(|clause| clause.occur == Occur::Must);
    if needs.or((!has_plus).then_some(default)) == Some(Needs::AllWords) {
        clauses
            .iter_mut()
            .filter(|clause| clause.occur == Occur::Should)
            .for_each(|clause| clause.occur = Occur::Must);
    }
    Ok(clauses)
}
