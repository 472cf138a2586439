//! Writing lists. Postings collect in an [open block](open_block), which goes to the [open list](open_list) when the next one
//! starts. They come one by one, in slices, or from another list by [merging](merge).

mod bit_sink;
mod hull;
mod impacts;
pub(super) mod merge;
pub(super) mod open_block;
pub(super) mod open_list;
mod short_list;
mod whole_bitmap;
