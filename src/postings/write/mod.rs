//! Writing lists.

mod bit_sink;
mod hull;
mod impacts;
pub(super) mod open_list;
mod short_list;
mod whole_bitmap;
