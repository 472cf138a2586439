//! The answers to queries from a look at every document that could match. They check the engines, and are not timed.

use tantivy::fieldnorm::FieldNormReader;

use crate::collection::Collection;

pub type Hits = Vec<(u32, f32)>;

pub struct Plain<'a> {
    collection: &'a Collection,
    /// Beside each id of the collection's lists.
    frequencies: Vec<Vec<u32>>,
    /// For each document, BM25's `k1 * (1 - b + b * length / mean_length)`.
    dampings: Vec<f64>,
}

impl<'a> Plain<'a> {
    pub fn new(collection: &'a Collection) -> Plain<'a> {
        let mut frequencies = vec![Vec::new(); collection.lists.len()];
        for mut terms in collection.documents.iter().cloned() {
            terms.sort_unstable();
            terms.chunk_by(u32::eq).for_each(|same| frequencies[same[0] as usize].push(same.len() as u32));
        }
        let lengths = collection.documents.iter().map(Vec::len);
        let mean = lengths.clone().sum::<usize>() as f64 / lengths.len() as f64;
        let rounded =
            |length| FieldNormReader::id_to_fieldnorm(FieldNormReader::fieldnorm_to_id(length as u32));
        let dampings =
            lengths.map(|length| 1.2 * (0.25 + 0.75 * f64::from(rounded(length)) / mean)).collect();
        Plain { collection, frequencies, dampings }
    }

    fn weight(&self, term: u32) -> f64 {
        let with_term = self.collection.lists[term as usize].len() as f64;
        2.2 * (1.0 + (self.dampings.len() as f64 - with_term + 0.5) / (with_term + 0.5)).ln()
    }

    fn share(&self, id: u32, frequency: u32) -> f64 {
        f64::from(frequency) / (f64::from(frequency) + self.dampings[id as usize])
    }

    /// Every document with a term, and its score.
    pub fn with_term(&self, term: u32) -> Hits {
        let (weight, ids) = (self.weight(term), &self.collection.lists[term as usize]);
        let postings = ids.iter().zip(&self.frequencies[term as usize]);
        postings.map(|(id, frequency)| (*id, (weight * self.share(*id, *frequency)) as f32)).collect()
    }

    /// Every document with at least `needed` of the terms, and its score.
    pub fn with_terms(&self, terms: &[u32], needed: usize) -> Hits {
        let mut sums = vec![(0, 0.0); self.dampings.len()];
        for &term in terms {
            let weight = self.weight(term);
            for (&id, &frequency) in
                self.collection.lists[term as usize].iter().zip(&self.frequencies[term as usize])
            {
                let (found, sum) = &mut sums[id as usize];
                *found += 1;
                *sum += weight * self.share(id, frequency);
            }
        }
        (0..)
            .zip(sums)
            .filter(|(_, (found, _))| *found >= needed)
            .map(|(id, (_, sum))| (id, sum as f32))
            .collect()
    }

    /// Every document with the terms in a row, and its score.
    pub fn with_phrase(&self, terms: &[u32]) -> Hits {
        let weight: f64 = terms.iter().map(|term| self.weight(*term)).sum();
        let rarest =
            terms.iter().map(|term| &self.collection.lists[*term as usize]).min_by_key(|list| list.len());
        let hit = |&id: &u32| {
            let runs = self.collection.documents[id as usize].windows(terms.len());
            let frequency = runs.filter(|run| run[0] == terms[0] && *run == terms).count() as u32;
            (frequency > 0).then(|| (id, (weight * self.share(id, frequency)) as f32))
        };
        rarest.into_iter().flatten().filter_map(hit).collect()
    }
}

/// The best `count`, the best first.
pub fn best_of(mut hits: Hits, count: usize) -> Hits {
    let order = |left: &(u32, f32), right: &(u32, f32)| right.1.total_cmp(&left.1).then(left.0.cmp(&right.0));
    if count < hits.len() {
        hits.select_nth_unstable_by(count, order);
    }
    let mut best = hits[..count.min(hits.len())].to_vec();
    best.sort_unstable_by(order);
    best
}
