//! The Shannon-Fano code: sort the symbols by weight, split them as evenly as can be, and go on in each part.

use super::{Word, heaviest_first};
use crate::{Error, alphabet};

/// Each symbol's word. The heavier symbols take the 0.
pub fn code(weights: &[u32]) -> Result<Vec<Word>, Error> {
    alphabet::total(weights).map(|_| words(weights))
}

pub(crate) fn words(weights: &[u32]) -> Vec<Word> {
    let symbols = heaviest_first(weights);
    let sums = alphabet::running_sums(symbols.iter().map(|symbol| weights[*symbol]));
    let mut words = vec![Word::default(); weights.len()];
    let mut parts = vec![(0, symbols.len(), Word::default())];
    while let Some((start, end, word)) = parts.pop() {
        if end - start == 1 {
            words[symbols[start]] = Word { len: word.len.max(1), ..word };
            continue;
        }
        // Moving the split past a symbol helps while that symbol's middle is left of the part's.
        let middle = sums[start] + sums[end];
        let past = start + sums[start..end].partition_point(|sum| 2 * sum <= middle);
        let split = (past - usize::from(sums[past - 1] + sums[past] >= middle)).clamp(start + 1, end - 1);
        parts.push((start, split, Word { bits: 2 * word.bits, len: word.len + 1 }));
        parts.push((split, end, Word { bits: 2 * word.bits + 1, len: word.len + 1 }));
    }
    words
}
