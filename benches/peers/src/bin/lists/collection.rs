//! Documents, their terms' lists, and queries.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

pub const SEED: u64 = 2007;
/// Too many for a branch predictor to learn.
const QUERIES: usize = 2000;
/// tantivy has to index every document, even an empty one.
const MAX_DOCUMENTS: u32 = 100_000_000;

/// Terms are numbers: indices of `lists`.
pub struct Collection {
    pub name: String,
    pub documents: Vec<Vec<u32>>,
    pub lists: Vec<Vec<u32>>,
    /// The terms of a text, whose documents have them in their true order, with repeats. Else none.
    pub words: Vec<String>,
}

/// Adds a document to a list whose ids ascend, however often it has the term.
fn add_once(list: &mut Vec<u32>, id: u32) {
    list.extend((list.last() != Some(&id)).then_some(id));
}

impl Collection {
    pub fn read(path: &Path) -> Result<Collection> {
        let mut bytes = std::fs::read(path)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            flate2::read::MultiGzDecoder::new(&std::mem::take(&mut bytes)[..]).read_to_end(&mut bytes)?;
        }
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = file_name.split('.').next().unwrap_or_default().to_owned();
        if bytes.starts_with(&[1, 0, 0, 0]) {
            Collection::of_pisa(name, &bytes)
        } else {
            Ok(Collection::of_text(name, &bytes))
        }
    }

    fn of_pisa(name: String, bytes: &[u8]) -> Result<Collection> {
        let numbers: Vec<u32> =
            bytes.as_chunks().0.iter().map(|number| u32::from_le_bytes(*number)).collect();
        let count = *numbers.get(1).filter(|_| bytes.len().is_multiple_of(4)).context("it is cut short")?;
        ensure!(count <= MAX_DOCUMENTS, "it has more than {MAX_DOCUMENTS} documents");
        let mut rest = &numbers[2..];
        let mut lists = Vec::new();
        while let Some(len) = rest.split_off_first() {
            let list = rest.split_off(..*len as usize).context("it is cut short")?;
            ensure!(
                list.is_sorted_by(|a, b| a < b) && list.last() < Some(&count),
                "list {} is not valid",
                lists.len()
            );
            lists.extend((!list.is_empty()).then(|| list.to_vec()));
        }
        Ok(Collection::of_lists(name, count, lists))
    }

    fn of_lists(name: String, count: u32, lists: Vec<Vec<u32>>) -> Collection {
        let mut documents = vec![Vec::new(); count as usize];
        for (list, term) in lists.iter().zip(0..) {
            list.iter().for_each(|id| documents[*id as usize].push(term));
        }
        Collection { name, documents, lists, words: Vec::new() }
    }

    /// Terms are lower-cased runs of ASCII letters. Lines without any are left out.
    fn of_text(name: String, text: &[u8]) -> Collection {
        let text = text.to_ascii_lowercase();
        let mut numbers = HashMap::new();
        let mut collection = Collection { name, documents: Vec::new(), lists: Vec::new(), words: Vec::new() };
        for line in text.split(|byte| *byte == b'\n') {
            let id = collection.documents.len() as u32;
            let mut document = Vec::new();
            for word in line.split(|byte| !byte.is_ascii_lowercase()).filter(|word| !word.is_empty()) {
                let term = *numbers.entry(word).or_insert_with(|| {
                    collection.words.push(String::from_utf8_lossy(word).into_owned());
                    collection.lists.push(Vec::new());
                    collection.lists.len() - 1
                });
                add_once(&mut collection.lists[term], id);
                document.push(term as u32);
            }
            collection.documents.extend((!document.is_empty()).then_some(document));
        }
        collection
    }

    /// Evenly spread lists over two million documents. The term of rank r is in about 100,000 / r of them.
    pub fn sparse() -> Collection {
        const DOCUMENTS: u32 = 2_000_000;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(SEED);
        let draw = |rank: usize| {
            let mut list: Vec<u32> = (0..100_000 / rank).map(|_| rng.random_range(0..DOCUMENTS)).collect();
            list.sort_unstable();
            list.dedup();
            list
        };
        Collection::of_lists("sparse".to_owned(), DOCUMENTS, (1..=50_000).map(draw).collect())
    }

    /// A second field for each document: the first three to eight words of a random other one.
    pub fn titles(&self) -> Collection {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(SEED);
        let (mut documents, mut lists) = (Vec::new(), vec![Vec::new(); self.lists.len()]);
        for id in 0..self.documents.len() as u32 {
            let other = &self.documents[rng.random_range(0..self.documents.len())];
            let title = &other[..other.len().min(rng.random_range(3..=8))];
            title.iter().for_each(|term| add_once(&mut lists[*term as usize], id));
            documents.push(title.to_vec());
        }
        Collection { name: self.name.clone(), documents, lists, words: self.words.clone() }
    }

    /// A document's terms with spaces between them: its words, or else their numbers.
    pub fn text_of(&self, document: &[u32]) -> String {
        document.iter().map(|term| self.name_of(*term as usize) + " ").collect()
    }

    pub fn name_of(&self, term: usize) -> String {
        self.words.get(term).cloned().unwrap_or_else(|| term.to_string())
    }

    pub fn postings(&self) -> usize {
        self.lists.iter().map(Vec::len).sum()
    }

    /// Two or three different terms of one random document each.
    pub fn queries(&self) -> Vec<Vec<usize>> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(SEED);
        let usable: Vec<&Vec<u32>> =
            self.documents.iter().filter(|terms| terms.iter().any(|term| *term != terms[0])).collect();
        let draw = |_| {
            let mut terms: Vec<usize> = usable.choose(&mut rng)?.iter().map(|term| *term as usize).collect();
            terms.sort_unstable();
            terms.dedup();
            terms.shuffle(&mut rng);
            terms.truncate(rng.random_range(2..=3));
            Some(terms)
        };
        (0..QUERIES).filter_map(draw).collect()
    }
}
