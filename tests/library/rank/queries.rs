//! What the clauses of a query mean, in cases that are small enough to work out by hand.

use fibcode::Error;
use fibcode::postings::{Builder, Contents, Posting, PostingList};
use fibcode::rank::{Bm25, Field, Hit, Phrase, Query, Ranker, Term};

/// The list of each letter from `a` to `d` in some documents.
fn index(documents: &[&str]) -> [Vec<u8>; 4] {
    [b'a', b'b', b'c', b'd'].map(|letter| {
        let (mut builder, mut bytes) = (Builder::new(Contents::Positions).with_impacts(), Vec::new());
        for (document, id) in documents.iter().zip(0..) {
            let positions: Vec<u32> =
                document.bytes().zip(0..).filter(|at| at.0 == letter).map(|at| at.1).collect();
            if !positions.is_empty() {
                builder.push(Posting::new(id).with_positions(&positions)).unwrap();
            }
        }
        builder.finish(&mut bytes);
        bytes
    })
}

fn open(stored: &[Vec<u8>; 4]) -> [PostingList<'_>; 4] {
    stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap())
}

/// Each term scores its weight times its frequency.
fn hits(query: &Query<'_>) -> Vec<(u32, f32)> {
    Ranker::for_sparse_vectors().top(query, 99).unwrap().iter().map(|hit| (hit.id, hit.score)).collect()
}

#[test]
fn clauses_match_and_add_up_as_in_lucene() {
    let stored = index(&["a", "ab", "bc", "abc", "x"]);
    let [a, b, c, absent] = [0, 1, 2, 3].map(|term| Term::new(open(&stored)[term], (1 << term) as f32));
    let new = Query::new;
    assert_eq!(hits(&new().must(a).should(c)), [(3, 5.0), (0, 1.0), (1, 1.0)]);
    assert_eq!(hits(&new().must(a).should(b).should(absent).with_min_should(1)), [(1, 3.0), (3, 3.0)]);
    assert_eq!(hits(&new().should(a).should(b).must_not(c)), [(1, 3.0), (0, 1.0)]);
    assert_eq!(hits(&new().should(a).should(b).should(c).with_min_should(2)), [(3, 7.0), (2, 6.0), (1, 3.0)]);
    // A group adds nothing to a document that it does not match.
    assert_eq!(hits(&new().must(b).should(new().must(a).must(c))), [(3, 7.0), (1, 2.0), (2, 2.0)]);
    assert_eq!(hits(&new().must(b).must_not(new().must(a).must_not(c))), [(2, 2.0), (3, 2.0)]);
    assert_eq!(hits(&new().must(c).should(new()).must_not(absent)), [(2, 4.0), (3, 4.0)]);
    for nothing in [
        new(),
        new().must_not(a),
        new().must(a).must(absent),
        new().must(a).must(new()),
        new().must(a).must(new().must_not(b)),
        new().must(a).with_min_should(1),
        new().should(a).should(b).with_min_should(usize::MAX),
        new().should(Phrase::new(&[], 1.0)),
    ] {
        assert_eq!((hits(&nothing), Ranker::for_sparse_vectors().count(&nothing)), (vec![], Ok(0)));
    }
}

#[test]
fn gaps_keep_the_order_and_count_starts() {
    let stored = index(&["ab", "ba", "axxb", "aaab", "axbxc", "abab"]);
    let [a, b, c, _] = open(&stored);
    let with_gaps = |terms: &[_], gaps| hits(&Query::new().must(Phrase::new(terms, 1.0).with_max_gaps(gaps)));
    assert_eq!(with_gaps(&[(a, 0), (b, 1)], 0), [(5, 2.0), (0, 1.0), (3, 1.0)]);
    assert_eq!(with_gaps(&[(b, 1), (a, 0)], 2), [(3, 3.0), (5, 2.0), (0, 1.0), (2, 1.0), (4, 1.0)]);
    assert_eq!([1, 2].map(|gaps| with_gaps(&[(a, 0), (b, 1), (c, 2)], gaps).len()), [0, 1]);
    // A place that is left out is no gap, and a repeated word needs a position for each place.
    assert_eq!(with_gaps(&[(a, 0), (b, 3)], 0), [(2, 1.0), (3, 1.0), (5, 1.0)]);
    assert_eq!(with_gaps(&[(a, 0), (a, 1)], u32::MAX), [(3, 2.0), (5, 1.0)]);
}

#[test]
fn a_phrase_may_repeat_a_word_near_and_far_in_a_long_document() {
    let stored = index(&[&"aab".repeat(2000)]);
    let [a, b, ..] = open(&stored);
    let frequency =
        |terms: &[_], gaps| hits(&Query::new().must(Phrase::new(terms, 1.0).with_max_gaps(gaps)))[0].1;
    assert_eq!(frequency(&[(a, 0), (a, 1), (b, 2), (a, 3)], 0), 1999.0);
    assert_eq!(frequency(&[(a, 0), (a, 1), (a, 2)], 1), 3998.0);
    for far in [900, 1026, 3000] {
        assert_eq!(frequency(&[(a, 0), (a, 1), (a, far), (b, far + 2)], 0), (2000 - far / 3) as f32);
    }
}

