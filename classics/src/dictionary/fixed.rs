//! Parsing a text into the phrases of a fixed dictionary.

use foldhash::HashMap;

use crate::Error;

/// Phrases, each with the cost of its code word. A parse is a list of their indices.
#[derive(Clone, Debug)]
pub struct Dictionary {
    /// A trie whose root is node 0.
    children: HashMap<(usize, u8), usize>,
    /// The cheapest phrase that ends at a node, and its cost.
    phrases: Vec<Option<(usize, u32)>>,
}

/// A phrase that starts a text.
#[derive(Clone, Copy)]
struct Fit {
    phrase: usize,
    len: usize,
    cost: u32,
}

impl Dictionary {
    /// An empty phrase is never used.
    pub fn new(phrases: &[(impl AsRef<[u8]>, u32)]) -> Dictionary {
        let mut trie = Dictionary { children: HashMap::default(), phrases: vec![None] };
        for (index, (phrase, cost)) in phrases.iter().enumerate() {
            let mut node = 0;
            for byte in phrase.as_ref() {
                node = *trie.children.entry((node, *byte)).or_insert(trie.phrases.len());
                trie.phrases.resize(trie.children.len() + 1, None);
            }
            if trie.phrases[node].is_none_or(|(_, known)| *cost < known) {
                trie.phrases[node] = Some((index, *cost));
            }
        }
        trie
    }

    /// Shortest first.
    fn fits(&self, text: &[u8]) -> impl Iterator<Item = Fit> {
        let nodes = text.iter().scan(0, |node, byte| {
            *node = *self.children.get(&(*node, *byte))?;
            Some(*node)
        });
        nodes
            .zip(1..)
            .filter_map(|(node, len)| self.phrases[node].map(|(phrase, cost)| Fit { phrase, len, cost }))
    }

    /// Takes the longest phrase each time. That can lead to a dead end, even where a parse exists.
    pub fn greedy(&self, text: &[u8]) -> Result<Vec<usize>, Error> {
        let mut parse = Vec::new();
        let mut offset = 0;
        while offset < text.len() {
            let fit = self.fits(&text[offset..]).last().ok_or(Error::NoParse { offset })?;
            parse.push(fit.phrase);
            offset += fit.len;
        }
        Ok(parse)
    }

    /// The parse of least cost: a shortest path over the places in the text.
    pub fn optimal(&self, text: &[u8]) -> Result<Vec<usize>, Error> {
        let mut costs = vec![u64::MAX; text.len() + 1];
        let mut last_fits = vec![None; text.len() + 1];
        costs[0] = 0;
        for offset in 0..text.len() {
            let so_far = costs[offset];
            for fit in self.fits(&text[offset..]).take_while(|_| so_far < u64::MAX) {
                let cost = so_far + u64::from(fit.cost);
                if cost < costs[offset + fit.len] {
                    costs[offset + fit.len] = cost;
                    last_fits[offset + fit.len] = Some(fit);
                }
            }
        }
        let mut offset = costs.iter().rposition(|cost| *cost < u64::MAX).unwrap_or(0);
        if offset < text.len() {
            return Err(Error::NoParse { offset });
        }
        let mut parse = Vec::new();
        while let Some(fit) = last_fits[offset] {
            parse.push(fit.phrase);
            offset -= fit.len;
        }
        parse.reverse();
        Ok(parse)
    }
}
