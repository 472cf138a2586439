//! What must hold for any bytes that open as a posting list. The fuzz target uses it too.

use fibcode::Codec;
use fibcode::postings::{self, Builder, Contents, IdMap, Posting, PostingList};
use fibcode::rank::{Bm25, Phrase, Query, Ranker, Term};

const DOCUMENTS: usize = 1 << 14;
static NORMS: [u8; DOCUMENTS] = [9; DOCUMENTS];
static FILTER: [u64; DOCUMENTS / 64] = [!0x0f00; DOCUMENTS / 64];

/// A merge that succeeds has the bytes of a loop over a cursor. After one that fails, the builder can start again.
fn merge(list: PostingList<'_>, ids: &IdMap, mut builder: Builder) {
    let mut by_cursor = builder.clone();
    if builder.append(list, ids, &NORMS).is_ok() {
        let (mut cursor, mut positions) = (list.cursor().unwrap(), Vec::new());
        while let Some(id) = cursor.value() {
            if let Some(new_id) = ids.get(id).unwrap() {
                let mut posting =
                    Posting::new(new_id).with_frequency(cursor.frequency().unwrap()).with_norm(NORMS[0]);
                if list.contents() == Contents::Positions {
                    positions.resize(cursor.frequency().unwrap() as usize, 0);
                    posting = posting.with_positions(cursor.positions(&mut positions).unwrap());
                }
                by_cursor.push(posting).unwrap();
            }
            cursor.advance().unwrap();
        }
    } else {
        builder.clear();
    }
    let (mut merged, mut expected) = (Vec::new(), Vec::new());
    builder.finish(&mut merged);
    by_cursor.finish(&mut expected);
    assert!(merged == expected);
}

fn rank(list: PostingList<'_>, sound: PostingList<'_>) {
    _ = postings::intersection_count_with_filter(&[list, sound], &FILTER);
    let by_bm25 = Ranker::new(&Bm25::new(DOCUMENTS as u64, 7.0), &NORMS).with_filter(&FILTER);
    // Without norms, a list with any ids can be ranked.
    for ranker in [by_bm25, Ranker::for_sparse_vectors()] {
        let many = [(list, 1.0), (sound, 2.0), (list, 0.5), (list, 0.1)].repeat(3);
        let (term, phrase) = (Term::new(list, 1.0), Phrase::new(&[(list, 0), (list, 2)], 1.0));
        let some =
            Query::new().should(term).should(Term::new(sound, 2.0)).should(phrase.clone().with_max_gaps(1));
        let tree =
            Query::new().should(some.with_min_should(2)).should(Query::new().must(term).must_not(phrase));
        _ = ranker.count(&tree);
        let results = [
            ranker.top(&tree, 3),
            ranker.any(&many[..3], 3),
            ranker.any(&many, 3),
            ranker.all(&many[..3], 3),
            ranker.phrase(&[(list, 0), (list, 1), (list, 1)], 1.0, 3),
        ];
        assert!(
            results.iter().flatten().all(|hits| hits.len() <= 3 && hits.iter().all(|hit| hit.score >= 0.0))
        );
    }
}

/// `sound` is another list to combine it with.
pub fn check(bytes: &[u8], sound: PostingList<'_>, codecs: impl Iterator<Item = Codec>) {
    let Ok(list) = PostingList::new(bytes) else { return };
    assert!(list.len() <= 128 * bytes.len());
    let ids = list.to_vec();
    assert!(ids.iter().all(|ids| ids.is_sorted_by(|before, id| before < id)));
    let codecs: Vec<Codec> = codecs.collect();
    // Ranking and merging take longer than all the rest, so the bytes choose one kernel for them.
    let turn = bytes.iter().map(|byte| usize::from(*byte)).sum::<usize>() % codecs.len();
    let (in_turn, builder) = (list.with_kernel_of(codecs[turn]), Builder::new(list.contents()));
    rank(in_turn, sound);
    merge(in_turn, &IdMap::new(5).with_filter(&FILTER), builder.clone().with_impacts());
    merge(in_turn, &IdMap::new(1), builder);
    for codec in codecs {
        let list = list.with_kernel_of(codec);
        assert!(list.to_vec() == ids, "{codec:?}");
        let both = [sound, list];
        _ = (postings::intersection(&both), postings::union(&both), postings::union_count(&both));
        _ = (postings::difference(&list, &both), postings::difference_count(&sound, &[list]));
        _ = (list.get(list.len() / 2), list.forms().count(), list.iter().count());
        _ = (postings::phrase(&[(list, 0), (list, 1), (list, 3)]), list.block_bounds());
        _ = list
            .cursor()
            .and_then(|mut cursor| cursor.frequencies_of(&[0, 9, 700, 701, 5000, u32::MAX], &mut [0; 6]));
        let Ok(mut cursor) = list.cursor() else { continue };
        let mut walk = || {
            let mut positions = Vec::new();
            while let Some(id) = cursor.value() {
                let frequency = cursor.frequency()?;
                if list.contents() == Contents::Positions {
                    assert!(frequency as usize <= 128 * bytes.len());
                    positions.resize(frequency as usize, 0);
                    assert!(cursor.positions(&mut positions)?.is_sorted());
                }
                let target = id.saturating_add(id / 8 + 20);
                assert!(cursor.shallow_seek(target)?.is_none_or(|block| block.last >= target));
                assert!(cursor.seek(target)?.is_none_or(|found| found >= target));
                cursor.fill_bits(target, &mut [0; 5])?;
            }
            Ok(())
        };
        if let Err(error) = walk() {
            assert_eq!([cursor.advance(), cursor.seek(0), cursor.fill_bits(0, &mut [])], [Err(error); 3]);
            assert_eq!(
                (cursor.frequency(), cursor.fill(&mut [0]), cursor.value()),
                (Err(error), Err(error), None)
            );
        }
    }
}
