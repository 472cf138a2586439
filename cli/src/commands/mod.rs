//! One module for each command, but for `bench`, which has its own folder.

pub mod classic;
pub mod compare;
mod convert;
pub mod decode;
pub mod encode;
pub mod explain;
mod hints;
pub mod inspect;
pub mod linear_form;
pub mod recover;
