//! What can be said of a source, or of a set of code words, before coding anything.
//!
//! ```
//! use fibcode_classics::checks;
//!
//! let words = ["0", "01", "10"];
//! assert_eq!(checks::kraft_sum(&words, 2), 1.0);
//! assert!(!checks::is_prefix_free(&words));
//! let [one, other] = checks::two_readings(&words).unwrap();
//! assert_eq!((one, other), (vec![0, 2], vec![1, 0]));
//! ```

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashSet;

/// The zero-order entropy, in bits a symbol, of symbols that occur so many times each.
pub fn entropy(counts: &[u64]) -> f64 {
    let total: f64 = counts.iter().map(|count| *count as f64).sum();
    let shares = counts.iter().filter(|count| **count > 0).map(|count| *count as f64 / total);
    shares.fold(0.0, |bits, share| bits + share * share.recip().log2())
}

/// The sum of `radix`^-length. It is at most 1 for any uniquely decodable code with that many digits.
pub fn kraft_sum(words: &[impl AsRef<[u8]>], radix: u32) -> f64 {
    words.iter().map(|word| f64::from(radix).powf(-(word.as_ref().len() as f64))).sum()
}

/// Whether no word starts another, or is there twice.
pub fn is_prefix_free(words: &[impl AsRef<[u8]>]) -> bool {
    let mut sorted: Vec<&[u8]> = words.iter().map(AsRef::as_ref).collect();
    sorted.sort_unstable();
    sorted.windows(2).all(|pair| !pair[1].starts_with(pair[0]))
}

/// Whether the code is uniquely decodable and its Kraft sum is exactly 1, so that no word can be added.
pub fn is_complete(words: &[impl AsRef<[u8]>], radix: u32) -> bool {
    let mut counts = vec![0u64; words.iter().map(|word| word.as_ref().len() + 1).max().unwrap_or(1)];
    words.iter().for_each(|word| counts[word.as_ref().len()] += 1);
    // From the deepest level of the tree up, the nodes must make whole families.
    let roots = counts[1..].iter().rev().try_fold(0, |parents, count| {
        let nodes = parents + count;
        (nodes.checked_rem(radix.into())? == 0).then(|| nodes / u64::from(radix))
    });
    roots == Some(1) && two_readings(words).is_none()
}

/// The test of Sardinas and Patterson: two lists of words, by index, that spell the same string. `None` if the code
/// is uniquely decodable.
pub fn two_readings(words: &[impl AsRef<[u8]>]) -> Option<[Vec<usize>; 2]> {
    let mut sorted = BTreeMap::new();
    for (index, word) in words.iter().map(AsRef::as_ref).enumerate() {
        if word.is_empty() {
            return Some([vec![index], vec![index; 2]]);
        }
        if let Some(same) = sorted.insert(word, index) {
            return Some([vec![same], vec![index]]);
        }
    }
    // One reading is ahead by a dangling suffix. Each step gives the other one more word.
    let mut steps = Vec::new();
    let mut queue = VecDeque::new();
    for (word, index) in &sorted {
        queue.push_back((*word, steps.len()));
        steps.push(Step { before: None, word: *index, reading: 1, ahead: 1 });
    }
    let mut seen = HashSet::default();
    while let Some((dangling, before)) = queue.pop_front() {
        let Step { ahead, before: earlier, .. } = steps[before];
        let shorter = (1..dangling.len()).filter_map(|len| sorted.get_key_value(&dangling[..len]));
        let longer = sorted.range(dangling..).take_while(|(word, _)| word.starts_with(dangling));
        // The readings must differ in their first word, and the shorter comes second.
        for (word, index) in shorter.chain(longer.filter(|_| earlier.is_some())) {
            let reading = 1 - ahead;
            let (rest, ahead) = match dangling.strip_prefix(*word) {
                Some(rest) => (rest, ahead),
                None => (&word[dangling.len()..], reading),
            };
            if seen.insert(rest) {
                queue.push_back((rest, steps.len()));
                steps.push(Step { before: Some(before), word: *index, reading, ahead });
            }
            if rest.is_empty() {
                return Some(readings(&steps));
            }
        }
    }
    None
}

#[derive(Clone, Copy)]
struct Step {
    before: Option<usize>,
    word: usize,
    /// Which reading got the word, and which is then ahead.
    reading: usize,
    ahead: usize,
}

fn readings(steps: &[Step]) -> [Vec<usize>; 2] {
    let mut readings = [Vec::new(), Vec::new()];
    for step in std::iter::successors(steps.last(), |step| Some(&steps[step.before?])) {
        readings[step.reading].push(step.word);
    }
    readings.iter_mut().for_each(|reading| reading.reverse());
    readings
}
