//! Documents in which terms follow one another.

use fibcode::Error;
use fibcode::postings::{self, PostingList};

/// `lists` are those of the phrase's terms, in order. Positions are decoded only for documents with all of them.
pub fn find(lists: &[PostingList<'_>]) -> Result<Vec<u32>, Error> {
    let mut cursors = lists.iter().map(PostingList::cursor).collect::<Result<Vec<_>, _>>()?;
    let mut found = Vec::new();
    let mut starts = Vec::new();
    let mut room = Vec::new();
    for id in postings::intersection(lists)? {
        for (cursor, offset) in cursors.iter_mut().zip(0..) {
            cursor.seek(id)?;
            room.resize(cursor.frequency()? as usize, 0);
            let positions = cursor.positions(&mut room)?;
            if offset == 0 {
                positions.clone_into(&mut starts);
            }
            starts.retain(|start| {
                start.checked_add(offset).is_some_and(|at| positions.binary_search(&at).is_ok())
            });
            if starts.is_empty() {
                break;
            }
        }
        found.extend((!starts.is_empty()).then_some(id));
    }
    Ok(found)
}
