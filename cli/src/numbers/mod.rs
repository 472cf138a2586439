//! Numbers in and out, as text or as binary arrays.

mod array;
mod format;
mod npy;
pub mod positive;
mod reading;
mod signature;
mod sink;

pub use format::Format;
pub use reading::Reading;
pub use sink::{Sink, Writing};