#[test]
fn pages_cover_all_hits_once() {
    let stored = index(&["a", "aa", "ab", "b", "a", "aa", "c", "bb", "a"]);
    let [a, b, c, _] = open(&stored);
    let query = Query::new().should(Term::new(a, 1.0)).should(Term::new(b, 1.0)).should(Term::new(c, 0.0));
    let ranker = Ranker::for_sparse_vectors();
    let (all, mut paged) = (ranker.top(&query, 99).unwrap(), ranker.top(&query, 2).unwrap());
    for _ in 0..5 {
        paged.extend(ranker.after(paged[paged.len() - 1]).top(&query, 2).unwrap());
    }
    assert_eq!((all.len(), &all), (9, &paged));
    let after = |id, score| ranker.after(Hit { id, score }).top(&query, 99).map(|hits| hits.len());
    assert_eq!([after(0, f32::INFINITY), after(u32::MAX, 2.0), after(5, -0.0)], [Ok(9), Ok(5), Ok(1)]);
    assert_eq!(
        [after(u32::MAX, 0.0), after(0, -1.0), after(0, f32::NAN)],
        [Ok(0), Ok(0), Err(Error::InvalidLastHit)]
    );
    // The total is the same on every page.
    assert_eq!(ranker.after(all[7]).with_score_to_beat(9.0).count(&query), Ok(9));
    assert_eq!(
        ranker.after(all[7]).among(&[1, 6]).scores(&query, &[6, 0, 1, 1]),
        Ok(vec![Some(0.0), None, Some(2.0), Some(2.0)])
    );
}

#[test]
fn the_score_of_a_posting_has_the_rankers_bits() {
    let documents: Vec<String> = (0..256).map(|id| "a".repeat(1 + id % 7)).collect();
    let stored = index(&documents.iter().map(String::as_str).collect::<Vec<_>>());
    let (bm25, norms) = (Bm25::new(256, 33.3), Vec::from_iter(0..=255));
    let hits = Ranker::new(&bm25, &norms).any(&[(open(&stored)[0], 1.7)], 256).unwrap();
    assert_eq!(hits.len(), 256);
    assert!(hits.iter().all(|hit| hit.score == bm25.score(1.7, 1 + hit.id % 7, hit.id as u8)));
    assert_eq!(bm25.with_parameters(0.0, 0.5).unwrap().score(1.7, 0, 9), 0.0);
}

#[test]
fn nesting_stops_at_its_limit() {
    let stored = index(&["ab", "a", "b"]);
    let [a, b] = [0, 1].map(|term| Term::new(open(&stored)[term], 1.0));
    // Groups of alternating kinds cannot be taken apart.
    let nested = |depth: u32| {
        (1..depth).fold(Query::new().must(a), |inner, level| match level % 2 {
            0 => Query::new().must(inner).must(a),
            _ => Query::new().should(inner).should(b),
        })
    };
    let (ranker, deepest) = (Ranker::for_sparse_vectors(), nested(Query::MAX_DEPTH));
    assert_eq!((hits(&deepest), ranker.count(&deepest)), (vec![(0, 32.0), (1, 16.0), (2, 1.0)], Ok(3)));
    let error = Error::QueryTooDeep { limit: 32 };
    for query in [nested(Query::MAX_DEPTH + 1), nested(100_000).clone()] {
        assert_eq!((ranker.top(&query, 0), ranker.count(&query)), (Err(error), Err(error)));
        assert_eq!((ranker.ids(&query), ranker.scores(&query, &[])), (Err(error), Err(error)));
    }
}

#[test]
fn every_clause_is_checked_in_its_own_field() {
    let stored = index(&["a", "b", "b"]);
    let [a, b, _, absent] = open(&stored).map(|list| Term::new(list, 1.0));
    let (bm25, list) = (Bm25::new(3, 1.0), open(&stored)[0]);
    let (ranker, short) = (Ranker::new(&bm25, &[1]), Field::new(&bm25, &[1, 1]));
    let top = |query: Query<'_>| ranker.top(&Query::new().must(absent).should(query), 1);
    assert_eq!(top(Query::new().must(a).must(b.in_field(Field::new(&bm25, &[1; 3])))), Ok(vec![]));
    assert_eq!(top(Query::new().must(b.in_field(short))), Err(Error::NormsTooShort { id: 2 }));
    assert_eq!(
        top(Query::new().must(a.in_field(Field::new(&Bm25::new(3, 0.0), &[1])))),
        Err(Error::InvalidMeanLength)
    );
    assert_eq!(
        top(Query::new().must(a).must_not(Term::new(list, -1.0))),
        Err(Error::InvalidWeight { index: 2 })
    );
    // What is not scored needs no norms.
    assert_eq!(ranker.top(&Query::new().must(a).must_not(b), 1).unwrap().len(), 1);
    assert_eq!(ranker.count(&Query::new().must(b)), Ok(2));
    assert_eq!(ranker.with_filter(&[]).count(&Query::new().must(b)), Err(Error::FilterTooShort { id: 2 }));
    assert_eq!(ranker.among(&[0, 2, 2, 1]).ids(&Query::new()), Err(Error::Unsorted { index: 3 }));
}
