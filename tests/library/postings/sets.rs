//! AND, OR and AND NOT against sorted vectors, with versions and contents mixed.

use fibcode::Error;
use fibcode::postings::{self, PostingList};
use rand::RngExt;

use super::store;
use crate::common::{self, lists};

#[test]
fn set_operations() {
    let rng = &mut common::rng(2);
    for round in 0..240 / common::SLOWDOWN as usize {
        let most_bits = [2, 3, 5, 9, 20][round % 5];
        let is_high = round % 7 == 0;
        let mut draw = |_| {
            let len = if rng.random_bool(0.1) { 40_000 } else { common::length(rng) };
            let ids = if round % 3 == 0 && rng.random() {
                lists::dense_ids(rng, len + 1024)
            } else {
                lists::ids(rng, len, most_bits)
            };
            if is_high { ids.into_iter().rev().map(|id| u32::MAX - id).collect() } else { ids }
        };
        let sets: Vec<Vec<u32>> = (0..[0, 1, 2, 2, 3, 3, 4, 6][round % 8]).map(&mut draw).collect();
        let stored: Vec<Vec<u8>> = sets
            .iter()
            .map(|set| if set.len() > 9000 { postings::encode(set).unwrap() } else { store(rng, set).0 })
            .collect();
        let mut any = sets.concat();
        any.sort_unstable();
        any.dedup();
        let select = |test: &dyn Fn(usize, bool) -> bool| -> Vec<u32> {
            let passes = |id: &u32| {
                sets.iter().enumerate().all(|(index, set)| test(index, set.binary_search(id).is_ok()))
            };
            any.iter().copied().filter(passes).collect()
        };
        let (all, only_first) = (select(&|_, has| has), select(&|index, has| has == (index == 0)));
        // High ids would need a filter of 512 MB.
        let words = any.last().map_or(0, |last| *last as usize / 64 + 1);
        let filter: Option<Vec<u64>> = (words < 1 << 16).then(|| (0..words).map(|_| rng.random()).collect());
        for codec in common::kernels() {
            let lists: Vec<_> =
                stored.iter().map(|bytes| PostingList::new(bytes).unwrap().with_kernel_of(codec)).collect();
            let check = |expected: &[u32],
                         ids: Result<Vec<u32>, Error>,
                         count,
                         into: &dyn Fn(&mut [u32]) -> Result<usize, Error>| {
                let mut output = vec![0; expected.len()];
                assert_eq!(
                    (count, into(&mut output)),
                    (Ok(expected.len()), Ok(expected.len())),
                    "round {round}"
                );
                assert!(ids.unwrap() == expected && output == expected, "round {round}");
                assert!(
                    expected.is_empty()
                        || matches!(into(&mut output[1..]), Err(Error::OutputTooSmall { .. }))
                );
            };
            check(&all, postings::intersection(&lists), postings::intersection_count(&lists), &|output| {
                postings::intersection_into(&lists, output)
            });
            check(&any, postings::union(&lists), postings::union_count(&lists), &|output| {
                postings::union_into(&lists, output)
            });
            if let Some(filter) = &filter {
                let allowed = |ids: &[u32]| Ok(ids.iter().filter(|id| common::allows(filter, **id)).count());
                assert_eq!(postings::intersection_count_with_filter(&lists, filter), allowed(&all));
                assert_eq!(postings::union_count_with_filter(&lists, filter), allowed(&any));
                if let Some(&id) = any.last() {
                    let too_short = Err(Error::FilterTooShort { id });
                    assert_eq!(postings::intersection_count_with_filter(&lists, &filter[1..]), too_short);
                    assert_eq!(postings::union_count_with_filter(&lists, &filter[1..]), too_short);
                }
            }
            let Some((first, rest)) = lists.split_first() else { continue };
            check(
                &only_first,
                postings::difference(first, rest),
                postings::difference_count(first, rest),
                &|output| postings::difference_into(first, rest, output),
            );
        }
    }
}
