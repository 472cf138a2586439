use alloc::vec::Vec;

use super::PostingList;
use crate::Error;

/// The values that are in every list, ascending; none if there are no lists. Only the shortest
/// list is decoded whole.
pub fn intersection(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut lists = lists.to_vec();
    lists.sort_by_key(PostingList::len);
    let Some((shortest, others)) = lists.split_first() else { return Ok(Vec::new()) };
    let mut values = shortest.to_vec()?;
    for list in others {
        let mut cursor = list.cursor()?;
        let mut kept = 0;
        for index in 0..values.len() {
            let Some(found) = cursor.seek(values[index])? else { break };
            values[kept] = values[index];
            kept += usize::from(found == values[index]);
        }
        values.truncate(kept);
    }
    Ok(values)
}

/// The values that are in any list, ascending.
pub fn union(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    match lists {
        [] => Ok(Vec::new()),
        [list] => list.to_vec(),
        _ => {
            let (left, right) = lists.split_at(lists.len() / 2);
            Ok(merge(&union(left)?, &union(right)?))
        }
    }
}

fn merge(mut left: &[u32], mut right: &[u32]) -> Vec<u32> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        merged.push(*a.min(b));
        left = &left[usize::from(a <= b)..];
        right = &right[usize::from(b <= a)..];
    }
    merged.extend_from_slice(left);
    merged.extend_from_slice(right);
    merged
}
