use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::bm25::SCORE_UNIT;
use crate::index::{Index, terms};
use crate::{Mode, search, split_lines};

#[test]
fn finds_the_lines_with_all_the_words() {
    let lines = split_lines(b"Light, darkness\r\nlight\rdelight darkness\n\nDARKNESS2light light");
    assert_eq!((lines.len(), lines[0]), (5, &b"Light, darkness\r\n"[..]));
    let index = Index::build(&lines).unwrap();
    let find = |mode, query: &str| -> Vec<u32> {
        search(&index, mode, &terms(query.as_bytes()).collect::<Vec<_>>())
            .unwrap()
            .iter()
            .map(|hit| hit.0)
            .collect()
    };
    assert_eq!(
        ["light darkness", "LIGHT", "light dusk"].map(|query| find(Mode::All, query)),
        [vec![0, 4], vec![0, 1, 4], vec![]]
    );
    assert_eq!(["light darkness", "light light"].map(|query| find(Mode::Phrase, query)), [[0], [4]]);
    // In 1 of 5 lines, once in 2 terms against a mean of 1.6: ln 4 * 2.2 / (1 + 1.2 * (0.25 + 0.75 * 2 / 1.6)).
    let top = search(&index, Mode::Top(9), &[b"delight".to_vec(), b"dusk".to_vec()]).unwrap();
    assert!(
        matches!(top[..], [(2, Some(score))] if (score as f32 * SCORE_UNIT - 1.2577).abs() < 1e-4),
        "{top:?}"
    );
}

#[test]
fn ranks_and_phrases_match_a_look_at_every_document() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut words = |most| -> Vec<Vec<u8>> {
        let count = rng.random_range(1..most);
        let ranks = (0..count).map(|_| 2f32.powf(rng.random_range(0.0..9.0)) as u32);
        ranks.map(|rank| vec![b'a' + (rank / 26) as u8, b'a' + (rank % 26) as u8]).collect()
    };
    let documents: Vec<_> = (0..6000).map(|id| words(if id % 500 == 0 { 900 } else { 25 })).collect();
    let lines: Vec<Vec<u8>> = documents.iter().map(|document| document.join(&b' ')).collect();
    let index = Index::build(&lines.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
    for count in [0, 1, 10, 10, 200, 9000].repeat(30) {
        let query = words(if count == 10 { 25 } else { 6 });
        let mut scores = std::collections::BTreeMap::<u32, u64>::new();
        for term in &query {
            let frequencies =
                documents.iter().map(|document| document.iter().filter(|word| *word == term).count());
            let postings: Vec<(u32, usize)> =
                (0..).zip(frequencies).filter(|posting| posting.1 > 0).collect();
            for &(id, frequency) in &postings {
                let score = &mut [0];
                index.bm25.score(index.bm25.weight(postings.len()), &[id], &[frequency as u32], score);
                *scores.entry(id).or_default() += u64::from(score[0]);
            }
        }
        let mut expected: Vec<_> = scores.into_iter().map(|(id, score)| (id, Some(score))).collect();
        expected.sort_by_key(|hit| std::cmp::Reverse(hit.1));
        expected.truncate(count);
        assert_eq!(search(&index, Mode::Top(count), &query).unwrap(), expected);

        let has_phrase = |id: &u32| documents[*id as usize].windows(query.len()).any(|run| run == query);
        let expected: Vec<_> = (0..6000).filter(has_phrase).map(|id| (id, None)).collect();
        assert_eq!(search(&index, Mode::Phrase, &query).unwrap(), expected);
    }
}
